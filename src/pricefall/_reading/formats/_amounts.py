"""Cells as money."""

import re
from collections.abc import Hashable, Sequence
from contextlib import suppress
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
from pricefall._reading.formats._column import TEXT, Column, codes_in, lengths_of
from pricefall._reading.formats._floats import plain_floats, short_decimals, written_places
from pricefall._reading.formats._numbers import is_amount, read_distinct
from pricefall._reading.formats._table import Table
from pricefall._reading.schema import Mark, Options, Reading, answer
from pricefall._text import quote
from pricefall.errors import FileError, PricefallError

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
    return _exactly(column, parse_amounts(column, reading, place), reading, place)


def parsed_in(table: Table, columns: list[int], reading: Reading) -> tuple[Column, Parsed]:
    """The cells of some columns, row by row. They are parsed only once."""
    part = table.body[:, columns]

    def parse() -> tuple[Column, Parsed]:
        return (cells := part.cells()), parse_amounts(cells, reading, _namer(table, columns))

    return reading.kept(("amounts", part.key), parse)


def amounts_of(table: Table, columns: list[int], reading: Reading) -> tuple[Array, Unit]:
    return _exactly(*parsed_in(table, columns, reading), reading, _namer(table, columns))


def _namer(table: Table, columns: list[int]) -> Namer:
    return lambda k: table.place(k // len(columns), columns[k % len(columns)])


def _exactly(column: Column, parsed: Parsed, reading: Reading, place: Namer) -> tuple[Array, Unit]:
    if len(parsed.bad):
        raise _refusal(column, parsed.bad, reading, place(parsed.bad[0]))
    if reading.native and pa.types.is_floating(column.cells.type):
        return column.cells.to_numpy(zero_copy_only=False).astype(np.float64), FLOAT
    if parsed.wide is not None:
        return parsed.wide
    if parsed.places is None:
        return parsed.floats, FLOAT
    return whole_units(parsed.floats, parsed.places), unit_of(parsed.places)


def _refusal(column: Column, bad: Indices, reading: Reading, place: str) -> FileError:
    """A few words without a digit are hardly slips of the finger, and may stand for no bid."""
    words, cause = list(dict.fromkeys(column[bad[:1000]].texts())), complaint(column, bad[0])
    plain = len(words) <= 3 and not any(re.search(r"(?i)\d|inf|^#", word) for word in words)
    if not plain or not reading.of_market:
        return reading.error(cause, place)
    scoring = "--score WORD=NUMBER if it stands for a number" * reading.assigning
    forbidding = answer("if it means no bid", forbid=words)
    return reading.question(cause, forbidding, place=place, otherwise=scoring)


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
    if reading.said.decimal == "," and not all_typed:
        return None
    doubtful = (
        3 if reading.said.delimiter == ";" and reading.said.decimal is None else -1
    )  # As in 1.200.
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
    for decimal in (reading.said.decimal, ".", ","):
        with suppress(PricefallError):
            return parse_amounts(column, reading.aside(decimal=decimal), str).floats
    return np.full(len(column), np.nan)


def numbers_in(
    cells: list[str], name: str, decimal: Mark | None, delimiter: str | None = None
) -> list[Number]:
    """Loose cells, such as a flag's value. No bid is NaN."""
    reading = Reading(name, Options(decimal=decimal, delimiter=delimiter), job="terms")
    text = pa.array([each.encode(errors="replace").decode().strip() for each in cells], TEXT)
    known = by_label(range(len(cells)), *amounts_in(Column(text), reading, lambda _: ""))
    return [known.get(k, float("nan")) for k in range(len(cells))]


def by_label(labels: Sequence[Hashable], units: Array, unit: Unit) -> dict[Hashable, Number]:
    return {labels[k]: unit.number(units[k]) for k in np.flatnonzero(present(units)).tolist()}
