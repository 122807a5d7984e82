"""Tells from its first bytes what kind of file this is, and loads it."""

import io
import re
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, cast

from pricefall._arguments import Frame, Source, is_frame
from pricefall._reading.formats._arrays import read_matrix_market, read_npy, read_npz
from pricefall._reading.formats._delimited import read_delimited
from pricefall._reading.formats._documents import MARKET_PARTS
from pricefall._reading.formats._encoding import to_utf8
from pricefall._reading.formats._generalised import STARTS_GENERALISED, generalised_problems
from pricefall._reading.formats._grid import Grid
from pricefall._reading.formats._json import json_cell, load_json, records_grid
from pricefall._reading.formats._source import (
    ZIP,
    Wanted,
    chosen,
    damaged,
    members_of,
    read_bytes,
    which_part,
)
from pricefall._reading.formats._typed import PARQUET, frame_grid, read_parquet
from pricefall._reading.schema import MOST_BYTES, Reading
from pricefall._text import quote

if TYPE_CHECKING:
    from zipfile import ZipFile

_JSON = re.compile(rb'\s*(\{\s*["}]|\[\s*[\[\]{])')
_PREFLIB = re.compile(rb"(?im)^[ \t]*# *(NUMBER ALTERNATIVES|ALTERNATIVE NAME \d+) *:")
_PREFLIB_NAME = r"(?i)\.(soc|soi|toc|toi|cat)(\.(gz|bz2|xz|zst))?$"
_DIMACS = re.compile(rb"(?:[ \t]*(?:c.*)?\n)*[ \t]*p[ \t]+[a-z]{3}[ \t]+\d+[ \t]+\d+")
_OLD_WORKBOOK, _NUMPY = b"\xd0\xcf\x11\xe0", b"\x93NUMPY"


@dataclass(frozen=True)
class Document:
    """Parsed JSON."""

    root: object


@dataclass(frozen=True)
class Arrays:
    """A dense or sparse matrix, and the other arrays that its file holds, by name."""

    main: Any
    others: dict[str, object] = field(default_factory=dict)


@dataclass(frozen=True)
class Text:
    """Text in a format that is no table."""

    text: str
    format: Literal["PrefLib", "DIMACS", "GAP"]


Content: TypeAlias = Grid | Document | Arrays | Text


def load(source: Source | Frame, reading: Reading) -> Content:
    if is_frame(source):
        return frame_grid(source, reading, printed=True)
    return load_bytes(read_bytes(cast("Source", source), reading), reading)


def load_bytes(data: bytes, reading: Reading, wanted: Wanted = lambda _: False) -> Content:
    if data.startswith((ZIP, _OLD_WORKBOOK)):
        return _archive(data, reading, wanted)
    if is_parquet(data):
        return read_parquet(data, reading)
    if data.startswith(_NUMPY):
        reading.note("a NumPy array")
        with damaged("NumPy file", reading):
            return Arrays(read_npy(io.BytesIO(data), reading))
    data = to_utf8(data, reading)
    if data[:14].lower() == b"%%matrixmarket":
        with damaged("Matrix Market file", reading):
            return Arrays(read_matrix_market(data.decode(), reading))
    if reading.said.delimiter is None and reading.of_market:
        head = data[: 1 << 16]
        if _PREFLIB.search(head) or (re.search(_PREFLIB_NAME, reading.name) and head.strip()):
            return Text(data.decode(), "PrefLib")
        if _DIMACS.match(head):
            return Text(data.decode(), "DIMACS")
        if (
            not reading.said.layout
            and STARTS_GENERALISED.match(head)
            and generalised_problems(data.decode())
        ):
            return Text(data.decode(), "GAP")
    if is_json(data, reading):
        return Document(load_json(data, reading))
    return read_delimited(data, reading)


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


def _archive(data: bytes, reading: Reading, wanted: Wanted) -> Content:
    from zipfile import ZipFile

    from pricefall._reading.formats._workbook import read_workbook

    if data.startswith(_OLD_WORKBOOK):
        with damaged("workbook (or it has a password)", reading):
            return read_workbook(data, None, reading, wanted)
    with damaged("workbook, npz or zip file", reading):
        archive = ZipFile(io.BytesIO(data))
        reading.limit(sum(part.file_size for part in archive.infolist()), MOST_BYTES, "bytes")
        if (members := members_of(archive)) is not None:
            return _member(archive, members, reading, wanted)
        if all(name.endswith(".npy") for name in archive.namelist()):
            return Arrays(*read_npz(data, archive, reading, MARKET_PARTS))
        if part := archive.testzip():  # Calamine would unpack more than a part's stated size.
            raise reading.error(f"the workbook's part {quote(part)} is damaged")
        return read_workbook(data, archive, reading, wanted)


def _member(archive: "ZipFile", members: list[str], reading: Reading, wanted: Wanted) -> Content:
    unzipped, sheet = " from a zip file", reading.said.sheet
    if any(note.endswith(unzipped) for note in reading.found.notes):
        raise reading.error("a zip file inside another; unpack it first")
    if sheet is not None and (len(members) > 1 or [sheet] == members):
        members = [chosen(members, "file", reading)]
        reading.settle(sheet=None)
    if len(members) != 1:
        raise which_part("one of the zip's files", members, reading)
    reading.note(quote(members[0]) + unzipped)
    content = load_bytes(archive.read(members[0]), reading, wanted)
    reading.settle(sheet=sheet)
    return content
