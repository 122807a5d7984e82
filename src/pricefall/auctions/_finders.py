"""Algorithm 1, and finders that read its maximally skewed set off the preference graph."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, Protocol

import numpy as np

from pricefall._model import Array, Mask
from pricefall._text import listing
from pricefall.auctions._gains import Gains
from pricefall.auctions._graph import PreferenceGraph, excess_of, mask_of
from pricefall.auctions._matching import Matching
from pricefall.auctions._posted import Exact
from pricefall.auctions._round import Move
from pricefall.errors import MarketError

Choice = Callable[[PreferenceGraph], Iterable[int]]


class Constricted(NamedTuple):
    """A set of goods with more supply than demand.

    `to_new_buyer` is how far its prices must fall before another buyer wants one of them, or None;
    `to_reserve` is how far before one of them reaches its reserve.
    """

    goods: Mask
    buyers: Mask
    excess: int
    to_new_buyer: Exact | None
    to_reserve: Exact

    @property
    def step(self) -> Exact:
        nearest = self.to_new_buyer
        return self.to_reserve if nearest is None else min(nearest, self.to_reserve)


class Finder(Protocol):
    def find(self, markups: Array) -> Constricted | None:
        """The set to lower next, given that the last one found has been lowered to `markups`."""


def descend(finder: Finder, markups: Array) -> Iterator[Move]:
    """Algorithm 1. It lowers `markups`, the prices less the reserves, in place."""
    while (found := finder.find(markups)) is not None:
        markups -= found.goods.astype(markups.dtype) * (step := found.step)
        yield Move(found.goods, found.buyers, -step, found.excess)


class Buyers(Protocol):
    """What an auctioneer may ask."""

    def edges(self, markups: Array) -> Mask: ...

    def slack(self, markups: Array, goods: Mask, outsiders: Mask) -> Exact | None: ...


class SealedBuyers:
    def __init__(self, table: Gains) -> None:
        self._table = table
        self.edges = table.edges

    def slack(self, markups: Array, goods: Mask, outsiders: Mask) -> int | None:
        """Lemma 1, with buying nothing counted among a buyer's options."""
        if not outsiders.any():
            return None
        payoffs = self._table.gains[outsiders] - markups
        return int((payoffs.max(axis=1, initial=0) - payoffs[:, goods].max(axis=1)).min())


class GraphFinder:
    """Builds the preference graph every round, and lets `choose` pick the set."""

    def __init__(self, buyers: Buyers, choose: Choice) -> None:
        self._buyers, self._choose = buyers, choose

    def find(self, markups: Array) -> Constricted | None:
        graph = PreferenceGraph(self._buyers.edges(markups), np.asarray(markups == 0, dtype=bool))
        goods = mask_of(self._choose(graph), len(markups))
        if not goods.any():
            return None
        buyers = np.asarray(graph.edges[:, goods].any(axis=1))
        slack = self._buyers.slack(markups, goods, ~buyers)
        return Constricted(goods, buyers, excess_of(graph, goods), slack, markups[goods].min())


def exhaustive(graph: PreferenceGraph) -> Iterable[int]:
    """The definition: O(2^m) a round."""
    return max(graph.constricted_sets(), key=graph.skewness, default=())


class Incremental:
    """Algorithm 3: updates the last round's colouring, in O(m^2) unless the matching grows.

    Lowering the skewed set removes only edges between red goods and green buyers, which are in
    neither the matching nor the search. So both stand, and the search goes on over the new edges:
    red buyers turn green with their goods. Reaching a blue buyer grows the matching, at most m
    times in all, and only then are the colours worked out again.
    """

    def __init__(self) -> None:
        self._matching: Matching | None = None

    def __call__(self, graph: PreferenceGraph) -> Iterable[int]:
        matching, eligible = self._matching, ~graph.at_reserve
        if matching is None:
            matching = self._matching = Matching.maximum(graph.edges, eligible)
        elif (dropped := matching.reached & graph.at_reserve).any():
            matching.release(dropped)
            matching.maximize(graph.edges, eligible)
        elif matching.extend(graph.edges):
            matching.maximize(graph.edges, eligible)
        return np.flatnonzero(matching.reached)


def checked(choose: Choice) -> Choice:
    """A caller's choice, asked only while there is a constricted set, and held to picking one."""

    def choose_constricted(graph: PreferenceGraph) -> Iterable[int]:
        if not len(graph.most_skewed_set()):
            return ()
        goods = np.flatnonzero(mask_of(choose(graph), len(graph.at_reserve))).tolist()
        if not graph.is_constricted(goods):
            raise MarketError(f"the finder chose goods {{{listing(goods)}}}: not a constricted set")
        return list(goods)

    return choose_constricted
