"""From a path or a stream to its bytes, unpacked."""

import importlib
import io
import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from functools import partial
from typing import IO, TYPE_CHECKING, cast

import pyarrow as pa

from pricefall._arguments import Source
from pricefall._reading.schema import MOST_BYTES, Answer, Reading, answer
from pricefall._text import inert, listing, quote
from pricefall.errors import FileError, PricefallError

if TYPE_CHECKING:
    from zipfile import ZipFile

Wanted = Callable[[str], int]  # Of several sheets, that with the most is taken unasked.

ZIP = b"PK\x03\x04"
_PACKINGS = {
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh[1-9](1AY&SY|\x17rE8P)",
    "xz": rb"\xfd7zXZ\0",
    "zstd": rb"\x28\xb5\x2f\xfd",
    "lz4": rb"\x04\x22\x4d\x18",
}
_CHUNK = 1 << 20


@contextmanager
def reporting(reading: Reading) -> Iterator[None]:
    """Turns a failure to read into an error that names the file."""
    try:
        yield
    except OSError as error:
        raise reading.error(f"cannot be read ({error.strerror or error})") from None
    except UnicodeError as error:
        where = f"byte {error.start + 1:,}" if isinstance(error, UnicodeDecodeError) else ""
        cause = f"not valid {reading.said.encoding or 'text'}; name the encoding with --encoding"
        raise reading.error(cause, where) from None


@contextmanager
def damaged(kind: str, reading: Reading) -> Iterator[None]:
    """Other libraries' parsers fail on damaged files in every way, Rust's panics included."""
    try:
        yield
    except (PricefallError, KeyboardInterrupt, SystemExit, MemoryError, GeneratorExit):
        raise
    except BaseException as error:
        raise reading.error(f"not a readable {kind}: {inert(error)[:200]}") from None


def packing_of(start: bytes) -> str | None:
    return next((name for name, magic in _PACKINGS.items() if re.match(magic, start)), None)


def unpacked(
    stream: IO[bytes], packing: str | None, size: int, reading: Reading
) -> Iterator[bytes]:
    """The contents, in chunks of `size` bytes."""
    with reporting(reading), damaged(f"{packing} file", reading) if packing else nullcontext():
        inner = stream
        if packing in ("zstd", "lz4"):
            inner = pa.CompressedInputStream(pa.PythonFile(stream, "r"), packing)
        elif packing in (modules := {"gzip": "gzip", "bzip2": "bz2", "xz": "lzma"}):
            inner = importlib.import_module(modules[packing]).open(stream)
        while chunk := inner.read(size):
            if isinstance(chunk, str):
                chunk = chunk.encode()
                reading.settle(encoding="utf-8")
            yield chunk


def read_bytes(source: Source, reading: Reading) -> bytes:
    """What cannot be read twice, such as a pipe, is kept for another attempt."""
    read = partial(_stored_bytes, source, reading)
    again = isinstance(source, str | os.PathLike) and os.path.isfile(source)
    data = read() if again else reading.kept("bytes", read)
    reading.inputs[reading.name] = data
    if packing := packing_of(data):
        reading.note(f"packed with {packing}")
        data = gathered(unpacked(io.BytesIO(data), packing, _CHUNK, reading), reading)
    return data


def _stored_bytes(source: Source, reading: Reading) -> bytes:
    with reporting(reading), ExitStack() as stack:
        stream = cast("IO[bytes]", source)
        size = 0
        if source == "-":
            if sys.stdin is None:
                raise reading.error("it is closed")
            stream = sys.stdin.buffer
        elif isinstance(source, str | os.PathLike):
            stream = stack.enter_context(open(source, "rb"))
            reading.limit(size := os.fstat(stream.fileno()).st_size, MOST_BYTES, "bytes")
        return gathered(unpacked(stream, None, max(size, _CHUNK), reading), reading)


def gathered(chunks: Iterator[bytes], reading: Reading) -> bytes:
    kept, size = [], 0
    for chunk in chunks:
        kept.append(chunk)
        reading.limit(size := size + len(chunk), MOST_BYTES, "bytes")
    return b"".join(kept)


def chosen(names: list[str], noun: str, reading: Reading) -> str:
    """The part of a file that `--sheet` names, by its name or its number."""
    reading.used.add("sheet")
    wanted = str(reading.said.sheet).casefold()
    found = [name for name in names if name.casefold() == wanted]
    found += [name for number, name in enumerate(names, 1) if str(number) == wanted]
    if not found:
        known = listing(list(map(quote, names)))
        raise reading.error(
            f"no {noun} is called {quote(reading.said.sheet)}; the {noun}s are {known}"
        )
    return found[0]


def members_of(archive: "ZipFile") -> list[str] | None:
    """The files in a plain zip archive; None for a workbook or an npz file, which are zips too."""
    names = [name for name in archive.namelist() if not name.endswith("/")]
    if {"[Content_Types].xml", "content.xml", "xl/workbook.xml"} & set(names):
        return None
    if all(name.endswith(".npy") for name in names):
        return None
    return [name for name in names if not re.search(r"(^|/)(\.|__MACOSX/)", name)]


def which_part(noun: str, names: list[str], reading: Reading) -> FileError:
    """For a file that holds several tables."""
    if not names:
        return reading.error("there is nothing in it")
    if reading.job == "outcome":  # --sheet is about the market's file.
        return reading.error(
            f"it has several tables ({listing(list(map(quote, names)), 3)}), and none is called "
            "Outcome; give it that name"
        )
    text = f"choose {noun} with --sheet: {listing(list(map(quote, names)))}"
    return reading.question(text, *map(part_answer, names[:10]), terse=True)


def part_answer(name: str) -> Answer:
    return answer(f"to read {quote(name)}", sheet=name)
