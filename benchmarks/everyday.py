"""Small matrices, a different one each call; sparse assignments; and checking a large outcome."""

import statistics
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import optimize, sparse, spatial

import pricefall as pf
from benchmarks import peers
from benchmarks.dense import SEED
from benchmarks.families import Matrix, detector, overlaps
from benchmarks.timing import best_time, best_times, duration, limited_time, ratio, table
from pricefall import compat


def _tracking(rng: Generator, size: int) -> Matrix:
    """Objects that have moved a little, a tenth of them replaced. Most pairs are at the gate."""
    before = rng.random((size, 2)) * size**0.5
    after = rng.permutation(before) + rng.normal(0, 0.15, (size, 2))
    after[: size // 10] = rng.random((size // 10, 2)) * size**0.5
    return np.minimum(spatial.distance.cdist(before, after), 0.7)


def _on_each(solve: Callable[[Matrix], Any], matrices: Sequence[Matrix]) -> None:
    for matrix in matrices:
        solve(matrix)


def small() -> None:
    import lapcpp

    rng = np.random.default_rng(SEED)
    draws = {"uniform": lambda n: rng.random((n, n)), "tracking": partial(_tracking, rng)}

    def rows() -> Iterator[list[str]]:
        for name, draw in draws.items():
            for size in (10, 30, 60, 100, 200, 300, 600):
                costs = [draw(size) for _ in range(max(200_000 // size**2, 4))]
                solvers = compat.linear_sum_assignment, pf.assign, optimize.linear_sum_assignment
                calls = [partial(_on_each, solve, costs) for solve in (*solvers, lapcpp.lapjv)]
                calls.insert(2, partial(_on_each, pf.clear, [each.max() - each for each in costs]))
                times = [each / len(costs) for each in best_times(*calls)]
                yield [name, str(size), *map(duration, times), ratio(min(times[3:]) / times[0])]

    header = ["market", "size", "compat", "assign", "clear", "SciPy", "lapcpp", "compat's lead"]
    table("Small matrices", header, rows())


def vision() -> None:
    """A detector's matching, and a tracker's, with a different matrix in each call."""
    import lapcpp

    rng = np.random.default_rng(SEED)
    gated = {"extend_cost": True, "cost_limit": 0.8}

    def row(name: str, costs: list[Matrix], ours: Any, theirs: Any) -> list[str]:
        calls = (partial(_on_each, solve, costs) for solve in (ours, theirs))
        times = [each / len(costs) for each in best_times(*calls, turns=25)]
        shape = "{} x {}".format(*costs[0].shape)
        return [name, shape, *map(duration, times), ratio(times[1] / times[0])]

    def rows() -> Iterator[list[str]]:
        theirs = partial(lapcpp.lapjv, extend_cost=True)
        for shape in (100, 7), (300, 100), (900, 30):
            costs = [detector(rng, *shape).astype(np.float32) for _ in range(20)]
            yield row("detector, float32", costs, compat.linear_sum_assignment, theirs)
        for shape in (20, 20), (50, 47), (100, 104), (250, 250):
            costs = [overlaps(rng, *shape) for _ in range(20)]
            solvers = (partial(each.lapjv, **gated) for each in (compat, lapcpp))
            yield row("1 - IoU, `cost_limit=0.8`", costs, *solvers)

    table("Detectors and trackers", ["costs", "shape", "compat", "lapcpp", "lead"], rows())


def _sparse_costs(size: int) -> Iterator[tuple[str, Any]]:
    """Ten bids a row, of which one is part of a full assignment. Four follow DIMACS."""
    rng, rows = np.random.default_rng(SEED), np.repeat(np.arange(size), 10)

    def matrix(columns: Matrix, cost: Callable[[Matrix], Matrix]) -> Any:
        columns[:, -1] = rng.permutation(size)
        columns = columns.ravel()
        first = np.unique(rows * size + columns, return_index=True)[1]
        return sparse.csr_array((cost(columns)[first], (rows[first], columns[first])))

    anywhere = partial(rng.integers, 0, size, (size, 10))
    yield "high cost, to 1e8", matrix(anywhere(), lambda _: rng.integers(1, 10**8, len(rows)))
    yield "low cost, to 100", matrix(anywhere(), lambda _: rng.integers(1, 101, len(rows)))
    yield "two costs", matrix(anywhere(), lambda _: rng.choice([100, 10**8], len(rows)))
    yield "fixed cost", matrix(anywhere(), lambda columns: (rows + 1) * (columns + 1) // 1000 + 1)
    one, other = rng.random((2, size, 2))

    def distances(columns: Matrix) -> Matrix:
        return 1 + np.rint(1e6 * np.hypot(*(one[rows] - other[columns]).T)).astype(np.int64)

    yield "nearest points", matrix(spatial.KDTree(other).query(one, 10)[1], distances)


def placed() -> None:
    leads = []

    def rows() -> Iterator[list[str]]:
        for name, costs in _sparse_costs(100_000):
            ours, found = best_time(partial(pf.assign, costs), 2)
            theirs, total = limited_time(partial(peers.sparse_assignment, costs), 60)
            if total not in (None, found.total):
                raise SystemExit("pricefall's total is not OR-Tools'")
            leads.append(min(theirs, 60) / ours)
            yield [name, duration(ours), duration(theirs), ratio(leads[-1])]

    title = "Sparse, everyone placed: 100,000 a side, 10 bids each"
    table(title, ["costs", "pricefall", "OR-Tools", "lead"], rows())
    print(f"\nGeometric mean of the leads: {ratio(statistics.geometric_mean(leads))}.")


def checking() -> None:
    def rows() -> Iterator[list[str]]:
        values = np.random.default_rng(SEED).random((47_000, 47_000), np.float32)
        one_pass = best_time(values.max)[0]
        for solve in pf.clear, pf.assign:
            solving, found = best_time(partial(solve, values), 0)
            seconds, verdict = best_time(partial(pf.verify, found, found.pairs, found.prices), 0)
            if not verdict.clears:
                raise SystemExit("pricefall's answer does not verify")
            yield [
                solve.__name__,
                duration(solving),
                duration(seconds),
                f"{seconds / one_pass:.0f}",
            ]

    table("47,000 x 47,000 float32", ["outcome of", "solving", "verify", "passes"], rows())
