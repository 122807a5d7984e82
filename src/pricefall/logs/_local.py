"""The two passes over a log, on this process's threads."""

import os
import tempfile
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from typing import TypeVar

import pyarrow as pa

from pricefall._storage import Place, place_of
from pricefall._text import inert
from pricefall.clearing import thread_count
from pricefall.errors import FileError
from pricefall.logs._clear import Cleared
from pricefall.logs._lots import Lot, unpacked_lots
from pricefall.logs._parse import Facts, parsed
from pricefall.logs._pieces import Piece
from pricefall.logs._plan import Passes, Plan

_MOST_THREADS = 4
_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


class Scratch:
    """A folder among the temporary files, made when it is first needed."""

    def __init__(self, stack: ExitStack) -> None:
        # It takes its turn in the stack now, so as to outlast the threads that use it.
        self._stack = stack.enter_context(ExitStack())
        self._folder, self._numbers = "", count()

    @contextmanager
    def _opened(self, name: str, mode: str) -> Iterator[pa.NativeFile]:
        try:
            if not self._folder:
                made = tempfile.TemporaryDirectory(prefix="pricefall-", ignore_cleanup_errors=True)
                self._folder = self._stack.enter_context(made)
            with open(f"{self._folder}/{name}", mode) as file:
                yield file
        except OSError as error:
            folder = inert(self._folder or tempfile.tempdir)
            raise FileError(
                f"the rows cannot wait in the temporary folder {folder} "
                f"({error.strerror or error}); set TMPDIR to one with more room"
            ) from None

    def append(self, name: str, data: pa.Buffer) -> None:
        with self._opened(name, "ab") as file:
            file.write(data)

    def take(self, name: str) -> pa.Buffer:
        """What was appended, which then takes no more room."""
        with self._opened(name, "a+b") as file:
            data = pa.allocate_buffer(file.tell())
            file.seek(0)
            file.readinto(data)
        with suppress(OSError):  # Emptying it instead would make ext4 write it to the disk first.
            os.remove(f"{self._folder}/{name}")
        return data

    def shelve(self, data: bytes) -> Place:
        self.append(name := f"text-{next(self._numbers)}", data)
        return place_of(f"{self._folder}/{name}")


class _Buckets:
    """The lots between the passes: in memory if they make one bucket, and else on disk."""

    def __init__(self, count: int, scratch: Scratch) -> None:
        self._scratch = scratch
        self._held: list[Lot] | None = [] if count == 1 else None

    def add(self, bucket: int, lot: Lot) -> None:
        if self._held is None:
            self._scratch.append(str(bucket), lot.packed())
        else:
            self._held.append(lot)

    def take(self, bucket: int) -> list[Lot]:
        if self._held is None:
            return list(unpacked_lots(self._scratch.take(str(bucket))))
        return self._held


@contextmanager
def in_process(plan: Plan, scratch: Scratch) -> Iterator[Passes]:
    threads, found = min(thread_count(None), _MOST_THREADS), []
    buckets = _Buckets(plan.buckets, scratch)

    def first(piece: Piece) -> tuple[Facts, list[tuple[int, Lot]]]:
        facts, lot = parsed(piece.read(), piece.reading)
        return facts, list(lot.dealt(plan.buckets))

    def second(bucket: int) -> Cleared:
        return plan.second(bucket, buckets.take(bucket), merged)

    with ThreadPoolExecutor(threads) as pool:
        for facts, lots in _in_order(pool, threads, first, plan.pieces):
            found.append(facts)
            for bucket, lot in lots:
                buckets.add(bucket, lot)
            plan.report(len(found), 0, plan.buckets)
        merged = plan.given.merged(found)
        yield Passes(merged, plan.buckets, _in_order(pool, threads, second, range(plan.buckets)))


def _in_order(
    pool: ThreadPoolExecutor, ahead: int, task: Callable[[_Item], _Result], items: Iterable[_Item]
) -> Iterator[_Result]:
    """As `map`, but with only so many results in hand."""
    running: deque[Future[_Result]] = deque()
    for item in items:
        running.append(pool.submit(task, item))
        if len(running) > ahead:
            yield running.popleft().result()
    while running:
        yield running.popleft().result()
