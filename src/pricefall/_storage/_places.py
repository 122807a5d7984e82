"""Files and folders on any filesystem that Arrow or fsspec knows, such as object storage."""

import io
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import IO, TYPE_CHECKING

import pyarrow as pa

from pricefall._arguments import FilePath, name_of
from pricefall._storage._replace import atomically, draft_name, is_draft_of, writing
from pricefall._storage._turns import safe_for_threads
from pricefall._text import inert
from pricefall.errors import FileError

if TYPE_CHECKING:
    from pyarrow.fs import FileSystem

_URL = re.compile(r"([A-Za-z][A-Za-z0-9+.-]+)://")
_OF_ARROW = ("s3", "gs", "gcs", "hdfs", "viewfs", "abfs", "abfss", "file")


@dataclass(frozen=True)
class Place:
    """Where a file or folder is. It can be sent to another process.

    Attributes:
        name: What messages call it: as it was given, but without any keys or options of a URL.
        path: On this machine an absolute path, and else the filesystem's own.
        remote: An Arrow filesystem, or None for this machine's.
    """

    name: str
    path: str
    remote: "FileSystem | None" = None

    @property
    def filesystem(self) -> "FileSystem":
        from pyarrow import fs

        return self.remote or fs.LocalFileSystem()

    @property
    def last(self) -> str:
        return self.path.rpartition("/")[2] if self.remote else os.path.basename(self.path)

    @property
    def parent(self) -> "Place":
        path = self.path.rpartition("/")[0] if self.remote else os.path.dirname(self.path)
        return Place(self.name.rstrip("/").rpartition("/")[0] or ".", path, self.remote)

    def __truediv__(self, name: str) -> "Place":
        return Place(
            f"{self.name.rstrip('/')}/{name}", f"{self.path.rstrip('/')}/{name}", self.remote
        )

    def holds(self, other: "Place") -> bool:
        """Whether it is the other, or a folder above it."""
        if type(self.remote) is not type(other.remote):
            return False
        own, inner = (
            each.path if each.remote else os.path.realpath(each.path) for each in (self, other)
        )
        slash = "/" if self.remote else os.sep
        return (inner + slash).startswith(own.rstrip(slash) + slash)

    def is_folder(self) -> bool:
        if not self.remote:
            return os.path.isdir(self.path)
        return str(self.remote.get_file_info(self.path).type.name) == "Directory"

    def is_file(self) -> bool:
        """A pipe or a device is none."""
        return (
            bool(self.remote.get_file_info(self.path).is_file)
            if self.remote
            else os.path.isfile(self.path)
        )

    def contents(self, deep: bool = False) -> list[str]:
        """The names in a folder; or if `deep`, the paths from it of all the files below."""
        from pyarrow import fs

        found = self.filesystem.get_file_info(fs.FileSelector(self.path, True, deep))
        start = len(self.filesystem.normalize_path(self.path).rstrip("/")) + 1
        return [
            each.path[start:] for each in found if not deep or each.type != fs.FileType.Directory
        ]

    def new_draft(self) -> "Place":
        return self.parent / draft_name(self.last)

    def drafts(self) -> list["Place"]:
        """Those that lie beside it."""
        parent = self.parent
        return [parent / name for name in parent.contents() if is_draft_of(self.last, name)]

    def open(self) -> io.BufferedReader:
        if not self.remote:
            return open(self.path, "rb")
        return io.BufferedReader(self.remote.open_input_file(self.path), 1 << 16)

    @contextmanager
    def created(self) -> Iterator[IO[bytes]]:
        """A stream whose contents appear whole once the block has ended well, or not at all."""
        if not self.remote:
            with atomically(self.path, self.name) as stream:
                yield stream
            return
        # Arrow completes an upload when its stream is dropped, even after an error.
        draft = self.new_draft()
        try:
            with writing(self.name):
                with self.remote.open_output_stream(draft.path, None) as stream:
                    yield stream
                self.remote.move(draft.path, self.path)
        except BaseException:
            with suppress(OSError):
                self.remote.delete_file(draft.path)
            raise

    def write(self, data: bytes) -> None:
        """For a draft, which need not appear whole."""
        with writing(self.name), self.filesystem.open_output_stream(self.path, None) as stream:
            stream.write(data)


def place_of(given: FilePath, filesystem: "FileSystem | None" = None) -> Place:
    """`given` is a path or a URL. With a `filesystem`, of Arrow or fsspec, it is a path in that."""
    text = name_of(given) if given != "-" else "-"
    if filesystem is None and not _URL.match(text):
        # Only the system knows where .. leads from a link.
        return Place(text, (os.path.realpath if ".." in text else os.path.abspath)(text))
    from pyarrow import fs

    name = re.sub(r"(?<=://)[^@?]*:[^@?]*@|\?.*", "", text)
    try:
        remote, path = (
            _from_url(text) if filesystem is None else (filesystem, _URL.sub("", text, 1))
        )
        if not isinstance(remote, fs.FileSystem):
            path = remote._strip_protocol(text if filesystem else path)  # noqa: SLF001
        remote = safe_for_threads(remote)
    except (OSError, ValueError, ImportError, AttributeError, pa.ArrowException) as error:
        cause = inert(str(error).replace(text, name))
        raise FileError(f"{inert(name)}: no filesystem can reach it ({cause})") from None
    if isinstance(remote, fs.LocalFileSystem):
        return Place(name, os.path.abspath(path))
    return Place(name, path.rstrip("/"), remote)


def _from_url(url: str) -> tuple["FileSystem", str]:
    from pyarrow import fs

    if url.partition(":")[0].lower() in _OF_ARROW:
        return fs.FileSystem.from_uri(url)  # type: ignore[no-any-return]
    from fsspec import url_to_fs

    return url_to_fs(url)  # type: ignore[no-any-return]
