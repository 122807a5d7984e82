"""Exact prices for integers too wide for the kernel, some fifty bits at a time.

The kernel clears the market with the low bits dropped. That gives each price, and each buyer's
marginal payoff, to within a known margin. Taking all but that margin off every bid leaves a market
with the same efficient allocations, whose prices are the rest of the answer and whose numbers are
far shorter.
"""

import numpy as np

from pricefall import _bids
from pricefall._amounts import Array, Indices, magnitude, widened
from pricefall._bids import SparseBids
from pricefall.clearing._native import Solution, solve
from pricefall.market import Market

_BITS = 57


def solve_wide(market: Market, lowest: bool, threads: int) -> Solution:
    """Pairs always come from the run for maximum prices, so that both rules share them."""
    reserve = market._reserve_units()
    pairs, high = _refine(market, highest=True, threads=threads)
    low = _refine(market, highest=False, threads=threads)[1] + reserve if lowest else None
    return pairs, _bids.lookup(market._bids, pairs[:, 0], pairs[:, 1]), low, high + reserve


def _refine(market: Market, highest: bool, threads: int) -> tuple[Indices, Array]:
    buyers, goods, values = _bids.entries(market._bids)
    gains = values - market._reserve_units()[goods]
    settled = np.zeros(market.shape[1], dtype=object)
    while True:
        kept = gains >= 0
        buyers, goods, gains = buyers[kept], goods[kept], gains[kept]
        shift = max(magnitude(gains).bit_length() - _BITS, 0)
        coarse = (gains >> shift).astype(np.int64)
        bids = SparseBids.of(market.shape, buyers, goods, coarse)
        pairs, _, low, high = solve(
            bids, None, market._supply, market._quota, not highest, highest, threads
        )
        prices = high if highest else low
        if shift == 0:
            return pairs, settled + widened(prices)

        # A price is a difference of two welfares, each of which loses under a unit per trade.
        margin = 2 * (len(gains) + 2)
        payoffs = _marginal_payoffs(market, buyers, coarse - prices[goods])
        off_goods = widened(np.maximum(prices - margin, 0)) << shift
        off_buyers = widened(np.maximum(payoffs - margin, 0)) << shift
        settled += off_goods
        # Only with quotas can a gain stay large: that trade is certain, and still is when capped.
        cap = np.array([4 * margin << shift], dtype=object)
        gains = np.minimum(gains - off_goods[goods] - off_buyers[buyers], cap)


def _marginal_payoffs(market: Market, buyers: Indices, payoffs: Indices) -> Indices:
    """The payoff that fills each buyer's quota, or 0."""
    ranked = payoffs[np.lexsort((-payoffs, buyers))]
    starts = np.searchsorted(buyers, np.arange(market.shape[0] + 1))
    filled = market.quota <= np.diff(starts)
    marginal = np.zeros(market.shape[0], np.int64)
    marginal[filled] = ranked[starts[:-1][filled] + market.quota[filled] - 1]
    return np.maximum(marginal, 0)
