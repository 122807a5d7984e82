"""Anyone's trades, and how much they come to for each trader."""

from typing import NamedTuple

import numpy as np

from pricefall._model import (
    INT64_MAX,
    Amounts,
    Indices,
    Problem,
    added_up,
    counted_alike,
    read_amounts,
    total,
)
from pricefall.errors import LimitError, MarketError

TOLERANCE = 1e-9  # Of floats, as a share of the amounts in play.


class Allocation(NamedTuple):
    """Trades in a market, counted in its lots.

    Attributes:
        pairs: A (buyer, good) row for each trade.
        taken: By each buyer.
        sold: Of each good.
    """

    pairs: Indices
    taken: Indices
    sold: Indices

    @classmethod
    def of(cls, market: Problem, pairs: Indices, lots: Indices | None = None) -> "Allocation":
        lots = np.ones(len(pairs), np.int64) if lots is None else lots
        taken, sold = (added_up(pairs[:, k], lots, market.shape[k]) for k in (0, 1))
        if not market.lots.exact:  # Floats that add up to a bound but for rounding have met it.
            for counts, *bounds in (
                (taken, market.min_quotas(), market.quotas()),
                (sold, market.min_supplies(), market.supplies()),
            ):
                for bound in bounds:
                    near = np.abs(counts - bound) <= TOLERANCE * (
                        bound + lots.mean() if len(lots) else 0
                    )
                    counts[near] = bound[near]
        return cls(pairs[lots > 0], taken, sold)


def read_allocation(
    market: Problem, pairs: Indices, units: Amounts | None
) -> tuple[Problem, Allocation]:
    """The market comes back in lots that can count the units too."""
    if units is None:
        if market.bulk and not market.unit_demand and len(pairs):
            raise MarketError("the market has quantities, so give the units of each pair too")
        return market, Allocation.of(market, pairs)
    given, unit = read_amounts("units", units, range(len(pairs)), "pair", None)
    if (negative := given < 0).any():
        raise MarketError(f"units of pair {negative.argmax()} must be from 0 up")
    if not market.bulk:
        if (given != unit.denominator).any():
            raise MarketError("the market has no quantities, so each pair must be one unit")
        return market, Allocation.of(market, pairs)
    market, lots = counted_alike(market, given, unit)
    if lots.dtype == object or total(lots) >= INT64_MAX:
        raise LimitError("the units are too large, or have too many places")
    return market, Allocation.of(market, pairs, lots)
