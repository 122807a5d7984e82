"""The demands on prices that a verdict needs: all of a stored market's, or some for points."""

from collections.abc import Iterable

import numpy as np

from pricefall._model import Array, Indices, Mask, PointBids, Problem, SparseBids, distinct
from pricefall.verify._allocation import Allocation
from pricefall.verify._constraints import Constraints, Slack
from pricefall.verify._tiles import furthest_over, points_reaching
from pricefall.verify._verdict import MOST_VIOLATIONS

_ADDED = 8  # To each buyer's bids, in one pass.


class Demands:
    """For a market of values, and pairs that keep its bounds."""

    def __init__(self, market: Problem, allocation: Allocation) -> None:
        self._graph = Constraints(market, allocation)

    def sunk(self) -> Mask:
        """The goods whose price lies at the floor, however high the others are."""
        return self._under_floor()[: len(self._graph.market.goods)]

    def slack(self, prices: Array, levels: Indices) -> Slack:
        return Slack(self._graph, prices, levels)

    def _under_floor(self) -> Mask:
        graph = self._graph
        if not graph.market.unlimited:
            return np.zeros(graph.nodes, bool)
        return graph.search(graph.floor, np.ones(len(graph.tails), bool)) >= 0


class GatheredDemands(Demands):
    """Starts with the pairs that are made, and adds bids until no other could change an answer."""

    def __init__(self, market: Problem, bids: PointBids, allocation: Allocation) -> None:
        self._market, self._allocation = market, allocation
        self._bids = bids.among(market.quotas() > 0, market.supplies() > 0)
        self._width = len(market.goods)
        self._keys = np.sort(allocation.pairs[:, 0] * self._width + allocation.pairs[:, 1])
        self._closed = self._keys[: 0 if market.bulk else None]  # These can take no further unit.
        self._build()

    def sunk(self) -> Mask:
        while True:
            buyers, goods = self._sides(self._under_floor())
            if not self._add(self._links(~buyers, goods)):
                return goods

    def slack(self, prices: Array, levels: Indices) -> Slack:
        slack = super().slack(prices, levels)
        of_buyers = self._sides(slack.levels)[0]
        crossing = (self._links(of_buyers > level, levels == level) for level in (-1, 0))
        self._add(each for links in crossing for each in links)
        self._add(self._near(slack, self._bids.among(of_buyers == 0, levels == 0)))
        while True:
            slack = Slack(self._graph, prices, levels, slack.stand_ins)
            if slack.stand_ins is None:
                return slack
            by_buyer, by_good = self._sides(slack.stand_ins)
            least = 2 * slack.tolerance - by_buyer
            alike = (self._bids.among(of_buyers == level, levels == level) for level in (-1, 1))
            broken = (furthest_over(bids, by_good, least, self._closed, _ADDED) for bids in alike)
            if not self._add(each for found in broken for each in found):
                return slack

    def _sides(self, by_node: Array) -> tuple[Array, Array]:
        return by_node[self._width : self._graph.outside], by_node[: self._width]

    def _near(self, slack: Slack, bids: PointBids) -> Iterable[tuple[Indices, Indices]]:
        """The bids that are nearly as good as their buyer's own, until enough are far better."""
        (by_buyer, by_good), margin, better = self._sides(slack.amounts), 2 * slack.tolerance, 0
        for buyers, goods, values in points_reaching(bids, by_good, -by_buyer - margin):
            yield buyers, goods
            plainly = values > by_good[goods] - by_buyer[buyers] + margin
            better += int((plainly & self._open(buyers, goods)).sum())
            if better >= MOST_VIOLATIONS:
                return

    def _open(self, buyers: Indices, goods: Indices) -> Mask:
        keys, closed = buyers * self._width + goods, self._closed
        if not len(closed):
            return np.ones(len(keys), bool)
        return np.asarray(closed[np.searchsorted(closed, keys) % len(closed)] != keys)

    def _links(self, some: Mask, wanted: Mask) -> Iterable[tuple[Indices, Indices]]:
        """For each of some buyers, a bid on a wanted good that could win more, if there is one."""
        buyers, goods = self._bids.among(some, wanted).bidding()
        for good in goods:
            open_ = self._open(buyers, np.full(len(buyers), good))
            yield buyers[open_], np.full(open_.sum(), good)
            if not len(buyers := buyers[~open_]):
                return

    def _add(self, bids: Iterable[tuple[Indices, Indices]]) -> bool:
        """Returns whether any was new."""
        more, known = [buyers * self._width + goods for buyers, goods in bids], len(self._keys)
        self._keys = distinct(self._keys, *more)
        if grown := len(self._keys) > known:
            self._build()
        return grown

    def _build(self) -> None:
        buyers, goods = np.divmod(self._keys, self._width or 1)
        part = SparseBids.of(self._market.shape, buyers, goods, self._bids.at(buyers, goods))
        self._graph = Constraints(self._market._replace(bids=part), self._allocation)


def demands_of(market: Problem, allocation: Allocation) -> Demands:
    if isinstance(market.bids, PointBids):
        return GatheredDemands(market, market.bids, allocation)
    return Demands(market, allocation)
