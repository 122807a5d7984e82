"""Who is indifferent to what, at given pairs and prices, and which prices that holds in place.

The paper's dummy-good theorem says that clearing prices are the maximum exactly when, with a free
good of no value added, every set of buyers prefers more goods than it has members. By Hall's
theorem that holds when a chain of indifferent buyers leads from every sold good to the dummy or to
an unsold good, which one search decides. The mirror image decides the minimum: a chain must lead to
every good from one at its reserve, or from a buyer with room to spare.
"""

from collections.abc import Iterator

import numpy as np

from pricefall._model import (
    Array,
    Indices,
    Mask,
    PointBids,
    Problem,
    SparseBids,
    magnitude,
    present,
    widened,
)
from pricefall.verify._allocation import TOLERANCE, Allocation
from pricefall.verify._scan import reaching
from pricefall.verify._tiles import points_reaching


class Standing:
    """Everyone's position at some pairs and prices, in the market's unit.

    Attributes:
        given: The market. In `market`, traders who sit out have no bids instead.
        values: The value of each pair; a pair with no bid counts as worth its price.
        payoffs: The value of each pair less its price.
        floor: The payoff that another good must beat to tempt each buyer.
        tolerance: How far apart two floats may be and still count as equal.
    """

    def __init__(self, market: Problem, allocation: Allocation, prices: Array) -> None:
        self.given, self.allocation = market, allocation
        self.pairs, self.taken, self.sold = allocation
        buyers, goods = self.pairs.T
        self.reserve = market.reserves()
        values = market.values_at(buyers, goods)
        unbid = ~present(values)
        if market.exact and max(map(magnitude, (values, prices, self.reserve))) >= 2**61:
            values, prices, self.reserve = map(widened, (values, prices, self.reserve))
        self.market = market = market.trading()
        # A good that sits out has no price to be wrong.
        self.prices = prices = np.where(self.given.supplies() > 0, prices, self.reserve)
        self.values = np.where(unbid, prices[goods], values)
        self.payoffs = self.values - prices[goods]

        self.floor = np.zeros(market.shape[0], self.payoffs.dtype)
        self.floor[buyers] = self.payoffs
        np.minimum.at(self.floor, buyers, self.payoffs)
        self.floor[(self.taken < market.quotas()) | (self.floor < 0)] = 0
        self.tolerance = 0 if market.exact else self._float_tolerance()

    def _float_tolerance(self) -> float:
        bids = self.market.bids
        if isinstance(bids, SparseBids):
            gains = bids.units - self.reserve[bids.goods]
        elif isinstance(bids, PointBids):
            gains = self.values - self.reserve[self.pairs[:, 1]]  # Others would take a pass.
        else:
            gains = np.fmax.reduce(bids, axis=0, initial=-np.inf) - self.reserve
        # Beside a large reserve, a price cannot be written down as finely as the gains differ.
        rounding = 4 * np.spacing(np.abs(self.values).max(initial=0.0))
        return float(TOLERANCE * np.fmax.reduce(gains, initial=0.0) + rounding)

    def temptations(self) -> Iterator[tuple[Indices, Indices, Array]]:
        """Bids that could win more and pay at least the buyer's floor: buyer, good and excess."""
        width = self.market.shape[1]
        won = np.append(np.sort(self.pairs[:, 0] * width + self.pairs[:, 1]), -1)
        for buyers, goods, values in self._reaching(self.floor - self.tolerance):
            keys = buyers * width + goods
            rest = (won[np.searchsorted(won[:-1], keys)] != keys) | self.market.bulk
            buyers, goods, values = buyers[rest], goods[rest], values[rest]
            if self.market.exact and magnitude(values) >= 2**61:
                values = widened(values)
            yield buyers, goods, values - self.prices[goods] - self.floor[buyers]

    def _reaching(self, least: Array) -> Iterator[tuple[Indices, Indices, Array]]:
        bids = self.market.bids
        if isinstance(bids, SparseBids):
            buyers, goods, values = self.market.entries()
            near = values >= self.prices[goods] + least[buyers]
            yield buyers[near], goods[near], values[near]
        elif isinstance(bids, PointBids):
            yield from points_reaching(bids, self.prices, least)
        else:
            yield from reaching(bids, self.prices, least)


class Indifference:
    """The graph of indifferent buyers, at prices that clear.

    Nodes are the goods, then the buyers, then the `outside`. A search returns each node's
    predecessor, negative if it was not reached.
    """

    def __init__(self, standing: Standing, buyers: Indices, goods: Indices) -> None:
        """`buyers` and `goods` list the temptations."""
        self._standing = standing
        self._goods = standing.market.shape[1]
        self.outside = sum(standing.market.shape)
        holders, held = standing.pairs.T
        marginal = standing.payoffs <= standing.floor[holders] + standing.tolerance
        self._held = holders[marginal] + self._goods, held[marginal]
        self._tempted = buyers + self._goods, goods

    def ceilings(self) -> Indices:
        """Reaches the goods whose price cannot rise."""
        standing = self._standing
        spare = standing.sold < standing.market.supplies()
        broke = standing.floor <= standing.tolerance
        return self._search(spare, broke, self._tempted[::-1], self._held)

    def floors(self) -> Indices:
        """Reaches the goods whose price cannot fall."""
        standing = self._standing
        cheapest = standing.prices <= standing.reserve + standing.tolerance
        hungry = standing.taken < standing.market.quotas()
        return self._search(cheapest, hungry, self._held[::-1], self._tempted)

    def _search(self, goods: Mask, buyers: Mask, *edges: tuple[Indices, ...]) -> Indices:
        roots = np.flatnonzero(np.concatenate([goods, buyers]))
        tails = np.concatenate([np.full(len(roots), self.outside), *(edge[0] for edge in edges)])
        heads = np.concatenate([roots, *(edge[1] for edge in edges)])
        return predecessors(self.outside + 1, self.outside, tails, heads)


def predecessors(nodes: int, start: int, tails: Indices, heads: Indices) -> Indices:
    from scipy.sparse import csgraph, csr_array

    graph = csr_array((np.ones(len(tails)), (tails, heads)), shape=(nodes, nodes))
    return np.asarray(csgraph.breadth_first_order(graph, start)[1], dtype=np.int64)
