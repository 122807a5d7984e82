"""One group's auction in one round."""

from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple, cast

import numpy as np

from pricefall._results import Outcome
from pricefall.auctions import Descent, DescentRecord, Run
from pricefall.clearing import clear
from pricefall.market import Market
from pricefall.web._room._money import WHOLE, amount_of
from pricefall.web._room._terms import Terms


class Seat(NamedTuple):
    """
    Attributes:
        who: A person's number, from 0; or a robot's, from -1 down.
        place: Its place in the group, which gives its role.
        lot: Drawn at random, to settle ties.
        values: What was dealt, if anything.
    """

    who: int
    place: int
    lot: float
    values: list[int] | None


class _Sealed:
    """Takes bids as a `Descent` does, and ends at its first tick."""

    def __init__(self, terms: Terms, form: str) -> None:
        self._goods, self._form = terms.goods, form
        self.prices = tuple(good.reserve for good in terms.goods)
        self.bids: dict[Hashable, dict[int, int]] = {}
        self.held: dict[Hashable, int] = {}
        self.done = False
        self._ranks: dict[Hashable, tuple[float, int]] = {}

    def enter(self, buyer: Hashable, rank: tuple[float, int]) -> None:
        self.bids[buyer], self._ranks[buyer] = {}, rank

    def remove(self, buyer: Hashable) -> None:
        del self.bids[buyer]

    def buyers(self) -> list[Hashable]:
        return sorted(self.bids, key=self._ranks.__getitem__)

    def bid(self, buyer: Hashable, good: int, amount: int | None) -> None:
        if amount is None:
            self.bids[buyer].pop(good, None)
        else:
            self.bids[buyer][good] = amount

    def advance(self) -> None:
        buyers = self.buyers()
        found = self.outcome(range(len(buyers)))
        self.held = {buyers[row]: good for row, good in found.pairs.tolist()}
        self.prices, self.done = tuple(int(x * WHOLE) for x in found.prices.tolist()), True

    def outcome(self, names: Sequence[Hashable]) -> Outcome:
        goods, buyers = self._goods, self.buyers()
        table = np.full((len(buyers), len(goods)), None)
        for row, buyer in zip(table, buyers, strict=True):
            row[list(self.bids[buyer])] = list(map(amount_of, self.bids[buyer].values()))
        market = Market(
            table,
            reserve=[amount_of(good.reserve) for good in goods],
            supply=[good.supply for good in goods],
            buyers=names,
            goods=[good.name for good in goods],
        )
        return clear(market, prices="max" if self._form == "max" else "min")


class Sale:
    """
    Attributes:
        falling: The goods that were set to fall at the last tick. Like `wanting`, the number who
            wanted any of them, it hides the presses made since.
    """

    def __init__(self, terms: Terms, form: str, number: int) -> None:
        self._goods, self.format, self.number = terms.goods, form, number
        self.seats: dict[int, Seat] = {}
        self.falling: tuple[int, ...] = ()
        self.wanting = 0
        _, start, reserve, supply, _ = zip(*terms.goods, strict=True)
        self.book: Descent | _Sealed = (
            Descent(start, reserve, supply, terms.tick) if form == "clock" else _Sealed(terms, form)
        )

    @property
    def done(self) -> bool:
        return self.book.done

    def enter(self, seat: Seat) -> None:
        self.seats[seat.who] = seat
        self.book.enter(seat.who, (seat.lot, seat.who))

    def remove(self, who: int) -> None:
        del self.seats[who]
        self.book.remove(who)
        self.post()

    def advance(self) -> None:
        self.book.advance()
        self.post()

    def post(self) -> None:
        if isinstance(self.book, Descent):
            self.falling, self.wanting = self.book.outlook()

    def buyers(self) -> list[int]:
        """In the order of their lots."""
        return cast("list[int]", self.book.buyers())

    def held(self) -> dict[int, int]:
        return cast("dict[int, int]", self.book.held)

    def result(self, names: Mapping[int, str]) -> Run | Outcome:
        """Of one that is done."""
        if isinstance(self.book, _Sealed):
            return self.book.outcome([names[who] for who in self.buyers()])
        labels: dict[Hashable, Hashable] = {who: names[who] for who in self.seats}
        goods = tuple(good.name for good in self._goods)
        return DescentRecord(self.book, labels, goods, amount_of).run()

    def score(self, who: int) -> int:
        good, values = self.book.held.get(who), self.seats[who].values
        return 0 if good is None or values is None else values[good] - int(self.book.prices[good])
