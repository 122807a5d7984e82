"""A long table: one row for each bid."""

import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pricefall import _amounts
from pricefall._amounts import Array, Indices, Unit, present
from pricefall._bids import SparseBids
from pricefall._inputs import Given, name_pair
from pricefall._text import counted, listing, quote
from pricefall.files._grid import Grid
from pricefall.files._names import RESERVE_PATTERN, TOTAL_PATTERN, role
from pricefall.files._numbers import is_amount, is_text
from pricefall.files._options import Reading

CORE = ("buyer", "good", "value")
TERMS = {"reserve": "good", "supply": "good", "quota": "buyer"}  # And whose they are.
TOTAL_CAUSE = "this looks like a total, not a trader; pass --totals drop or --totals keep"
Terms = dict[str, dict[Any, Any]]


def find_header(grid: Grid, reading: Reading) -> int | None:
    """The row that heads a long table, -1 for one without a header, or None for a matrix."""
    named = [name for name in _named(reading).values() if name]
    if reading.layout not in (None, "long") or not (grid.shape[1] > 2 or reading.layout or named):
        return None
    if reading.header is False:
        return -1 if reading.layout or named else None
    head = [grid[[row], :200].texts() for row in range(min(grid.shape[0], 30))]
    for row, cells in enumerate(head):
        roles = [role(cell) for cell in cells if cell]
        if len(roles) > 2 and (
            {"buyer", "good"} <= set(roles)
            or any(cell.casefold() == name.strip().casefold() for cell in cells for name in named)
        ):
            return row
    if reading.layout or named:
        row = next((row for row, cells in enumerate(head) if sum(map(bool, cells)) > 2), 0)
        return row if reading.header or not any(map(is_amount, head[row])) else -1
    if grid.shape[1] == 3 and len(head) > 1:
        worded = all(is_text(cells[1]) and not is_text(cells[2]) for cells in head[1:][-5:])
        worded |= all(heading.casefold().endswith("id") for heading in head[0][:2])
        if worded or role(head[0][2]) in ("value", "amount") or role(head[0][1]) == "good":
            raise reading.error(
                "this looks like a row per bid, but its columns are not called buyer, good and "
                "value; pass --layout long to take them in that order, --buyer-column, "
                "--good-column and --value-column to name them, or --layout matrix"
            )
    return None


def _named(reading: Reading) -> dict[str, str | None]:
    return dict(
        zip(CORE, (reading.buyer_column, reading.good_column, reading.value_column), strict=True)
    )


def named_column(header: Sequence[str], name: str, flag: str, reading: Reading) -> int:
    for fold in (str, str.casefold):
        found = [k for k, cell in enumerate(header) if fold(cell) == fold(name.strip())]
        if len(found) == 1:
            return found[0]
    if not found and name.isdecimal() and 0 < int(name[:9]) <= len(header):
        return int(name) - 1
    known = listing([quote(cell) for cell in header if cell]) or "not named"
    raise reading.error(
        f"{flag}: {len(found) or 'no'} columns are called {quote(name)}; they are {known}"
    )


def find_columns(header: Sequence[str], reading: Reading, taken: int = -1) -> dict[str, int]:
    """The position of the buyer, good and value, and of any reserve, supply and quota."""
    columns = {
        field: named_column(header, name, f"--{field}-column", reading)
        for field, name in _named(reading).items()
        if name is not None
    }
    roles = [
        None if k in (taken, *columns.values()) else role(cell) for k, cell in enumerate(header)
    ]
    for field in (*CORE, *TERMS):
        wanted = "amount" if field == "value" and "value" not in roles else field
        found = [k for k, each in enumerate(roles) if each == wanted and field not in columns]
        if len(found) > 1:
            remedy = f"choose with --{field}-column" if field in CORE else "rename one"
            names = " and ".join(quote(header[k]) for k in found[:2])
            raise reading.error(f"both {names} could be the {field}; {remedy}")
        columns |= {field: found[0]} if found else {}
    absent = [field for field in CORE if field not in columns]
    free = [k for k in range(len(header)) if k not in (taken, *columns.values())]
    if absent and len(free) == len(absent) and (len(absent) == 1 or reading.layout):
        columns |= dict(zip(absent, free, strict=True))
    elif absent:
        known = listing([quote(cell) for cell in header if cell]) or "not named"
        raise reading.error(
            f"name the {absent[0]}'s column with --{absent[0]}-column; they are {known}"
        )
    if len(set(columns.values())) < len(columns):
        raise reading.error("the buyer, good and value must be in different columns")
    places = (
        f"{field} in {quote(header[k]) if header[k] else k + 1}" for field, k in columns.items()
    )
    reading.notes.append(f"a row per bid, with the {', '.join(places)}")
    if unused := [
        quote(cell) for k, cell in enumerate(header) if cell and k not in (taken, *columns.values())
    ]:
        reading.notes.append(f"{listing(unused, 5)} not used")
    return columns


def read_long(grid: Grid, top: int, reading: Reading) -> tuple[Given, Terms]:
    header = grid.row(top) if top >= 0 else [""] * grid.shape[1]
    if top > 0:
        reading.notes.append(f"{counted(top, 'title row')} skipped")
    columns, grid = find_columns(header, reading), grid[top + 1 :, :]
    if top >= 0:
        refuse_ragged(grid, header, max(columns.values()), reading)

    def place(field: str) -> Any:
        return lambda row: grid.place(row, columns[field], header[columns[field]])

    def numbers(field: str) -> tuple[Array, Unit]:
        return grid[:, [columns[field]]].numbers(reading, place(field))

    coded = {side: _coded(grid, columns[side]) for side in CORE[:2]}
    totals = np.zeros(grid.shape[0], bool)
    for side, (codes, names) in coded.items() if reading.totals != "keep" else ():
        totals |= pc.match_substring_regex(names, TOTAL_PATTERN).to_numpy(zero_copy_only=False)[
            codes
        ]
        if totals.any() and reading.totals is None:
            raise reading.error(TOTAL_CAUSE, place(side)(totals.argmax()))
    if totals.any():
        reading.notes.append(f"{counted(int(totals.sum()), 'total')} dropped")
        grid = grid[~totals, :]
        coded = {side: _coded(grid, columns[side]) for side in coded}
    for side in coded:
        codes, names = coded[side]
        if (found := pc.match_substring_regex(names, RESERVE_PATTERN)).true_count:
            row = (codes == pc.index(found, True).as_py()).argmax()
            raise reading.error("put reserves in a column called reserve", place(side)(row))
        _note_lookalikes(coded[side][1], side, reading)
        if not (known := grid[:, [columns[side]]].occupied()).all():
            raise reading.error(f"the {side} is missing", place(side)(known.argmin()))

    labels = {side: tuple(names.to_pylist()) for side, (_, names) in coded.items()}
    buyers, goods = (codes for codes, _ in coded.values())
    units, unit = numbers("value")
    rows = _one_bid_each(buyers * len(labels["good"]) + goods, units, reading)
    if isinstance(rows, tuple):
        pair = name_pair(labels["buyer"][buyers[rows[0]]], labels["good"][goods[rows[0]]])
        raise reading.error(
            f"two bids for {pair}; choose with --duplicates max, first or last",
            f"rows {grid.rows[rows[0]]} and {grid.rows[rows[1]]}",
        )
    shape = len(labels["buyer"]), len(labels["good"])
    bids = SparseBids.of(shape, buyers[rows], goods[rows], units[rows])

    terms: Terms = {}
    for term, side in TERMS.items():
        if term in columns:
            (amounts, own), codes = numbers(term), coded[side][0]
            agreed, clash = agreed_amounts(codes, len(labels[side]), amounts)
            for row in np.flatnonzero(clash)[:1].tolist():
                cause = f"another row gives {side} {quote(labels[side][codes[row]])} another {term}"
                raise reading.error(cause, place(term)(row))
            terms[term] = by_label(labels[side], agreed, own)
    return Given(bids, unit, labels["buyer"], labels["good"]), terms


def _coded(grid: Grid, column: int) -> tuple[Indices, Any]:
    return coded_labels(grid[:, [column]].flat())


def coded_labels(labels: Any) -> tuple[Indices, Any]:
    """Labels that look the same are one, however their spaces and accents are encoded."""
    coded = pc.dictionary_encode(labels)
    codes, names = coded.indices.to_numpy().astype(np.int64), coded.dictionary
    if pc.string_is_ascii(names).false_count:
        plain = [
            unicodedata.normalize("NFC", name).replace("\xa0", " ") for name in names.to_pylist()
        ]
        merged = pc.dictionary_encode(pa.array(plain, names.type))
        codes, names = merged.indices.to_numpy().astype(np.int64)[codes], merged.dictionary
    return codes, names


def _note_lookalikes(names: Any, side: str, reading: Reading) -> None:
    folded = pc.dictionary_encode(pc.utf8_rtrim(pc.utf8_lower(names), ".")).indices.to_numpy()
    for later in np.flatnonzero(folded != np.arange(len(folded)))[:1].tolist():
        one, other = (quote(names[k].as_py()) for k in (int(folded[later]), later))
        reading.notes.append(f"{one} and {other} taken as different {side}s")


def refuse_ragged(grid: Grid, header: list[str], last_needed: int, reading: Reading) -> None:
    """An unquoted 1,200 or a lost cell shifts the rest of its row."""
    width = max(k for k, cell in enumerate(header) if cell or k <= last_needed) + 1
    for wrong, cause in (
        (grid[:, width:].occupied().any(axis=1), "more"),
        (grid[:, [last_needed]].lacking().ravel(), "fewer"),
    ):
        if wrong.any():
            raise reading.error(
                f"{cause} cells than the header has", f"row {grid.rows[wrong.argmax()]}"
            )


def _one_bid_each(pairs: Indices, units: Array, reading: Reading) -> Indices | tuple[int, int]:
    """The rows to keep, or else two that clash."""
    rows, repeated = kept_bids(pairs, units, reading.duplicates)
    if repeated.size and reading.duplicates is None:
        return repeated[0, 0], repeated[0, 1]
    if repeated.size:
        reading.notes.append(f"{counted(len(repeated), 'repeated bid')} dropped")
    return rows


def kept_bids(pairs: Indices, units: Array, duplicates: str | None) -> tuple[Indices, Indices]:
    """The rows that hold each pair's bid, in order of pair; and couples of rows for one pair."""
    rows = np.flatnonzero(present(units))
    rows = rows[np.argsort(pairs[rows], kind="stable")]
    same = np.flatnonzero(np.diff(pairs[rows]) == 0)
    repeated = np.column_stack([rows[same], rows[same + 1]])
    if len(same) and duplicates == "max":
        rows = rows[np.argsort(units[rows], kind="stable")]
        rows = rows[np.argsort(pairs[rows], kind="stable")]
    return np.delete(rows, same + (duplicates == "first")), repeated


def agreed_amounts(codes: Indices, count: int, amounts: Array) -> tuple[Array, Array]:
    """An amount for each code, from the rows that give one; and which rows disagree with it."""
    given = present(amounts)
    agreed = np.full(count, _amounts.missing(amounts.dtype), amounts.dtype)
    agreed[codes[given][::-1]] = amounts[given][::-1]
    return agreed, given & (agreed[codes] != amounts)


def by_label(labels: Sequence[Any], units: Array, unit: Unit) -> dict[Any, Any]:
    return {labels[k]: unit.number(units[k]) for k in np.flatnonzero(present(units)).tolist()}
