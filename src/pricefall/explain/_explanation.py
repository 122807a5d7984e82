"""The stories of one market."""

import copy
from collections.abc import Hashable, Iterator, Sequence
from functools import cached_property
from typing import Any

from pricefall._arguments import find_label, one_of
from pricefall._text import Block, Printable
from pricefall.clearing import price_range
from pricefall.clearing._single import RULES, Rule
from pricefall.explain._buyers import BuyerStory, buyer_story
from pricefall.explain._goods import Chains, GoodStory
from pricefall.outcome import Outcome, PriceRange


class Explanation(Printable):
    """Answers questions about a cleared market. `explain` makes these."""

    def __init__(self, span: PriceRange, rule: Rule) -> None:
        self._span, self._outcome = span, span.max if rule == "max" else span.min
        self._buyers: Sequence[int] = range(span.max.market.shape[0])
        self._goods: Sequence[int] = range(span.max.market.shape[1])

    @property
    def outcome(self) -> Outcome:
        """The outcome that is explained."""
        return self._outcome

    def good(self, label: Hashable) -> GoodStory:
        """A good's price range, and the chains of buyers that set its two ends."""
        return self._good(find_label(label, self._outcome.market.goods, "good"))

    def buyer(self, label: Hashable) -> BuyerStory:
        """What a buyer gets, and how much more each losing bid needed. It takes another solve."""
        return buyer_story(self._outcome, find_label(label, self._outcome.market.buyers, "buyer"))

    def to_dict(self) -> dict[str, Any]:
        """Every story, with the fields of the command's JSON."""
        buyers, goods = self._buyers, self._goods
        return {
            "goods": [self._good(good).to_dict() for good in goods],
            "buyers": [buyer_story(self._outcome, buyer).to_dict() for buyer in buyers],
        }

    def __repr__(self) -> str:
        return f"<Explanation of a market of {self._outcome.market._size()}>"

    def _about(self, goods: Sequence[str], buyers: Sequence[str]) -> "Explanation":
        part, market = copy.copy(self), self._outcome.market
        part._goods = [find_label(label, market.goods, "good") for label in goods]
        part._buyers = [find_label(label, market.buyers, "buyer") for label in buyers]
        return part

    @cached_property
    def _chains(self) -> tuple[Chains, Chains]:
        return Chains(self._span.max), Chains(self._span.min)

    def _good(self, good: int) -> GoodStory:
        market, pairs, number = (
            self._outcome.market,
            self._outcome.pairs,
            self._outcome._unit.number,
        )
        return GoodStory(
            market.goods[good],
            tuple(market.buyers[buyer] for buyer in pairs[pairs[:, 1] == good, 0].tolist()),
            number(market._reserve_units()[good]),
            number(self._span.min._prices[good]),
            number(self._span.max._prices[good]),
            self._chains[0].of(good),
            self._chains[1].of(good),
        )

    def _blocks(self, most: int | None = 10, how: str = "to_dict()") -> Iterator[Block]:
        buyers, goods = self._buyers, self._goods
        for good in goods[:most]:
            yield from self._good(good)._blocks()
        for buyer in buyers[:most]:
            yield from buyer_story(self._outcome, buyer)._blocks(most, how)
        if most is not None and max(len(buyers), len(goods)) > most:
            yield f"These are the first {most} goods and buyers; {how} gives them all."


def explain(
    values: Any, *, prices: Rule = "max", reserve: Any = None, supply: Any = None, quota: Any = None
) -> Explanation:
    """Clear a market, ready to say why. Arguments are as for `clear`.

    >>> bids = {"Ann": {"Top": 9, "Side": 4}, "Bo": {"Top": 7, "Side": 3}, "Cy": {"Side": 1}}
    >>> why = explain(bids)
    >>> print(why.good("Top"))
    Good "Top" goes to "Ann". It clears from 5 to 8.
    No higher than 8, because at maximum prices:
      - buyer "Ann" gains 1 on "Top", and would switch to "Side" unless that rose too;
      - buyer "Bo" gains 0 on "Side", and would walk away if it cost more.
    No lower than 5, because at minimum prices:
      - buyer "Bo" would take "Top" if it cost less, unless "Side", where they gain 2, fell too;
      - buyer "Cy" would take "Side" if it cost less, and has room for it.
    >>> why.buyer("Cy").options[0].shortfall
    2
    """
    rule = one_of("prices", prices, RULES)
    return Explanation(price_range(values, reserve=reserve, supply=supply, quota=quota), rule)
