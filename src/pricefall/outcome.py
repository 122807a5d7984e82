"""Who gets what, and at which prices."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from pricefall import _amounts, _bids
from pricefall._amounts import Array, Indices, Number, Unit, convert, frozen, total
from pricefall._arguments import read_amount
from pricefall._extras import require
from pricefall._text import NOT_TRUTHFUL, Block, Printable, Table, counted, figure, inert, listing
from pricefall.errors import MarketError
from pricefall.market import Market

_ROWS_SHOWN = 40
TRADE_FIELDS = ("buyer", "good", "value", "price", "surplus")
_HEADINGS = {
    "max": "Maximum clearing prices",
    "min": "Minimum clearing prices",
    "between": "Clearing prices",
    "approximate": "Approximate prices",
}


class Outcome(Printable):
    """An allocation and its prices. Functions such as `clear` make these.

    Amounts have the type of the input: integers, floats, `Decimal` or `Fraction`.
    """

    def __init__(
        self, market: Market, rule: str, pairs: Indices, values: Array, prices: Array, unit: Unit
    ) -> None:
        # `values` holds the value of each trade, so that nothing here reads the market's array.
        self._market, self._rule, self._pairs = market, rule, pairs
        self._values, self._prices, self._unit = values, prices, unit

    @classmethod
    def _of(cls, market: Market, rule: str, pairs: Any, prices: Array) -> "Outcome":
        """From pairs in any order, and prices in the market's unit."""
        pairs = np.array(pairs, dtype=np.int64).reshape(-1, 2)
        pairs = pairs[np.lexsort(pairs.T[::-1])]
        values = _bids.lookup(market._bids, pairs[:, 0], pairs[:, 1])
        return cls(market, rule, frozen(pairs), values, _amounts.narrowed(prices), market._unit)

    def _called(self, rule: str) -> "Outcome":
        return Outcome(self._market, rule, self._pairs, self._values, self._prices, self._unit)

    @property
    def market(self) -> Market:
        """The market that was cleared."""
        return self._market

    @property
    def rule(self) -> str:
        """Which prices these are: "max", "min", "between" or "approximate"."""
        return self._rule

    @property
    def pairs(self) -> Indices:
        """A sorted (buyer, good) row of positions for each trade."""
        return frozen(self._pairs)

    @property
    def prices(self) -> Array:
        """The price of each good. An unsold good is priced at its reserve."""
        return self._price_numbers

    @property
    def surplus(self) -> Array:
        """For each buyer, the value of what they get less its price."""
        return self._surplus_numbers

    @property
    def welfare(self) -> Number:
        """The sum over trades of value less reserve."""
        reserves = self._reserve()[self._pairs[:, 1]]
        return self._unit.number(total(self._safe(self._values) - reserves))

    @property
    def revenue(self) -> Number:
        """The sum over trades of the price, at the bids given. Under maximum prices buyers
        gain by bidding less, so this is not what a seller would earn from their true values."""
        return self._unit.number(total(self._prices[self._pairs[:, 1]]))

    def to_dict(self) -> dict[str, Any]:
        """The outcome by label, with the fields of the command's JSON."""
        return {
            "rule": self._rule,
            "prices": dict(zip(self._market.goods, self.prices.tolist(), strict=True)),
            "trades": [dict(zip(TRADE_FIELDS, trade, strict=True)) for trade in self._trades()],
            "unsold_goods": [self._market.goods[good] for good in self._absent(1)],
            "buyers_left_out": [self._market.buyers[buyer] for buyer in self._absent(0)],
            "welfare": self.welfare,
            "revenue": self.revenue,
            "surplus": self._total_surplus(),
            "note": self._caveat(),
        }

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row per trade: buyer, good, value, price and surplus."""
        pandas = require("pandas", "to_frame")
        return pandas.DataFrame(self._trades(), columns=list(TRADE_FIELDS))

    def __repr__(self) -> str:
        return (
            f"<Outcome at {self._rule} prices: {counted(len(self._pairs), 'trade')}, "
            f"welfare {figure(self.welfare)}, revenue {figure(self.revenue)}>"
        )

    @cached_property
    def _price_numbers(self) -> Array:
        return self._unit.numbers(self._prices)

    @cached_property
    def _surplus_numbers(self) -> Array:
        gained = self._trade_surplus()
        surplus = np.zeros(self._market.shape[0], gained.dtype)
        np.add.at(surplus, self._pairs[:, 0], gained)
        return self._unit.numbers(_amounts.narrowed(surplus))

    def _safe(self, units: Array) -> Array:
        """Units in which a sum of differences over all trades cannot overflow."""
        largest = max(_amounts.magnitude(self._values), _amounts.magnitude(self._reserve()))
        fits = 2 * largest * len(self._pairs) < _amounts.INT64_MAX
        return units if fits else _amounts.widened(units)

    def _reserve(self) -> Array:
        return convert(self._market._reserve_units(), self._market._unit, self._unit)

    def _trade_surplus(self) -> Array:
        surplus: Array = self._safe(self._values) - self._prices[self._pairs[:, 1]]
        return surplus

    def _total_surplus(self) -> Number:
        return self._unit.number(total(self._trade_surplus()))

    def _absent(self, side: int) -> list[int]:
        """The buyers (side 0) or goods (side 1) that do not trade."""
        trades = np.bincount(self._pairs[:, side], minlength=self._market.shape[side])
        absent: list[int] = np.flatnonzero(trades == 0).tolist()
        return absent

    def _trades(self, most: int | None = None) -> list[tuple[Any, ...]]:
        buyers, goods, pairs = self._market.buyers, self._market.goods, self._pairs[:most]
        amounts = (self._values[:most], self._prices[pairs[:, 1]], self._trade_surplus()[:most])
        columns = [self._unit.numbers(units).tolist() for units in amounts]
        return [
            (buyers[buyer], goods[good], *numbers)
            for (buyer, good), *numbers in zip(pairs.tolist(), *columns, strict=True)
        ]

    def _caveat(self) -> str:
        if self._rule == "max":
            return NOT_TRUTHFUL
        if self._rule != "min":
            return "These prices are not truthful: buyers gain by bidding less."
        if self._market._quota is None:
            return "Minimum prices are the VCG prices: no buyer gains by misstating their values."
        return "With quotas above 1, minimum prices are not the VCG payments and are not truthful."

    def _blocks(self, most: int | None = _ROWS_SHOWN, how: str = "to_frame()") -> Iterator[Block]:
        market, trades = self._market, len(self._pairs)
        yield f"{_HEADINGS[self._rule]}: {counted(trades, 'trade')} among {market._size()}"
        if trades:
            rows = [(str(buyer), str(good), *rest) for buyer, good, *rest in self._trades(most)]
            yield Table([field.capitalize() for field in TRADE_FIELDS], rows)

        unsold, left_out, lines = self._absent(1), self._absent(0), []
        few = None if most is None else 10
        if most is not None and trades > most:
            lines.append(f"... and {counted(trades - most, 'more trade')}")
        if unsold:
            named = [market.goods[good] for good in unsold]
            for k, good in enumerate(unsold[:few]):
                named[k] = f"{inert(named[k])} ({figure(self._unit.number(self._prices[good]))})"
            lines.append(f"Unsold goods, at their reserves: {listing(named, few)}")
        if market._supply is not None:
            spare = market._supply - np.bincount(self._pairs[:, 1], minlength=market.shape[1])
            partly = np.flatnonzero((spare > 0) & (spare < market._supply)).tolist()
            named = [f"{market.goods[j]} ({spare[j]:,} of {market._supply[j]:,})" for j in partly]
            lines += [f"Copies left over: {listing(named, few)}"] if named else []
        if left_out:
            lines.append(f"Buyers left out: {listing([market.buyers[i] for i in left_out], few)}")
        if most is not None and (trades > most or max(len(unsold), len(left_out)) > 10):
            lines.append(f"This is abridged; {how} gives it whole.")
        if lines:
            yield "\n".join(lines)

        totals = [
            ("Revenue at these bids", self.revenue),
            ("Buyers' surplus", self._total_surplus()),
        ]
        if market._reserve is not None:
            reserves = self._unit.number(total(self._reserve()[self._pairs[:, 1]]))
            totals.append(("Less reserves of goods sold", reserves))
        yield Table((), [*totals, ("Welfare", self.welfare)])
        yield self._caveat()


@dataclass(frozen=True, repr=False)
class PriceRange(Printable):
    """The least and the greatest clearing prices of one allocation.

    Attributes:
        min: The outcome at the minimum prices.
        max: The outcome at the maximum prices.
    """

    min: Outcome
    max: Outcome

    def at(self, share: Number) -> Outcome:
        """The clearing prices `share` of the way from the minimum (0) to the maximum (1).

        With integer values, a float share gives floats and a `Fraction` gives exact prices.
        """
        units, unit = read_amount("share", share)
        if not 0 <= units[0] <= unit.denominator:
            raise MarketError(f"share must be from 0 to 1, not {figure(unit.number(units[0]))}")
        if units[0] in (0, unit.denominator):
            return self.max if units[0] else self.min
        own, low, high = self.min._unit, self.min._prices, self.max._prices
        if own.kind in (Decimal, Fraction) and not unit.exact:
            units, unit = _amounts.as_written(units)
        finer = own.shared_with(unit)
        if finer.exact:
            finer = Unit(finer.kind, own.denominator * unit.denominator)
            low, high = _amounts.widened(low), _amounts.widened(high)
            prices = _amounts.narrowed(low * unit.denominator + (high - low) * int(units[0]))
        else:
            low, high = convert(low, own, finer), convert(high, own, finer)
            prices = low + (high - low) * float(unit.number(units[0]))
        values = convert(self.min._values, own, finer)
        return Outcome(self.min.market, "between", self.min.pairs, values, prices, finer)

    def __repr__(self) -> str:
        return f"<PriceRange: revenue {figure(self.min.revenue)} to {figure(self.max.revenue)}>"

    def _blocks(self) -> Iterator[Block]:
        goods, shown = self.min.market.goods, slice(_ROWS_SHOWN)
        columns = (
            map(str, goods[shown]),
            self.min.prices[shown].tolist(),
            self.max.prices[shown].tolist(),
        )
        yield Table(("Good", "Min price", "Max price"), list(zip(*columns, strict=True)))
        if len(goods) > _ROWS_SHOWN:
            yield f"... and {counted(len(goods) - _ROWS_SHOWN, 'more good')}, in .min and .max"
        yield f"Revenue at these bids: {figure(self.min.revenue)} to {figure(self.max.revenue)}"
        yield NOT_TRUTHFUL
