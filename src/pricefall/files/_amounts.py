"""Cells as money."""

import re
from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pricefall._model import (
    FLOAT,
    INTEGER,
    Array,
    Indices,
    Namer,
    Number,
    Unit,
    exact_places,
    from_cells,
    magnitude,
    present,
    unit_of,
    whole_units,
)
from pricefall._tables import (
    TEXT,
    Column,
    Reading,
    codes_in,
    is_amount,
    lengths_of,
    plain_floats,
    read_distinct,
    short_decimals,
    written_places,
)
from pricefall._text import quote
from pricefall.errors import PricefallError
from pricefall.files._options import MarketReading

_MOST_EXACT_PLACES = 9  # More, in a number of over 15 digits, is how programs print floats.
_NO_ROWS = np.empty(0, np.int64)


class Parsed(NamedTuple):
    """A column of amounts.

    Attributes:
        floats: NaN for no bid, and for a bad cell.
        places: The decimal places that write them all in 15 digits; None if none do.
        bad: The rows that hold no amount.
        wide: Exact amounts that the floats cannot hold, if there are such.
    """

    floats: Array
    places: int | None
    bad: Indices = _NO_ROWS
    wide: tuple[Array, Unit] | None = None


def amounts_in(column: Column, reading: Reading, place: Namer) -> tuple[Array, Unit]:
    """Exact, unless the cells are what programs print for floats. A bad cell is an error."""
    parsed = parse_amounts(column, reading, place)
    if len(parsed.bad):
        raise reading.error(complaint(column, parsed.bad[0]), place(parsed.bad[0]))
    floating = pa.types.is_floating(column.cells.type)
    if floating and isinstance(reading, MarketReading) and reading.native:
        return column.cells.to_numpy(zero_copy_only=False).astype(np.float64), FLOAT
    if parsed.wide is not None:
        return parsed.wide
    if parsed.places is None:
        return parsed.floats, FLOAT
    return whole_units(parsed.floats, parsed.places), unit_of(parsed.places)


def complaint(column: Column, row: int) -> str:
    (cell,) = column[row : row + 1].texts()
    if cell.lower().lstrip("+") in ("inf", "infinity"):
        return "+inf is not an amount (leave the cell empty for no bid)"
    if re.fullmatch(r"[-+]?[0-9.]{201,}|[-+]?[0-9.]+[eE][-+]?[0-9]{4,}", cell):
        return f"{quote(cell)} is past the limit of 200 digits and an exponent of 999"
    if is_amount(cell):
        return f"{quote(cell)} is too large, or does not fit the decimal mark; see --decimal"
    return f"{quote(cell)} is not a number"


def parse_amounts(column: Column, reading: Reading, place: Namer) -> Parsed:
    """Raises only where the cells contradict each other, or leave the decimal mark in doubt."""
    kind = column.cells.type
    if kind == pa.float64() or pa.types.is_integer(kind):
        floats = column.cells.to_numpy(zero_copy_only=False).astype(np.float64, copy=False)
        bad = np.flatnonzero(floats == np.inf)
        floats = np.where(np.isfinite(floats), floats, np.nan)
        if (places := exact_places(floats)) is not None or kind == pa.float64():
            return Parsed(floats, places, bad)
    text = Column(column.text(), np.ones(len(column), bool) if column.numeric else column.typed)
    return _plain(text, reading) or _written(text, reading, place)


def _plain(column: Column, reading: Reading) -> Parsed | None:
    """None unless all the cells are as programs write them, and floats lose nothing of them."""
    all_typed = column.typed is not None and bool(column.typed[column.filled()].all())
    if reading.decimal == "," and not all_typed:
        return None
    doubtful = 3 if reading.delimiter == ";" and reading.decimal is None else -1  # As in 1.200.
    if (short := short_decimals(column.cells)) is not None:
        extremes = np.fmax.reduce(short[0], initial=0), -np.fmin.reduce(short[0], initial=0)
        if short[1] != doubtful and max(extremes) < 1e15 / 10 ** short[1]:
            return Parsed(*short)
    if (floats := plain_floats(column.cells)) is None:
        return None
    if _printed_as_floats(column.cells[:1000]):
        return Parsed(floats, None)
    places, certain = written_places(column.cells)
    if places == doubtful:
        return None
    if certain and (needed := exact_places(floats, places or 0)) is not None:
        return Parsed(floats, needed)
    vast = certain and (places is None or places > _MOST_EXACT_PLACES)
    return Parsed(floats, None) if vast or _printed_as_floats(column.cells) else None


def _printed_as_floats(cells: pa.Array) -> bool:
    places = written_places(cells.filter(lengths_of(cells) > 15))[0]
    return places is None or places > _MOST_EXACT_PLACES


def _written(column: Column, reading: Reading, place: Namer) -> Parsed:
    """Each distinct cell is parsed by itself."""
    cells = column.cells
    if column.typed is not None:  # A typed number is marked, to keep it apart from text.
        marks = pc.if_else(pa.array(column.typed), "\0", "").cast(TEXT)
        cells = pc.binary_join_element_wise(marks, cells, pa.scalar("", TEXT))
    codes, distinct = codes_in(cells)

    def first_place(code: int) -> str:
        return place(int((codes == code).argmax()))

    numbers, wrong = read_distinct(distinct.to_pylist(), reading, first_place)
    floats = np.array([np.nan if number is None else float(number) for number in numbers])
    bad = np.flatnonzero(np.isin(codes, wrong))
    units, unit = from_cells(numbers, first_place)
    if magnitude(units) < 10**15:
        return Parsed(floats[codes], len(str(unit.denominator)) - 1, bad)
    if unit.denominator > 10**_MOST_EXACT_PLACES:
        return Parsed(floats[codes], None, bad)
    return Parsed(
        floats[codes], None, bad, (units[codes], unit if unit.denominator > 1 else INTEGER)
    )


def rough_floats(column: Column, reading: Reading) -> Array:
    """For judging a column by: NaN for whatever cannot be read, and nothing is settled by it."""
    for decimal in (reading.decimal, ".", ","):
        with suppress(PricefallError):
            return parse_amounts(column, replace(reading.aside(), decimal=decimal), str).floats
    return np.full(len(column), np.nan)


def numbers_in(cells: list[str], reading: Reading, place: str) -> list[Number]:
    """Loose cells, such as a flag's value. No bid is NaN."""
    text = pa.array([each.encode(errors="replace").decode().strip() for each in cells], TEXT)
    known = by_label(range(len(cells)), *amounts_in(Column(text), reading, lambda _: place))
    return [known.get(k, float("nan")) for k in range(len(cells))]


def by_label(labels: Sequence[Hashable], units: Array, unit: Unit) -> dict[Hashable, Number]:
    return {labels[k]: unit.number(units[k]) for k in np.flatnonzero(present(units)).tolist()}
