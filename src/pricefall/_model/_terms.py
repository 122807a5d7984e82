"""Reads the arguments that come with the values: amounts and counts for each trader."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from pricefall._arguments import is_instance
from pricefall._model._accepted import Amounts, Counts
from pricefall._model._labels import Labels, unknown_label
from pricefall._model._money import (
    FLOAT,
    INT64_MAX,
    Array,
    Indices,
    Namer,
    Unit,
    as_floats,
    as_written,
    from_array,
    from_cells,
    magnitude,
    present,
    widened,
)
from pricefall._text import counted, quote
from pricefall.errors import MarketError

if TYPE_CHECKING:
    from pandas import DataFrame, Series


def read_amount(name: str, given: object) -> tuple[Array, Unit]:
    """One finite amount, in an array of length one."""
    if isinstance(given, np.ndarray) and given.ndim == 0:
        given = given[()]
    units, unit = from_cells([given], lambda _: name)
    require_finite(units, lambda _: name)
    return units, unit


def read_amounts(
    name: str, given: Amounts, labels: Labels, side: str, default: int | None
) -> tuple[Array, Unit]:
    """One finite amount per label, from a single number, a sequence, or a mapping by label."""

    def place(position: int) -> str:
        return f"{name} of {side} {quote(labels[position])}"

    if _is_single(given):
        units, unit = read_amount(name, given)
        units = np.repeat(units, len(labels))
    else:
        cells = per_trader(name, given, labels, side, default)
        units, unit = (
            from_array(cells, place) if isinstance(cells, np.ndarray) else from_cells(cells, place)
        )
    require_finite(units, place)
    return np.array(units, dtype=None if unit.exact else np.float64), unit


def _is_single(given: object) -> bool:
    bare = isinstance(given, np.ndarray) and given.ndim == 0
    return bare or isinstance(given, str | bytes) or not isinstance(given, Iterable)


def per_trader(name: str, given: Any, labels: Labels, side: str, default: float | None) -> Any:
    """A list or an array with a cell for each label, from one for all, a sequence or a mapping."""
    if is_instance(given, "pandas", "DataFrame"):
        given = series_of(name, given)
    if isinstance(given, Mapping) or is_instance(given, "pandas", "Series"):
        return listed_by_label(name, given, labels, side, default)
    if _is_single(given):
        return [given[()] if isinstance(given, np.ndarray) else given] * len(labels)
    cells = given if isinstance(given, np.ndarray) else list(given)
    if isinstance(cells, np.ndarray) and cells.ndim != 1:
        raise MarketError(f"{name} has {cells.ndim} dimensions; give one number per {side}")
    if len(cells) != len(labels):
        raise MarketError(
            f"{name} has {counted(len(cells), 'entry', 'entries')} for "
            f"{counted(len(labels), side)}; give one per {side}"
        )
    return cells


def series_of(name: str, frame: "DataFrame") -> "Series":
    """From a column of amounts, with the labels in the index or in a column before it."""
    if frame.shape[1] not in (1, 2):
        raise MarketError(
            f"{name} has {counted(frame.shape[1], 'column')}; give one of labels and one of amounts"
        )
    return frame.iloc[:, -1].set_axis(frame.iloc[:, 0] if frame.shape[1] == 2 else frame.index)


def require_finite(units: Array, place: Namer) -> None:
    bad = ~present(units) | (units == np.inf)
    if bad.any():
        raise MarketError(f"{place(int(bad.argmax()))} must be a finite number")


def listed_by_label(
    name: str, given: Any, labels: Labels, side: str, default: float | None
) -> list[object]:
    positions = {str(label): position for position, label in enumerate(labels)}
    cells: dict[int, object] = {}
    for label, cell in given.items():
        if str(label) not in positions:
            raise unknown_label(label, labels, side, name)
        if positions[str(label)] in cells:
            raise MarketError(f"{name}: {side} {quote(label)} is given twice")
        cells[positions[str(label)]] = cell
    if default is None and len(cells) < len(labels):
        absent = next(label for position, label in enumerate(labels) if position not in cells)
        raise MarketError(f"{name}: there is none for {side} {quote(absent)}")
    return [cells.get(position, default) for position in range(len(labels))]


def beside(units: Array, unit: Unit, values_unit: Unit) -> tuple[Array, Unit]:
    """Keeps a float reserve from making exact values inexact, unless integers meet a fraction."""
    if (
        unit is FLOAT
        and values_unit.exact
        and (values_unit.kind is not int or not (units % 1).any())
    ):
        return as_written(units)
    return units, unit


def read_counts(
    name: str, given: Counts, labels: Labels, side: str, usual: int = 1
) -> Indices | None:
    """A supply, a quota or a minimum per label, or None if all are the `usual`."""
    units, unit = read_amounts(name, given, labels, side, default=usual)
    if unit.denominator > INT64_MAX:
        units = widened(units)
    whole = np.asarray((units >= 0) & (units % unit.denominator == 0), dtype=bool)
    whole &= np.asarray(units // unit.denominator < INT64_MAX, dtype=bool)
    if not whole.all():
        position = int(whole.argmin())
        raise MarketError(
            f"{name} of {side} {quote(labels[position])} must be a whole number from 0 up "
            f"(and under 2**63), not {quote(unit.number(units[position]))}"
        )
    counts = (units // unit.denominator).astype(np.int64)
    return None if (counts == usual).all() else counts


def read_floats(name: str, given: object, shape: tuple[int, ...], least: float = -np.inf) -> Array:
    """Finite floats of `least` or more, spread over `shape`."""
    try:
        cells = np.asanyarray(given)
    except ValueError:
        raise MarketError(f"{name} has rows of different lengths") from None
    units, unit = from_array(cells.ravel(), lambda _: name)
    if units.dtype == object and magnitude(units) > 10**308 * unit.denominator:
        raise MarketError(f"{name} is too large for a float")
    floats = as_floats(units, unit)
    if (bad := floats[~(np.isfinite(floats) & (floats >= least))]).size:
        bound = "" if least == -np.inf else f" from {least:g} up" if least in (0, 1) else " above 0"
        raise MarketError(f"{name} must be a finite number{bound}, not {bad[0]:g}")
    try:
        return np.broadcast_to(floats.reshape(cells.shape), shape)
    except ValueError:
        raise MarketError(f"{name} has shape {cells.shape}, which does not fit {shape}") from None
