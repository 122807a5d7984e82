"""Points that repeat, such as the colours of an image, cleared as one trader each.

A buyer's best few bids would otherwise all be for copies of one good.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pricefall._model import Array, Indices, PointBids, Problem, within_reach
from pricefall.clearing._kinds import Kinds, fingerprints
from pricefall.clearing._native import Solved

_LEAST_REPEATS = 3  # Of the average trader. Fewer do not make up for trading in bulk.


def solve_without_repeats(
    market: Problem, bids: PointBids, solve: Callable[[Problem, PointBids], Solved]
) -> Solved:
    if market.has_minimums or not (market.bulk or market.unit_demand):
        return solve(market, bids)
    supply, quota = within_reach(market.supplies(), market.quotas())
    buyers = _kinds(bids.of_buyers, quota)
    goods = _kinds(np.column_stack([bids.of_goods, market.reserves()]), supply)
    if (len(buyers.first), len(goods.first)) == market.shape:
        return solve(market, bids)
    few = replace(bids, of_buyers=bids.of_buyers[buyers.first], of_goods=bids.of_goods[goods.first])
    merged = market._replace(
        bids=few,
        buyers=range(len(buyers.first)),
        goods=range(len(goods.first)),
        reserve=None if market.reserve is None else market.reserve[goods.first],
    ).bounded(supply=goods.summed(), quota=buyers.summed(), lot=market.lots)
    pairs, traded, low, high, lots, loose = solve(merged, few)
    lots = np.ones(len(pairs), np.int64) if lots is None else lots
    trades, buyer, lots = buyers.shared_out(pairs[:, 0], lots)
    pieces, good, lots = goods.shared_out(pairs[trades, 1], lots)
    low, high, loose = (None if x is None else x[goods.kind] for x in (low, high, loose))
    pairs = np.column_stack([buyer[pieces], good])
    return pairs, traded[trades[pieces]], low, high, lots if market.bulk else None, loose


def _kinds(points: Array, most: Indices) -> Kinds:
    counts = np.unique(fingerprints(points.view(np.uint64)), return_counts=True)[1]
    if counts @ counts < _LEAST_REPEATS * len(points):
        return Kinds(np.arange(len(points)), np.arange(len(points)), most)
    _, first, kind = np.unique(points, axis=0, return_index=True, return_inverse=True)
    return Kinds(first, kind.ravel(), most)
