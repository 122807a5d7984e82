"""A folder of Parquet parts, which many processes write and which appears only once it is whole.

The parts go to a hidden draft beside the folder, each under the number of its bucket. A task that
is repeated writes the same part again, and a run that is repeated starts a new draft, so no trade
is doubled.
"""

import os
import re
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass

import pyarrow as pa

from pricefall._storage import Place, inherit, writable_status, writing
from pricefall._text import inert, quote
from pricefall.errors import FileError
from pricefall.logs._parts import UNFINISHED
from pricefall.logs._write import parquet_options

_PART = re.compile(r"part-\d{5,}\.parquet")
_SUCCESS = "_SUCCESS"
_COPIES_AT_ONCE = 16


def _part(number: int) -> str:
    return f"part-{number:05}.parquet"


@dataclass(frozen=True)
class Draft:
    """Its `place` goes by the name of the `folder` that it is to become."""

    place: Place
    folder: Place

    def write(self, number: int, trades: pa.Table) -> None:
        from pyarrow import parquet

        part, options = self.place / _part(number), parquet_options(trades.schema)
        if self.place.remote:  # An object appears whole, or not at all.
            parquet.write_table(trades, sink := pa.BufferOutputStream(), **options)
            part.write(sink.getvalue())
        elif not self.place.is_folder():
            raise FileError(
                f"{inert(self.place.name)}: a worker cannot see the folder that it is in"
            )
        else:
            with part.created() as stream:
                parquet.write_table(trades, stream, **options)

    def shelve(self, data: bytes) -> Place:
        """Keeps what all the workers must be able to read, until the run ends."""
        (place := self.place / f".{os.urandom(8).hex()}").write(data)
        return place

    def publish(self, parts: int) -> None:
        names, folder, files = list(map(_part, range(parts))), self.folder, self.folder.filesystem
        with writing(folder.name):
            found = set(self.place.contents())
            if absent := set(names) - found:
                raise FileError(
                    f"{inert(folder.name)}: {min(absent)} has not arrived; every worker must see "
                    "this place, and only one run may write to it at a time"
                )
            _refuse_other_files(folder)
            if folder.remote:
                _copy(self.place, folder, names)
                return
            for name in found - set(names):
                files.delete_file((self.place / name).path)
            (self.place / _SUCCESS).write(b"")
            _swap(self.place, folder)


@contextmanager
def drafted(folder: Place) -> Iterator[Draft]:
    """After a good run, the drafts that earlier runs left when they were killed are removed too."""
    folder = folder if folder.remote else Place(folder.name, os.path.realpath(folder.path))
    with writing(folder.name):
        _refuse_other_files(folder)
        draft = Place(folder.name, folder.new_draft().path, folder.remote)
        if not folder.remote:
            old = writable_status(folder.path)
            os.mkdir(draft.path)
            if old is not None:
                inherit(draft.path, folder.path, old)
        elif not folder.parent.path:
            raise FileError(f"{inert(folder.name)}: name a folder within it")
        else:
            folder.remote.create_dir(draft.path)
    try:
        yield Draft(draft, folder)
        with suppress(OSError):
            for each in folder.drafts():
                _remove(each)
    finally:
        _remove(draft)


def _remove(folder: Place) -> None:
    for _ in range(3):  # A task that is being cancelled may still add a file.
        with suppress(OSError):
            if folder.is_folder():
                folder.filesystem.delete_dir(folder.path)
            return


def _refuse_other_files(folder: Place) -> None:
    """Only an earlier run's trades are ever replaced."""
    if folder.is_file():
        raise FileError(f"{inert(folder.name)} is a file, so it cannot be a folder of trades")
    names = set(folder.contents()) if folder.is_folder() else set()
    marks = names & {_SUCCESS, UNFINISHED}
    if other := sorted(each for each in names - marks if not (marks and _PART.fullmatch(each))):
        raise FileError(
            f"{inert(folder.name)} holds {quote(other[0])}, which is not from an earlier run; "
            "name a new or empty folder"
        )


def _swap(draft: Place, folder: Place) -> None:
    old = folder.new_draft()
    if replacing := folder.is_folder():
        os.rename(folder.path, old.path)
    try:
        os.rename(draft.path, folder.path)
    except BaseException:
        if replacing:
            os.rename(old.path, folder.path)
        raise


def _copy(draft: Place, folder: Place, names: list[str]) -> None:
    """Object storage cannot rename a folder, so marks say when it is whole."""
    files = folder.filesystem
    files.create_dir(folder.path)
    old = folder.contents()
    (folder / UNFINISHED).write(b"")
    with ThreadPoolExecutor(_COPIES_AT_ONCE) as pool:
        if _SUCCESS in old:
            files.delete_file((folder / _SUCCESS).path)
        stale = [(folder / name).path for name in old if _PART.fullmatch(name)]
        list(pool.map(files.delete_file, stale))
        sources, targets = ([(each / name).path for name in names] for each in (draft, folder))
        list(pool.map(files.copy_file, sources, targets))
    (folder / _SUCCESS).write(b"")
    files.delete_file((folder / UNFINISHED).path)
