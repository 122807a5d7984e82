"""Points that repeat, such as the colours of an image, cleared as one trader each.

A buyer's best few bids would otherwise all be for copies of one good.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pricefall._model import Array, Indices, PointBids, Problem, added_up, sorted_keys, within_reach
from pricefall.clearing._native import Solved

_LEAST_REPEATS = 3  # Of the average trader. Fewer do not make up for trading in bulk.


class _Kinds(NamedTuple):
    """The first trader of each kind, each trader's kind, and how much each may trade."""

    first: Indices
    kind: Indices
    most: Indices

    def summed(self) -> Indices:
        return added_up(self.kind, self.most, len(self.first))

    def shared_out(self, kinds: Indices, units: Indices) -> tuple[Indices, Indices, Indices]:
        """Cuts trades where one member is full and the next begins: each piece's trade, member and
        units. Members and trades are laid end to end on one line, kind after kind."""
        members, trades = sorted_keys(self.kind)[0], sorted_keys(kinds)[0]
        full, room = np.cumsum(self.most[members]), self.summed()
        spare = room - added_up(kinds, units, len(room))
        ends = np.cumsum(units[trades]) + (np.cumsum(spare) - spare)[kinds[trades]]
        starts = ends - units[trades]
        cuts = np.union1d(starts, full)
        at = np.searchsorted(starts, cuts, "right") - 1
        inside = (at >= 0) & (cuts < np.append(ends, 0)[at])
        cuts, at = cuts[inside], at[inside]
        turn = np.searchsorted(full, cuts, "right")
        return trades[at], members[turn], np.minimum(ends[at], full[turn]) - cuts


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
        supply=goods.summed(),
        quota=buyers.summed(),
        lot=market.lots,
    )
    pairs, traded, low, high, lots = solve(merged, few)
    lots = np.ones(len(pairs), np.int64) if lots is None else lots
    trades, buyer, lots = buyers.shared_out(pairs[:, 0], lots)
    pieces, good, lots = goods.shared_out(pairs[trades, 1], lots)
    low, high = (None if prices is None else prices[goods.kind] for prices in (low, high))
    pairs = np.column_stack([buyer[pieces], good])
    return pairs, traded[trades[pieces]], low, high, lots if market.bulk else None


def _kinds(points: Array, most: Indices) -> _Kinds:
    bits = points.view(np.uint64)
    mixers = np.cumprod(np.full(bits.shape[1], 0x9E3779B97F4A7C15, np.uint64))
    marks = (bits ^ bits >> np.uint64(32)) @ mixers
    counts = np.unique(marks, return_counts=True)[1]
    if counts @ counts < _LEAST_REPEATS * len(points):
        return _Kinds(np.arange(len(points)), np.arange(len(points)), most)
    _, first, kind = np.unique(points, axis=0, return_index=True, return_inverse=True)
    return _Kinds(first, kind.ravel(), most)
