"""Cuts a log into pieces that can be read independently, in this process or on a cluster."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import IO, TYPE_CHECKING, Any

import pyarrow as pa

from pricefall._arguments import is_instance
from pricefall._extras import require
from pricefall._reading import (
    SAMPLE_ROWS,
    ZIP,
    Findings,
    Grid,
    Name,
    Reading,
    Table,
    arrow_grid,
    as_arrow,
    as_table,
    block_text,
    blocks_of_rows,
    chosen,
    counted_index,
    damaged,
    find_table,
    frame_grid,
    gathered,
    headed_table,
    heads_bids,
    is_binary,
    is_json,
    is_parquet,
    load_bytes,
    members_of,
    open_parquet,
    packing_of,
    peeked,
    read_delimited,
    reporting,
    streamed_text,
    unpacked,
)
from pricefall._storage import Place
from pricefall.logs._parts import Part
from pricefall.logs._readers import (
    Slice,
    TextBlock,
    json_grid,
    read_partition,
    read_records,
    read_row_groups,
    read_text,
    unindexed,
    with_index,
)
from pricefall.logs._rows import Roles, Rows, judge, rows_of_text, settled
from pricefall.logs._times import Times, note_times

if TYPE_CHECKING:
    from dask.delayed import Delayed
    from pandas import DataFrame
    from pyarrow.parquet import ParquetFile

BLOCK_BYTES = 1 << 24
PIECE_ROWS = 1_000_000
_SAMPLE_BYTES = 1 << 20
_PARTITIONS_SIZED = 5
_MOST_UNDERSIZED = 20  # However small those are, a partition counts as a piece over this.
_ROW_BYTES = 200  # A longer row counts as several, so that long labels do not make pieces huge.


@dataclass(frozen=True)
class Piece:
    """Some of a log.

    Attributes:
        read: Gives its rows. For a Dask frame it takes the partition.
        rows: About how many there are.
        held: Whether it carries them along, and does not just say where they are.
    """

    read: Callable[..., Rows]
    rows: int
    reading: Reading
    held: bool = False


Shelf = Callable[[bytes], Place]  # Puts bytes where whoever reads the piece can get them.


class Cutter:
    """Judges each part by its first rows, as a market's file is judged, and cuts it up.

    Attributes:
        empty: The names of the parts that hold nothing.
        partitions: For a Dask frame, the delayed partition that each piece reads.
    """

    def __init__(
        self, by: Sequence[Name], reading: Reading, several: bool, shelf: Shelf | None
    ) -> None:
        """Without a `shelf`, text that has to be unpacked or recoded is held in memory."""
        self._by, self._reading, self._several, self._shelf = by, reading, several, shelf
        self._known: dict[tuple[str, ...], Roles] = {}
        self._unjudged: tuple[Table, dict[str, str], Reading] | None = None
        self._times: Times = {}
        self.empty: list[str] = []
        self.partitions: list[Delayed] = []

    def finish(self) -> None:
        """A log without any bids must still have the columns asked for."""
        if not self._known and self._unjudged is not None:
            sample, keys, reading = self._unjudged
            judge(sample, self._by, keys, True, reading)
        elif not self._known:
            raise self._reading.error("there is nothing in it")

    def _schema(
        self, sample: Table, keys: dict[str, str], complete: bool, reading: Reading
    ) -> Roles | None:
        """None for a part with no rows. Parts with one header share the first one's roles."""
        if not len(sample):
            self._unjudged = self._unjudged or (sample, keys, reading)
            return None
        if (schema := self._known.get(header := (*sample.headings, *keys))) is not None:
            settled(schema, sample, reading)
        else:
            schema = judge(sample, self._by, keys, complete and not self._several, reading)
            schema = self._known[header] = replace(schema, times=self._times)
        if ("good" in schema.fields) != ("good" in next(iter(self._known.values())).fields):
            raise reading.error(
                "only some of the log's parts have a column of goods; see --good-column"
            )
        for role, column in schema.labels().items():
            if column < len(sample.headings):
                note_times(self._times, role, sample.column(column))
        return schema

    def _table(self, whole: Grid, complete: bool, reading: Reading) -> Table:
        heads = heads_bids(reading, self._by)
        grid = find_table(whole, reading, heads, complete)
        return headed_table(
            grid, reading, (grid.shape[0] > 0 and heads(grid[:, :200].row(0))) or None
        )

    def of_frame(self, frame: Any) -> Iterator[Piece]:
        reading = self._reading
        if is_instance(frame, "dask.dataframe", "DataFrame"):
            yield from self._of_dask(frame)
            return
        pandas = is_instance(frame, "pandas", "DataFrame")
        if pandas:
            frame = unindexed(frame)
        else:
            frame = as_arrow(frame, reading)
            with damaged("table", reading):
                frame = with_index(frame, counted_index(frame.schema, len(frame)))
        sample = frame[: _rows_within(frame, SAMPLE_ROWS)]
        table = self._table(frame_grid(sample, reading), True, reading)
        if schema := self._schema(table, {}, len(sample) == len(frame), reading):
            frame = frame.iloc[:, schema.needed()] if pandas else frame.select(schema.needed())
            step = _rows_within(frame, PIECE_ROWS)
            for start in range(0, len(frame), step):
                part = frame[start : start + step]
                weight = PIECE_ROWS * len(part) // step
                yield Piece(Slice(part, schema, reading.aside()), weight, reading.aside(), True)

    def _of_dask(self, frame: Any) -> Iterator[Piece]:
        """A piece for each partition. Their size is judged by a few."""
        dask = require("dask", "clearing a Dask frame")
        reading, parts = self._reading, frame.to_delayed()
        for part in parts:
            sample = unindexed(part.iloc[:SAMPLE_ROWS].compute())
            table = self._table(frame_grid(sample, reading), True, reading)
            if schema := self._schema(table, {}, False, reading):
                some = [part, *parts[:: -(-len(parts) // _PARTITIONS_SIZED)]]
                sizes = dask.compute(*map(dask.delayed(len), some))
                rows = max(*sizes, PIECE_ROWS // _MOST_UNDERSIZED)
                read = partial(read_partition, list(sample.columns), schema, reading.aside())
                self.partitions = parts
                yield from [Piece(read, int(rows), reading.aside())] * len(parts)
                return

    def of_file(self, part: Part) -> Iterator[Piece]:
        reading = self._reading.aside(part.place.name)
        if not self._known:  # The note and `inspect` tell of the first part with bids.
            reading.found = self._reading.found = Findings()
        with reporting(reading), part.place.open() as stream:
            start = stream.peek(1 << 12)
            if is_parquet(start):
                yield from self._of_parquet(open_parquet(stream, reading), part, reading)
            elif start.startswith(ZIP):
                yield from self._of_zip(stream, part, reading)
            else:
                in_place = part.place if part.place.is_file() and not packing_of(start) else None
                chunks = unpacked(stream, packing_of(start), BLOCK_BYTES, reading)
                yield from self._of_stream(chunks, in_place, part.keys, reading)

    def _of_zip(self, stream: IO[bytes], part: Part, reading: Reading) -> Iterator[Piece]:
        from zipfile import ZipFile

        with damaged("zip file", reading):
            members = members_of(archive := ZipFile(stream))
            if members is not None and reading.said.sheet is not None and len(members) > 1:
                members = [chosen(members, "file", reading)]
            self._several |= len(members or ()) > 1
            for name in members or ():
                own = reading.aside(f"{reading.name}, {name}")
                own.found = own.found if self._known else reading.found
                chunks = unpacked(archive.open(name), None, BLOCK_BYTES, own)
                yield from self._of_stream(chunks, None, part.keys, own)
        if members is None:
            stream.seek(0)
            chunks = unpacked(stream, None, BLOCK_BYTES, reading)
            yield from self._of_stream(chunks, None, part.keys, reading)

    def _of_stream(
        self, chunks: Iterator[bytes], place: Place | None, keys: dict[str, str], reading: Reading
    ) -> Iterator[Piece]:
        """With a `place`, the chunks are that file's own bytes, and need not be kept."""
        start, chunks = peeked(chunks, 1 << 12)
        if is_binary(start):
            whole = as_table(load_bytes(gathered(chunks, reading), reading), reading)
            yield from self._of_whole(whole, keys, reading)
            return
        text = streamed_text(chunks, _SAMPLE_BYTES, reading)
        if text.complete and not text.head.strip():
            self.empty.append(reading.name)
            return
        records = is_json(text.head, reading)
        if records and (text.complete or not re.match(rb"\s*\{.*\}\s*\n\s*\{", text.head)):
            data = block_text(gathered(text.chunks, reading), reading)
            yield from self._of_whole(json_grid(data, reading), keys, reading)
            return
        whole = json_grid(text.head, reading) if records else read_delimited(text.head, reading)
        sample = self._table(whole, text.complete, reading)
        if not (schema := self._schema(sample, keys, text.complete, reading)):
            return
        place = place if reading.said.encoding == "utf-8" else None
        offset, line, top = 0, 1, 1 if records else int(sample.body.rows[0])
        for block in blocks_of_rows(text.chunks, reading):
            lines, size, last = block.number(), block.size, block.last
            kept: Place | bytes = place or pa.compress(block.joined(), "lz4", asbytes=True)
            if isinstance(kept, bytes) and self._shelf and (self._several or offset or not last):
                kept = self._shelf(kept)
            where = TextBlock(kept, offset if place else None, size, line, top, last)
            read = partial(
                read_records if records else read_text, where, schema, keys, reading.aside()
            )
            rows = max(lines, size // _ROW_BYTES)
            yield Piece(read, rows, reading.aside(), isinstance(kept, bytes))
            offset, line = offset + size, line + lines

    def _of_whole(self, whole: Grid, keys: dict[str, str], reading: Reading) -> Iterator[Piece]:
        table = self._table(whole, True, reading)
        if schema := self._schema(table, keys, len(table) <= SAMPLE_ROWS, reading):
            read = partial(rows_of_text, table.body, False, schema, keys, reading.aside())
            yield Piece(read, len(table), reading.aside(), True)

    def _of_parquet(self, file: "ParquetFile", part: Part, reading: Reading) -> Iterator[Piece]:
        with damaged("Parquet file", reading):
            names = [
                name for name in file.schema_arrow.names if not name.startswith("__index_level")
            ]
            groups = [file.metadata.row_group(k) for k in range(file.num_row_groups)]
            weights = [max(group.num_rows, group.total_byte_size // _ROW_BYTES) for group in groups]
            count = max(SAMPLE_ROWS * file.metadata.num_rows // max(sum(weights), 1), 100)
            first = list(islice(file.iter_batches(count, columns=names), 1))
            top = (
                pa.Table.from_batches(first)
                if first
                else file.schema_arrow.empty_table().select(names)
            )
            index = counted_index(file.schema_arrow, file.metadata.num_rows)
            top = with_index(top, index)
        reading.note("Parquet")
        sample = self._table(arrow_grid(top, reading), True, reading)
        if not len(sample) and file.metadata.num_rows > len(top):
            sample = Table(sample.headings, arrow_grid(top, reading)[1:, :])
        complete = len(top) == file.metadata.num_rows
        if not (schema := self._schema(sample, part.keys, complete, reading)):
            return
        wanted, some = [top.column_names[k] for k in schema.needed()], []
        for group in range(len(groups)):
            some.append(group)
            if (weight := sum(weights[k] for k in some)) >= PIECE_ROWS or group == len(groups) - 1:
                read = partial(
                    read_row_groups, part.place, some, wanted, schema, part.keys, reading.aside()
                )
                yield Piece(read, weight, reading.aside())
                some = []


def _rows_within(frame: "DataFrame", rows: int) -> int:
    size = frame.nbytes if isinstance(frame, pa.Table) else frame.memory_usage().sum()
    return max(min(rows, int(rows * _ROW_BYTES * len(frame) // max(size, 1))), 100)
