"""The two passes over a log, on a Dask cluster.

The first pass packs each piece's rows into a parcel for each bucket, and Dask's peer-to-peer
shuffle delivers them. The pieces' facts travel with them, to a partition of their own. All tasks
can be repeated, so Dask makes good whatever a lost worker held.
"""

import pickle
from collections.abc import Generator, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain
from typing import Any
from uuid import uuid4

import pyarrow as pa

from pricefall import cluster
from pricefall._extras import require
from pricefall.logs._clear import Cleared
from pricefall.logs._lots import Lot, unpacked_lots
from pricefall.logs._parse import Facts, parsed
from pricefall.logs._pieces import Piece
from pricefall.logs._plan import Plan, SecondPass
from pricefall.logs._ranges import Range, Span, lie_apart, ranges_of, span_of

_PARCELS = pa.schema([("to", pa.int64()), ("piece", pa.int64()), ("data", pa.large_binary())])
_Graph = dict[Any, Any]


@dataclass(frozen=True, eq=False)
class _Reader:
    """The first pass over one piece. It tells the client's `topic` when it has been read."""

    number: int
    piece: Piece
    topic: str
    _token: str = field(default_factory=lambda: uuid4().hex)

    def __dask_tokenize__(self) -> str:
        return self._token

    def read(self, *partition: Any) -> tuple[Facts, Lot]:
        found = parsed(self.piece.read(*partition), self.piece.reading)
        cluster.announce(self.topic, self.number)
        return found


def on_dask(plan: Plan, client: Any) -> Generator[Any, None, None]:
    """Yields the facts, and then each bucket's result."""
    with cluster.connected(client) as own, cluster.Job(own) as job:
        readers = [_Reader(number, piece, job.name) for number, piece in enumerate(plan.pieces)]
        job.listen(lambda read: plan.report(read, 0, plan.buckets))
        buckets, results = _without_shuffle(plan, readers, job) or _with_shuffle(plan, readers, job)
        yield next(results)
        job.listen(None)
        for done, cleared in enumerate(results, 1):
            yield cleared
            plan.report(len(readers), done, buckets)


def _with_shuffle(plan: Plan, readers: list[_Reader], job: cluster.Job) -> tuple[int, Any]:
    frames = require("dask.dataframe", "running on a Dask cluster")
    meta = _as_frame(_PARCELS.empty_table())
    options = {"meta": meta, "enforce_metadata": False}
    if plan.frame is None:
        parcels = frames.from_map(partial(_parcels, plan.buckets), readers, label="read", **options)
    else:
        task = partial(_of_partition, plan.buckets, readers[0])
        parcels = plan.frame.map_partitions(task, clear_divisions=True, **options)
    divisions = [*range(plan.buckets + 1), plan.buckets + 1]
    graph, keys = _graph_of(parcels.set_index("to", divisions=divisions, shuffle_method="p2p"))
    facts = f"facts-{job.name}"
    graph[facts] = (partial(_merged, plan.given), keys[0])
    wanted = [(f"clear-{job.name}", bucket) for bucket in range(plan.buckets)]
    for bucket, key in enumerate(wanted):
        graph[key] = (partial(_cleared, plan.second, bucket), keys[bucket + 1], facts)
    return plan.buckets, job.results(graph, [facts, *wanted])


def _graph_of(frame: Any) -> tuple[_Graph, list[Any]]:
    """One graph for all the partitions, and their keys in it."""
    parts = frame.to_delayed()
    return dict(parts[0].dask), [part.key for part in parts]


def _as_frame(parcels: pa.Table) -> Any:
    pandas = require("pandas", "running on a Dask cluster")
    return parcels.to_pandas(
        types_mapper={pa.large_binary(): pandas.ArrowDtype(pa.large_binary())}.get
    )


def _parcels(buckets: int, reader: _Reader, *partition: Any) -> Any:
    facts, lot = reader.read(*partition)
    sent = {0: pickle.dumps(facts)} | {to + 1: each.packed() for to, each in lot.dealt(buckets)}
    data = list(map(bytes, sent.values()))  # Arrow would never let go of a memoryview.
    return _as_frame(pa.table([list(sent), [reader.number] * len(sent), data], schema=_PARCELS))


def _of_partition(buckets: int, first: _Reader, partition: Any, partition_info: Any = None) -> Any:
    return _parcels(buckets, replace(first, number=partition_info["number"]), partition)


def _contents(parcels: Any) -> list[pa.Buffer]:
    """In the order of the log, whatever the order of arrival."""
    data = pa.chunked_array(pa.array(parcels["data"]))
    return [data[k].as_buffer() for k in parcels["piece"].to_numpy().argsort().tolist()]


def _merged(given: Facts, parcels: Any) -> Facts:
    return given.merged([pickle.loads(each) for each in _contents(parcels)])


def _cleared(second: SecondPass, bucket: int, parcels: Any, facts: Facts) -> Cleared:
    # Arrow reads only aligned memory in place, and a copy is aligned.
    lots = [
        lot for each in _contents(parcels) for lot in unpacked_lots(pa.py_buffer(each.to_pybytes()))
    ]
    return second(bucket, lots, facts)


def _without_shuffle(
    plan: Plan, readers: list[_Reader], job: cluster.Job
) -> tuple[int, Any] | None:
    """If the pieces keep to ranges of ids, each bucket reads its own again. None if they do not.

    Two pieces are tried first, so that a log in no order costs only those.
    """
    if any(piece.held for piece in plan.pieces):
        return None
    base, keys = _graph_of(plan.frame) if plan.frame is not None else ({}, [])

    def surveys(numbers: Iterable[int]) -> list[tuple[Facts, Span | None]]:
        name = f"survey-{uuid4().hex}"
        tasks = {(name, k): (partial(_survey, readers[k]), *keys[k : k + 1]) for k in numbers}
        return list(job.results(base | tasks, list(tasks)))

    apart = _shuffled_by_auction(plan)
    if not apart and not lie_apart([span for _, span in surveys(sorted({0, len(readers) - 1}))]):
        return None
    found, spans = zip(*surveys(range(len(readers))), strict=True)
    own = [Range(False, (0, ""), None, [k]) for k in range(len(readers))]
    if (ranges := own if apart else ranges_of(spans, plan.bucket_rows)) is None:
        return None
    facts, tasks = plan.given.merged(list(found)), {}
    for bucket, each in enumerate(ranges):
        task = partial(
            _range_cleared, plan.second, bucket, each, [readers[k] for k in each.pieces], facts
        )
        tasks[f"clear-{job.name}", bucket] = (task, *(keys[k] for k in each.pieces if keys))
    return len(ranges), chain([facts], job.results(base | tasks, list(tasks)))


def _shuffled_by_auction(plan: Plan) -> bool:
    """Whether Dask knows that it has itself put each auction's rows into one partition."""
    known = getattr(
        getattr(plan.frame, "expr", None), "unique_partition_mapping_columns_from_shuffle", ()
    )
    by = set(plan.second.rules.by)
    return any(set(each if isinstance(each, tuple) else [each]) <= by for each in known)


def _survey(reader: _Reader, *partition: Any) -> tuple[Facts, Span | None]:
    facts, lot = reader.read(*partition)
    return facts, span_of(lot)


def _range_cleared(
    second: SecondPass,
    bucket: int,
    ids: Range,
    readers: Sequence[_Reader],
    facts: Facts,
    *partitions: Any,
) -> Cleared:
    lots = [ids.of(each.read(*partitions[k : k + 1])[1]) for k, each in enumerate(readers)]
    return second(bucket, lots, facts)
