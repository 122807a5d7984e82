"""From a part of a log to its rows under their roles."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import partial
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pricefall._reading import (
    SAMPLE_ROWS,
    SIDES,
    TEXT,
    Column,
    Draft,
    Grid,
    Name,
    Reading,
    Saved,
    Table,
    bytes_of,
    describe,
    find_roles,
    flag_of,
    named_grid,
    named_like,
    parse_amounts,
    text_column,
    without_footers,
)
from pricefall._storage import FORMULA
from pricefall._text import quote
from pricefall.logs._times import Times, in_one_form

SEPARATOR = "\x1f"  # Joins the cells of a key of several columns.
RIVAL = "rival:"  # Starts the name of a column that is carried along, in case it is the good.
_ESCAPED = "^'" + FORMULA.removeprefix("^")
_AS_FLOAT = r"^[0-9]+\.0$|^[0-9]\.[0-9]+[eE]\+[0-9][0-9]$"


class Rows(NamedTuple):
    """Some of a log's bids.

    Attributes:
        columns: "auction", "buyer" and "value"; perhaps "good", the terms, and rivals.
        failures: The cause for each auction with a row that could not be split into these.
        skipped: How many rows of each kind were no bids.
    """

    columns: dict[str, Column]
    failures: dict[str, str]
    skipped: Counter[str]


@dataclass(frozen=True)
class Roles:
    """What the columns of a part are for. A folder's keys count as columns after the file's own.

    Attributes:
        headings: The file's own.
        keys: The positions of the columns that name the auction.
        fields: The position of each of the other columns of `Rows`.
        width: How many cells a row has.
        times: All parts share it, and it is complete once all have been cut.
    """

    headings: list[str]
    keys: list[int]
    fields: dict[str, int]
    width: int
    times: Times = field(default_factory=dict)

    def labels(self) -> dict[str, int]:
        """The positions of the keys, the buyer and any good, by their roles."""
        sides = {name: k for name, k in self.fields.items() if name in ("buyer", "good")}
        return {f"key {number}": k for number, k in enumerate(self.keys)} | sides

    def needed(self) -> list[int]:
        """The file's own columns that are used."""
        return sorted(k for k in {*self.keys, *self.fields.values()} if k < len(self.headings))


def judge(
    sample: Table, by: Sequence[Name], keys: dict[str, str], complete: bool, reading: Reading
) -> Roles:
    """From the first rows. Unless those are the `complete` log, rivals are carried along."""
    own = len(sample.headings)
    sample = sample.without_repeated_headers(reading.aside()).rows(slice(SAMPLE_ROWS))
    width = sample.width(0) if own else 0
    sample = sample.rows(~sample.ragged(min(width, 3) - 1, width)[0]) if own else sample
    table = _with_keys(sample, keys) if keys else sample
    named = [table.find(name, "--by", reading) for name in by]
    draft = Draft(table, reading, named)
    known = {line.text for line in reading.saved["table"].columns} if reading.saved else None
    if known is not None and (new := [x for x in table.headings if x not in known]):
        raise reading.error(f"the problem file does not know the column {quote(new[0])}")
    rivals = find_roles(draft)
    if twice := [side for side in SIDES if len(draft.of(side)) > 1]:
        raise reading.error(f"in a log, {flag_of(twice[0])}-column takes one column")
    fields = {role: column for column, role in draft.roles.items() if role != "skipped"}
    for column in named:
        draft.give(column, "auction", "--by says so")
    found = draft.schema("long")
    describe(replace(found, rows=tuple(x for x in found.rows if x.role == "title")), reading)
    reading.schemas.setdefault("table", Saved(reading.name, "long", reading.said, found.columns))
    if not complete:
        fields |= {RIVAL + (table.headings[k] or str(k + 1)): k for k in rivals}
    last = max((k for k in (*named, *fields.values()) if k < own), default=0)
    return settled(Roles(sample.headings, named, fields, sample.width(last)), sample, reading)


def settled(schema: Roles, sample: Table, reading: Reading) -> Roles:
    """Settles a part's decimal mark, for all its pieces."""
    sound = sample.rows(slice(SAMPLE_ROWS))
    sound = sound.rows(~np.logical_or(*sound.ragged(max(schema.needed(), default=0), schema.width)))
    for column in map(schema.fields.get, ("value", "reserve", "quantity", "supply")):
        if column is not None and column in schema.needed():
            parse_amounts(sound.column(column), reading, partial(sound.place, column=column))
    return schema


def constant(text: str, count: int) -> Column:
    return Column(pa.repeat(pa.scalar(text.strip(), TEXT), count))


def _with_keys(table: Table, keys: dict[str, str]) -> Table:
    """A key that the file has as a column too is left blank."""
    columns = [
        *map(table.column, range(len(table.headings))),
        *(
            constant("" if name in table.headings else key, len(table))
            for name, key in keys.items()
        ),
    ]
    headings = [*table.headings, *("" if name in table.headings else name for name in keys)]
    numbers = np.append(0, table.body.rows)
    return Table(
        headings, named_grid(headings, columns, len(table)).described(row_numbers=numbers)[1:, :]
    )


def rows_of(
    column: Callable[[int], Column],
    count: int,
    schema: Roles,
    keys: dict[str, str],
    reading: Reading,
) -> Rows:
    """`column` gives each of the file's own columns that is needed."""
    constants = dict(enumerate(keys.values(), len(schema.headings)))
    kinds = {k: schema.times.get(role) for role, k in schema.labels().items()}

    def at(k: int) -> Column:
        own = constant(constants[k], count) if k in constants else column(k)
        return in_one_form(own, kinds.get(k), reading)

    columns = {name: at(k) for name, k in schema.fields.items()}
    return Rows(
        {"auction": auction_ids(list(map(at, schema.keys)), reading), **columns}, {}, Counter()
    )


def rows_of_text(
    grid: Grid,
    last: bool,
    schema: Roles,
    keys: dict[str, str],
    reading: Reading,
    escaped: bool = False,
) -> Rows:
    """From lines under the header: some may be blank, ragged, headers or, if `last`, a footer.

    If `escaped`, a label may have the apostrophe that a CSV file puts before = and the like.
    """
    grid = grid.widened(len(schema.headings)).filled
    height = grid.shape[0]
    grid = without_footers(grid, reading.aside()) if last else grid
    headings = schema.headings + [""] * (grid.shape[1] - len(schema.headings))
    table = Table(headings, grid).without_repeated_headers(reading.aside())
    skipped = Counter(
        {"footer row": height - grid.shape[0], "repeated header": grid.shape[0] - len(table)}
    )
    ragged = np.logical_or(*table.ragged(max(schema.needed(), default=0), schema.width))
    failures = _ragged_auctions(table.body[ragged, :], schema, keys, reading, escaped)
    table = table.rows(~ragged) if ragged.any() else table

    def column(k: int) -> Column:
        cells = table.column(k)
        return _unescaped(cells) if escaped and k in schema.labels().values() else cells

    rows = rows_of(column, len(table), schema, keys, reading)
    return rows._replace(failures=failures, skipped=+skipped)


def _unescaped(cells: Column) -> Column:
    if not pc.starts_with(cells.text(), "'").true_count:  # Far quicker than the pattern.
        return cells
    return cells.rewritten(_ESCAPED, lambda cell: cell[1:].strip())


def _ragged_auctions(
    rows: Grid, schema: Roles, keys: dict[str, str], reading: Reading, escaped: bool
) -> dict[str, str]:
    """The stray or lost cell may lie on either side of the id, unless that is first or last."""
    texts, width = rows.cells().texts(), schema.width
    labels = _unescaped(rows.cells()).texts() if escaped else texts
    constants = dict(enumerate(keys.values(), len(schema.headings)))
    own = [k for k in schema.keys if k not in constants]
    suspects, causes = [], []
    for row, length in enumerate(rows.lengths().tolist()):
        cells = slice(row * rows.shape[1], row * rows.shape[1] + length)
        place = f"row {rows.rows[row]} of {reading.name}"
        line = quote((reading.said.delimiter or ",").join(texts[cells]))
        shifts = [0] if min(own, default=0) < width - 1 else []
        shifts += [length - width] if max(own, default=0) > 0 else []
        for shift in shifts:
            moved = dict(enumerate(labels[cells], -shift)) | constants
            suspects.append([moved.get(k, "") for k in schema.keys])
            causes.append(f"{place} has {length} cells, not {width}: {line}")
    if not suspects:
        return {}
    columns = [
        in_one_form(text_column(key, reading), schema.times.get(role), reading)
        for role, key in zip(schema.labels(), zip(*suspects, strict=True), strict=False)
    ]
    ids = auction_ids(columns, reading)
    return dict(zip(ids.texts()[::-1], causes[::-1], strict=True))


def auction_ids(keys: list[Column], reading: Reading) -> Column:
    """One column, in which an id is the same however a part has stored it."""
    columns = [_as_id(key, reading) for key in keys]
    if len(columns) == 1:
        return columns[0]
    joined = pc.binary_join_element_wise(
        *(each.text() for each in columns), pa.scalar(SEPARATOR, TEXT)
    )
    return Column(
        pc.if_else(np.logical_and.reduce([each.filled() for each in columns]), joined, "")
    )


def _as_id(column: Column, reading: Reading) -> Column:
    kind = column.cells.type
    if pa.types.is_floating(kind):
        floats = column.cells.to_numpy(zero_copy_only=False)
        if (np.abs(floats) > 2.0 ** (np.finfo(floats.dtype).nmant + 1)).any():
            raise reading.error("the auctions' ids are stored as floats that have lost digits")
    if column.numeric or not len(column):
        return column
    text = column.text()
    if _needs_care(text):
        codes, names = Column(text).coded()
        text = pa.array([_spelled_out(name, reading) for name in names.to_pylist()], TEXT).take(
            codes
        )
    return Column(text)


def _needs_care(text: pa.Array) -> bool:
    data = bytes_of(text)
    return bool(
        data.max(initial=0) > 127
        or ((data == ord(".")).any() and named_like(text, _AS_FLOAT).any())
    )


def _spelled_out(name: str, reading: Reading) -> str:
    if not re.match(_AS_FLOAT, name):
        return name
    number = Decimal(name)
    _, digits, exponent = number.as_tuple()
    if int(exponent) > 0 and (len(digits) < 8 or number >= 2**53):
        raise reading.error(
            f"the auction {quote(name)} has been rounded, and may stand for several"
        )
    return str(int(number)) if number == int(number) else name
