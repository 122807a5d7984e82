"""Sparse markets, batches, supplies, memory, and prices by linear programming."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse as scipy_sparse
from scipy.optimize import linear_sum_assignment

import pricefall as pf
from benchmarks import peers
from benchmarks.dense import SEED, drawn
from benchmarks.families import STANDARD
from benchmarks.timing import best_time, duration, limited_time, peak_megabytes, ratio, table

_HEADER = ["task", "pricefall", "peer", "its time", "lead"]


def sparse_market(size: int) -> Any:
    """Ten random bids a buyer, whole numbers up to a million."""
    rng = np.random.default_rng(SEED)
    values, goods = rng.integers(1, 10**6 + 1, 10 * size), rng.integers(0, size, 10 * size)
    matrix = scipy_sparse.csr_array((values, goods, 10 * np.arange(size + 1)), shape=(size, size))
    matrix.sum_duplicates()
    return matrix


def _checked_time(values: Any, **options: Any) -> float:
    seconds, outcome = best_time(lambda: pf.clear(values, **options), budget=3)
    if not pf.verify(values, outcome.pairs, outcome.prices, **options).is_max:
        raise SystemExit("pricefall's answer does not verify")
    return seconds


def _row(task: str, ours: float, peer: str, theirs: float, limit: float = np.inf) -> list[str]:
    bound = "over " if theirs > limit else ""
    theirs = min(theirs, limit)
    return [task, duration(ours), peer, bound + duration(theirs), bound + ratio(theirs / ours)]


def sparse() -> None:
    matrix = sparse_market(100_000)
    bids = matrix.tocoo()
    flow = partial(peers.min_cost_flow, matrix.shape, bids.row, bids.col, bids.data, 1)
    times = _checked_time(matrix), "OR-Tools min-cost flow", limited_time(flow, 60)[0]
    table("Sparse", _HEADER, [_row("100,000 x 100,000, 10 bids a buyer", *times, 60)])


def batch() -> None:
    import lapcpp

    stack = np.random.default_rng(SEED).random((100_000, 10, 5))
    costs, one = 1 - stack, stack[0]
    ours, outcomes = best_time(lambda: pf.clear_batch(stack, threads=2))
    for values, goods, prices in zip(
        stack, outcomes.assignment, outcomes.prices[:500], strict=False
    ):
        if not pf.verify(values, (np.flatnonzero(goods >= 0), goods[goods >= 0]), prices).is_max:
            raise SystemExit("pricefall's answer does not verify")
    theirs = best_time(lambda: lapcpp.lapjv_batch(costs, extend_cost=True, n_threads=2))[0]
    single = best_time(lambda: [pf.clear(one) for _ in range(1000)])[0] / 1000
    scipy = best_time(lambda: [linear_sum_assignment(one, True) for _ in range(1000)])[0] / 1000
    rows = [
        _row("100,000 markets of 10 x 5, two threads", ours, "lapcpp.lapjv_batch", theirs),
        _row("one market of 10 x 5", single, "SciPy", scipy),
    ]
    table("Small markets", _HEADER, rows)


def supply() -> None:
    def rows() -> Iterator[list[str]]:
        for name, values in drawn(STANDARD, 100_000, 100):
            ours = _checked_time(values, supply=500)
            limit = max(15.0, 1.5 * ours)
            times = [
                limited_time(partial(peer, values, 500), limit)[0]
                for peer in (peers.ortools, peers.pot)
            ]
            cells = [duration(t) if t < np.inf else f"over {duration(limit)}" for t in times]
            yield [name, duration(ours), *cells]

    header = ["market", "pricefall", "OR-Tools min-cost flow", "POT"]
    table("100,000 buyers, 100 goods, 500 copies of each", header, rows())


def memory() -> None:
    start = "import numpy as np, pricefall as pf\n"
    dense = start + "values = np.random.default_rng(0).random((20_000, 20_000), dtype=np.float32)"
    thin = start + "from benchmarks.special import sparse_market\nvalues = sparse_market(10**6)"
    rows = (
        [name, *(f"{peak_megabytes(code + more):,.0f} MB" for more in ("", "\npf.clear(values)"))]
        for name, code in (("20,000 x 20,000 float32", dense), ("sparse, a million a side", thin))
    )
    table("Peak memory of the process", ["market", "making the input", "and clearing it"], rows)


def programs() -> None:
    values = STANDARD["uniform"](np.random.default_rng(SEED), 300, 300)
    theirs = best_time(lambda: pf.auctions.linear_programs(values))[0]
    row = _row("maximum prices, 300 x 300", _checked_time(values), "two HiGHS programs", theirs)
    table("Prices by linear programming", _HEADER, [row])
