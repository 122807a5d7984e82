"""Costs that are ranks: 1 for a first choice, 2 for a second, and so on."""

import numpy as np

from pricefall._model._money import INT64_MAX, Array
from pricefall._model._problem import Problem

_ROWS_TRIED = 50


def holds_ranks(market: Problem) -> bool:
    """Whether every buyer's numbers start at 1 and skip none, ties aside. Only a last one may jump,
    as the cost of a good that they did not list, and that cost is the same for all."""
    if market.ranked:
        return True
    if not market.exact or market.stored().dtype != np.int64 or market.unit.denominator != 1:
        return False
    rows = range(len(market.buyers))[:_ROWS_TRIED]
    jumps = {jump for buyer in rows for jump in _jumps(market.bids_of(buyer)[1])}
    if len(jumps) > 1 or None in jumps:
        return False
    buyers, _, ranks = market.entries()
    firsts = np.full(len(market.buyers), INT64_MAX)
    np.minimum.at(firsts, buyers, ranks)
    return bool(ranks.max(initial=0) > 1 and (firsts[buyers] == 1).all())


def _jumps(numbers: Array) -> list[int | None]:
    """Nothing for a plain ranking, the last number if only that jumps, and else None."""
    levels, counts = np.unique(numbers, return_counts=True)
    dense, sporting = np.arange(len(levels)) + 1, np.cumsum(counts) - counts + 1
    fitting = (levels == dense) | (levels == sporting)
    if fitting.all():
        return []
    may_jump = len(levels) > 2 or (len(levels) == 2 and counts[-1] > 1)
    return [int(levels[-1]) if may_jump and fitting[:-1].all() else None]


def ordinal(rank: int) -> str:
    last = 0 if 10 < rank % 100 < 14 else rank % 10
    return str(rank) + {1: "st", 2: "nd", 3: "rd"}.get(last, "th")
