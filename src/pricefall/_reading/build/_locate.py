"""Between a Schema and its saved form."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

import numpy as np
import pyarrow.compute as pc

from pricefall._reading.build._table import table_of
from pricefall._reading.formats import REPEATED, Grid
from pricefall._reading.schema import SIDE_OF, SIDES, Line, Reading, Saved, Schema
from pricefall._text import quote

_EDGE = 200


def saved_form(schema: Schema, whole: Grid, file: str) -> Saved:
    grid = whole.filled
    rows = tuple(
        x
        for x in schema.rows
        if x.role in (*SIDE_OF, "skipped", "total") and (x.text or x.why != REPEATED)
    )
    last = max([schema.last, schema.header, *(x.number for x in rows)])
    start, end = np.searchsorted(grid.rows, [schema.header or schema.first, last + 1])
    until = _start_of(grid, int(end)) if end < grid.shape[0] else None
    facts = schema.shifted, schema.notation, schema.separator, schema.ranked
    return Saved(
        file, schema.layout, schema.options, schema.columns, rows, int(start), until, *facts
    )


def _start_of(grid: Grid, row: int) -> str:
    return next(filter(None, grid.row(row)))


def located(saved: Saved, whole: Grid, reading: Reading) -> Schema:
    """Any line that the problem file does not know, or that is no longer there, is an error."""
    grid = reading.found.grid = whole.filled
    top, headed, end = saved.above, bool(saved.options.header), grid.shape[0]
    if headed:
        wanted = {line.text for line in saved.columns}
        tried = sorted(range(min(end, max(_EDGE, 2 * top))), key=lambda row: abs(row - top))
        top = max(
            tried,
            key=lambda row: len(
                wanted.intersection(grid[:, : 2 * len(saved.columns) + 50].row(row))
            ),
            default=top,
        )
    if top >= end:
        raise reading.error("there is nothing in it")
    if saved.until is not None:
        starts = (row for row in range(top + 1, end) if _start_of(grid, row) == saved.until)
        gaps = np.diff(grid.at_rows, prepend=0) > 1
        if (end := max(starts, key=lambda row: gaps[row], default=0)) == 0:
            raise reading.error(
                f"the problem file ends its table at {quote(saved.until)}, which is not there"
            )
    grid = grid[top:end, :]
    columns = () if saved.layout == "counted" else _columns(saved, grid, reading)
    rows = [
        x._replace(number=k) for x in saved.rows for k in _rows(x, columns, whole.filled, reading)
    ]
    reading.found.columns |= {line.number: line for line in columns}
    reading.found.rows |= {line.number: line for line in rows}
    first, facts = int(grid.rows[0]), (saved.shifted, saved.notation, saved.separator, saved.ranked)
    schema = Schema(
        saved.layout,
        reading.said,
        first * headed,
        first + headed,
        int(grid.rows[-1]),
        columns,
        tuple(rows),
        *facts,
    )
    if columns:
        table_of(schema, whole).without_repeated_headers(reading)
    reading.mark_rows([first] * headed, "header", "the problem file says so")
    reading.mark_rows([0], "data", "the problem file says so")
    return replace(schema, rows=tuple(x for x in reading.found.rows.values() if x.number))


def _columns(saved: Saved, grid: Grid, reading: Reading) -> tuple[Line, ...]:
    used, found = np.asarray(grid.occupied().any(axis=0)).tolist(), []
    headings = [""] * saved.shifted + grid.row(0) if saved.options.header else [""] * len(used)
    by_key: dict[object, list[Line]] = {}
    for line in saved.columns:
        by_key.setdefault(line.text or line.number, []).append(line)
    for number, heading, filled in zip(grid.columns.tolist(), headings, used, strict=False):
        if own := by_key.get(heading or number):
            found.append(own.pop(0)._replace(number=number, why="the problem file says so"))
        elif filled:
            name = quote(heading) if heading else number
            raise reading.error(f"the problem file does not know the column {name}; add it there")
    for line in chain(*by_key.values()):
        if line.role != "skipped":
            name = quote(line.text) if line.text else line.number
            raise reading.error(f"the problem file's column {name} is not in it")
    return tuple(found)


def _rows(line: Line, columns: Sequence[Line], grid: Grid, reading: Reading) -> list[int]:
    if not line.text:
        if line.role in SIDE_OF and line.number not in grid.rows:
            raise reading.error(f"the problem file's row {line.number} is not in it")
        return [line.number]
    labels = [x.number for x in columns if x.role in ("labels", *SIDES)][:2] or grid.columns[:4]
    numbers = _rows_with(line.text, grid[:, np.isin(grid.columns, labels)])
    if line.role == "total" and not numbers:  # Its label may stand in a column of its own.
        first = min((x.number for x in columns if x.role in SIDES), default=0)
        numbers = (
            _rows_with(line.text, grid[:, grid.columns < first]) if first > grid.columns[0] else []
        )
    if line.role in SIDE_OF and len(numbers) != 1:
        raise reading.error(f"the problem file needs one row called {quote(line.text)}")
    return numbers


def _rows_with(text: str, grid: Grid) -> list[int]:
    equal = np.asarray(pc.equal(grid.cells().text(), text), bool).reshape(grid.shape[0], -1)
    return list(grid.rows[equal.any(axis=1)].tolist())
