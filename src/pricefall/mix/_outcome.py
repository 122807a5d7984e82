"""What a product-mix auction came to."""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pricefall._model import (
    Array,
    Number,
    Origin,
    Rule,
    Unit,
    added_up,
    as_floats,
    billed,
    magnitude,
    narrowed,
    present,
    total,
    widened,
)
from pricefall._results import Claim, Outcome, frame_of
from pricefall._text import Block, Json, Sheet, Tabular, TextTable, View, counted, figure, listing
from pricefall.errors import MarketError
from pricefall.market import Market
from pricefall.mix._positive import NO_MARKET, labelled
from pricefall.mix._record import Cleared, Mix

if TYPE_CHECKING:
    from pandas import DataFrame

MIX_FIELDS = ("bidder", "good", "units", "price")
_SALE_FIELDS = ("seller", *MIX_FIELDS[1:])
MIX_CAVEAT = (
    "These prices are not truthful: a bidder for several units gains by bidding for fewer, or for "
    "less, so a seller should expect less than this revenue."
)


class Curves(NamedTuple):
    """For one good, as floats: prices, and the quantity that is on offer or wanted at each or
    better."""

    demand: tuple[Array, Array]
    supply: tuple[Array, Array]


class MixOutcome(Tabular):
    """The prices and the allocation of a product-mix auction. `product_mix` makes these."""

    def __init__(
        self, mix: Mix, rule: Rule, cleared: Cleared, origin: Origin | None = None
    ) -> None:
        self._mix, self._rule, self._cleared, self._origin = mix, rule, cleared, origin
        self._prices = cleared.high if rule == "max" else cleared.low

    @property
    def market(self) -> Market:
        """The same auction with a buyer for each bid, and one for each later step of supply, who
        keeps it unsold. `verify`, `explain` and `price_range` use it. With negative bids there is
        none, and this raises `MarketError`."""
        return self._by_bid.market

    @property
    def bidders(self) -> Sequence[Hashable]:
        """Their labels."""
        return self._mix.bidders

    @property
    def goods(self) -> Sequence[Hashable]:
        """Their labels."""
        return self._mix.goods

    @property
    def rule(self) -> str:
        """Which end `prices` is: "max" or "min"."""
        return self._rule

    @property
    def prices(self) -> Array:
        """The price of each good."""
        return self._mix.unit.numbers(self._prices)

    @property
    def min_prices(self) -> Array:
        """The least prices that clear."""
        return self._mix.unit.numbers(self._cleared.low)

    @property
    def max_prices(self) -> Array:
        """The greatest. The allocation is the same at all of them."""
        return self._mix.unit.numbers(self._cleared.high)

    @property
    def units(self) -> Array:
        """`units[i, j]` is how much bidder `i` gets of good `j`."""
        return self._mix.lot.numbers(self._cleared.lots)

    @property
    def sold(self) -> Array:
        """How much of each good is sold."""
        return self._mix.lot.numbers(self._cleared.lots.sum(axis=0))

    @property
    def sales(self) -> dict[tuple[Hashable, Hashable], Number]:
        """How much each seller sells, by (seller, good), where a file names the sellers. The lowest
        asks sell first, and equal ones in the file's order."""
        mix, left = self._mix, self._cleared.lots.sum(axis=0).tolist()
        found = Counter[tuple[Hashable, Hashable]]()
        offers = zip(mix.sellers, mix.steps.goods.tolist(), mix.steps.lots.tolist(), strict=False)
        for seller, good, lots in offers:
            found[seller, mix.goods[good]] += (sold := min(lots, left[good]))
            left[good] -= sold
        return {key: mix.lot.number(lots) for key, lots in found.items() if key[0] is not None}

    @property
    def surplus(self) -> Array:
        """For each bidder, what their bundle is worth to them less its price."""
        return self._bill.numbers(narrowed(self._surplus))

    @property
    def revenue(self) -> Number:
        """The sum of the prices of all units sold, at the bids given."""
        return self._bill.number(total(self._revenues()))

    @property
    def welfare(self) -> Number:
        """What the units sold are worth to the bidders, less their asks."""
        mix = self._mix
        margins = np.maximum(widened(self._prices)[mix.steps.goods] - mix.steps.asks, 0)
        profits = billed(margins, mix.unit, mix.steps.lots, mix.lot)
        return self._bill.number(total(self._surplus) + total(profits))

    def to_dict(self) -> Json:
        """The outcome by label, with the fields of the command's JSON."""
        by_good = {
            name: getattr(self, name).tolist()
            for name in ("prices", "min_prices", "max_prices", "sold")
        }
        return {
            "rule": self.rule,
            **{name: dict(zip(self.goods, each, strict=True)) for name, each in by_good.items()},
            "trades": [dict(zip(MIX_FIELDS, row, strict=True)) for row in trades_of(self)],
            "sales": [dict(zip(_SALE_FIELDS, row, strict=True)) for row in self._sale_rows()],
            "unsold_goods": self._unsold(),
            "bidders_left_out": self._left_out(),
            "welfare": self.welfare,
            "revenue": self.revenue,
            "surplus": self._bill.number(total(self._surplus)),
            "note": MIX_CAVEAT,
        }

    def to_frame(self) -> "DataFrame":
        """A pandas DataFrame with a row for each good that a bidder gets: bidder, good, units,
        price."""
        return frame_of(MIX_FIELDS, trades_of(self))

    def __repr__(self) -> str:
        size = f"{counted(len(self.bidders), 'bidder')} and {counted(len(self.goods), 'good')}"
        return f"<MixOutcome at {self.rule} prices: {size}, revenue {figure(self.revenue)}>"

    @cached_property
    def _by_bid(self) -> Outcome:
        if (found := self._cleared.by_bid) is None:
            raise MarketError(f"{NO_MARKET}; .min_prices and .max_prices hold the two ends")
        market = labelled(found.problem, self._mix)
        return Outcome(found._replace(problem=market, rule=self._rule, quotes=self._prices))

    def _claim(self) -> Claim:
        return Claim(self.market, self._by_bid.pairs, self.prices, self._by_bid.units)

    def _sale_rows(self) -> list[tuple[str, str, Number, Number]]:
        prices = dict(zip(self.goods, self.prices.tolist(), strict=True))
        return [(str(who), str(good), x, prices[good]) for (who, good), x in self.sales.items()]

    def _unsold(self) -> list[Hashable]:
        return [self.goods[k] for k in np.flatnonzero(~self._cleared.lots.any(axis=0)).tolist()]

    def _left_out(self) -> list[Hashable]:
        return [self.bidders[k] for k in np.flatnonzero(~self._cleared.lots.any(axis=1)).tolist()]

    def _sheet(self) -> Sheet:
        """Trades, then goods without a bidder, then bidders without a good."""
        prices = dict(zip(self.goods, self.prices.tolist(), strict=True))
        return MIX_FIELDS, [
            *((str(bidder), str(good), *amounts) for bidder, good, *amounts in trades_of(self)),
            *((None, str(good), None, prices[good]) for good in self._unsold()),
            *((str(bidder), None, None, None) for bidder in self._left_out()),
        ]

    @property
    def _bill(self) -> Unit:
        return self._mix.unit.times(self._mix.lot)

    def _revenues(self) -> Array:
        return billed(self._prices, self._mix.unit, self._cleared.lots.sum(axis=0), self._mix.lot)

    def _payoffs(self) -> Array:
        """What each good leaves each bid, or 0 where that is more."""
        values, prices = self._mix.values, self._prices
        if max(magnitude(values), magnitude(prices)) >= 2**62:
            values, prices = widened(values), widened(prices)
        wanted = (values > prices) & (self._mix.supplies() > 0)
        return np.asarray(np.where(wanted, values, prices) - prices)

    @cached_property
    def _surplus(self) -> Array:
        mix = self._mix
        best = billed(self._payoffs().max(axis=1, initial=0), mix.unit, mix.lots, mix.lot)
        return added_up(mix.owners, best, len(mix.bidders))

    def _curves(self) -> Iterator[Curves]:
        """A good's demand is drawn with the other goods at their clearing prices."""
        mix, payoffs = self._mix, as_floats(self._payoffs(), self._mix.unit)
        values, asks = (as_floats(each, mix.unit) for each in (mix.values, mix.steps.asks))
        ranked = np.sort(np.column_stack([payoffs, np.zeros(len(payoffs))]), axis=1)
        scale = float(mix.lot.denominator)
        for good in range(len(mix.goods)):
            other = np.where(payoffs[:, good] == ranked[:, -1], ranked[:, -2], ranked[:, -1])
            limits = (values[:, good] - other)[bidding := present(values[:, good])]
            levels, codes = np.unique(-limits, return_inverse=True)
            wanted = added_up(codes, mix.lots[bidding], len(levels)).cumsum() / scale
            own = mix.steps.goods == good
            yield Curves((-levels, wanted), (asks[own], mix.steps.lots[own].cumsum() / scale))

    def _blocks(self, view: View) -> Iterator[Block]:
        mix, most = self._mix, view.rows
        yield (
            f"{self.rule.capitalize()}imum clearing prices: {counted(len(mix.lots), 'bid')} from "
            f"{counted(len(mix.bidders), 'bidder')} on {counted(len(mix.goods), 'good')}"
        )
        columns = mix.lot.numbers(mix.supplies()), self.sold, self.min_prices, self.max_prices
        goods = list(zip(map(str, self.goods), *(each.tolist() for each in columns), strict=True))
        yield TextTable(("Good", "Supply", "Sold", "Min price", "Max price"), goods[:most])
        if trades := trades_of(self, most):
            rows = [(str(bidder), str(good), *rest) for bidder, good, *rest in trades]
            yield TextTable([field.capitalize() for field in MIX_FIELDS], rows)
        if sales := self._sale_rows():
            yield TextTable(("Seller", "Good", "Units sold", "Price"), sales[:most])
        if (
            most is not None
            and max(len(goods), len(sales), int(np.count_nonzero(self._cleared.lots))) > most
        ):
            yield f"This is abridged; {view.how('to_dict()')} gives it whole."
        if names := self._left_out():
            yield f"Bidders left out: {listing(names, view.names)}"
        yield TextTable((), [("Revenue at these bids", self.revenue), ("Welfare", self.welfare)])
        yield MIX_CAVEAT


def trades_of(outcome: MixOutcome, most: int | None = None) -> list[tuple[object, ...]]:
    """A row of `MIX_FIELDS` for each good that a bidder gets."""
    lots, mix, prices = outcome._cleared.lots, outcome._mix, outcome.prices.tolist()  # noqa: SLF001
    pairs = np.argwhere(lots)[:most]
    units = mix.lot.numbers(lots[tuple(pairs.T)]).tolist()
    return [
        (mix.bidders[bidder], mix.goods[good], amount, prices[good])
        for (bidder, good), amount in zip(pairs.tolist(), units, strict=True)
    ]


def curves_of(outcome: MixOutcome) -> Iterator[Curves]:
    return outcome._curves()  # noqa: SLF001


def origin_of_mix(outcome: MixOutcome) -> Origin | None:
    return outcome._origin  # noqa: SLF001


def supply_of_mix(outcome: MixOutcome) -> Array:
    return outcome._mix.lot.numbers(outcome._mix.supplies())  # noqa: SLF001
