"""The two passes over a log, on a Dask cluster.

The first pass packs each piece's rows into a parcel for each bucket, and Dask's peer-to-peer
shuffle delivers them. The pieces' facts travel with them, to a partition of their own. All tasks
can be repeated, so Dask makes good whatever a lost worker held.
"""

import pickle
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING
from uuid import uuid4

import pyarrow as pa

from pricefall import cluster
from pricefall._extras import require
from pricefall.logs._clear import Cleared
from pricefall.logs._lots import Lot, unpacked_lots
from pricefall.logs._parse import Facts, parsed
from pricefall.logs._pieces import Piece
from pricefall.logs._plan import Passes, Plan, SecondPass
from pricefall.logs._ranges import Range, Span, lie_apart, ranges_of, span_of

if TYPE_CHECKING:
    from dask.delayed import Delayed
    from distributed import Client
    from pandas import DataFrame

_PARCELS = pa.schema([("to", pa.int64()), ("piece", pa.int64()), ("data", pa.large_binary())])
_Graph = dict[object, object]


@dataclass(frozen=True, eq=False)
class _Reader:
    """The first pass over one piece. It tells the client's `topic` when it has been read."""

    number: int
    piece: Piece
    topic: str
    _token: str = field(default_factory=lambda: uuid4().hex)

    def __dask_tokenize__(self) -> str:
        return self._token

    def read(self, *partition: object) -> tuple[Facts, Lot]:
        found = parsed(self.piece.read(*partition), self.piece.reading)
        cluster.announce(self.topic, self.number)
        return found


class _FirstPass:
    """Makes graphs with a task for each piece.

    A frame's partitions are taken as they were when the pieces were cut. Dask would optimise
    anything that is built on the frame itself afresh, and may then partition it otherwise.
    """

    def __init__(self, plan: Plan, topic: str) -> None:
        self.readers = [_Reader(number, piece, topic) for number, piece in enumerate(plan.pieces)]
        self.base, self._keys = _graph_of(plan.partitions)

    def inputs(self, numbers: Iterable[int]) -> list[object]:
        """The keys of the partitions that these pieces read, if they read any."""
        return [self._keys[number] for number in numbers if self._keys]

    def repeatable(self) -> bool:
        """Whether each piece would give the same rows again. Where Dask puts a partition together
        from others, their order is a matter of chance, and so is what a later split keeps apart."""
        needs = require("dask.core", "running on a Dask cluster").get_dependencies
        return all(len(needs(self.base, key)) < 2 for key in self.base)

    def tasks(self, name: str, task: Callable[..., object], numbers: Iterable[int]) -> _Graph:
        name = f"{name}-{uuid4().hex}"
        return {(name, k): (partial(task, self.readers[k]), *self.inputs([k])) for k in numbers}


@contextmanager
def on_dask(plan: Plan, client: "Client | str | None") -> Iterator[Passes]:
    with cluster.connected(client) as own, cluster.Job(own) as job:
        first = _FirstPass(plan, job.name)
        job.listen(lambda read: plan.report(read, 0, plan.buckets))
        passes = _without_shuffle(plan, first, job) or _with_shuffle(plan, first, job)
        job.listen(None)
        yield passes


def _with_shuffle(plan: Plan, first: _FirstPass, job: cluster.Job) -> Passes:
    frames = require("dask.dataframe", "running on a Dask cluster")
    reads = first.tasks("read", partial(_parcels, plan.buckets), range(len(plan.pieces)))
    meta, unknown = _as_frame(_PARCELS.empty_table()), (None,) * (len(reads) + 1)
    parcels = frames.from_graph(first.base | reads, meta, unknown, list(reads), "parcels")
    divisions = [*range(plan.buckets + 1), plan.buckets + 1]
    delivered = parcels.set_index("to", divisions=divisions, shuffle_method="p2p")
    graph, keys = _graph_of(delivered.to_delayed())
    facts = f"facts-{job.name}"
    graph[facts] = (partial(_merged, plan.given), keys[0])
    wanted = [(f"clear-{job.name}", bucket) for bucket in range(plan.buckets)]
    for bucket, key in enumerate(wanted):
        graph[key] = (partial(_cleared, plan.second, bucket), keys[bucket + 1], facts)
    results = job.results(graph, [facts, *wanted])
    return Passes(next(results), plan.buckets, results)


def _graph_of(partitions: Sequence["Delayed"]) -> tuple[_Graph, list[object]]:
    """The one graph of a frame's delayed partitions, and their keys in it."""
    return dict(partitions[0].dask) if partitions else {}, [each.key for each in partitions]


def _as_frame(parcels: pa.Table) -> "DataFrame":
    pandas = require("pandas", "running on a Dask cluster")
    types = {pa.large_binary(): pandas.ArrowDtype(pa.large_binary())}
    frame: DataFrame = parcels.to_pandas(types_mapper=types.get)
    return frame


def _parcels(buckets: int, reader: _Reader, *partition: object) -> "DataFrame":
    facts, lot = reader.read(*partition)
    sent = {0: pickle.dumps(facts)} | {to + 1: each.packed() for to, each in lot.dealt(buckets)}
    data = list(map(bytes, sent.values()))  # Arrow would never let go of a memoryview.
    return _as_frame(pa.table([list(sent), [reader.number] * len(sent), data], schema=_PARCELS))


def _contents(parcels: "DataFrame") -> list[pa.Buffer]:
    """In the order of the log, whatever the order of arrival."""
    data = pa.chunked_array(pa.array(parcels["data"]))
    return [data[k].as_buffer() for k in parcels["piece"].to_numpy().argsort().tolist()]


def _merged(given: Facts, parcels: "DataFrame") -> Facts:
    return given.merged([pickle.loads(each) for each in _contents(parcels)])


def _cleared(second: SecondPass, bucket: int, parcels: "DataFrame", facts: Facts) -> Cleared:
    # Arrow reads only aligned memory in place, and a copy is aligned.
    lots = [
        lot for each in _contents(parcels) for lot in unpacked_lots(pa.py_buffer(each.to_pybytes()))
    ]
    return second(bucket, lots, facts)


def _without_shuffle(plan: Plan, first: _FirstPass, job: cluster.Job) -> Passes | None:
    """If the pieces keep to ranges of ids, each bucket reads its own again. None if they do not.

    Two pieces are tried first, so that a log in no order costs only those.
    """
    if any(piece.held for piece in plan.pieces) or not first.repeatable():
        return None

    def surveys(numbers: Iterable[int]) -> list[tuple[Facts, Span | None]]:
        tasks = first.tasks("survey", _survey, numbers)
        return list(job.results(first.base | tasks, list(tasks)))

    if not lie_apart([span for _, span in surveys(sorted({0, len(plan.pieces) - 1}))]):
        return None
    found, spans = zip(*surveys(range(len(plan.pieces))), strict=True)
    if (ranges := ranges_of(spans, plan.bucket_rows)) is None:
        return None
    facts, tasks = plan.given.merged(list(found)), {}
    for bucket, each in enumerate(ranges):
        readers = [first.readers[k] for k in each.pieces]
        task = partial(_range_cleared, plan.second, bucket, each, readers, facts)
        tasks[f"clear-{job.name}", bucket] = (task, *first.inputs(each.pieces))

    def results() -> Iterator[Cleared]:
        left = sum(span.rows for span in spans if span is not None)
        for rows, cleared in job.results(first.base | tasks, list(tasks)):
            left -= rows
            yield cleared
        if left:
            raise plan.second.rules.reading.error(
                "it gave other rows when it was read again; save it, or persist a Dask frame, first"
            )

    return Passes(facts, len(ranges), results())


def _survey(reader: _Reader, *partition: object) -> tuple[Facts, Span | None]:
    facts, lot = reader.read(*partition)
    return facts, span_of(lot)


def _range_cleared(
    second: SecondPass,
    bucket: int,
    ids: Range,
    readers: Sequence[_Reader],
    facts: Facts,
    *partitions: object,
) -> tuple[int, Cleared]:
    lots = [ids.of(each.read(*partitions[k : k + 1])[1]) for k, each in enumerate(readers)]
    return sum(len(lot.rows) + len(lot.failures) for lot in lots), second(bucket, lots, facts)
