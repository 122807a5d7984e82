"""The descending auction as questions and answers, in which nobody hands over their values."""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Protocol, TypeVar

import numpy as np

from pricefall._model import Amounts, Array, Labels, Mask, Number, Row
from pricefall._text import figure, listing, quote
from pricefall.auctions._finders import GraphFinder, Incremental, descend
from pricefall.auctions._graph import mask_of
from pricefall.auctions._posted import exact, known_gains, posted, read_exact, read_opening
from pricefall.auctions._round import Move
from pricefall.auctions._run import Run, run_of
from pricefall.auctions._states import descending_states
from pricefall.errors import BidderError, MarketError
from pricefall.market import Market

_MOST_DOUBLINGS = 1100  # Past the largest float.
_Answer = TypeVar("_Answer")
_Cap = tuple[Fraction | float, bool]


class Bidder(Protocol):
    """A buyer in `live_auction`. Goods are positions, and prices are exact numbers."""

    def demand(self, prices: Sequence[Number]) -> Iterable[int]:
        """All the goods with the best payoff at these prices, if that is zero or more."""

    def drop_needed(self, goods: Sequence[int], prices: Sequence[Number]) -> Number | None:
        """How far these goods must all fall before one is demanded; None if it never would be."""


class TruthfulBidder:
    """A `Bidder` who answers from a value for each good, with None or NaN for no bid."""

    def __init__(self, values: Row) -> None:
        known = Market([values]).values[0].tolist()
        self._values = {j: exact(v) for j, v in enumerate(known) if v is not None and v == v}
        self._goods = len(known)
        self._decimal = any(isinstance(value, Decimal) for value in known)

    def _payoffs(self, prices: Sequence[Number]) -> tuple[dict[int, Fraction], Fraction]:
        if len(prices) != self._goods:
            raise BidderError(f"a bidder has {self._goods} values for {len(prices)} goods")
        payoffs = {j: value - Fraction(prices[j]) for j, value in self._values.items()}
        return payoffs, max([Fraction(0), *payoffs.values()])

    def demand(self, prices: Sequence[Number]) -> list[int]:
        """All the goods with the best payoff at these prices, if that is zero or more."""
        payoffs, best = self._payoffs(prices)
        return [good for good, payoff in payoffs.items() if payoff == best]

    def drop_needed(self, goods: Sequence[int], prices: Sequence[Number]) -> Number | None:
        """How far these goods must all fall before one is demanded; None if it never would be."""
        payoffs, best = self._payoffs(prices)
        drop = min((best - payoffs[good] for good in goods if good in payoffs), default=None)
        return None if drop is None else posted(drop, Decimal if self._decimal else int)


class _Testimony:
    """What one bidder's answers imply. They are consistent exactly if no claim is left empty.

    Attributes:
        surplus: Their best payoff now, which rises by the step whenever a good they want falls.
        caps: For each good, the most that it can be worth, and whether it can be worth just that.
        claims: Sets of goods, in each of which one good must be worth its cap.
    """

    def __init__(self, goods: int) -> None:
        self.surplus = Fraction(0)
        self.caps: list[_Cap] = [(math.inf, False)] * goods
        self.claims: set[frozenset[int]] = set()

    def cap(self, caps: dict[int, _Cap], claims: Iterable[Iterable[int]]) -> bool:
        tighter = {good for good, cap in caps.items() if cap < self.caps[good]}
        for good in tighter:
            self.caps[good] = caps[good]
        fresh = {frozenset(j for j in claim if self.caps[j] == caps[j]) for claim in claims}
        self.claims = {claim - tighter for claim in self.claims} | fresh
        return frozenset() not in self.claims


class _Room:
    """The bidders, as the auctioneer's `Buyers`."""

    def __init__(self, bidders: Mapping[Hashable, Bidder], reserve: Array, kind: type) -> None:
        self.bidders, self.reserve, self.kind = list(bidders.items()), reserve, kind
        self.testimony = [_Testimony(len(reserve)) for _ in bidders]

    def _ask(
        self,
        buyer: int,
        question: str,
        markups: Array,
        read: Callable[[object], _Answer],
        *goods: Sequence[int],
    ) -> _Answer:
        name, bidder = self.bidders[buyer]
        answer = getattr(bidder, question)(*goods, self._posted(markups))
        try:
            return read(answer)
        except MarketError as error:
            raise BidderError(f"bidder {quote(name)}, asked for {question}: {error}") from None

    def _posted(self, markups: Array) -> tuple[Number, ...]:
        return tuple(posted(price, self.kind) for price in markups + self.reserve)

    def _inconsistent(self, buyer: int, answer: str, markups: Array) -> BidderError:
        return BidderError(
            f"bidder {quote(self.bidders[buyer][0])} {answer} at prices "
            f"{listing([figure(price) for price in self._posted(markups)])}, "
            "which no values fit together with their other answers"
        )

    def demands(self, markups: Array) -> Mask:
        rows = [
            self._ask(buyer, "demand", markups, lambda goods: mask_of(goods, len(markups)))
            for buyer in range(len(self.bidders))
        ]
        return np.array(rows, bool).reshape(len(rows), len(markups))

    def edges(self, markups: Array) -> Mask:
        edges, prices = self.demands(markups), markups + self.reserve
        for buyer, said in enumerate(self.testimony):
            caps = dict(enumerate(zip(prices + said.surplus, edges[buyer].tolist(), strict=True)))
            goods = np.flatnonzero(edges[buyer]).tolist()
            if not said.cap(caps, ([good] for good in goods)) or (said.surplus and not goods):
                raise self._inconsistent(buyer, f"demands goods {{{listing(goods)}}}", markups)
        return edges

    def slack(self, markups: Array, goods: Mask, outsiders: Mask) -> Fraction | None:
        chosen, prices, drops = np.flatnonzero(goods).tolist(), markups + self.reserve, []
        for buyer in np.flatnonzero(outsiders).tolist():
            drop = self._ask(buyer, "drop_needed", markups, self._read_drop, tuple(chosen))
            said, never = self.testimony[buyer], drop is None
            caps = {
                j: (-math.inf if never else prices[j] + said.surplus - drop, True) for j in chosen
            }
            if not said.cap(caps, [] if never else [chosen]):
                answer = "would never take" if never else f"needs a drop of {drop} on"
                raise self._inconsistent(buyer, f"{answer} goods {{{listing(chosen)}}}", markups)
            if drop is not None:
                drops.append(drop)
        return min(drops, default=None)

    def _read_drop(self, answer: object) -> Fraction | None:
        if answer is None or (isinstance(answer, float) and answer == math.inf):
            return None
        drop, self.kind = read_exact("the answer", answer, self.kind)
        return drop


def live_auction(
    bidders: Sequence[Bidder] | Mapping[Hashable, Bidder],
    start: Amounts,
    *,
    reserve: Amounts | None = None,
) -> Run:
    """Run the descending auction among bidders who answer questions instead of stating values.

    It ends at the maximum clearing prices from any start. If someone wants a good at the opening
    prices, all of them are first raised until nobody does. A bidder whose answers fit no values is
    named in a `BidderError`. Answers must be exact: a float is read as the decimal that it prints.
    The outcome's market holds only those values that the answers gave away, so its minimum prices
    may be under the true ones.

    Args:
        bidders: A `Bidder` for each buyer, in a sequence or a mapping by label.
        start: An opening price for each good, in a sequence or a mapping by label.
        reserve: The least price of each good.

    >>> bidders = [TruthfulBidder(row) for row in [[12, 4, 2], [8, 7, 6], [7, 5, 2]]]
    >>> live_auction(bidders, [50, 50, 50]).outcome.prices.tolist()
    [12, 5, 4]
    """
    goods, given, least, kind = read_opening(start, reserve)
    named: dict[Hashable, Bidder] = dict(
        bidders if isinstance(bidders, Mapping) else enumerate(bidders)
    )
    for name, bidder in named.items():
        if not (hasattr(bidder, "demand") and hasattr(bidder, "drop_needed")):
            raise BidderError(f"bidder {quote(name)} needs the methods demand and drop_needed")

    room = _Room(named, least, kind)
    opening = _quiet_start(room, np.maximum(given, least) - least)

    moves = []
    for move in descend(GraphFinder(room, Incremental()), opening.copy()):
        moves.append(move)
        for buyer in np.flatnonzero(move.buyers):
            room.testimony[buyer].surplus -= move.change
    return _record(room, tuple(named), goods, opening, moves)


def quiet_rise(keen: Callable[[int], Sequence[Hashable]]) -> int:
    """A rise of all prices after which no bidder is `keen`, so that every surplus is known to be
    zero."""
    for doubling in range(_MOST_DOUBLINGS):
        if not (names := keen(rise := 2**doubling - 1)):
            return int(rise)
    raise BidderError(f"bidder {quote(names[0])} demands goods at any price")


def _quiet_start(room: _Room, markups: Array) -> Array:
    def keen(rise: int) -> list[Hashable]:
        return [
            room.bidders[k][0] for k in np.flatnonzero(room.demands(markups + rise).any(axis=1))
        ]

    return markups + quiet_rise(keen)


def _record(room: _Room, buyers: Labels, goods: Labels, opening: Array, moves: list[Move]) -> Run:
    number = partial(posted, kind=room.kind)
    known = [
        (buyer, good, number(Fraction(said.caps[good][0])))
        for buyer, said in enumerate(room.testimony)
        for (good,) in (claim for claim in said.claims if len(claim) == 1)
    ]
    extra = [*map(number, (*opening, *(move.change for move in moves)))]
    table = known_gains((buyers, goods), known, [*map(number, room.reserve)], extra)
    start, changes = np.split(table.extra, [len(goods)])
    scaled = (move._replace(change=change) for move, change in zip(moves, changes, strict=True))
    run = run_of("descending", "max", table, start, scaled)
    return replace(run, _states=partial(descending_states, table.given, run.start))
