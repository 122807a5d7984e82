"""A start for the network, from the best assignment without any rules."""

import numpy as np

from pricefall._model import Duals, Indices, Solution, narrowed, objects, total, unbounded
from pricefall.clearing._ruled._choices import Scale
from pricefall.clearing._ruled._network import NO_DUALS
from pricefall.clearing._solve import solve


def free_start(scale: Scale, tallies: int, threads: int | None) -> tuple[Solution, list[Duals]]:
    """Where places are left over, payments have no bound. A far limit keeps their differences."""
    market, sign = scale.market.bounded(rules=None), 1 if scale.market.costs else -1
    far = 4 * (sum(market.shape) + 1) * (scale.top or 1.0)
    free = None
    if not market.unlimited or total(market.quotas()) > total(market.supplies()):
        free = solve(market, "min" if market.costs else "max", threads)
    limited = (
        market.unlimited
        and far < 1e300
        and (free is None or (unbounded(sign * free.prices) > 0).any())
    )
    if limited:
        limits = [sign * (int(far) if market.exact else far)] * len(market.goods)
        market = market.with_reserve(
            narrowed(objects(limits)) if market.exact else np.array(limits), market.unit
        )
    if limited or free is None:
        free = solve(market, "min" if market.costs else "max", threads)
    levels = unbounded(payments := sign * free.prices) * 2
    payments = np.where(levels == 0, payments, 0) - sign * scale.market.reserves()
    if limited:
        levels += (high := np.asarray(payments > far / 2, bool))
        payments = payments - high * (sign * market.reserves())
    amounts = scale.whole(np.clip(payments, -far, far) if not scale.exact else payments)
    goods = Duals(np.arange(len(levels)), scale.market.unlimited - levels, -amounts)
    return free, [_surpluses(scale, free, levels, amounts), goods, *[NO_DUALS] * (tallies - 2)]


def _surpluses(scale: Scale, free: Solution, levels: Indices, amounts: Indices) -> Duals:
    """That of a buyer's worst pair; but with room for another, not above 0."""
    buyers, goods = free.pairs.T
    levels, amounts = levels[goods], amounts[goods] - scale.costs(free.values, goods)
    order = np.lexsort((amounts, levels, buyers))
    worst = order[np.unique(buyers[order], return_index=True)[1]]
    full = (free.goods_taken() == scale.market.quotas())[buyers[worst]]
    worst = worst[full | (np.where(levels[worst] == 0, amounts[worst], levels[worst]) < 0)]
    return Duals(buyers[worst], levels[worst], amounts[worst])
