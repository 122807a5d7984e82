"""The step of the auctions that move by a tick."""

from typing import NamedTuple

import numpy as np

from pricefall._model import Number, Problem, read_amount
from pricefall._text import quote
from pricefall.auctions._gains import Gains
from pricefall.errors import MarketError


class Ticked(NamedTuple):
    """A table whose gains are all multiples of the tick, and the rule that its minimum prices
    have."""

    table: Gains
    tick: int
    rule: str


def in_ticks(market: Problem, tick: Number | None) -> Ticked:
    """Without a tick from the auctioneer, it is the largest amount that divides every gain."""
    if tick is None:
        table = Gains(market)
        divisor = int(np.gcd.reduce(table.gains[table.gains > 0], initial=0))
        return Ticked(table, divisor or 1, "min")
    table = Gains(market, read_amount("tick", tick))
    if (step := table.extra[0]) <= 0:
        raise MarketError(f"tick must be above 0 and fit the values' precision: {quote(tick)}")
    odd = np.where(table.gains > 0, table.gains % step, 0)
    table.gains -= odd
    return Ticked(table, step, "approximate" if odd.any() else "min")
