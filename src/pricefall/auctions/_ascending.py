"""Auctions whose prices rise from the reserves to the minimum clearing prices."""

from collections.abc import Iterator
from itertools import repeat

import numpy as np

from pricefall._arguments import whole_number
from pricefall._model import Amounts, Mask, Number
from pricefall.auctions._gains import Gains, single_units
from pricefall.auctions._matching import Matching
from pricefall.auctions._round import MAX_ROUNDS, Move, too_many_rounds
from pricefall.auctions._run import Run, run_of
from pricefall.auctions._ticks import in_ticks
from pricefall.market import Values, read_problem


def ascending_auction(
    values: Values,
    *,
    reserve: Amounts | None = None,
    tick: Number | None = None,
    max_rounds: int = MAX_ROUNDS,
) -> Run:
    """Run the exact auction of Demange, Gale and Sotomayor, which ends at the minimum prices.

    Each round raises a minimal over-demanded set of goods by one tick.

    Args:
        values: The market, in any form that `Market` takes.
        reserve: The least price of each good.
        tick: The auctioneer's step. Buyers round each value less its reserve down to a multiple of
            it, and if that changes any, the prices are "approximate". By default it is the largest
            amount that divides them all, which no auctioneer would know.
        max_rounds: Past this many rounds it raises `LimitError`.

    >>> ascending_auction([[12, 4, 2], [8, 7, 6], [7, 5, 2]]).outcome.prices.tolist()
    [3, 1, 0]
    """
    market = single_units(read_problem(values, reserve), "the ascending auction")
    table, step, rule = in_ticks(market, tick)
    moves = _ascend(table, step, whole_number("max_rounds", max_rounds))
    return run_of("ascending", rule, table, table.zeros(), moves)


def _ascend(table: Gains, tick: int, max_rounds: int) -> Iterator[Move]:
    markups, rounds = table.zeros(), 0
    while True:
        surplus = table.surplus(markups)
        edges = table.edges(markups) & (surplus > 0)[:, None]
        goods = _minimal_overdemanded(edges)
        if not goods.any():
            return
        # The set stays minimal and over-demanded until one of its buyers would look elsewhere.
        buyers = _confined(edges, goods)
        elsewhere = (table.gains[buyers] - markups)[:, ~goods].max(axis=1, initial=0)
        ticks = int((surplus[buyers] - elsewhere).min()) // tick
        if (rounds := rounds + ticks) > max_rounds:
            raise too_many_rounds("the ascending auction", max_rounds)
        markups[goods] += ticks * tick
        yield from repeat(Move(goods, buyers, tick), ticks)


def _confined(edges: Mask, goods: Mask) -> Mask:
    return np.asarray(edges.any(axis=1) & ~edges[:, ~goods].any(axis=1))


def _minimal_overdemanded(edges: Mask) -> Mask:
    def overdemanded_within(goods: Mask) -> Mask:
        """The buyers who outnumber their goods are a constricted set of the transposed graph."""
        crowded = Matching.maximum(edges.T, _confined(edges, goods)).reached
        return np.asarray(edges[crowded].any(axis=0))

    goods = overdemanded_within(np.ones(edges.shape[1], bool))
    for good in np.flatnonzero(goods):
        if goods[good]:
            smaller = overdemanded_within(goods & (np.arange(len(goods)) != good))
            goods = smaller if smaller.any() else goods
    return goods


def hungarian_method(values: Values, *, reserve: Amounts | None = None) -> Run:
    """Run Kuhn's Hungarian method as an auction, which ends at the minimum prices in O(m^3).

    Buyers enter one at a time. The goods that a newcomer and those they would displace all want
    rise together, until one of these buyers will take a free good or go without.

    >>> hungarian_method([[12, 4, 2], [8, 7, 6], [7, 5, 2]]).outcome.prices.tolist()
    [3, 1, 0]
    """
    table = Gains(single_units(read_problem(values, reserve), "the Hungarian method"))
    return run_of("hungarian", "min", table, table.zeros(), _enter_buyers(table))


def _enter_buyers(table: Gains) -> Iterator[Move]:
    (n, m), markups = table.market.shape, table.zeros()
    holder, held = np.full(m, -1), np.full(n, -1)
    for newcomer in range(n):
        goods, buyers = np.zeros(m, bool), np.zeros(n, bool)
        slack, via = table.zeros() + 4 * table.top + 4, np.full(m, -1)
        buyer, poorest, least = newcomer, newcomer, table.top
        while buyer >= 0:
            buyers[buyer] = True
            payoffs = table.gains[buyer] - markups
            surplus = payoffs.max(initial=0)
            if surplus <= least:
                poorest, least = buyer, surplus
            nearer = (surplus - payoffs < slack) & ~goods
            slack[nearer], via[nearer] = (surplus - payoffs)[nearer], buyer
            outside = np.flatnonzero(~goods)
            good = outside[slack[outside].argmin()] if len(outside) else -1
            good = good if good >= 0 and slack[good] < least else -1
            step = slack[good] if good >= 0 else least
            if step > 0:
                markups[goods] += step
                slack, least = slack - step, least - step
                yield Move(goods, buyers, step)
            if good < 0:
                break
            goods[good], buyer = True, holder[good]
        buyer = via[good] if good >= 0 else poorest
        while True:
            if good >= 0:
                holder[good] = buyer
            held[buyer], good = good, held[buyer]
            if buyer == newcomer:
                break
            buyer = via[good]
