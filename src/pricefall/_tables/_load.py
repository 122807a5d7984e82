"""Tells from its first bytes what kind of file this is, and loads it."""

import io
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from pricefall._arguments import Frame, is_frame
from pricefall._tables._arrays import read_matrix_market, read_npy, read_npz
from pricefall._tables._delimited import read_delimited
from pricefall._tables._encoding import to_utf8
from pricefall._tables._grid import Grid
from pricefall._tables._json import json_cell, load_json, records_grid
from pricefall._tables._options import MOST_BYTES, Reading
from pricefall._tables._source import ZIP, Source, chosen, damaged, members_of, read_bytes
from pricefall._tables._typed import PARQUET, frame_grid, read_parquet
from pricefall._text import listing, quote

_JSON = re.compile(rb'\s*(\{\s*["}]|\[\s*[\[\]{])')
_OLD_WORKBOOK, _NUMPY = b"\xd0\xcf\x11\xe0", b"\x93NUMPY"


@dataclass(frozen=True)
class Document:
    """Parsed JSON."""

    root: Any


@dataclass(frozen=True)
class Arrays:
    """A dense or sparse matrix, and the other arrays that its file holds, by name."""

    main: Any
    others: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Text:
    """Text that the reading has claimed, in a format that is no table."""

    text: str


Content: TypeAlias = Grid | Document | Arrays | Text


def load(
    source: Source | Frame, reading: Reading, aside: Sequence[str] = (), sheet: str = ""
) -> Content:
    """`aside` names arrays that are never the main one, and `sheet` the sheet to prefer."""
    file: Any = source
    if is_frame(source):
        return frame_grid(source, reading, printed=True)
    return load_bytes(read_bytes(file, reading), reading, aside, sheet)


def load_bytes(
    data: bytes, reading: Reading, aside: Sequence[str] = (), sheet: str = ""
) -> Content:
    if data.startswith((ZIP, _OLD_WORKBOOK)):
        return _archive(data, reading, aside, sheet)
    if is_parquet(data):
        return read_parquet(data, reading)
    if data.startswith(_NUMPY):
        reading.notes.append("a NumPy array")
        with damaged("NumPy file", reading):
            return Arrays(read_npy(io.BytesIO(data), reading))
    data = to_utf8(data, reading)
    if data[:14].lower() == b"%%matrixmarket":
        with damaged("Matrix Market file", reading):
            return Arrays(read_matrix_market(data.decode(), reading))
    if reading.claims(data):
        return Text(data.decode())
    if is_json(data, reading):
        return Document(load_json(data, reading))
    return read_delimited(data, reading)


def load_table(source: Source | Frame, reading: Reading) -> Grid:
    return as_table(load(source, reading), reading)


def as_table(content: Content, reading: Reading) -> Grid:
    """For a reader that wants named columns. JSON must be records, or rows."""
    if isinstance(content, Grid):
        return content
    root = content.root if isinstance(content, Document) else None
    root = (
        [root]
        if isinstance(root, dict) and not set(map(type, root.values())) <= {list, dict}
        else root
    )
    if isinstance(root, list) and set(map(type, root)) == {dict}:
        return records_grid(root, reading)
    if isinstance(root, list) and set(map(type, root)) == {list}:
        return Grid.of_rows([[json_cell(cell, reading) for cell in row] for row in root], reading)
    raise reading.error("expected a table: text, a workbook, Parquet, or JSON records")


def is_parquet(start: bytes) -> bool:
    return start.startswith(PARQUET) and b"\0" in start


def is_binary(start: bytes) -> bool:
    """Whether a file that starts so can only be read whole."""
    return start.startswith((ZIP, _OLD_WORKBOOK, _NUMPY)) or is_parquet(start)


def is_json(start: bytes, reading: Reading) -> bool:
    return bool(_JSON.match(start)) or reading.name.lower().endswith((".json", ".jsonl", ".ndjson"))


def _archive(data: bytes, reading: Reading, aside: Sequence[str], sheet: str) -> Content:
    from zipfile import ZipFile

    from pricefall._tables._workbook import read_workbook

    if data.startswith(_OLD_WORKBOOK):
        with damaged("workbook (or it has a password)", reading):
            return read_workbook(data, None, reading, sheet)
    with damaged("workbook, npz or zip file", reading):
        archive = ZipFile(io.BytesIO(data))
        reading.limit(sum(part.file_size for part in archive.infolist()), MOST_BYTES, "bytes")
        if (members := members_of(archive)) is not None:
            return load_bytes(archive.read(_member(members, reading)), reading, aside, sheet)
        if all(name.endswith(".npy") for name in archive.namelist()):
            return Arrays(*read_npz(data, archive, reading, aside))
        if part := archive.testzip():  # Calamine would unpack more than a part's stated size.
            raise reading.error(f"the workbook's part {quote(part)} is damaged")
        return read_workbook(data, archive, reading, sheet)


_UNZIPPED = " from a zip file"


def _member(members: list[str], reading: Reading) -> str:
    if any(note.endswith(_UNZIPPED) for note in reading.notes):
        raise reading.error("a zip file inside another; unpack it first")
    if len(members) > 1 and reading.sheet is not None:
        members, reading.sheet = [chosen(members, "file", reading)], None
    if len(members) != 1:
        known = listing(list(map(quote, members))) or "it has none"
        raise reading.error(f"choose one of the zip's files with --sheet: {known}")
    reading.notes.append(quote(members[0]) + _UNZIPPED)
    return members[0]
