"""Comes close to the equilibrium by Newton's method on the prices, where goods are few.

`_smooth` blurs how each good is shared among its bids, and has an unknown for each buyer. This is
its mirror image, with an unknown for each good. At a temperature t, a buyer splits their budget in
proportion to (value / price)**(1/t), and keeps back a share in proportion to 1.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from pricefall._model import Array, Indices, sorted_keys
from pricefall.pacing._smooth import COLDEST, COOLING, Pool

_STEPS, _HALVINGS = 40, 30
_ROUGH, _FINE = 0.05, 1e-4  # Steps that are small enough, in temperatures: at first, and at last.


def suits(buyers: int, goods: int) -> bool:
    """Each step solves a dense system with a cell for each two goods, which must not far outgrow
    the bids."""
    return 4 * goods <= buyers and goods**2 <= 10 * buyers


class _Demand(NamedTuple):
    """The logarithm of each buyer's multiplier, and each bid's share of their budget."""

    levels: Array
    parts: Array


class _Buyers(NamedTuple):
    """Bids in order of buyer. `logs` are those of the values, as `costs` are of the prices."""

    starts: Indices
    buyers: Indices
    goods: Indices
    logs: Array
    budgets: Array

    def demand(self, costs: Array, heat: float) -> _Demand:
        gains = self.logs - costs[self.goods]
        best = np.maximum(np.maximum.reduceat(gains, self.starts[:-1]), 0)
        weights = np.exp(np.maximum((gains - best[self.buyers]) / heat, -300))
        sums = np.add.reduceat(weights, self.starts[:-1]) + np.exp(-best / heat)
        return _Demand(-best - heat * np.log(sums), weights / sums[self.buyers])

    def excess(self, costs: Array, demand: _Demand) -> Array:
        """The money offered for each good, less its price."""
        offered = np.bincount(self.goods, demand.parts * self.budgets[self.buyers])
        return np.asarray(offered - np.exp(costs))

    def step(self, costs: Array, demand: _Demand, heat: float) -> Array:
        parts = np.where(demand.parts < 1e-12, 0, demand.parts)
        roots = parts * np.sqrt(self.budgets)[self.buyers]
        shared = csr_array((roots, self.goods, self.starts), copy=True)
        shared.eliminate_zeros()
        slopes = -(shared.T @ shared).toarray()
        money = demand.parts * self.budgets[self.buyers]
        own = np.bincount(self.goods, money * (1 - demand.parts)) + heat * np.exp(costs)
        np.fill_diagonal(slopes, own * (1 + 1e-12))
        scales = own**-0.5
        slopes, excess = scales[:, None] * slopes * scales, self.excess(costs, demand) * scales
        try:
            return np.asarray(heat * scales * np.linalg.solve(slopes, excess))
        except np.linalg.LinAlgError:  # The exact method goes on from the guess so far.
            return np.zeros(len(costs))

    def settled(self, costs: Array, heat: float) -> tuple[Array, _Demand]:
        demand = self.demand(costs, heat)
        for _ in range(_STEPS):
            step = self.step(costs, demand, heat)
            longest = np.abs(step).max()
            if not heat * (_FINE if heat <= COLDEST else _ROUGH) < longest < np.inf:
                break
            # The excess is the slope of a convex function, so it tells when a step overshoots.
            step, first = step / max(longest, 1), self.excess(costs, demand)
            for _ in range(_HALVINGS):
                demand = self.demand(moved := costs + step, heat)
                if self.excess(moved, demand) @ step >= -(first @ step) / 2:
                    break
                step /= 2
            costs = moved
        return costs, demand


def approach_by_prices(whole: Pool, budgets: Array) -> tuple[Array, Indices, Array]:
    """As `approach` does. A reserve is a buyer of that good alone, who has money to spare."""
    count, kept = len(budgets), whole.buyers == len(budgets)
    order, buyers = sorted_keys(np.where(kept, count - 1 + kept.cumsum(), whole.buyers))
    budgets = np.append(budgets, 2 * np.exp(whole.logs[kept]))
    starts = np.append(0, np.bincount(buyers).cumsum())
    market = _Buyers(starts, buyers, whole.goods[order], whole.logs[order], budgets)
    worth = np.bincount(buyers, np.exp(market.logs))
    scaled = np.exp(market.logs) * (budgets / (budgets + worth))[buyers]
    costs, heat, before = np.log(np.bincount(market.goods, scaled)), 1.0, None
    while True:
        costs, demand = market.settled(costs, heat)
        if heat <= COLDEST:
            break
        # Once the ties are known, each cost is a straight line in the temperature.
        before, costs = costs, costs + (0 if before is None else (costs - before) / COOLING)
        heat /= COOLING
    money = demand.parts * budgets[buyers]
    shares = money / np.bincount(market.goods, money)[market.goods]
    return np.append(demand.levels[:count], 0), order, shares
