"""A market of divisible goods, in which buyers have budgets."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from pricefall._arguments import is_instance
from pricefall._model._accepted import Amounts, OpenAmounts
from pricefall._model._labels import Labels, name_pair
from pricefall._model._money import Array, Indices, Unit, as_floats, from_cells, objects, present
from pricefall._model._problem import Problem
from pricefall._model._terms import beside, per_trader, read_amounts, series_of
from pricefall._model._traders import with_traders
from pricefall._text import counted, figure, quote
from pricefall.errors import MarketError

MOST_EXACT = 10_000  # Bids. With more, floats are used.
_RANGE = 1e100


class Budgeted(NamedTuple):
    """Its amounts are all floats, or all `Fraction`s.

    Attributes:
        market: The values and the labels. Its own terms are not looked at.
        budgets: Infinite where there is none.
        bidders: Whose bid each buyer is, if some make several.
    """

    market: Problem
    budgets: Array
    supply: Array
    reserve: Array
    bidders: Labels | None = None

    @property
    def exact(self) -> bool:
        return bool(self.supply.dtype == object)

    def size(self) -> str:
        buyers, goods = self.market.shape
        if self.bidders is None:
            return self.market.size()
        bids = f"{counted(buyers, 'bid')} of {counted(len(set(self.bidders)), 'bidder')}"
        return f"{bids}, and {counted(goods, 'good')}"

    def entries(self) -> tuple[Indices, Indices, Array]:
        buyers, goods, units = self.market.entries()
        return buyers, goods, self._amounts(units)

    def values_at(self, buyers: Indices, goods: Indices) -> Array:
        """-inf where there is no bid."""
        return self._amounts(self.market.values_at(buyers, goods))

    def bids_of(self, buyer: int) -> tuple[Indices, Array]:
        goods, units = self.market.bids_of(buyer)
        return goods, self._amounts(units)

    def in_floats(self) -> "Budgeted":
        budgets, supply, reserve = (np.asarray(each, float) for each in self[1:4])
        return Budgeted(self.market, budgets, supply, reserve, self.bidders)

    def among(self, buyers: Indices, goods: Indices) -> "Budgeted":
        owners = self.bidders and tuple(self.bidders[k] for k in buyers.tolist())
        market = with_traders(self.market, buyers, goods)
        return Budgeted(
            market, self.budgets[buyers], self.supply[goods], self.reserve[goods], owners
        )

    def _amounts(self, units: Array) -> Array:
        return real(units, self.market.unit, self.exact, -math.inf)


def real(units: Array, unit: Unit, exact: bool, absent: float = math.nan) -> Array:
    """As fractions or as floats."""
    if not exact:
        floats = units if units.dtype == np.float64 else as_floats(units, unit)
        return np.where(np.isnan(floats), absent, floats) if np.isnan(floats).any() else floats
    cells = zip(units.tolist(), present(units).tolist(), strict=True)
    return objects([Fraction(x, unit.denominator) if known else absent for x, known in cells])


def with_budgets(
    market: Problem,
    budgets: OpenAmounts | None,
    supply: Amounts | None = None,
    reserve: Amounts | None = None,
    bidders: Sequence[Hashable] | Mapping[Hashable, Hashable] | None = None,
) -> Budgeted:
    """A supply or a reserve that is given replaces the market's."""
    if market.goal != "welfare" or market.quota is not None or market.bulk:
        raise MarketError(
            "pace sells to buyers whom only their budgets limit, so it takes no costs, quotas or "
            "quantities"
        )
    given = {
        "supply": (market.supplies(), market.lots),
        "reserve": (market.reserves(), market.unit),
    }
    for name, own, usual in ("supply", supply, 1), ("reserve", reserve, 0):
        if own is not None:
            given[name] = read_amounts(name, own, market.goods, "good", usual)
    given["budget"] = _read_budgets(budgets, market.buyers)
    exact = market.exact and len(market.entries()[0]) <= MOST_EXACT
    terms = {}
    for name, (units, unit) in given.items():
        if exact and not unit.exact:  # Whole floats, and those beside decimals, are as written.
            finite = np.isfinite(units)
            known, written = beside(np.where(finite, units, 0), unit, market.unit)
            if exact := written.exact:
                given[name] = np.where(finite, known.astype(object), -math.inf), written
    for name, (units, unit) in given.items():
        terms[name] = amounts = real(units, unit, exact, math.inf)
        side, labels = ("buyer", market.buyers) if name == "budget" else ("good", market.goods)
        if len(wrong := np.flatnonzero((amounts < 0) | _is_extreme(amounts))):
            raise MarketError(
                f"{name} of {side} {quote(labels[wrong[0]])} must be 0, or from 1e-100 to 1e100, "
                f"not {quote(unit.number(units[wrong[0]]))}"
            )
    owners = None if bidders is None else _read_bidders(bidders, market.buyers)
    return Budgeted(market, terms["budget"], terms["supply"], terms["reserve"], owners)


def refuse_extreme(market: Problem, buyers: Indices, goods: Indices, values: Array) -> None:
    """Of values above 0."""
    if len(values) and not 1 / _RANGE <= values.min() <= values.max() <= _RANGE:
        k = _is_extreme(values).argmax()
        raise MarketError(
            f"{name_pair(market.buyers[buyers[k]], market.goods[goods[k]])}: pace takes values "
            f"from 1e-100 to 1e100, not {figure(values[k])[:40]}"
        )


def _is_extreme(amounts: Array) -> Array:
    tiny, vast = (amounts > 0) & (amounts < 1 / _RANGE), (amounts > _RANGE) & (amounts != math.inf)
    return np.asarray(tiny | vast, bool)


def _read_budgets(given: OpenAmounts | None, buyers: Labels) -> tuple[Array, Unit]:
    """Missing where there is none. A list that has every buyer may have others, who made no bid."""
    if is_instance(given, "pandas", "DataFrame"):
        given = series_of("budgets", given)  # type: ignore[arg-type]
    if isinstance(given, Mapping) or is_instance(given, "pandas", "Series"):
        named, known = [*given.items()], set(map(str, buyers))  # type: ignore[union-attr]
        own = [each for each in named if str(each[0]) in known]
        if len(named) > len(own) == len(known):
            given = dict(own)
    cells = per_trader("budgets", given, buyers, "buyer", math.inf)

    def place(position: int) -> str:
        return f"budget of buyer {quote(buyers[position])}"

    cells = cells.tolist() if isinstance(cells, np.ndarray) else cells
    if -math.inf in [x for x in cells if isinstance(x, float)]:
        raise MarketError(f"{place(cells.index(-math.inf))} must be 0 or more, not -inf")
    return from_cells(cells, place, costs=True)


def _read_bidders(given: object, buyers: Labels) -> Labels:
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise MarketError(f"bidders must name the bidder of each row, not {quote(given)}")
    cells = per_trader("bidders", given, buyers, "buyer", None)
    owners = tuple(cells.tolist() if isinstance(cells, np.ndarray) else cells)
    if not all(isinstance(each, Hashable) for each in owners):
        raise MarketError("bidders must be labels, such as names or numbers")
    return owners
