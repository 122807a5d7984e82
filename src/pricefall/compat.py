"""SciPy's and lap's assignment functions, with their arguments, results and errors.

Change the import, and nothing else. The total is the same as theirs; among tied assignments,
another may be returned. Whole numbers are not rounded to floats, as they are there.
"""

import warnings
from typing import Any

import numpy as np

from pricefall._model import NO_BID, Array, Indices, Matrix, infinite, name_pair
from pricefall.clearing import best_pairs, place_all, place_under_limit, thread_count
from pricefall.market import read_unscanned

__all__ = ["lapjv", "linear_sum_assignment", "min_weight_full_bipartite_matching"]

_THREADS = thread_count(None)


def linear_sum_assignment(cost_matrix: Matrix, maximize: bool = False) -> tuple[Indices, Indices]:
    """As `scipy.optimize.linear_sum_assignment`: the rows, in order, and the column of each.

    >>> rows, columns = linear_sum_assignment([[4, 1, 3], [2, 0, 5], [3, 2, 2]])
    >>> rows.tolist(), columns.tolist()
    ([0, 1, 2], [1, 0, 2])
    """
    if found := place_all(cost_matrix, maximize, _THREADS):
        return found
    costs = np.asarray(cost_matrix)
    if not isinstance(cost_matrix, np.ndarray) and costs.dtype.kind not in "fiub":
        costs = np.asarray(cost_matrix, np.float64)
    if not np.can_cast(costs.dtype, np.float64):
        raise TypeError(
            f"Cannot cast array data from {costs.dtype!r} to dtype('float64') according to the "
            "rule 'safe'"
        )
    if costs.ndim != 2:
        raise ValueError(f"expected a matrix (2-D array), got a {costs.ndim} array")
    if not costs.size:
        return np.arange(0), np.arange(0)
    tried = costs is cost_matrix and isinstance(maximize, bool)
    if not tried and (found := place_all(costs, bool(maximize), _THREADS)):
        return found
    if costs.dtype.kind == "i":  # The least int64 means "no bid" to the kernel.
        return linear_sum_assignment(costs.astype(np.float64), maximize)
    best = costs.max() if maximize else costs.min()  # NaN if any is.
    if np.isnan(best) or best == (np.inf if maximize else -np.inf):
        raise ValueError("matrix contains invalid numeric entries")
    raise ValueError("cost matrix is infeasible")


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
    graph.data = _weights(graph.data, maximize, min(graph.shape))
    graph.eliminate_zeros()
    rows, columns = best_pairs(read_unscanned(graph, goal="max" if maximize else "min")).T.copy()
    if len(rows) < min(graph.shape):
        raise ValueError("no full matching exists")
    return rows, columns


def lapjv(
    cost: Matrix, extend_cost: bool = False, cost_limit: float = np.inf, return_cost: bool = True
) -> tuple[Any, ...]:
    """As `lap.lapjv`: the total if wanted, each row's column and each column's row; -1 is none.

    A pair is made only if it costs no more than `cost_limit`. Without one, as many are made as
    there are rows or columns, even at an infinite cost. As in lapx, a matrix that is not square
    needs `extend_cost` only where there is no limit.

    >>> lapjv(np.array([[0.1, 0.9], [0.7, 0.8]]), cost_limit=0.5)[1].tolist()
    [0, -1]
    """
    if not isinstance(cost, np.ndarray):
        kind = type(cost).__name__
        raise TypeError(f"Argument 'cost' has incorrect type (expected numpy.ndarray, got {kind})")
    if cost.ndim != 2:
        raise ValueError("2-dimensional array expected")
    if cost.shape[0] != cost.shape[1] and not extend_cost and not cost_limit < np.inf:
        raise ValueError(
            "Square cost array expected. "
            "If cost is intentionally non-square, pass extend_cost=True."
        )
    limit = float(cost_limit) if cost_limit < np.inf else np.inf
    found = place_under_limit(cost, limit, _THREADS) or _unusual_lapjv(cost, limit)
    return found if return_cost else found[1:]


def _unusual_lapjv(cost: Array, limit: float) -> tuple[float, Array, Array]:
    costs = np.array(cost, np.float64)
    if not costs.size or limit == -np.inf:
        x, y = (np.full(count, -1, np.int32) for count in costs.shape)
        return 0.0, x, y
    if found := place_under_limit(costs, limit, _THREADS):
        return found
    if not (costs == -np.inf).any():  # A cost is so far under the limit that the gap overflows.
        total, x, y = _unusual_lapjv(costs / 4, limit / 4)
        return 4 * total, x, y
    row, column = np.argwhere(costs == -np.inf)[0]
    raise infinite(name_pair(int(row), int(column)), costs=True)


def _weights(data: Array, maximize: bool, pairs: int) -> Array:
    """An infinity on the bad side becomes 0, for no edge. One on the good side becomes a weight
    that no sum of the others makes up for."""
    if data.dtype.kind in "ib" and data.min(initial=0) > NO_BID:
        return data.astype(np.int64, copy=False)
    weights = data if data.dtype == np.float32 else data.astype(np.float64, copy=False)
    best = np.inf if maximize else -np.inf
    weights[weights == -best] = 0
    if (endless := weights == best).any():
        weights, room = weights.astype(np.float64), 4.0 ** (2 * pairs).bit_length()
        largest = np.abs(weights[np.isfinite(weights)]).max(initial=1)
        if largest > np.finfo(np.float64).max / room:
            weights[np.abs(weights) > room * 1e-300] /= room
            largest /= room
        weights[endless] = np.copysign(largest * room, best)
    return weights
