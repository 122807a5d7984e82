"""`pace` against products of its own matrix with a vector, and against a general convex solver."""

import time
import tracemalloc
import warnings

import numpy as np
from scipy.sparse import csr_array

import pricefall as pf
from benchmarks.timing import duration, table


def market(buyers: int, goods: int, each: int, values: str = "uniform", powers: float = 1):
    """Each good has about so many bids. Budgets spread over `powers` of ten, from two shares."""
    rng = np.random.default_rng([buyers, goods])
    bidding = (
        rng.integers(0, buyers, goods * each) if each < buyers else np.arange(goods * each) % each
    )
    whose, which = divmod(np.unique(bidding * goods + np.arange(goods * each) // each), goods)
    amounts = {
        "uniform": lambda: rng.random(len(whose)),
        "ads": lambda: np.ceil(
            100
            * rng.lognormal(0, 1, goods)[which]
            * rng.lognormal(0, 0.5, buyers)[whose]
            * rng.lognormal(0, 0.3, len(whose))
        ),
        "1 to 5": lambda: rng.integers(1, 6, len(whose)) * 1.0,
    }[values]()
    matrix = csr_array((amounts, (whose, which)), (buyers, goods))
    return matrix, matrix.max(axis=0).sum() / buyers * 2 * 10 ** rng.uniform(-powers, 0, buyers)


def _seconds(work, runs: int = 3):
    times = []
    for _ in range(runs):
        start, found = time.perf_counter(), work()
        times.append(time.perf_counter() - start)
    return float(np.median(times)), found


def _by_clarabel(matrix, budgets):
    import cvxpy

    bids = matrix.tocoo()
    multipliers, prices = cvxpy.Variable(len(budgets)), cvxpy.Variable(matrix.shape[1], nonneg=True)
    program = cvxpy.Problem(
        cvxpy.Minimize(cvxpy.sum(prices) - budgets @ cvxpy.log(multipliers)),
        [prices[bids.col] >= cvxpy.multiply(bids.data, multipliers[bids.row]), multipliers <= 1],
    )
    try:
        with warnings.catch_warnings(action="ignore"):
            program.solve(cvxpy.CLARABEL, time_limit=60)
    except cvxpy.SolverError:
        return None, "failed"
    return prices.value, program.status.replace("_", " ")


def budgets() -> None:
    def scaling():
        for case in (
            (1000, 100_000, 10, "uniform", 1),
            (1000, 100_000, 10, "ads", 1),
            (1000, 100_000, 10, "uniform", 10),
            (1000, 100_000, 10, "1 to 5", 1),
            (1000, 1_000_000, 10, "uniform", 1),
            (300, 30_000, 300, "uniform", 1),
            (30_000, 30_000, 10, "uniform", 1),
            (50_000, 20, 50_000, "uniform", 1),
        ):
            matrix, money = market(*case)
            vector = np.ones(case[1])
            product = _seconds(lambda: matrix @ vector, 51)[0]  # noqa: B023
            seconds, paced = _seconds(lambda: pf.pace(matrix, money))  # noqa: B023
            assert pf.verify(paced)
            tracemalloc.start()
            pf.pace(matrix, money)
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            shape = f"{case[0]:,} x {case[1]:,}, {matrix.nnz / 1e6:.1f} million bids"
            yield [
                shape,
                *map(str, case[3:]),
                duration(seconds),
                f"{seconds / product:,.0f}",
                f"{peak / 1e6:.0f} MB",
            ]

    def race():
        for case in (10, 100, 10), (100, 10_000, 10), (300, 30_000, 10), (1000, 100_000, 10):
            matrix, money = market(*case)
            ours, paced = _seconds(lambda: pf.pace(matrix, money))  # noqa: B023
            theirs, (prices, status) = _seconds(lambda: _by_clarabel(matrix, money), 1)  # noqa: B023
            error = "" if prices is None else f"{abs(prices / paced.prices - 1).max():.0e}"
            yield [f"{case[0]:,} x {case[1]:,}", duration(ours), duration(theirs), status, error]

    _by_clarabel(*market(2, 2, 2))
    table("pace", ["market", "values", "powers of ten", "time", "in products", "memory"], scaling())
    table("Against cvxpy", ["market", "pace", "Clarabel", "its status", "its worst price"], race())
