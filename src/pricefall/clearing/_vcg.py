"""What each buyer pays under the Vickrey-Clarke-Groves mechanism."""

import copy
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from pricefall import _amounts, _bids
from pricefall._amounts import Array, Indices, Number, total
from pricefall._text import Block, Printable, Table, counted, figure, listing
from pricefall.clearing._single import clear
from pricefall.market import Market
from pricefall.outcome import Outcome


@dataclass(frozen=True, eq=False, repr=False)
class Payments(Printable):
    """An efficient allocation, and what each buyer pays for their whole bundle.

    Attributes:
        market: The market that was cleared.
        pairs: A sorted (buyer, good) row of positions for each trade.
        payments: What each buyer pays, reserves included.
        surplus: For each buyer, the value of what they get less their payment.
        welfare: The sum over trades of value less reserve.
        revenue: The sum of the payments.
    """

    market: Market
    pairs: Indices
    payments: Array
    surplus: Array
    welfare: Number
    revenue: Number

    def to_dict(self) -> dict[str, Any]:
        """The payments by label, with the fields of the command's JSON."""
        bundles: dict[int, list[Any]] = {}
        for buyer, good in self.pairs.tolist():
            bundles.setdefault(buyer, []).append(self.market.goods[good])
        payments, surplus = self.payments.tolist(), self.surplus.tolist()
        winners = [
            {
                "buyer": self.market.buyers[i],
                "goods": goods,
                "payment": payments[i],
                "surplus": surplus[i],
            }
            for i, goods in bundles.items()
        ]
        return {"winners": winners, "welfare": self.welfare, "revenue": self.revenue}

    def __repr__(self) -> str:
        return f"<Payments: welfare {figure(self.welfare)}, revenue {figure(self.revenue)}>"

    def _blocks(self, most: int | None = 40, how: str = "to_dict()") -> Iterator[Block]:
        winners, few = self.to_dict()["winners"], None if most is None else 10
        yield f"VCG payments: {counted(len(self.pairs), 'trade')} among {self.market._size()}"
        rows = [
            (str(each["buyer"]), listing(each["goods"], few), each["payment"], each["surplus"])
            for each in winners[:most]
        ]
        yield Table(("Buyer", "Goods", "Payment", "Surplus"), rows)
        if most is not None and len(winners) > most:
            yield f"... and {counted(len(winners) - most, 'more buyer')}; {how} gives them all."
        yield Table((), [("Revenue", self.revenue), ("Welfare", self.welfare)])
        yield "VCG is truthful: no buyer gains by misstating their values."


def vcg_payments(
    values: Any, *, reserve: Any = None, supply: Any = None, quota: Any = None
) -> Payments:
    """Find the truthful payments: each buyer pays the welfare that they cost everyone else.

    When every quota is 1 these are the minimum clearing prices. With larger quotas they can be
    less, and finding them takes one more solve for each winner. Arguments are as for `clear`.

    >>> vcg_payments([[5, 5], [3, 3]], quota=[2, 1]).payments.tolist()
    [3, 0]
    >>> clear([[5, 5], [3, 3]], quota=[2, 1], prices="min").revenue
    6
    """
    outcome = clear(values, prices="min", reserve=reserve, supply=supply, quota=quota)
    market, unit = outcome.market, outcome._unit
    if market._quota is None:
        payments = _by_buyer(outcome, outcome._prices[outcome.pairs[:, 1]])
    else:
        payments = pivot_payments(outcome)
    surplus = _by_buyer(outcome, outcome._values) - payments
    paid, kept = (unit.numbers(_amounts.narrowed(units)) for units in (payments, surplus))
    return Payments(
        market, outcome.pairs, paid, kept, outcome.welfare, unit.number(total(payments))
    )


def pivot_payments(outcome: Outcome) -> Array:
    """Clarke's rule, in the market's unit: a buyer keeps what they add to the welfare."""
    payments = _by_buyer(outcome, outcome._values)
    least = _by_buyer(outcome, outcome._reserve()[outcome.pairs[:, 1]])
    for buyer in np.unique(outcome.pairs[:, 0]).tolist():
        others = copy.copy(outcome.market)
        others._bids = _bids.without(others._bids, buyer)
        added = welfare_gap(outcome, clear(others))
        payments[buyer] = max(payments[buyer] - max(added, 0), least[buyer])
    return payments


def welfare_gap(outcome: Outcome, other: Outcome) -> Any:
    """One welfare less another, in the market's unit, with no rounding in between."""
    return total(np.concatenate([_gains(outcome), -_gains(other)]))


def _gains(outcome: Outcome) -> Array:
    return np.asarray(_amounts.widened(outcome._values) - outcome._reserve()[outcome.pairs[:, 1]])


def _by_buyer(outcome: Outcome, per_trade: Array) -> Array:
    per_trade = _amounts.widened(per_trade)
    sums = np.zeros(outcome.market.shape[0], per_trade.dtype)
    np.add.at(sums, outcome.pairs[:, 0], per_trade)
    return sums
