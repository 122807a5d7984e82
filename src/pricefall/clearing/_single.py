"""Clearing one market."""

from typing import Any, Literal

from pricefall._amounts import frozen, narrowed
from pricefall._arguments import one_of
from pricefall._bids import stored
from pricefall.clearing._merged import LEAST_CELLS, solve_merged
from pricefall.clearing._native import Solution, solve, thread_count
from pricefall.clearing._wide import solve_wide
from pricefall.market import Market, _unscanned
from pricefall.outcome import Outcome, PriceRange

Rule = Literal["max", "min"]
RULES: tuple[Rule, ...] = ("max", "min")


def clear(
    values: Any,
    *,
    prices: Rule = "max",
    reserve: Any = None,
    supply: Any = None,
    quota: Any = None,
    threads: int | None = None,
) -> Outcome:
    """Find an efficient allocation, and the greatest or least prices at which it clears.

    Of the efficient allocations, one with the most trades is returned. With `W` the welfare,

        max price of j = reserve[j] + W - W(one copy of j fewer)
        min price of j = reserve[j] + W(one copy of j more) - W

    Args:
        values: What each good is worth to each buyer, in any form that `Market` takes.
        prices: "max", where the descending auction ends, or "min", the VCG prices when each buyer
            wants one good. Maximum prices are not truthful: they reward bidding below value.
        reserve: The least price of each good.
        supply: The number of copies of each good.
        quota: The number of different goods that each buyer may take.
        threads: How many threads to use. The answer does not depend on it.

    >>> outcome = clear([[12, 4, 2], [8, 7, 6], [7, 5, 2]])
    >>> outcome.pairs.tolist(), outcome.prices.tolist(), outcome.welfare
    ([[0, 0], [1, 2], [2, 1]], [12, 5, 4], 23)
    """
    highest = one_of("prices", prices, RULES) == "max"
    market = _unscanned(values, reserve, supply, quota)
    pairs, traded, low, high = _solve(market, not highest, highest, threads)
    return Outcome(market, prices, pairs, traded, high if highest else low, market._unit)


def price_range(
    values: Any,
    *,
    reserve: Any = None,
    supply: Any = None,
    quota: Any = None,
    threads: int | None = None,
) -> PriceRange:
    """Find the least and the greatest clearing prices in one solve. Arguments are as for `clear`.

    >>> span = price_range([[12, 4, 2], [8, 7, 6], [7, 5, 2]])
    >>> span.min.prices.tolist(), span.at(0.5).prices.tolist(), span.max.prices.tolist()
    ([3, 1, 0], [7.5, 3.0, 2.0], [12, 5, 4])
    """
    market = _unscanned(values, reserve, supply, quota)
    pairs, traded, low, high = _solve(market, True, True, threads)
    return PriceRange(
        Outcome(market, "min", pairs, traded, low, market._unit),
        Outcome(market, "max", pairs, traded, high, market._unit),
    )


def _solve(market: Market, lowest: bool, highest: bool, threads: int | None) -> Solution:
    count, bids = thread_count(threads), market._bids
    if (units := stored(bids)).dtype.hasobject:
        pairs, traded, low, high = solve_wide(market, lowest, count)
        return frozen(pairs), narrowed(traded), narrowed(low) if lowest else None, narrowed(high)
    try:
        if units.size >= LEAST_CELLS and units is bids and market._supply is market._quota is None:
            merged = solve_merged(units, market._reserve, lowest, highest, count)
            if merged is not None:
                return merged
        return solve(bids, market._reserve, market._supply, market._quota, lowest, highest, count)
    except OverflowError:
        market._refuse_infinite()
        raise
