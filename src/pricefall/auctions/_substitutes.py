"""The descending auction for any bidders to whom the goods are gross substitutes.

Everyone holds a best bundle, and copies move along chains of exchanges to which the bidders are
indifferent, until no more can be sold. The prices that fall are those that such chains reach from
the unsold copies. A live bidder shows those exchanges by answering at prices that are nudged by
less than a *tick*, the unit of which all their values are multiples.
"""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from pricefall._model import (
    VALUE_WORDS,
    Amounts,
    Array,
    Number,
    Unit,
    convert,
    exactly,
    narrowed,
    present,
    read_amount,
    total,
    widened,
)
from pricefall._text import Block, Printable, TextTable, View, counted, quote
from pricefall.auctions._asked import Asked, QuantityBidder
from pricefall.auctions._live import quiet_rise
from pricefall.auctions._narration import narration
from pricefall.auctions._round import Round, skewness_of
from pricefall.errors import MarketError
from pricefall.mix import (
    MIX_CAVEAT,
    Allotment,
    BestBundles,
    Bid,
    BidLists,
    Book,
    Mix,
    Supply,
    choice_among,
    read_mix,
    refuse_invalid,
)


class _Trader(Protocol):
    def choice(self, prices: Array, bundle: list[int]) -> BestBundles:
        """Their best bundles, of which this is one."""

    def fall(self, prices: Array, goods: list[int], bundle: list[int], most: int) -> int:
        """How far these goods must fall for more of them to be wanted, if that is under `most`."""


def descend_among(
    traders: Sequence[_Trader],
    supplies: list[int],
    prices: Array,
    bundles: list[list[int]],
    floors: Array,
) -> Iterator[tuple[list[int], int, int]]:
    """Lowers `prices` and fills `bundles` in place. Yields each round's goods, their excess and the
    step.

    Nobody ever holds what they do not want, and no good is ever oversold.
    """
    left = [*supplies, 0]
    while True:
        choices = [
            each.choice(prices, bundle) for each, bundle in zip(traders, bundles, strict=True)
        ]
        goods = Allotment(choices, left).settle(anyone_may_enter=True)
        for choice, bundle in zip(choices, bundles, strict=True):
            for node, lots in choice.held.items():
                bundle[node] = lots
        if not goods:
            return
        step = min(prices[goods] - floors[goods])
        for trader, bundle in zip(traders, bundles, strict=True):
            step = trader.fall(prices, goods, bundle, step)
        prices[goods] -= step
        yield goods, sum(left[good] for good in goods), step


class _Sealed:
    def __init__(self, book: Book) -> None:
        self._book = book._replace(values=book.values.astype(object))

    def choice(self, prices: Array, bundle: list[int]) -> BestBundles:
        best = self._book.best(prices)
        floor = self._book.sure(best).tolist()
        floor[-1] -= total(self._book.lots)
        ties = next(iter(self._book.ties(best).values()), {})
        choice = choice_among(ties, dict(enumerate(floor)))
        choice.held = {node: bundle[node] for node in choice.held}
        return choice

    def fall(self, prices: Array, goods: list[int], bundle: list[int], most: int) -> int:
        return min(self._book.fall(prices, goods) or most, most)


@dataclass(frozen=True, eq=False, repr=False)
class SubstitutesRun(Printable):
    """A run of `substitutes_auction`. Printing it narrates the rounds.

    Attributes:
        bidders: Their labels.
        goods: Their labels.
        start: The opening prices.
        rounds: A sequence of `Round`.
        prices: Where it ended: the maximum clearing prices, which are not truthful.
        units: `units[i, j]` is how much bidder `i` gets of good `j`.
    """

    bidders: Sequence[Hashable]
    goods: Sequence[Hashable]
    start: Array
    rounds: Sequence[Round]
    prices: Array
    units: Array

    def __repr__(self) -> str:
        return f"<SubstitutesRun: {counted(len(self.rounds), 'round')}>"

    def _blocks(self, view: View) -> Iterator[Block]:
        yield from narration(
            self.start, self.rounds, (self.bidders, self.goods), VALUE_WORDS, "Down", view
        )
        rows = [
            (str(self.bidders[i]), str(self.goods[j]), self.units.item(i, j), self.prices.item(j))
            for i, j in np.argwhere(self.units).tolist()
        ]
        yield TextTable(("Bidder", "Good", "Units", "Price"), shown := rows[: view.rows])
        if len(shown) < len(rows):
            yield view.rest(len(rows) - len(shown), "trade", ".units")
        yield MIX_CAVEAT


def substitutes_auction(
    bidders: Mapping[Any, Iterable[Bid] | QuantityBidder]
    | Iterable[Iterable[Bid] | QuantityBidder]
    | BidLists,
    supply: Supply | None = None,
    *,
    reserve: Amounts | None = None,
    tick: Number | None = None,
) -> SubstitutesRun:
    """Run the descending auction among bidders for any number of units.

    Prices open where nobody needs anything. Each round lowers the smallest set of goods with the
    greatest excess supply, until more of it is wanted or a good reaches its reserve. It ends at the
    maximum clearing prices; with unit demand its rounds are those of `descending_auction`.

    A live bidder is only ever asked what they would buy, at prices that may be a little off the
    auction's, on either side. One whose answers show the goods not to be substitutes for them is
    named in a `BidderError`.

    Args:
        bidders: By label or in order: a sealed list of bids as for `product_mix`, or a
            `QuantityBidder`. Or what `read_bid_lists` returns.
        supply: As for `product_mix`.
        reserve: Likewise.
        tick: With live bidders, an amount of which their values, and all bids and asks, are whole
            multiples. By default it is the last digit of the bids and asks.

    >>> from pricefall.auctions import BundleBidder
    >>> pair = BundleBidder({(1, 0): 9, (0, 1): 6, (1, 1): 13})
    >>> run = substitutes_auction({"Ann": pair, "Bo": [(1, [8, 3])]}, supply=[1, 1])
    >>> run.prices.tolist(), run.units.tolist()
    ([8, 5], [[0, 1], [1, 0]])
    """
    given, live = _read(bidders, supply, reserve)
    named = given.bidders
    mix, step = _in_ticks(given.as_written(), tick)
    refuse_invalid(mix)
    book, floors = Book.of(mix), np.append(widened(mix.reserves()), 0)
    traders: list[_Trader] = [
        Asked(name, live[name], mix, step) if name in live else _Sealed(book.part(book.owners == k))
        for k, name in enumerate(named)
    ]
    sellers = np.flatnonzero(book.owners < 0)
    traders += [_Sealed(book.part(np.arange(len(book.lots)) == k)) for k in sellers]
    prices = _opening(
        np.maximum(book.values.max(axis=0, initial=-(2**61)).astype(object), floors),
        traders,
        named,
        step,
    )
    unit = mix.unit if given.unit.exact else Unit(float, mix.unit.denominator)

    def posted() -> Array:
        return unit.numbers(narrowed(np.where(mix.supplies() > 0, prices[:-1], floors[:-1])))

    start, rounds, bundles = posted(), [], [[0] * len(prices) for _ in traders]
    for goods, excess, fall in descend_among(
        traders, mix.supplies().tolist(), prices, bundles, floors
    ):
        wanting = np.flatnonzero(
            [any(each[good] for good in goods) for each in bundles[: len(named)]]
        )
        skewness = skewness_of(excess, mix.lot, len(goods))
        rounds.append(Round(np.array(goods), wanting, skewness, unit.number(fall), posted()))
    lots = np.array(bundles[: len(named)], np.int64).reshape(len(named), len(prices))[:, :-1]
    return SubstitutesRun(mix.bidders, mix.goods, start, rounds, posted(), mix.lot.numbers(lots))


def _read(
    bidders: object, supply: Supply | None, reserve: Amounts | None
) -> tuple[Mix, dict[Hashable, QuantityBidder]]:
    """The auction, in which live bidders have empty lists; and those bidders."""
    if isinstance(bidders, BidLists):
        return read_mix(bidders, supply, reserve), {}
    if not np.iterable(bidders) or isinstance(bidders, str):
        raise MarketError(f"bidders must be a list or a mapping, not {quote(bidders)}")
    named: dict[Any, Any] = dict(bidders if isinstance(bidders, Mapping) else enumerate(bidders))
    live = {name: each for name, each in named.items() if hasattr(each, "demand")}
    if live and not np.iterable(supply):
        raise MarketError("with live bidders, give the supply of each good in a list or a mapping")
    sealed: dict[Hashable, Any] = {name: [] if name in live else named[name] for name in named}
    return read_mix(sealed, supply, reserve), live


def _in_ticks(mix: Mix, tick: Number | None) -> tuple[Mix, int]:
    if tick is None:
        return mix, 1
    units, unit = exactly(*read_amount("tick", tick))
    mix = mix.in_unit(mix.unit.shared_with(unit))
    step = convert(units, unit, mix.unit).item()
    amounts = np.append(mix.values[present(mix.values)], mix.steps.asks)
    if step <= 0 or (widened(amounts) % step).any():
        raise MarketError(f"the tick must be above 0, and divide every bid and ask: {quote(tick)}")
    return mix, step


def _opening(prices: Array, traders: list[_Trader], names: Iterable[Hashable], tick: int) -> Array:
    """From the best sealed bids up, until every live bidder could do without."""
    asked = {
        name: each for name, each in zip(names, traders, strict=False) if isinstance(each, Asked)
    }

    def raised(rise: int) -> Array:
        return np.append(prices[:-1] + rise * tick, np.zeros(1, object))

    def keen(rise: int) -> list[Hashable]:
        return [name for name, each in asked.items() if not each.wants_nothing(raised(rise))]

    return raised(quiet_rise(keen))
