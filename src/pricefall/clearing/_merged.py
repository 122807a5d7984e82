"""Markets with only a few kinds of good, or of buyer, cleared as one good or buyer per kind.

Cloned columns are how other solvers are told of a supply, and their ties are the kernel's slowest.
"""

import numpy as np

from pricefall._model import Array, Indices, Problem, frozen
from pricefall.clearing._kinds import Kinds, fingerprints
from pricefall.clearing._native import Solved, solve_native

LEAST_CELLS = 1 << 18
_LEAST_CLONES = 16  # Fewer fit in the kernel's shortlists, and would take a larger copy.


def solve_merged(market: Problem, lowest: bool, highest: bool, threads: int) -> Solved | None:
    """None unless the market is dense, and has many clones."""
    values = market.bids
    if not isinstance(values, np.ndarray) or not market.single_units or market.has_minimums:
        return None
    if (found := _kinds_of_column(values, market.reserve)) is not None:
        return _with_goods_merged(market, found, lowest, highest, threads)
    if market.goal != "welfare" and lowest:
        return None  # Buyers are told apart again by their surpluses over a reserve.
    if (found := _kinds_of_column(values.T, None)) is not None:
        return _with_buyers_merged(market, found, lowest, highest, threads)
    return None


def _with_goods_merged(
    market: Problem, goods: Kinds, lowest: bool, highest: bool, threads: int
) -> Solved:
    first = goods.first
    merged = market._replace(
        bids=market.dense()[:, first],
        goods=range(len(first)),
        reserve=None if market.reserve is None else market.reserve[first],
        supply=goods.summed(),
    )
    pairs, traded, *ends, _ = solve_native(merged, lowest, highest, threads)
    pairs = np.column_stack([pairs[:, 0], _members(goods, pairs[:, 1])])
    low, high = (None if prices is None else prices[goods.kind] for prices in ends)
    return frozen(pairs), traded, low, high, None


def _with_buyers_merged(
    market: Problem, kinds: Kinds, lowest: bool, highest: bool, threads: int
) -> Solved:
    first, counts = kinds.first, kinds.summed()
    merged = market._replace(
        bids=market.dense()[first], buyers=range(len(first)), quota=counts, lot=None
    )
    pairs, traded, low, high, _ = solve_native(merged, lowest, highest, threads)
    owners, goods = pairs.T
    if lowest:  # Unlike one buyer with a quota, clones bid each other up to a common surplus.
        low, surplus = low.copy(), np.zeros(len(first), low.dtype)
        surplus[owners] = traded - low[goods]
        np.minimum.at(surplus, owners, traded - low[goods])
        surplus[np.bincount(owners, minlength=len(first)) < counts] = 0
        low[goods] = np.clip(traded - surplus[owners], low[goods], traded)
    order = np.argsort(buyers := _members(kinds, owners))
    return frozen(np.column_stack([buyers, goods])[order]), traded[order], low, high, None


def _kinds_of_column(values: Array, reserve: Array | None) -> Kinds | None:
    """A few rows propose; all confirm."""
    bits = values.view(f"u{values.itemsize}")
    sample = bits[:: -(-len(bits) // 8)].astype(np.uint64)
    if reserve is not None:
        sample = np.vstack([sample, reserve.view(np.uint64)])
    marks = fingerprints(sample.T)
    ranked = np.sort(marks)
    if not 0 < np.count_nonzero(ranked[1:] != ranked[:-1]) < len(marks) // _LEAST_CLONES:
        return None  # One kind alone is quick as it is.
    few = bits[:, np.flatnonzero(marks == ranked[len(marks) // 2])[:3]]
    if (few != few[:, :1]).any():
        return None  # As where most entries are at a gate.
    _, first, kind = np.unique(marks, return_index=True, return_inverse=True)
    twin = first[kind]
    if reserve is not None and (reserve != reserve[twin]).any():
        return None
    if bits.flags.c_contiguous:
        height = max((1 << 16) // len(twin), 1)
        blocks = (bits[top : top + height] for top in range(0, len(bits), height))
        same = (np.array_equal(block, block.take(twin, axis=1)) for block in blocks)
    else:
        width = max((1 << 16) // len(bits), 1)
        spans = (slice(left, left + width) for left in range(0, len(twin), width))
        same = (np.array_equal(bits.T[span], bits.T[twin[span]]) for span in spans)
    return Kinds(first, kind, np.ones_like(kind)) if all(same) else None


def _members(kinds: Kinds, wanted: Indices) -> Indices:
    """A different member of its kind for each entry of `wanted`, the earliest first."""
    trades, members, _ = kinds.shared_out(wanted, np.ones_like(wanted))
    return np.asarray(members[np.argsort(trades)])
