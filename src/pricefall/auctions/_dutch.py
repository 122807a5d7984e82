"""Two earlier descending auctions, whose rounds grow with the size of the values."""

from collections.abc import Iterator
from itertools import repeat

import numpy as np

from pricefall._arguments import whole_number
from pricefall._model import Amounts, Array, Indices, Mask, Number, read_amount
from pricefall._text import quote
from pricefall.auctions._deadline import seconds_left
from pricefall.auctions._gains import Gains, single_units
from pricefall.auctions._round import MAX_ROUNDS, Move, too_many_rounds
from pricefall.auctions._run import Run, run_of
from pricefall.auctions._ticks import in_ticks
from pricefall.errors import MarketError
from pricefall.market import Values, read_problem


def epsilon_auction(
    values: Values,
    *,
    epsilon: Number | None = None,
    reserve: Amounts | None = None,
    max_rounds: int = MAX_ROUNDS,
) -> Run:
    """Run Mishra and Garg's approximate auction, which ends near the maximum prices.

    Each round, every unsold good falls by `epsilon`. Then any buyer who prefers an unsold good to
    what they hold takes it and gives theirs back. With k the lesser of the numbers of buyers and
    goods, every price ends within k * epsilon of its maximum, and so does the welfare.

    Args:
        values: The market, in any form that `Market` takes.
        epsilon: The step. By default the power of ten between a thousandth and a hundredth of the
            largest value less its reserve, or the values' last digit if that is more.
        reserve: The least price of each good.
        max_rounds: Past this many rounds it raises `LimitError`.

    >>> epsilon_auction([[12, 4, 2], [8, 7, 6], [7, 5, 2]], epsilon=1).outcome.prices.tolist()
    [12, 5, 3]
    """
    market = single_units(read_problem(values, reserve), "the epsilon auction")
    table = Gains(market, None if epsilon is None else read_amount("epsilon", epsilon))
    step = 10 ** max(len(str(table.top)) - 3, 0) if epsilon is None else table.extra[0]
    if step <= 0:
        raise MarketError(
            f"epsilon must be above 0 and fit the values' precision: {quote(epsilon)}"
        )
    start = -(-table.best_bids() // step) * step
    held = np.full(market.shape[0], -1)
    moves = _cut_unsold(table, start.copy(), step, held, whole_number("max_rounds", max_rounds))

    def pairs() -> Indices:
        return np.column_stack([np.flatnonzero(held >= 0), held[held >= 0]])

    return run_of("epsilon", "approximate", table, start, moves, pairs)


def _cut_unsold(
    table: Gains, markups: Array, step: int, held: Indices, max_rounds: int
) -> Iterator[Move]:
    unsold, rounds = np.ones(len(markups), bool), 0
    bar = np.zeros(len(held), markups.dtype)  # The least payoff that would move each buyer.
    while unsold.any() and len(held):
        seconds_left()
        goods = np.flatnonzero(unsold)
        lead = table.gains[:, goods] - markups[goods] - bar[:, None]
        if len(takers := np.flatnonzero(lead.max(axis=1) >= 0)):
            buyer = takers[lead[takers].max(axis=1).argmax()]
            good = goods[lead[buyer].argmax()]
            if held[buyer] >= 0:
                unsold[held[buyer]] = True
            held[buyer], unsold[good] = good, False
            bar[buyer] = table.gains[buyer, good] - markups[good] + 1
            continue
        falling = np.asarray(unsold & (markups > 0), dtype=bool)
        if not falling.any():
            return
        gap = min(-lead[:, falling[goods]].max(), markups[falling].min())
        if (rounds := rounds + (quiet := -(-int(gap) // step))) > max_rounds:
            raise too_many_rounds("the epsilon auction", max_rounds)
        markups[falling] -= quiet * step
        yield from repeat(Move(falling, np.zeros(len(held), bool), -step), quiet)


def vickrey_dutch_auction(
    values: Values,
    *,
    reserve: Amounts | None = None,
    tick: Number | None = None,
    max_rounds: int = MAX_ROUNDS,
) -> Run:
    """Run Mishra and Parkes's Vickrey-Dutch auction, which descends to the minimum prices.

    A good is *universally allocated* if it is at its reserve, or would still sell at its price were
    its buyer to leave. Each round lowers all other goods by one tick. Arguments are as for
    `ascending_auction`.

    >>> vickrey_dutch_auction([[12, 4, 2], [8, 7, 6], [7, 5, 2]]).outcome.prices.tolist()
    [3, 1, 0]
    """
    market = single_units(read_problem(values, reserve), "the Vickrey-Dutch auction")
    table, step, rule = in_ticks(market, tick)
    moves = _cut_unsupported(table, step, whole_number("max_rounds", max_rounds))
    return run_of("vickrey-dutch", rule, table, table.best_bids(), moves)


def _cut_unsupported(table: Gains, tick: int, max_rounds: int) -> Iterator[Move]:
    markups, rounds = table.best_bids(), 0
    held = np.full(table.market.shape[0], -1)
    while True:
        edges = table.edges(markups)
        while (found := _universal(edges, np.asarray(markups == 0, dtype=bool), held)) is None:
            seconds_left()
        goods, standby = ~found[0], found[1]
        if not goods.any():
            return
        # Nothing changes until a good reaches its reserve, or tempts a buyer who could step in.
        slack = (table.surplus(markups)[:, None] - table.gains + markups)[np.ix_(standby, goods)]
        ticks = int(slack.min(initial=markups[goods].min())) // tick
        if (rounds := rounds + ticks) > max_rounds:
            raise too_many_rounds("the Vickrey-Dutch auction", max_rounds)
        markups[goods] -= ticks * tick
        yield from repeat(Move(goods, ~standby, -tick), ticks)


def _universal(edges: Mask, at_reserve: Mask, held: Indices) -> tuple[Mask, Mask] | None:
    """The universally allocated goods, and the buyers who are free to step in for another.

    If such a buyer wants an unsold good, this changes `held` to sell it, and returns None.
    """
    holder = np.full(len(at_reserve), -1)
    holder[held[held >= 0]] = np.flatnonzero(held >= 0)
    goods, via = at_reserve.copy(), np.full(len(at_reserve), -1)
    queue = [buyer for buyer, good in enumerate(held) if good < 0 or at_reserve[good]]
    for buyer in queue:
        for good in np.flatnonzero(edges[buyer] & ~goods).tolist():
            goods[good], via[good] = True, buyer
            if holder[good] >= 0:
                queue.append(int(holder[good]))
                continue
            while good >= 0 and not at_reserve[good]:
                mover = via[good]
                held[mover], good = good, held[mover]
            return None
    return goods, np.isin(np.arange(len(held)), queue)
