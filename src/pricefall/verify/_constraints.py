"""What pairs demand of prices, where traders have minimums or nobody may stay out.

Every demand has the form x[head] <= x[tail] + weight. The unknowns are the goods' prices, the
buyers' surpluses negated, a zero called *outside*, and, where there is no limit, a *floor* that
lies below every finite price. Pairs are the best exactly if some unknowns meet all the demands. A
price is at its greatest exactly if demands without slack lead to it from outside, and at its least
if they lead from it to outside.

A price may be infinite. Each unknown therefore has a level, -1, 0 or 1, and only those of level 0
have a known amount.
"""

from functools import cached_property

import numpy as np

from pricefall._model import (
    INT64_MAX,
    Array,
    Indices,
    Mask,
    Problem,
    distinct,
    magnitude,
    sorted_keys,
    widened,
)
from pricefall.verify._allocation import TOLERANCE, Allocation
from pricefall.verify._graph import predecessors

_ROUNDINGS = 4  # A demand sets two costs and two prices against each other, and each may be off.
# What a turn of the search costs, and a node in a pass down its tree, as so many edges.
_EDGES_FOR_A_TURN, _EDGES_FOR_A_NODE = 2000, 16


class Constraints:
    """For a market of values, and pairs that keep its bounds. Nodes are numbered as in
    `Indifference`, and then comes the floor."""

    def __init__(self, market: Problem, allocation: Allocation) -> None:
        self.market = market = market.trading()
        (n, m), (pairs, taken, sold) = market.shape, allocation
        self.pairs = pairs
        self.outside, self.nodes = m + n, m + n + 2
        self.floor = self.outside + market.unlimited
        buyers, goods, values = market.entries()
        reserves, values = market.reserves(), values if market.exact else values.astype(np.float64)
        if market.exact and (magnitude(values) + magnitude(reserves)) * 4 * self.nodes > INT64_MAX:
            values, reserves = widened(values), widened(reserves)
        held = np.zeros(len(values), bool)
        held[np.searchsorted(buyers * m + goods, pairs[:, 0] * m + pairs[:, 1])] = True
        self.traded = values[held]
        room, free = (
            m + np.flatnonzero(each)
            for each in (taken < market.quotas(), taken > market.min_quotas())
        )
        spare = np.flatnonzero(sold < market.supplies())
        extra = np.flatnonzero((sold > market.min_supplies()) | (market.min_supplies() == 0))
        zero, open_ = np.zeros(1, values.dtype), ~held | market.bulk
        parts: list[tuple[Indices | int, Indices | int, Array]] = [
            (m + buyers[held], goods[held], self.traded),
            (goods[open_], m + buyers[open_], -values[open_]),
            (room, self.outside, zero),  # A buyer with room keeps no surplus,
            (self.outside, free, zero),  # and one who may drop a pair makes no loss.
            (self.floor, spare, reserves[spare]),
            (extra, self.floor, -reserves[extra]),
        ]
        self.tails, self.heads, self.weights = map(
            np.concatenate, zip(*(np.broadcast_arrays(*part) for part in parts), strict=True)
        )

    def distances(
        self, starts: Mask, edges: Mask, tolerance: float = 0, known: Array | None = None
    ) -> tuple[Array, Mask] | None:
        """The shortest ways from any start along some edges, and which nodes have one. None if a
        cycle is shorter than nothing. It can go on from the ways `known` along fewer edges.

        It is Bellman and Ford's method, in which a gain moves on by one edge a turn. That is too
        slow where ways are long and edges many, so now and then all gains are passed down the tree
        of the best ways so far, as in Howard's policy iteration.
        """
        order = np.flatnonzero(edges)[sorted_keys(self.tails[edges])[0]]
        tails, heads, weights = self.tails[order], self.heads[order], self.weights[order]
        firsts = np.searchsorted(tails, np.arange(self.nodes + 1))
        found = np.zeros(self.nodes, weights.dtype) if known is None else known.copy()
        reached, changed = starts.copy(), np.flatnonzero(starts)
        last, work = np.full(self.nodes, -1), 0  # The last edge of each way.
        while True:
            counts = firsts[changed + 1] - firsts[changed]
            at = np.repeat(firsts[changed] - np.cumsum(counts) + counts, counts)
            at += np.arange(len(at))
            work += len(at) + _EDGES_FOR_A_TURN
            offers, ends = np.repeat(found[changed], counts) + weights[at], heads[at]
            better = (offers < (found - tolerance)[ends]) | ~reached[ends]
            at, offers, ends = at[better], offers[better], ends[better]
            if not len(at):
                return found, reached
            found[ends] = offers
            np.minimum.at(found, ends, offers)
            best = offers == found[ends]
            changed = distinct(ends[best])
            last[ends[best]], reached[changed] = at[best], True
            if work >= _EDGES_FOR_A_NODE * self.nodes:
                if (lowered := _down_the_tree(found, last, tails, weights)) is None:
                    return None
                changed = distinct(changed, np.flatnonzero(lowered < found))
                found, work = lowered, 0

    def search(self, start: int, edges: Mask, backward: bool = False) -> Indices:
        """Each node's predecessor on a way from the start; negative if there is none."""
        ends = (self.tails[edges], self.heads[edges])[:: 1 - 2 * backward]
        return predecessors(self.nodes, start, ends[0], ends[1])


def _down_the_tree(found: Array, last: Indices, tails: Indices, weights: Array) -> Array | None:
    """The length of the way that leads back from each node by the `last` edges. None if those hold
    a cycle, which is then shorter than nothing."""
    from scipy.sparse import csgraph, csr_array

    root = len(found)
    parents = np.where(last < 0, root, tails[last])
    tree = csr_array((np.ones(root), (parents, np.arange(root))), shape=(root + 1, root + 1))
    order = csgraph.breadth_first_order(tree, root, return_predecessors=False)[1:]
    if len(order) < root:
        return None
    order, lengths = order[last[order] >= 0], found.tolist()
    steps = order.tolist(), parents[order].tolist(), weights[last[order]].tolist()
    for node, parent, weight in zip(*steps, strict=True):
        lengths[node] = lengths[parent] + weight
    return np.array(lengths, found.dtype)


class Slack:
    """How far each demand is from being broken, at some prices.

    Attributes:
        amounts: The unknowns. Each buyer's is the least that their own pairs allow.
        levels: Their levels.
        slack: For each edge between finite unknowns; elsewhere 0.
        finite: Which edges those are.
    """

    def __init__(
        self, graph: Constraints, prices: Array, levels: Indices, known: Array | None = None
    ) -> None:
        """`known` are the stand-ins for fewer edges."""
        self.graph, goods = graph, len(prices)
        self.levels = np.concatenate([levels, np.full(graph.outside - goods, -1), [0, -1]])
        wide = graph.weights.dtype == object or magnitude(prices) > INT64_MAX // 4
        prices = widened(prices) if wide else prices
        self.amounts = np.concatenate([prices, np.zeros(graph.nodes - goods, prices.dtype)])
        own = (graph.tails >= goods) & (graph.tails < graph.outside)
        np.maximum.at(self.levels, graph.tails[own], self.levels[graph.heads[own]])
        self.finite = (self.levels[graph.tails] == 0) & (self.levels[graph.heads] == 0)
        own &= self.finite
        least = self.amounts[graph.heads[own]] - graph.weights[own]
        self.amounts[graph.tails[own]] = least
        np.maximum.at(self.amounts, graph.tails[own], least)
        self.slack = self.amounts[graph.tails] + graph.weights - self.amounts[graph.heads]
        self.slack[~self.finite] = 0
        self.tolerance = 0 if graph.market.exact else self._float_tolerance(prices)
        self._known = known

    def _float_tolerance(self, prices: Array) -> float:
        """Measured by what is in play, so that a huge cost which nobody pays blurs nothing."""
        return float(_ROUNDINGS * TOLERANCE * max(magnitude(self.graph.traded), magnitude(prices)))

    @cached_property
    def stand_ins(self) -> Array | None:
        """Amounts for the infinite unknowns that meet the demands within each level. None if such
        prices cannot be: a bound holds one back, or a cycle of swaps among them would do better."""
        graph = self.graph
        tails, heads = self.levels[graph.tails], self.levels[graph.heads]
        if (heads > tails).any():
            return None
        among = (tails == heads) & ~self.finite
        found = graph.distances(self.levels != 0, among, self.tolerance, self._known)
        return None if found is None else found[0]

    def ceilings(self) -> Indices:
        """Reaches the goods whose finite price cannot rise."""
        return self.graph.search(self.graph.outside, self.finite & (self.slack <= self.tolerance))

    def floors(self) -> Indices:
        """Reaches the goods whose finite price cannot fall."""
        return self.graph.search(
            self.graph.outside, self.finite & (self.slack <= self.tolerance), True
        )
