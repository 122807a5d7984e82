"""The one pass over a dense table that picks out the few bids on which a verdict can turn."""

from collections.abc import Iterator

import numpy as np

from pricefall._model import Array, Indices, Problem, SparseBids, distinct, magnitude, present
from pricefall.verify._allocation import Allocation

_BLOCK = 1 << 17  # Entries. The work on one block stays in the cache.
_MARGIN = 1e-7  # Wider than any tolerance of a verdict.


def reaching(
    table: Array, prices: Array, least: Array, costs: bool = False
) -> Iterator[tuple[Indices, Indices, Array]]:
    """The buyer, good and value of each bid that is at least its price plus its buyer's `least`;
    with `costs`, at most that."""
    compare, width = np.less_equal if costs else np.greater_equal, max(table.shape[1], 1)
    rough = _in_single_floats(prices, least, costs) if table.dtype == np.float32 else None
    by_good, by_buyer = rough or (prices, least)
    height = max(_BLOCK // width, 1)
    for top in range(0, len(table), 8 * height):
        found = []
        for start in range(top, min(top + 8 * height, len(table)), height):
            rows = slice(start, start + height)
            near = compare(table[rows], by_good + by_buyer[rows, None])
            found.append(start * width + np.flatnonzero(near))
        buyers, goods = np.divmod(np.concatenate(found), width)
        values = table[buyers, goods]
        kept = present(values) & compare(values, prices[goods] + least[buyers])
        yield buyers[kept], goods[kept], values[kept]


def _in_single_floats(prices: Array, least: Array, costs: bool) -> tuple[Array, Array] | None:
    """Each moved by more than rounding can take back, so that no bid is missed."""
    if max(magnitude(prices), magnitude(least)) > 1e37:
        return None
    by_good, by_buyer = (
        (each + (1 if costs else -1) * (1e-6 * np.abs(each) + 1e-44)).astype(np.float32)
        for each in (prices, least)
    )
    return by_good, by_buyer


def near_part(market: Problem, allocation: Allocation, prices: Array) -> Problem:
    """A market for `assign` with only the pairs that are made, or that at these finite prices are
    nearly as good for their buyer. The others can neither spoil a price nor hold one in place."""
    table, (holders, held) = market.bids, allocation.pairs.T
    if not isinstance(table, np.ndarray) or object in (table.dtype, prices.dtype):
        return market
    values = market.values_at(holders, held)
    largest = max(magnitude(values), magnitude(prices))
    if not present(values).all() or largest >= (2**60 if market.exact else 1e300):
        return market
    sign = -1 if market.costs else 1
    payoffs = sign * (values - prices[held])
    surplus = np.zeros(len(table), payoffs.dtype)
    surplus[holders] = payoffs
    np.minimum.at(surplus, holders, payoffs)
    surplus[(allocation.taken < market.quotas()) & (surplus > 0)] = 0
    least = sign * (surplus if market.exact else surplus - _MARGIN * largest)
    width = len(prices)
    near = (
        buyers * width + goods for buyers, goods, _ in reaching(table, prices, least, market.costs)
    )
    buyers, goods = np.divmod(distinct(holders * width + held, *near), width or 1)
    return market._replace(bids=SparseBids.of(market.shape, buyers, goods, table[buyers, goods]))
