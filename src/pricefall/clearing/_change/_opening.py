"""Turns an earlier market's prices into the kernel's opening ones. They affect only its speed."""

import numpy as np

from pricefall._model import Array, PointBids, Previous, Problem, Solution, present
from pricefall.clearing._change._potentials import as_value

_SMALL = 50_000  # With fewer entries, a cold solve is over before this would be.
_FEW = 1 / 8  # The share of traders that may have come or gone.


def opening(
    old: Solution, previous: Previous, market: Problem, turned: bool
) -> tuple[Array, ...] | None:
    """The fields of the kernel's `Opening`, or None if they would not help."""
    before, bids = old.problem, market.bids
    if isinstance(bids, PointBids) or market.stored().size < _SMALL or not len(old.pairs):
        return None
    if old.quotes is None or (before.goal, before.unlimited) != (market.goal, market.unlimited):
        return None
    for places, count in zip(previous.places, market.shape, strict=True):
        if np.count_nonzero(places >= 0) < (1 - _FEW) * max(count, len(places)):
            return None
    scale = market.unit.denominator / old.unit.denominator
    prices, values = (
        scale * as_value(market, x.astype(np.float64)) for x in (old.prices, old.values)
    )
    holders, held, bounded = old.pairs[:, 0], old.pairs[:, 1], np.isfinite(prices)
    if not bounded[held].all():
        if old.loose is None or not present(old.loose[held][~bounded[held]]).all():
            return None
        prices = np.where(bounded | (old.copies_sold() == 0), prices, scale * old.loose)
    prices[~np.isfinite(prices)] = 0
    surplus, high = np.zeros(before.shape[0]), np.zeros(before.shape[0], bool)
    surplus[holders], high[holders] = values - prices[held], ~bounded[held]
    if before.quota is not None:
        np.minimum.at(surplus, holders, values - prices[held])
        surplus[old.goods_taken() < before.quota] = 0

    def now(side: int, amounts: Array, new: float) -> Array:
        found = np.full(market.shape[side] + 1, new)
        found[previous.places[side]] = amounts
        return found[:-1]

    rows, columns = (1, 0) if turned else (0, 1)
    partners, bid = np.full(before.shape[rows], -1), np.zeros(before.shape[rows])
    partner = previous.places[columns][old.pairs[:, columns]]
    partners[old.pairs[:, rows]], bid[old.pairs[:, rows]] = (
        np.where(partner < 0, -2, partner),
        values,
    )
    rents = now(columns, surplus if turned else prices, np.nan)
    rents = rents if turned else rents - as_value(market, market.reserves()).astype(np.float64)
    return (
        rents,
        now(columns, high if turned else bounded & market.unlimited, 0),
        now(rows, partners, -2),
        now(rows, bid, 0.0),
    )
