"""Writes a log's trades."""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import pyarrow as pa
import pyarrow.compute as pc

from pricefall._tables import FORMULA, TEXT, FilePath, atomically, refuse_overwriting
from pricefall._text import inert
from pricefall.errors import FileError
from pricefall.logs._parts import Listing


def check_output(output: FilePath, log: object, files: Listing) -> None:
    if Path(output).suffix.lower() not in (".csv", ".parquet"):
        raise FileError(f"{inert(output)}: the name must end in .csv or .parquet")
    refuse_overwriting(output, [part.path for part in files.parts])
    if isinstance(log, str | os.PathLike) and Path(log).resolve() in Path(output).resolve().parents:
        raise FileError(f"{inert(output)} is in the log's folder, where it would be read as bids")


@contextmanager
def trade_writer(
    stream: IO[bytes] | None, output: FilePath, schema: pa.Schema
) -> Iterator[Callable[[pa.Table], None]]:
    from pyarrow import csv, parquet

    if Path(output).suffix.lower() == ".parquet":
        with parquet.ParquetWriter(stream, schema) as writer:
            yield writer.write_table
        return

    def escaped(column: pa.ChunkedArray) -> pa.ChunkedArray:
        if column.type != pa.string():
            return column
        return pc.replace_substring_regex(column, FORMULA, r"'\0")

    schema = pa.schema([each.with_name(re.sub(FORMULA, r"'\g<0>", each.name)) for each in schema])
    with csv.CSVWriter(stream, schema) as writer:
        yield lambda table: writer.write_table(
            pa.table(list(map(escaped, table.columns)), schema=schema)
        )


def write_rows(output: FilePath, rows: pa.Table) -> None:
    text = [each.with_type(pa.string()) if each.type == TEXT else each for each in rows.schema]
    with atomically(output) as stream, trade_writer(stream, output, pa.schema(text)) as write:
        write(rows.cast(pa.schema(text)))
