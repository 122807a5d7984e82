"""SciPy's and lap's assignment functions, with their arguments, results and errors.

Change the import, and nothing else. The total is the same as theirs; among tied assignments,
another may be returned. Whole numbers are not rounded to floats, as they are there.
"""

import warnings
from typing import Any

import numpy as np

from pricefall._model import NO_BID, Array, Indices, Matrix, read_unscanned, with_bounds
from pricefall.clearing import best_pairs, place_all

__all__ = ["lapjv", "linear_sum_assignment", "min_weight_full_bipartite_matching"]


def linear_sum_assignment(cost_matrix: Matrix, maximize: bool = False) -> tuple[Indices, Indices]:
    """As `scipy.optimize.linear_sum_assignment`: the rows, in order, and the column of each.

    >>> rows, columns = linear_sum_assignment([[4, 1, 3], [2, 0, 5], [3, 2, 2]])
    >>> rows.tolist(), columns.tolist()
    ([0, 1, 2], [1, 0, 2])
    """
    if found := place_all(cost_matrix, maximize):
        return found
    costs = np.asarray(cost_matrix)
    if not isinstance(cost_matrix, np.ndarray) and costs.dtype.kind not in "fiub":
        costs = np.asarray(cost_matrix, np.float64)
    costs = _numbers(costs)
    if costs.ndim != 2:
        raise ValueError(f"expected a matrix (2-D array), got a {costs.ndim} array")
    size = min(costs.shape)
    if not size:
        return np.arange(0), np.arange(0)
    best = costs.max() if maximize else costs.min()  # NaN if any is.
    if np.isnan(best) or best == (np.inf if maximize else -np.inf):
        raise ValueError("matrix contains invalid numeric entries")
    if costs.flat[0] == costs.flat[-1] == best and np.isfinite(best) and (costs == best).all():
        return np.arange(size), np.arange(size)  # Programs rely on this for a constant matrix.
    tried = costs is cost_matrix and isinstance(maximize, bool)
    rows, columns = (not tried and place_all(costs, bool(maximize))) or _pairs(costs, maximize)
    if len(rows) < size:
        raise ValueError("cost matrix is infeasible")
    return rows, columns


def min_weight_full_bipartite_matching(
    biadjacency: Any, maximize: bool = False
) -> tuple[Indices, Indices]:
    """As `scipy.sparse.csgraph.min_weight_full_bipartite_matching`. Like it, this drops a stored
    zero and warns; `assign` keeps one, as a cost of 0.

    >>> from scipy.sparse import csr_array
    >>> min_weight_full_bipartite_matching(csr_array([[1, 1], [3, 0]]))[1].tolist()
    [1, 0]
    """
    from scipy import sparse

    if hasattr(biadjacency, "to_scipy_sparse"):
        biadjacency = biadjacency.to_scipy_sparse()
    if not sparse.issparse(biadjacency):
        raise TypeError("graph must be sparse")
    given: Any = biadjacency
    if given.format not in ("csr", "csc", "coo"):
        raise TypeError("graph must be in CSC, CSR, or COO format.")
    if given.dtype.kind not in "fiubc":
        raise ValueError(f"expected a matrix containing numerical entries, got {given.dtype}")
    graph = sparse.csr_array(given, copy=True)
    graph.sum_duplicates()
    if not graph.data.all():
        warnings.warn("explicit zero weights are removed before matching", stacklevel=2)
    graph.data = _numbers(graph.data.astype(np.float64) if graph.dtype.kind == "c" else graph.data)
    graph.data[graph.data == (-np.inf if maximize else np.inf)] = 0
    graph.eliminate_zeros()
    rows, columns = _pairs(graph, maximize)
    if len(rows) < min(graph.shape):
        raise ValueError("no full matching exists")
    return rows, columns


def lapjv(
    cost: Matrix, extend_cost: bool = False, cost_limit: float = np.inf, return_cost: bool = True
) -> tuple[Any, ...]:
    """As `lap.lapjv`: the total if wanted, each row's column and each column's row; -1 is none.

    A pair is made only if it costs less than `cost_limit`. Without one, as many are made as there
    are rows or columns, even at an infinite cost.

    >>> lapjv(np.array([[0.1, 0.9], [0.7, 0.8]]), cost_limit=0.5)[1].tolist()
    [0, -1]
    """
    if not isinstance(cost, np.ndarray):
        kind = type(cost).__name__
        raise TypeError(f"Argument 'cost' has incorrect type (expected numpy.ndarray, got {kind})")
    if cost.ndim != 2:
        raise ValueError("2-dimensional array expected")
    if cost.shape[0] != cost.shape[1] and not extend_cost:
        raise ValueError(
            "Square cost array expected. "
            "If cost is intentionally non-square, pass extend_cost=True."
        )
    costs = cost if cost.dtype == np.float32 else np.asarray(cost, np.float64)
    x, y = (np.full(count, -1, np.int32) for count in costs.shape)
    rows, columns = (cost_limit == np.inf and place_all(costs, False)) or (
        _pairs(costs, False, cost_limit) if cost_limit > -np.inf else (x[:0], y[:0])
    )
    x[rows], y[columns] = columns, rows
    if cost_limit == np.inf and (lacking := min(costs.shape) - len(rows)):
        rows, columns = (np.flatnonzero(side < 0)[:lacking] for side in (x, y))
        x[rows], y[columns] = columns, rows
    if not return_cost:
        return x, y
    return float(costs[x >= 0, x[x >= 0]].sum(dtype=np.float64)), x, y


def _numbers(costs: Array) -> Array:
    """In a type that the kernel reads as it lies, if they are in one."""
    if costs.dtype in (np.float32, np.float64):
        return costs
    whole = costs.dtype.kind in "ib" or (costs.dtype.kind == "u" and costs.itemsize < 8)
    if whole and (costs.dtype != np.int64 or costs.min(initial=0) > NO_BID):
        return costs.astype(np.int64, copy=False)
    return costs.astype(np.float64, casting="safe")


def _pairs(costs: Any, maximize: bool, limit: float = np.inf) -> tuple[Indices, Indices]:
    market = read_unscanned(costs, goal="max" if maximize else "min")
    if limit != np.inf:
        market = with_bounds(market, limit, None, None)
    rows, columns = best_pairs(market).T.copy()
    return rows, columns
