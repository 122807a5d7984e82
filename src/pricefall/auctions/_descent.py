"""The descending auction as a state machine, in which a press is a bid.

Prices never pass below the maximum ones of the bids so far, because every set of buyers likes more
copies than it has members, if buying nothing counts as a good. Lowering the maximally skewed set
keeps that true. So does a press, which only adds to what one buyer likes, and so does leaving.
"""

import math
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from pricefall._model import Array, Mask
from pricefall.auctions._finders import Constricted
from pricefall.auctions._forest import Forest
from pricefall.auctions._gains import NEVER
from pricefall.auctions._posted import Exact

_Rank = tuple[float, object]


class Standing(NamedTuple):
    """The market at a tick, before prices fall.

    Attributes:
        liked: The goods that each buyer likes best, for those who like any.
        held: The good of each buyer who has one.
        falling: The maximally skewed set; empty at the end.
        wanting: The buyers who like one of those.
        excess: Its copies, less those buyers.
    """

    prices: tuple[Exact, ...]
    liked: dict[Hashable, list[int]]
    held: dict[Hashable, int]
    falling: tuple[int, ...]
    wanting: tuple[Hashable, ...]
    excess: int


class _Search(NamedTuple):
    buyers: list[Hashable]
    gains: Array
    markups: Array
    forest: Forest
    found: Constricted | None


class Descent:
    """Goods are positions, and nothing is checked.

    Attributes:
        bids: For each buyer, by good.
        held: Who had what at the last tick. Whoever holds a good goes on holding one.
        history: The first standing of each round, and at the end the last of all.
    """

    def __init__(
        self, start: Sequence[Exact], reserve: Sequence[Exact], supply: Sequence[int], tick: Exact
    ) -> None:
        self.start, self.reserve, self.supply, self.tick = start, reserve, supply, tick
        self.prices = tuple(start)
        self.bids: dict[Hashable, dict[int, Exact]] = {}
        self.held: dict[Hashable, int] = {}
        self.history: list[Standing] = []
        self.done = False
        self._firm: dict[Hashable, dict[int, Exact]] = {}
        self._ranks: dict[Hashable, _Rank] = {}
        self._search: _Search | None = None

    def enter(self, buyer: Hashable, rank: _Rank) -> None:
        """Ranks settle ties within a tick, so that the order of presses does not."""
        self.bids[buyer], self._firm[buyer], self._ranks[buyer] = {}, {}, rank

    def remove(self, buyer: Hashable) -> None:
        for each in (self.bids, self._firm, self._ranks, self.held):
            each.pop(buyer, None)
        self._search = None

    def buyers(self) -> list[Hashable]:
        return sorted(self.bids, key=self._ranks.__getitem__)

    def surplus(self, buyer: Hashable) -> Exact:
        own = self.bids.get(buyer, {})
        return max([0, *(amount - self.prices[good] for good, amount in own.items())])

    def firm(self, buyer: Hashable, good: int) -> Exact | None:
        """The bid that has counted at a tick, and so can only be raised."""
        return self._firm[buyer].get(good)

    def bid(self, buyer: Hashable, good: int, amount: Exact | None) -> None:
        """None takes back whatever is not firm."""
        if amount is not None:
            amount = min(amount, self.prices[good] + self.surplus(buyer))
        if offers := [each for each in (amount, self.firm(buyer, good)) if each is not None]:
            self.bids[buyer][good] = max(offers)
        else:
            self.bids[buyer].pop(good, None)
        self._search = None

    def outlook(self) -> tuple[tuple[int, ...], int]:
        """The goods that will fall unless someone acts, and how many buyers want any of them."""
        if self.done or (found := self._searched().found) is None:
            return (), 0
        return _positions(found.goods), int(found.buyers.sum())

    def advance(self) -> None:
        if self.done:
            return
        buyers, gains, markups, forest, found = search = self._searched()
        payoffs = gains - markups
        edges = np.asarray(payoffs >= payoffs.max(axis=1, initial=0)[:, None], bool)
        liked: dict[Hashable, list[int]] = {}
        for row, good in np.argwhere(edges).tolist():
            liked.setdefault(buyer := buyers[row], []).append(good)
            self._firm[buyer][good] = self.bids[buyer][good]
        self.held = {buyers[row]: good for row, good in forest.pairs().tolist()}
        if found is None:
            return self._finish(buyers, edges, liked)
        wanting = tuple(buyers[row] for row in _positions(found.buyers))
        falling = _positions(found.goods)
        now = Standing(self.prices, liked, self.held, falling, wanting, found.excess)
        if not self.history or self.history[-1][2:] != now[2:]:
            self.history.append(now)
        step = min(self.tick, found.step)
        self.prices = tuple(x - step if k in falling else x for k, x in enumerate(self.prices))
        markups[found.goods] -= step
        self._search = search._replace(found=forest.find(markups))

    def _finish(
        self, buyers: list[Hashable], edges: Mask, liked: dict[Hashable, list[int]]
    ) -> None:
        """Goods at their reserves go to whoever likes them, as if each were priced above it."""
        forest = self._forest(buyers, np.where(edges, 1, NEVER), 1)
        forest.find(np.ones(len(self.prices), np.int64))
        self.held = {buyers[row]: good for row, good in forest.pairs().tolist()}
        self.history.append(Standing(self.prices, liked, self.held, (), (), 0))
        self.done, self._search = True, None

    def _searched(self) -> _Search:
        if self._search is None:
            buyers = [buyer for buyer in self.buyers() if self.bids[buyer]]
            # The last row is a buyer without bids, since the forest needs somebody.
            rows: list[list[Exact]] = [[NEVER] * len(self.prices) for _ in range(len(buyers) + 1)]
            for row, buyer in zip(rows, buyers, strict=False):
                for good, amount in self.bids[buyer].items():
                    row[good] = amount - self.reserve[good]
            rows.append([x - least for x, least in zip(self.prices, self.reserve, strict=True)])
            cells = [self.tick, *(x for row in rows for x in row)]
            top = math.ceil(max(max(cells), -min(cells)))
            narrow = top < 2**59 and set(map(type, cells)) == {int}
            table = np.array(rows, np.int64 if narrow else object)
            forest = self._forest(buyers, table[:-1], top)
            self._search = _Search(buyers, table[:-1], table[-1], forest, forest.find(table[-1]))
        return self._search

    def _forest(self, buyers: list[Hashable], gains: Array, top: int) -> Forest:
        forest = Forest(gains, top, np.ones(len(gains), np.int64), np.array(self.supply, np.int64))
        for row, buyer in enumerate(buyers):
            if buyer in self.held:
                forest.give(row, self.held[buyer], 1)
        return forest


def _positions(mask: Mask) -> tuple[int, ...]:
    return tuple(np.flatnonzero(mask).tolist())
