"""The preference graph, its constricted sets, and the paper's colouring."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations

import numpy as np

from pricefall._model import Amounts, Indices, Mask, only_for_welfare, read_amounts
from pricefall._text import counted, quote
from pricefall.auctions._gains import Gains, single_units
from pricefall.auctions._matching import Matching
from pricefall.errors import LimitError, MarketError
from pricefall.market import Values, read_problem

MOST_GOODS_TO_ENUMERATE = 16


@dataclass(frozen=True, eq=False)
class Coloring:
    """A preference graph in the paper's colours, each "red", "green" or "blue".

    The blue and green goods are the maximally skewed set, and the green buyers are its neighbours.

    Attributes:
        pairs: A maximum matching, as (buyer, good) rows: the red edges. All others are blue.
        goods: Blue if unmatched, green if an alternating path leads there from a blue good, else
            red. A good at its reserve is red, since its seller is content to keep it.
        buyers: Green if matched to a green good, red if matched to a red one, blue if unmatched.
    """

    pairs: Indices
    goods: tuple[str, ...]
    buyers: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class PreferenceGraph:
    """Which goods each buyer likes best at some prices. Sets of goods are given by position.

    Attributes:
        edges: `edges[i, j]` says whether good `j` pays buyer `i` their best payoff, of 0 or more.
        at_reserve: Whether each good is at its reserve. Such a good is in no constricted set.
    """

    edges: Mask
    at_reserve: Mask

    def neighbors(self, goods: Iterable[int]) -> Indices:
        """The buyers who prefer one of these goods: N(S)."""
        return np.flatnonzero(self.edges[:, self._mask(goods)].any(axis=1))

    def is_constricted(self, goods: Iterable[int]) -> bool:
        """Whether these goods outnumber the buyers who prefer them, and all could fall in price."""
        chosen = self._mask(goods)
        return excess_of(self, chosen) > 0 and not self.at_reserve[chosen].any()

    def skewness(self, goods: Iterable[int]) -> Fraction:
        """|S| - |N(S)| + 1 / |S|: larger for a greater excess, then for a smaller set."""
        chosen = self._mask(goods)
        if not chosen.any():
            raise MarketError("an empty set of goods has no skewness")
        return excess_of(self, chosen) + Fraction(1, int(chosen.sum()))

    def constricted_sets(self) -> Iterator[tuple[int, ...]]:
        """Every constricted set, the smaller first. It tries all sets, of 16 goods at most."""
        refuse_to_enumerate(len(self.at_reserve))
        fans = [int.from_bytes(np.packbits(column).tobytes()) for column in self.edges.T]
        movable = np.flatnonzero(~self.at_reserve).tolist()
        for size in range(1, len(movable) + 1):
            for goods in combinations(movable, size):
                wanting = 0
                for good in goods:
                    wanting |= fans[good]
                if wanting.bit_count() < size:
                    yield goods

    def most_skewed_set(self) -> Indices:
        """The constricted set of greatest skewness, which is unique; empty if there is none."""
        return np.flatnonzero(Matching.maximum(self.edges, ~self.at_reserve).reached)

    def coloring(self) -> Coloring:
        """Colour the graph from a maximum matching."""
        matching = Matching.maximum(self.edges, ~self.at_reserve)
        skewed = matching.reached.copy()
        matching.maximize(self.edges, np.ones_like(skewed))
        return coloring_of(matching.pairs(), self.edges.shape, skewed, matching.holder < 0)

    def _mask(self, goods: Iterable[int]) -> Mask:
        return mask_of(goods, len(self.at_reserve))


def excess_of(graph: PreferenceGraph, chosen: Mask) -> int:
    """By how many some goods outnumber the buyers who prefer them."""
    return int(chosen.sum()) - int(graph.edges[:, chosen].any(axis=1).sum())


def coloring_of(pairs: Indices, shape: tuple[int, ...], skewed: Mask, spare: Mask) -> Coloring:
    goods = np.where(skewed, np.where(spare, "blue", "green"), "red")
    buyers = np.full(shape[0], "blue", dtype=object)
    buyers[pairs[:, 0]] = "red"
    buyers[pairs[skewed[pairs[:, 1]], 0]] = "green"
    return Coloring(pairs, tuple(goods.tolist()), tuple(buyers.tolist()))


def mask_of(goods: object, count: int) -> Mask:
    if isinstance(goods, str) or not isinstance(goods, Iterable):
        raise MarketError(f"expected the positions of some goods, not {quote(goods)}")
    chosen = np.zeros(count, bool)
    for good in goods:
        if (
            isinstance(good, bool)
            or not isinstance(good, int | np.integer)
            or not 0 <= good < count
        ):
            raise MarketError(f"{quote(good)} is not a position among {counted(count, 'good')}")
        chosen[good] = True
    return chosen


def refuse_to_enumerate(goods: int) -> None:
    if goods > MOST_GOODS_TO_ENUMERATE:
        raise LimitError(
            f"trying all 2**{goods} sets of goods would take too long (the limit is "
            f"{MOST_GOODS_TO_ENUMERATE} goods); the other finders give the same rounds"
        )


def preference_graph(
    values: Values, prices: Amounts, *, reserve: Amounts | None = None
) -> PreferenceGraph:
    """Join each buyer to the goods that they like best at `prices`.

    >>> graph = preference_graph([[12, 4, 2], [8, 7, 6], [7, 5, 2]], [12, 7, 6])
    >>> graph.most_skewed_set().tolist(), graph.skewness([1, 2]), graph.coloring().buyers
    ([1, 2], Fraction(3, 2), ('red', 'green', 'blue'))
    """
    name = "the preference graph"
    market = single_units(only_for_welfare(read_problem(values, reserve), name), name)
    table = Gains(market, read_amounts("price", prices, market.goods, "good", None))
    markups = table.extra - table.whole(table.market.reserves())
    if (below := markups < 0).any():
        good = market.goods[int(below.argmax())]
        raise MarketError(f"price of good {quote(good)} is below its reserve")
    edges = table.edges(markups)
    if not table.market.exact:  # Prices that came from an auction on floats have been rounded.
        excess = table.gains - markups - table.surplus(markups)[:, None]
        edges = np.asarray(excess >= -(table.top >> 46), dtype=bool) & (table.gains >= 0)
    return PreferenceGraph(edges, np.asarray(markups == 0, dtype=bool))
