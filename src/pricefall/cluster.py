"""Dask: connecting to a cluster, and running graphs on it. Nothing here is public."""

import ctypes
import gc
import sys
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from threading import Event
from typing import TYPE_CHECKING, Any, Self
from uuid import uuid4

import pyarrow as pa

from pricefall._extras import require
from pricefall._text import quote
from pricefall.errors import PricefallError

if TYPE_CHECKING:
    from distributed import Client, Future

__all__: list[str] = []

_UNSEEN = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}  # It always opens some port.
_PATIENCE = 0.05  # Seconds between looks at the progress.
_CHECKUP = 3.0  # Seconds between looks at the workers, while no result comes.
_MOST_STALLS = 40  # So many looks in a row may find a worker paused, and none at work.


@contextmanager
def connected(client: "Client | str | None") -> Iterator["Client"]:
    """The client given, one for a scheduler's address, or with None the current or a local one."""
    distributed = require("distributed", "running on a Dask cluster")
    if isinstance(client, distributed.Client):
        yield client
        return
    if client is None:
        try:
            current = distributed.default_client()
        except ValueError:
            current = None
        if current is not None:
            yield current
            return
    try:
        if client is None:
            own = distributed.Client(
                processes=False, scheduler_kwargs=_UNSEEN, set_as_default=False
            )
        else:
            own = distributed.Client(client, timeout=10, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise PricefallError(f"no Dask scheduler answers at {quote(client)} ({error})") from None
    with own:
        yield own


@contextmanager
def computing_on(client: "Client | str | None") -> Iterator["Client"]:
    """As `connected`; and meanwhile, what is computed without naming a client goes to this one."""
    with connected(client) as own, require("dask", "a Dask frame").config.set(scheduler=own):
        require_workers(own)
        yield own


def require_workers(client: "Client") -> None:
    try:
        client.wait_for_workers(1, timeout=30)
    except TimeoutError:
        raise PricefallError(
            "the Dask cluster has no workers; start one with dask worker"
        ) from None


def announce(topic: str, number: int) -> None:
    """From within a task, tells a `Job` that this numbered step is done."""
    require("distributed", "running on a Dask cluster").get_worker().log_event(topic, number)


class Job:
    """Graphs that run for one purpose. Whatever is unfinished at its end is cancelled."""

    def __init__(self, client: "Client") -> None:
        self.name, self._client = uuid4().hex, client
        self._pending: deque[Future[object]] = deque()
        self._steps: set[int] = set()
        self._told = 0
        self._listener: Callable[[int], object] | None = None

    def __enter__(self) -> Self:
        require_workers(self._client)
        self._client.subscribe_topic(self.name, lambda event: self._steps.add(event[1]))
        return self

    def __exit__(self, *_: object) -> None:
        if self._client.status == "running":
            self._client.cancel(list(self._pending))
            self._client.unsubscribe_topic(self.name)

    def listen(self, listener: Callable[[int], object] | None) -> None:
        """It is told each new count of the steps announced, on the thread that awaits results."""
        self._listener = listener

    def results(self, graph: dict[object, object], keys: list[object]) -> Iterator[Any]:
        """In order. The cluster lets go of each once it is fetched."""
        self._pending = deque(self._client.get(graph, keys, sync=False))
        while self._pending:
            result = self._awaited(self._pending[0])
            self._pending.popleft()
            yield result

    def _awaited(self, future: "Future[object]") -> object:
        done = Event()
        future.add_done_callback(lambda _: done.set())
        checked, stalls = time.monotonic(), 0
        while True:
            ready = future.done() or done.wait(_PATIENCE)
            if not ready and time.monotonic() - checked > _CHECKUP:
                with _reporting():
                    stalls = stalls + 1 if _relieve_paused(self._client) else 0
                checked = time.monotonic()
            if stalls >= _MOST_STALLS:
                raise PricefallError(
                    "a Dask worker has paused for lack of memory, and the rest wait for it; give "
                    "each worker 1 GB or more for each of its threads"
                )
            while self._listener is not None and self._told < len(self._steps):
                self._told += 1
                self._listener(self._told)
            if ready:
                with _reporting():
                    return future.result()


def _relieve_paused(client: Any) -> bool:
    """Returns whether a worker is paused while none is at work.

    Dask pauses a worker that nears its memory limit, and counts what the allocators keep for later
    use. A paused worker frees nothing, so it would wait for ever, and the shuffle with it.
    """
    workers = client.sync(client.scheduler.identity)["workers"]
    if not (paused := [name for name, each in workers.items() if each["status"] == "paused"]):
        return False
    with suppress(OSError, TimeoutError):  # It may be restarting.
        client.run(_give_back_memory, workers=paused, callback_timeout=10, on_error="ignore")
    counts = (each["metrics"].get("task_counts", {}) for each in workers.values())
    return not any(each.get("executing") or each.get("long-running") for each in counts)


def _give_back_memory() -> None:
    gc.collect()
    pa.default_memory_pool().release_unused()
    if sys.platform == "linux":
        with suppress(AttributeError):  # Only glibc has it.
            ctypes.CDLL(None).malloc_trim(0)


@contextmanager
def _reporting() -> Iterator[None]:
    try:
        yield
    except PricefallError:
        raise
    except Exception as error:
        raise PricefallError(f"the Dask cluster failed: {type(error).__name__}: {error}") from error
