"""Dask: connecting to a cluster, and a two-pass shuffle on it. Nothing here is public."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from pricefall._extras import require
from pricefall._text import quote
from pricefall.errors import PricefallError

__all__: list[str] = []


@contextmanager
def connected(client: Any) -> Iterator[Any]:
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
            own = distributed.Client(processes=False, dashboard_address=None, set_as_default=False)
        else:
            own = distributed.Client(client, timeout=10, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise PricefallError(f"no Dask scheduler answers at {quote(client)} ({error})") from None
    with own:
        yield own


def require_workers(client: Any) -> None:
    try:
        client.wait_for_workers(1, timeout=30)
    except TimeoutError:
        raise PricefallError(
            "the Dask cluster has no workers; start one with dask worker"
        ) from None


def _first_pass(rows: Any, task: Callable[[Any], Any]) -> Any:
    return task(rows() if callable(rows) else rows)


def _facts(result: Any) -> Any:
    return result[0]


def _part(result: Any, bucket: int) -> Any:
    """A copy, since a slice would be sent to other workers with all the table behind it."""
    table = result[1][bucket]
    return table.take(np.arange(len(table)))


def shuffle(
    client: Any,
    firsts: list[tuple[Any, Callable[[Any], Any]]],
    buckets: int,
    merge: Callable[[list[Any]], Any],
    second: Callable[[list[Any], Any], Any],
    tick: Callable[[], object],
) -> Iterator[Any]:
    """Yields the merged facts of the first pass, then the second pass's result for each bucket.

    Each of `firsts` is a source of rows, and a task that turns them into facts and a table for each
    bucket. All tasks are pure, so Dask repeats those that a lost worker held.
    """
    delayed = require("dask", "running on a Dask cluster").delayed
    require_workers(client)
    results = [delayed(_first_pass)(rows, task) for rows, task in firsts]
    notes = [delayed(_facts)(result) for result in results]
    facts = delayed(merge)(notes)
    seconds = [
        delayed(second)([delayed(_part)(result, bucket) for result in results], facts)
        for bucket in range(buckets)
    ]
    futures = client.compute([*notes, facts, *seconds], optimize_graph=False)
    try:
        for _ in notes:
            futures.pop(0).result()
            tick()
        while futures:
            yield futures.pop(0).result()
    except PricefallError:
        raise
    except Exception as error:
        raise PricefallError(f"the Dask cluster failed: {type(error).__name__}: {error}") from error
    finally:
        if futures and client.status == "running":
            client.cancel(futures)
