"""Other packages' assignment solvers.

Each function prepares its input, which is not timed, and returns the call that is. That call gives
the rows and columns of the assignment. OR-Tools needs whole costs, so it gets 1e9 steps;
its model is built inside the call.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from benchmarks.families import Matrix
from benchmarks.timing import Call


def _costs(values: Matrix) -> Matrix:
    """A no-bid or a loss is as good as no trade."""
    gains = np.where(values > 0, values, 0.0)
    return gains.max() - gains


def scipy(values: Matrix) -> Call:
    from scipy.optimize import linear_sum_assignment

    costs = _costs(values)
    return lambda: linear_sum_assignment(costs)


def lapcpp(values: Matrix) -> Call:
    import lapcpp

    costs, extend = _costs(values), values.shape[0] != values.shape[1]
    return lambda: lapcpp.lapjv(costs, extend_cost=extend)[1:]


def lapjv(values: Matrix) -> Call:
    import lapjv

    costs, rows = _costs(values), np.arange(len(values))
    return lambda: (rows, lapjv.lapjv(costs, force_doubles=True)[0])


def pot(values: Matrix, supply: int = 1) -> Call:
    import ot

    (n, m), costs = values.shape, _costs(values)
    left, right = np.ones(n), np.full(m, float(supply))
    if (gap := n - m * supply) > 0:  # One dummy takes up the difference.
        costs, right = np.column_stack([costs, np.zeros(n)]), np.append(right, gap)
    elif gap < 0:
        costs, left = np.vstack([costs, np.zeros(m)]), np.append(left, -gap)
    return lambda: np.nonzero(ot.emd(left, right, costs, numItermax=10**10)[:n, :m] > 0.5)


def ortools(values: Matrix, supply: int = 1) -> Call:
    from ortools.graph.python import linear_sum_assignment

    (n, m), costs = values.shape, _costs(values)
    steps = np.rint(costs * (1e9 / (costs.max() or 1))).astype(np.int64).ravel()
    rows, columns = np.indices((n, m), dtype=np.int32).reshape(2, -1)
    if n != m or supply > 1:
        return min_cost_flow((n, m), rows, columns, 10**9 + 1 - steps, supply)

    def call() -> Any:
        solver = linear_sum_assignment.SimpleLinearSumAssignment()
        solver.add_arcs_with_cost(rows, columns, steps)
        solver.solve()
        return np.arange(n), np.array([solver.right_mate(row) for row in range(n)])

    return call


def min_cost_flow(shape: tuple[int, int], rows: Any, columns: Any, gains: Any, supply: int) -> Call:
    """Each buyer sends a unit to the sink, through a good or straight there."""
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    (n, m), bids = shape, len(gains)
    tails = np.concatenate([rows, np.arange(n + m)]).astype(np.int32)
    heads = np.concatenate([n + columns, np.full(n + m, n + m)]).astype(np.int32)
    capacities = np.concatenate([np.ones(bids + n, np.int64), np.full(m, supply)])
    costs = np.concatenate([-gains, np.zeros(n + m, np.int64)])
    supplies = np.concatenate([np.ones(n, np.int64), np.zeros(m, np.int64), [-n]])

    def call() -> Any:
        flow = SimpleMinCostFlow()
        arcs = flow.add_arcs_with_capacity_and_unit_cost(tails, heads, capacities, costs)
        flow.set_nodes_supplies(np.arange(n + m + 1, dtype=np.int32), supplies)
        flow.solve()
        used = flow.flows(arcs[:bids]) > 0
        return rows[used], columns[used]

    return call


PEERS: dict[str, Callable[[Matrix], Call]] = {
    "lapcpp": lapcpp,
    "OR-Tools": ortools,
    "POT": pot,
    "SciPy": scipy,
    "lapjv": lapjv,
}
