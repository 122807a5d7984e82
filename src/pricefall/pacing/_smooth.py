"""Comes close to the equilibrium, by Newton's method on a market whose ties are blurred.

At a *temperature* t, each good is shared in proportion to the scaled bids to the power 1/t, and a
buyer keeps back the share multiplier**(1/t) of their budget. As t falls, fewer goods are contested,
and the rest leave the calculation. None of this has to succeed: it saves the exact method work.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph, csr_array
from scipy.sparse.linalg import splu

from pricefall._model import Array, Indices

_HOTTEST, COLDEST, COOLING = 2**-2, 2**-26, 4
_WIDTH = 14  # Temperatures by which a bid may trail, and still count.
_STEPS, _ROUGH = 25, 0.5  # At each temperature: the most steps, and a step that is small enough.
_FINE = 1e-4  # At the last, the share by which budgets may be missed.
_SWEEPS, _ACCURACY = 60, 0.1  # Of conjugate gradients.
_THIN = 30  # Bids for each buyer, up to which a spanning forest pays as a preconditioner.


class Pool(NamedTuple):
    """The bids on contested goods, in order of good. The last buyer is the seller.

    Attributes:
        bids: Their positions among all.
        logs: Those of their values.
        outright: For each buyer, the value of the other goods that they win.
        levels: The logarithms of the multipliers at which it was chosen.
        width: How far behind each bid that was left out then lay, at least.
    """

    bids: Indices
    buyers: Indices
    goods: Indices
    logs: Array
    outright: Array
    levels: Array
    width: float

    def gaps(self, levels: Array) -> tuple[Array, Array]:
        """How far each bid trails the highest on its good; and those, as logarithms."""
        gaps = levels.take(self.buyers)
        gaps += self.logs
        tops = np.full(int(self.goods[-1]) + 1 if len(gaps) else 0, -np.inf)
        np.maximum.at(tops, self.goods, gaps)
        return np.subtract(tops.take(self.goods), gaps, out=gaps), tops

    def narrowed(self, levels: Array, width: float) -> tuple["Pool", Array, Array]:
        """With its gaps and tops. A buyer's best bids stay, since a tiny budget trails by much."""
        gaps, tops = self.gaps(levels)
        best = np.where(self.outright > 0, 0, -levels)
        np.minimum.at(best, self.buyers, gaps)
        near = gaps <= (best + width).take(self.buyers)
        if np.count_nonzero(near) > 0.7 * len(near) > _THIN * len(levels):
            return self, gaps, tops
        kept = np.flatnonzero(near)
        goods = self.goods.take(kept)
        contested = np.bincount(goods, minlength=len(tops)) > 1
        shared = contested.take(goods)
        alone, kept = kept[~shared], kept[shared]
        won = np.bincount(self.buyers.take(alone), np.exp(self.logs.take(alone)), len(levels))
        places = (contested.cumsum() - 1).take(goods[shared])
        parts = self.bids.take(kept), self.buyers.take(kept), places, self.logs.take(kept)
        return Pool(*parts, self.outright + won, levels, width), gaps.take(kept), tops[contested]


class _Blurred:
    """A pool at one temperature. A *shift* is a change of levels, in temperatures."""

    def __init__(
        self, narrowed: tuple[Pool, Array, Array], levels: Array, budgets: Array, heat: float
    ) -> None:
        self.pool, gaps, tops = narrowed
        self._levels, self._budgets, self._heat, self._tops = levels, budgets, heat, np.exp(tops)
        gaps *= -1 / heat
        self._weights = np.exp(np.maximum(gaps, -300, out=gaps), out=gaps)
        self._starts = np.append(0, np.bincount(self.pool.goods, minlength=len(tops)).cumsum())
        self._by_good = self._matrix(self._weights)
        self._by_buyer, self._squares = self._by_good.T, self._matrix(self._weights**2).T

    def _matrix(self, weights: Array) -> csr_array:
        shape = len(self._tops), len(self._levels)
        return csr_array((weights, self.pool.buyers, self._starts), shape)

    def shares(self, shift: Array) -> Array:
        pulls = np.exp(shift)
        return np.asarray(
            self._weights * pulls[self.pool.buyers] / (self._by_good @ pulls)[self.pool.goods]
        )

    def step(self, shift: Array, reach: Array) -> tuple[Array, float]:
        """Newton's, damped for each buyer so that none goes beyond their reach; and the greatest
        share by which a budget was missed."""
        heat, pulls = self._heat, np.exp(shift)
        sums = self._by_good @ pulls
        rates = self._tops * sums ** (heat - 1)
        spent = pulls * (self._by_buyer @ rates)
        outright = self.pool.outright * np.exp(self._levels + heat * shift)
        kept = self._budgets * np.exp(np.clip(self._levels / heat + shift, -300, 300))
        total = spent + outright + kept
        lack = self._budgets - total
        lack[-1] = 0
        own = spent + heat * outright + kept + np.abs(lack) / reach + 1e-13 * total
        rates *= (1 - heat) / sums
        diagonal = np.maximum(own - pulls**2 * (self._squares @ rates), 1e-13 * own)

        def product(step: Array) -> Array:
            found: Array = own * step - pulls * (
                self._by_buyer @ (rates * (self._by_good @ (pulls * step)))
            )
            found[-1] = 0
            return found

        step = _solution(product, self._preconditioner(diagonal, pulls, rates), lack)
        step = np.clip(step, -reach, reach)
        # Far from a budget, this step is exact for a small buyer, and never too long for any.
        scaling = np.log(self._budgets / total)
        scaling[-1] = 0
        far = np.abs(scaling) > np.maximum(np.abs(step), 1)
        return np.where(far, scaling, step), float(np.abs(scaling).max())

    def _preconditioner(
        self, diagonal: Array, pulls: Array, rates: Array
    ) -> Callable[[Array], Array]:
        pool, count = self.pool, len(diagonal)
        if not 0 < len(pool.bids) <= _THIN * count:
            return lambda rest: rest / diagonal
        parts = self._weights * pulls[pool.buyers]
        leaders = leading(pool.goods, parts)[pool.goods]
        ends, others = pool.buyers, pool.buyers[leaders]
        links = (ends != others) & (np.maximum(ends, others) < count - 1)
        strengths = (parts * parts[leaders] * rates[pool.goods])[links]
        ends, others = ends[links], others[links]
        pairs = np.minimum(ends, others), np.maximum(ends, others)
        forest = csgraph.minimum_spanning_tree(
            csr_array((-strengths, pairs), (count, count))
        ).tocoo()
        # With each node before its parent, the factors are no fuller than the forest.
        trees = np.unique(csgraph.connected_components(forest, False)[1], return_index=True)[1]
        arcs = np.r_[forest.row, trees], np.r_[forest.col, np.full(len(trees), count)]
        rooted = csr_array((np.ones(len(arcs[0])), arcs), (count + 1,) * 2)
        order = csgraph.breadth_first_order(rooted, count, False, False)[:0:-1]
        places = np.argsort(order)
        rows, columns = places[forest.row], places[forest.col]
        cells = np.r_[rows, columns, places], np.r_[columns, rows, places]
        matrix = csr_array((np.r_[forest.data, forest.data, diagonal * (1 + 1e-12)], cells)).T
        solve = splu(matrix, "NATURAL", diag_pivot_thresh=0, options={"SymmetricMode": True}).solve
        return lambda rest: solve(rest[order])[places]


def leading(groups: Indices, amounts: Array) -> Indices:
    """For each group from 0 up, the position of its greatest amount, or -1."""
    tops = np.full(groups.max(initial=-1) + 1, -np.inf, amounts.dtype)
    np.maximum.at(tops, groups, amounts)
    found, at = np.full(len(tops), -1), np.flatnonzero(amounts == tops[groups])[::-1]
    found[groups[at]] = at
    return found


def _solution(
    product: Callable[[Array], Array], guess: Callable[[Array], Array], rest: Array
) -> Array:
    """By conjugate gradients. The last correction serves buyers too small for those to notice."""
    found, left = np.zeros(len(rest)), guess(rest)
    direction, size = left, rest @ left
    for _ in range(_SWEEPS):
        if not (curvature := direction @ (image := product(direction))) > 0:
            break
        found += (length := size / curvature) * direction
        left = guess(rest := rest - length * image)
        if np.abs(left).max() <= _ACCURACY * np.abs(found).max():
            break
        before, size = size, rest @ left
        if not size > 0:
            break
        direction = left + size / before * direction
    return np.asarray(found + left)


def approach(whole: Pool, budgets: Array) -> tuple[Array, Indices, Array]:
    """The levels; and the bids on goods that are still contested, with their shares."""
    budgets = np.append(budgets, 1)
    worth = np.bincount(whole.buyers, np.exp(whole.logs), len(budgets))
    levels = np.log(budgets / (budgets + worth))  # Those of a temperature of 1.
    levels[-1] = 0
    pools, heat, before = [whole], _HOTTEST, None
    while True:
        size = len(pools[-1].bids)
        levels, market, shift = _settled(pools, levels, budgets, heat)
        if heat <= COLDEST:
            return levels, market.pool.bids, market.shares(shift)
        # Once the ties are known, each level is a straight line in the temperature.
        known = heat < 1e-4 and len(market.pool.bids) > 0.99 * size
        cooler = max(heat / COOLING ** (1 + 2 * known), COLDEST)
        slope = 0 if before is None else (levels - before[0]) / (heat - before[1])
        before, levels, heat = (
            (levels, heat),
            np.minimum(levels + slope * (cooler - heat), 0),
            cooler,
        )


def _settled(
    pools: list[Pool], levels: Array, budgets: Array, heat: float
) -> tuple[Array, _Blurred, Array]:
    def around(levels: Array) -> _Blurred:
        width = _WIDTH * heat
        while np.ptp(levels - pools[-1].levels) + width / 2 > pools[-1].width:
            pools.pop()
        if (narrowed := pools[-1].narrowed(levels, width))[0] is not pools[-1]:
            pools.append(narrowed[0])
        return _Blurred(narrowed, levels, budgets, heat)

    market, (shift, last), reach = (
        around(levels),
        np.zeros((2, len(levels))),
        np.full(len(levels), 2.0),
    )
    most = np.full(len(levels), np.inf)
    for _ in range(_STEPS):
        step, missed = market.step(shift, reach)
        if not np.isfinite(step).all():
            break
        shift = shift + step
        # A reach grows while it is used, but only slowly past where it overshot.
        most = np.where(step * last < -0.1, np.clip(np.abs(last) / 2, 1, most), 1.3 * most)
        reach, last = np.minimum(reach * np.where(np.abs(step) > reach / 2, 2, 1), most), step
        if np.ptp(shift) > _WIDTH / 2:
            levels, shift = levels + heat * shift, np.zeros(len(levels))
            market = around(levels)
        elif missed < _FINE if heat <= COLDEST else np.abs(step).max() < _ROUGH:
            break
    return levels + heat * shift, market, shift
