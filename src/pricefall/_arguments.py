"""Checks of the arguments that come with the values: labels, amounts and counts per trader."""

import numbers
import operator
from collections.abc import Collection, Iterable, Mapping
from typing import Any, TypeVar

import numpy as np

from pricefall._amounts import (
    FLOAT,
    INT64_MAX,
    Array,
    Indices,
    Place,
    Unit,
    as_written,
    convert,
    from_array,
    from_cells,
    present,
)
from pricefall._inputs import Labels, is_instance
from pricefall._text import counted, listing, quote
from pricefall.errors import MarketError

_Option = TypeVar("_Option")


def one_of(name: str, given: Any, options: Collection[_Option]) -> _Option:
    for option in options:
        if isinstance(given, str) and given == option:
            return option
    choices = ", ".join(map(quote, options))
    raise MarketError(f"{name} must be one of {choices}, not {quote(given)}")


def whole_number(name: str, given: Any, least: int = 1) -> int:
    if isinstance(given, bool) or not isinstance(given, numbers.Integral) or int(given) < least:
        raise MarketError(f"{name} must be a whole number from {least} up, not {quote(given)}")
    return operator.index(given)


def read_labels(given: Any, count: int, side: str) -> Labels:
    if isinstance(given, range):
        labels: Labels = given
    elif isinstance(given, str) or not isinstance(given, Iterable):
        raise MarketError(f"{side}s must be a list of labels, not {quote(given)}")
    else:
        labels = tuple(given.tolist() if hasattr(given, "tolist") else given)
        try:
            # Output names traders in text, so 1 and "1" would clash there.
            clash = min(len(set(labels)), len(set(map(str, labels)))) < len(labels)
        except TypeError as error:
            raise MarketError(f"a label for {side}s cannot be used: {error}") from None
        seen: set[Any] = set()
        for label in labels if clash else ():
            if label in seen or str(label) in seen:
                raise MarketError(f"two {side}s are called {quote(label)}: labels must differ")
            seen |= {label, str(label)}
    if len(labels) != count:
        raise MarketError(f"{counted(len(labels), 'label')} for {counted(count, side)}")
    return labels


def find_label(label: Any, labels: Labels, side: str) -> int:
    """The position of a label, which may be given as it prints."""
    for position, each in enumerate(labels):
        if str(each) == str(label):
            return position
    raise unknown_label(label, labels, side)


def unknown_label(label: Any, labels: Labels, side: str, within: str = "") -> MarketError:
    known = f"the {side}s are {listing(labels, 8)}" if labels else "there are none"
    return MarketError(f"{within and within + ': '}no {side} is called {quote(label)}; {known}")


def read_amount(name: str, given: Any) -> tuple[Array, Unit]:
    """One finite amount, in an array of length one."""
    if isinstance(given, np.ndarray) and given.ndim == 0:
        given = given[()]
    units, unit = from_cells([given], lambda _: name)
    require_finite(units, lambda _: name)
    return units, unit


def read_amounts(
    name: str, given: Any, labels: Labels, side: str, default: int | None
) -> tuple[Array, Unit]:
    """One finite amount per label, from a single number, a sequence, or a mapping by label."""

    def place(position: int) -> str:
        return f"{name} of {side} {quote(labels[position])}"

    if isinstance(given, Mapping) or is_instance(given, "pandas", "Series"):
        units, unit = from_cells(_by_label(name, given, labels, side, default), place)
    elif (
        isinstance(given, str | bytes)
        or not isinstance(given, Iterable)
        or (isinstance(given, np.ndarray) and given.ndim == 0)
    ):
        units, unit = read_amount(name, given)
        units = np.repeat(units, len(labels))
    else:
        cells = given if isinstance(given, np.ndarray) else list(given)
        if isinstance(cells, np.ndarray) and cells.ndim != 1:
            raise MarketError(f"{name} has {cells.ndim} dimensions; give one number per {side}")
        if len(cells) != len(labels):
            raise MarketError(
                f"{name} has {counted(len(cells), 'entry', 'entries')} for "
                f"{counted(len(labels), side)}; give one per {side}"
            )
        units, unit = (
            from_array(cells, place) if isinstance(cells, np.ndarray) else from_cells(cells, place)
        )
    require_finite(units, place)
    return np.array(units, dtype=None if unit.exact else np.float64), unit


def require_finite(units: Array, place: Place) -> None:
    bad = ~present(units) | (units == np.inf)
    if bad.any():
        raise MarketError(f"{place(int(bad.argmax()))} must be a finite number")


def _by_label(name: str, given: Any, labels: Labels, side: str, default: int | None) -> list[Any]:
    positions = {str(label): position for position, label in enumerate(labels)}
    cells: dict[int, Any] = {}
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


def read_counts(name: str, given: Any, labels: Labels, side: str) -> Indices | None:
    """A supply or quota per label, or None if all are 1."""
    units, unit = read_amounts(name, given, labels, side, default=1)
    whole = np.asarray((units >= unit.denominator) & (units % unit.denominator == 0), dtype=bool)
    whole &= np.asarray(units // unit.denominator < INT64_MAX, dtype=bool)
    if not whole.all():
        position = int(whole.argmin())
        raise MarketError(
            f"{name} of {side} {quote(labels[position])} must be a whole number from 1 up "
            f"(and under 2**63), not {quote(unit.number(units[position]))}"
        )
    counts = (units // unit.denominator).astype(np.int64)
    return None if (counts == 1).all() else counts


def read_floats(name: str, given: Any, shape: tuple[int, ...], least: float = -np.inf) -> Array:
    """Finite floats of `least` or more, spread over `shape`."""
    try:
        cells = np.asanyarray(given)
    except ValueError:
        raise MarketError(f"{name} has rows of different lengths") from None
    floats = convert(*from_array(cells.ravel(), lambda _: name), FLOAT).astype(np.float64)
    for bad in floats[~(np.isfinite(floats) & (floats >= least))][:1]:
        bound = "" if least == -np.inf else f" from {least:g} up" if least in (0, 1) else " above 0"
        raise MarketError(f"{name} must be a finite number{bound}, not {bad:g}")
    try:
        return np.broadcast_to(floats.reshape(cells.shape), shape)
    except ValueError:
        raise MarketError(f"{name} has shape {cells.shape}, which does not fit {shape}") from None
