"""Reads one piece. These run wherever the piece is sent."""

from collections.abc import Hashable
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pyarrow as pa

from pricefall._reading import (
    AUCTION_TERMS,
    Column,
    Document,
    Grid,
    Reading,
    as_table,
    block_text,
    counted_index,
    damaged,
    frame_grid,
    hint,
    load_json,
    open_parquet,
    reporting,
    role_named,
    split_block,
    text_column,
)
from pricefall._storage import Place
from pricefall._text import quote
from pricefall.logs._rows import Roles, Rows, rows_of, rows_of_text

if TYPE_CHECKING:
    from pandas import DataFrame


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


def read_text(block: TextBlock, schema: Roles, keys: dict[str, str], reading: Reading) -> Rows:
    above = max(block.top - block.line, 0)
    data = b"".join(block.text(reading).split(b"\n", above)[above:])
    grid = split_block(data, reading, block.line + above, len(schema.headings))
    return rows_of_text(grid, block.last, schema, keys, reading, escaped=b"'" in data)


def json_grid(data: bytes, reading: Reading) -> Grid:
    return as_table(Document(load_json(data, reading)), reading)


def read_records(block: TextBlock, schema: Roles, keys: dict[str, str], reading: Reading) -> Rows:
    """JSON Lines, in which a key may be absent or come in another order."""
    grid = json_grid(block.text(reading), reading)
    headings, body = grid.row(0), grid[1:, :]
    if late := [
        each
        for each in headings
        if (role_named(each) in AUCTION_TERMS[:3] or hint(each) == "quantity")
        and each not in schema.headings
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
    schema: Roles,
    keys: dict[str, str],
    reading: Reading,
) -> Rows:
    with reporting(reading), place.open() as stream, damaged("Parquet file", reading):
        file = open_parquet(stream, reading)
        table = file.read_row_groups(groups, [n for n in names if n in file.schema_arrow.names])
        if table.num_columns < len(names):
            above = sum(file.metadata.row_group(k).num_rows for k in range(groups[0]))
            index = counted_index(file.schema_arrow, file.metadata.num_rows)
            table = with_index(table, index, above)
        table = table.select(names).replace_schema_metadata()
    return _rows_in(_columns_of(table, reading), schema, keys, reading)


class Slice:
    """Reads the needed columns of a table in memory.

    It is pickled as a copy of its own cells, in the few types that a `Column` has. The table's
    slice would take the whole table along, and not every type of Arrow's can be copied.
    """

    def __init__(self, rows: "DataFrame | pa.Table", schema: Roles, reading: Reading) -> None:
        self._rows, self._schema, self._reading = rows, schema, reading

    def __call__(self) -> Rows:
        return _rows_in(_columns_of(self._rows, self._reading), self._schema, {}, self._reading)

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        copies = [each[np.arange(len(each))] for each in _columns_of(self._rows, self._reading)]
        return partial, (_rows_in, copies, self._schema, {}, self._reading)


def read_partition(
    names: list[Hashable], schema: Roles, reading: Reading, frame: "DataFrame"
) -> Rows:
    """`names` are the columns of the partition that was judged. Dask lets the others differ."""
    frame, needed = unindexed(frame), schema.needed()
    if list(frame.columns) == names:
        frame = frame.iloc[:, needed]
    else:
        wanted = [names[k] for k in needed]
        if len(frame) and (lacking := [name for name in wanted if name not in frame.columns]):
            raise reading.error(f"only some of its partitions have the column {quote(lacking[0])}")
        frame = frame.reindex(columns=wanted)
    return _rows_in(_columns_of(frame, reading), schema, {}, reading)


def _columns_of(frame: "DataFrame | pa.Table", reading: Reading) -> list[Column]:
    frame = frame if isinstance(frame, pa.Table) else frame.reset_index(drop=True)
    body = frame_grid(frame, reading)[1:, :]
    return list(map(body.column, range(body.shape[1])))


def _rows_in(columns: list[Column], schema: Roles, keys: dict[str, str], reading: Reading) -> Rows:
    """From the columns that are needed, and no others."""
    by_place = dict(zip(schema.needed(), columns, strict=True))
    return rows_of(by_place.__getitem__, len(columns[0]), schema, keys, reading)


def with_index(table: pa.Table, index: tuple[str, range] | None, above: int = 0) -> pa.Table:
    """As `unindexed`, for rows that lie under so many others, with a `counted_index`."""
    table = table.replace_schema_metadata()
    if index is None or not index[0] or index[0] in table.column_names:
        return table
    own = index[1][above : above + len(table)]
    return table.append_column(index[0], pa.array(np.arange(own.start, own.stop, own.step)))


def unindexed(frame: Any) -> Any:
    """An index that has a name becomes the last columns."""
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    levels = {str(name): frame.index.get_level_values(name) for name in named}
    return (frame.assign(**levels) if levels else frame).reset_index(drop=True)
