"""Why each buyer is paced or not, what more budget would buy, and who sets each price."""

import math
from bisect import bisect_left
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from pricefall._model import Array, Indices, Number, find_label
from pricefall._text import Block, Json, Printable, View, listing, quote, rounded
from pricefall.pacing import PACING_CAVEAT, Paced, PacedOutcome, paced_of, solve

_RISE = 1.1
_MOST_WORK = 3_000_000  # Bids, over all the solves that it takes to tell of many buyers.
_LEAST_WORK = 30_000  # A solve takes as long as one of so many bids, at least.


@dataclass(frozen=True)
class BudgetStory(Printable):
    """How a budget bears on one buyer. Printing it tells that in words.

    Attributes:
        buyer: The label.
        budget: None if there is none.
        multiplier: What their bids are scaled by.
        spend: What they pay.
        value: What they get is worth to them.
        enough: If they are paced, a budget with which they would not be; else None.
        more_value: If they are paced, how much more value a tenth more budget would buy, once
            everyone has been paced anew. Like `enough`, it is None unless it was worked out.
    """

    buyer: Hashable
    budget: Number | None
    multiplier: Number
    spend: Number
    value: Number
    enough: float | None
    more_value: float | None
    _lines: tuple[str, ...] = field(repr=False)

    def to_dict(self) -> Json:
        """The story, with the fields of the command's JSON."""
        return {k: x for k, x in vars(self).items() if k[0] != "_"} | {"text": str(self)}

    def _blocks(self, view: View) -> Iterator[Block]:
        yield "\n".join(self._lines)


class PacedExplanation(Printable):
    """Answers questions about a market with budgets. `explain` makes these."""

    def __init__(
        self,
        outcome: PacedOutcome,
        goods: Sequence[Hashable] = (),
        buyers: Sequence[Hashable] = (),
        most: int | None = None,
    ) -> None:
        """Printing and `to_dict` tell of those named, or else of the first `most`."""
        self._outcome, self._paced = outcome, paced_of(outcome)
        self._market = market = self._paced.market.market
        buyers = [bid for name in buyers for bid in self._bids_called(name)]
        self._goods, self._buyers = (
            [find_label(x, labels, side) for x in named]
            if goods or buyers
            else range(len(labels))[:most]
            for named, labels, side in (
                (goods, market.goods, "good"),
                (buyers, market.buyers, "buyer"),
            )
        )
        self._chosen = bool(buyers)

    @property
    def outcome(self) -> PacedOutcome:
        """The outcome that is explained."""
        return self._outcome

    def buyer(self, label: Hashable) -> BudgetStory:
        """Why a buyer is paced, and what more budget would buy. That takes two more solves."""
        return self._story(find_label(label, self._market.buyers, "buyer"), True)

    def good(self, label: Hashable) -> str:
        """Who sets a good's price, and who came next."""
        return self._told(find_label(label, self._market.goods, "good"))

    def to_dict(self) -> Json:
        """Every story, with the fields of the command's JSON."""
        goods = self._market.goods
        return {
            "buyers": [story.to_dict() for story in self._stories(self._buyers)],
            "goods": [{"good": goods[k], "text": self._told(k)} for k in self._goods],
        }

    def __repr__(self) -> str:
        return f"<PacedExplanation of {self._paced.market.size()}>"

    def _blocks(self, view: View) -> Iterator[Block]:
        most = view.names
        yield from map(str, self._stories(self._buyers[:most]))
        yield from map(self._told, self._goods[:most])
        if most is not None and max(len(self._buyers), len(self._goods)) > most:
            how = view.how("to_dict()")
            yield f"These are the first {most} buyers and goods; {how} gives them all."
        yield PACING_CAVEAT

    def _bids_called(self, name: Hashable) -> list[Hashable]:
        """A bidder's name stands for all of their bids."""
        owned = zip(self._market.buyers, self._paced.market.bidders or (), strict=False)
        return [bid for bid, bidder in owned if str(bidder) == str(name)] or [name]

    def _stories(self, buyers: Sequence[int]) -> Iterator[BudgetStory]:
        solves = 2 * int((self._paced.multipliers[list(buyers)] < 1).sum())
        fully = self._chosen or solves * max(len(self._bids[0]), _LEAST_WORK) <= _MOST_WORK
        return (self._story(buyer, fully) for buyer in buyers)

    @cached_property
    def _bids(self) -> tuple[Indices, Array, Indices]:
        """Each bid's buyer and scaled amount, by good and then highest first; and where each good's
        begin."""
        buyers, goods, values = self._paced.market.entries()
        scaled = self._paced.multipliers[buyers] * values
        order = np.lexsort((-scaled.astype(float), goods))
        starts = np.searchsorted(goods[order], np.arange(len(self._market.goods) + 1))
        return buyers[order], scaled[order], starts

    @cached_property
    def _totals(self) -> tuple[Array, Array, Indices]:
        """What each buyer gets is worth, the units of each good sold, and the trades by good."""
        paced = self._paced
        return paced.worth(), paced.sold(), np.argsort(paced.pairs[:, 1], kind="stable")

    def _story(self, buyer: int, fully: bool) -> BudgetStory:
        paced, name = self._paced, f"Buyer {quote(self._market.buyers[buyer])}"
        budget, multiplier, spend, value = (
            each.item(buyer)
            for each in (paced.market.budgets, paced.multipliers, paced.spend, self._totals[0])
        )
        enough = more = None
        if multiplier == 1:
            limit = "has no budget" if budget == math.inf else f"can spend {rounded(budget)}"
            lines = [f"{name} is not paced: it {limit}, and its full bids cost {rounded(spend)}."]
            if budget != math.inf:
                lines.append("More budget would raise none of its bids.")
        else:
            lines = [
                f"{name} bids {rounded(multiplier)} of its values, since higher bids would cost "
                f"more than its budget of {rounded(budget)}."
            ]
            if fully:
                enough, more = self._with_more(buyer, lines)
            else:
                lines.append("Ask about this buyer alone to see what more budget would buy.")
        lines[1:1] = self._standing(buyer, value)
        limited = None if budget == math.inf else budget
        label = self._market.buyers[buyer]
        return BudgetStory(label, limited, multiplier, spend, value, enough, more, tuple(lines))

    def _standing(self, buyer: int, value: Number) -> Iterator[str]:
        paced, names = self._paced, self._market.goods
        first, end = np.searchsorted(paced.pairs[:, 0], [buyer, buyer + 1]).tolist()
        won = paced.pairs[first:end, 1]
        shares = zip(won[:4].tolist(), paced.units[first:end].tolist(), strict=False)
        parts = [f"{rounded(units)} of {quote(names[good])}" for good, units in shares]
        yield (
            f"It gets {listing(parts, 4, len(won))}, worth {rounded(value)} to it."
            if parts
            else "It gets nothing."
        )
        goods, values = paced.market.bids_of(buyer)
        missed = (values > 0) & ~np.isin(goods, won) & (paced.market.supply[goods] > 0)
        if missed.any():
            needs = paced.prices[goods[missed]] / values[missed]
            good, need = quote(names[goods[missed][needs.argmin()]]), needs.item(needs.argmin())
            if need <= paced.multipliers[buyer] * (1 + 1e-9):
                yield f"Its bid on {good} ties with the price, but it gets no share."
            elif need <= 1:
                yield f"Its nearest miss is {good}, which needs a multiplier of {rounded(need)}."
            else:
                yield f"Its nearest miss is {good}, whose price is above what that is worth to it."

    def _with_more(self, buyer: int, lines: list[str]) -> tuple[float, float | None]:
        market = self._paced.market.in_floats()

        def given(budget: float) -> Paced:
            budgets = market.budgets.copy()
            budgets[buyer] = budget
            return solve(market._replace(budgets=budgets))

        budget, more = market.budgets.item(buyer), None
        if budget:
            richer = given(_RISE * budget)
            more = richer.worth().item(buyer) - float(self._totals[0][buyer])
            more *= more > 1e-9 * float(self._totals[0][buyer])
            extra = rounded(richer.spend.item(buyer) - budget)
            gain = f"buy {rounded(more)} more value" if more else "only raise its own prices"
            lines.append(
                f"With a tenth more budget it would spend {extra} more, at a multiplier of "
                f"{rounded(richer.multipliers.item(buyer))}, and that would {gain}."
            )
        free = given(math.inf)
        enough, value = free.spend.item(buyer), rounded(free.worth().item(buyer))
        lines.append(
            f"With {rounded(enough)} it would not be paced, and would get {value} in value."
        )
        return enough, more

    def _told(self, good: int) -> str:
        paced, names = self._paced, self._market.buyers
        (buyers, scaled, starts), (_, sold, order) = self._bids, self._totals
        price, reserve = paced.prices.item(good), paced.market.reserve.item(good)
        own = slice(*starts[good : good + 2])
        tying = scaled[own] >= price * (1 - 1e-9)
        setters = [quote(names[k]) for k in buyers[own][tying].tolist()]
        cause = (
            "its reserve"
            if price <= reserve * (1 + 1e-9)
            else f"the scaled bid of {listing(setters, 4)}"
        )
        lines = [
            f"Good {quote(self._market.goods[good])} costs {rounded(price)}, which is {cause}."
        ]
        first = bisect_left(order, good, key=lambda trade: paced.pairs[trade, 1])
        trades = order[
            first : bisect_left(order, good + 1, key=lambda trade: paced.pairs[trade, 1])
        ]
        parts = [
            f"{quote(names[paced.pairs[k, 0]])} gets {rounded(paced.units[k])}" for k in trades[:4]
        ]
        supply = paced.market.supply.item(good)
        if sold[good] < supply * (1 - 1e-9):
            parts.append(f"{rounded(supply - sold[good])} is unsold")
        lines += [f"{listing(parts, 5, len(parts) + max(len(trades) - 4, 0))}."] * bool(parts)
        if not tying.all():
            rival = own.start + int(tying.argmin())
            lines.append(
                f"The next bid is {rounded(scaled[rival])}, from {quote(names[buyers[rival]])}."
            )
        return " ".join(lines)
