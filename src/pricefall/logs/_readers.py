"""Reads one piece. These run wherever the piece is sent."""

from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from pricefall._tables import (
    Column,
    Document,
    Place,
    Reading,
    as_table,
    block_text,
    damaged,
    frame_grid,
    load_json,
    open_parquet,
    reporting,
    split_block,
    text_column,
)
from pricefall._text import quote
from pricefall.files import TERMS, hint, role
from pricefall.logs._rows import Rows, Schema, rows_of, rows_of_text


class TextBlock(NamedTuple):
    """Whole lines of a file.

    Attributes:
        kept: The file that holds them, or their own bytes.
        offset: Where they start in it; or None if it has only them, under LZ4.
        line: The file's number for the first of these lines.
        top: The file's number for the first line under the header.
        last: Whether the file ends with them.
    """

    kept: Place | bytes
    offset: int | None
    size: int
    line: int
    top: int
    last: bool

    def text(self, reading: Reading) -> bytes:
        if not isinstance(data := self.kept, bytes):
            with reporting(reading), data.open() as stream:
                stream.seek(self.offset or 0)
                data = stream.read(-1 if self.offset is None else self.size)
        if self.offset is None:
            data = pa.decompress(data, self.size, "lz4", asbytes=True)
        elif len(data) < self.size:
            raise reading.error("it has become shorter while it was being read")
        return block_text(data, reading)


def read_text(block: TextBlock, schema: Schema, keys: dict[str, str], reading: Reading) -> Rows:
    above = max(block.top - block.line, 0)
    data = b"".join(block.text(reading).split(b"\n", above)[above:])
    grid = split_block(data, reading, block.line + above, len(schema.headings))
    return rows_of_text(grid, block.last, schema, keys, reading)


def read_records(block: TextBlock, schema: Schema, keys: dict[str, str], reading: Reading) -> Rows:
    """JSON Lines, in which a key may be absent or come in another order."""
    grid = as_table(Document(load_json(block.text(reading), reading)), reading)
    headings, body = grid.row(0), grid[1:, :]
    if late := [
        each
        for each in headings
        if (role(each) in TERMS or hint(each) == "quantity") and each not in schema.headings
    ]:
        raise reading.error(f"only later records have {quote(late[0])}; give it to the first too")

    def column(k: int) -> Column:
        if schema.headings[k] not in headings:
            return text_column([""] * body.shape[0], reading)
        return body.column(headings.index(schema.headings[k]))

    return rows_of(column, body.shape[0], schema, keys, reading)


def read_row_groups(
    place: Place,
    groups: list[int],
    names: list[str],
    schema: Schema,
    keys: dict[str, str],
    reading: Reading,
) -> Rows:
    with reporting(reading), place.open() as stream, damaged("Parquet file", reading):
        table = open_parquet(stream, reading).read_row_groups(groups, columns=names).select(names)
    return read_slice(table.replace_schema_metadata(), schema, keys, reading)


class Slice:
    """Rows of a table in memory. Pickled as it is, a slice would take the whole table along."""

    def __init__(self, rows: Any) -> None:
        self.rows = rows

    def __reduce__(self) -> tuple[type, tuple[Any]]:
        return Slice, (self.rows.take(np.arange(len(self.rows))),)

    def read(self, schema: Schema, reading: Reading) -> Rows:
        return read_slice(self.rows, schema, {}, reading)


def read_partition(frame: Any, schema: Schema, reading: Reading) -> Rows:
    return read_slice(unindexed(frame).iloc[:, schema.needed()], schema, {}, reading)


def read_slice(frame: Any, schema: Schema, keys: dict[str, str], reading: Reading) -> Rows:
    """The frame has the columns that are needed, and no others."""
    frame = frame if isinstance(frame, pa.Table) else frame.reset_index(drop=True)
    body, needed = frame_grid(frame, reading)[1:, :], schema.needed()
    return rows_of(lambda k: body.column(needed.index(k)), len(frame), schema, keys, reading)


def unindexed(frame: Any) -> Any:
    """An index that has a name becomes the last columns."""
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    levels = {str(name): frame.index.get_level_values(name) for name in named}
    return (frame.assign(**levels) if levels else frame).reset_index(drop=True)
