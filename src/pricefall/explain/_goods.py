"""The chains of indifferent buyers that hold a price in place."""

import math
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

from pricefall._model import Number, Solution
from pricefall._results import is_endless
from pricefall._text import Block, Json, Printable, View, figure, listing, quote
from pricefall.explain._wording import FOR_COSTS, FOR_VALUES, Wording
from pricefall.verify import holding_in_place


@dataclass(frozen=True)
class Link:
    """A buyer who likes two things equally.

    Attributes:
        buyer: Who it is.
        holds: The good that they get, or None for going without.
        rival: The good that they like as much, or None for going without.
        surplus: What either would leave them.
    """

    buyer: Hashable
    holds: Hashable | None
    rival: Hashable | None
    surplus: Number


@dataclass(frozen=True)
class GoodStory(Printable):
    """Why a good's price can be no higher than its maximum and no lower than its minimum.

    Attributes:
        good: Its label.
        buyers: Who gets it.
        reserve: Its reserve.
        min_price: Its least clearing price. After `live_auction`, the least that this can be.
        max_price: Its greatest clearing price.
        ceiling: At maximum prices: a buyer of this good would as gladly have a rival, whose buyer
            would as gladly have another, and so on, to going without or to a good that is left
            over. It is empty if this good is left over.
        floor: At minimum prices: someone would as gladly have this good as their own, which someone
            else would as gladly have, and so on, to a buyer with room or a good at its reserve. It
            is empty if this good is at its reserve.

    For costs the prices are payments, and the reserve is the limit. `ceiling` still holds the
    greatest in place, so the chains change roles. An unbounded price is infinite, and has no chain.
    """

    _says: ClassVar[Wording] = FOR_VALUES

    good: Hashable
    buyers: tuple[Hashable, ...]
    reserve: Number
    min_price: Number
    max_price: Number
    ceiling: tuple[Link, ...]
    floor: tuple[Link, ...]

    def to_dict(self) -> Json:
        """The story, with the fields of the command's JSON."""
        chains = {
            end: tuple(dict(vars(link)) for link in getattr(self, end))
            for end in ("ceiling", "floor")
        }
        return {**vars(self), **chains, "text": str(self)}

    def _blocks(self, view: View) -> Iterator[Block]:
        says, (low, high) = self._says, map(figure, (self.min_price, self.max_price))
        fate = f"goes to {listing(list(map(quote, self.buyers)))}" if self.buyers else says.unsold
        lines = [f"{says.good.capitalize()} {quote(self.good)} {fate}. {self._span()}."]
        if self.min_price == self.max_price and is_endless(self.max_price):
            chain = f"It, or a {says.good} that a chain of switches leads to,"
            who = chain if self.buyers else "It"
            lines.append(f"{who} has room left at any {says.price}. A limit would give a bound.")
        else:
            lines += self._side(f"No higher than {high}", 1, self.max_price, self.ceiling)
            lines += self._side(f"No lower than {low}", 0, self.min_price, self.floor)
        yield "\n".join(lines)

    def _span(self) -> str:
        low, high = figure(self.min_price), figure(self.max_price)
        match is_endless(self.min_price), is_endless(self.max_price):
            case True, True:
                return f"Its {self._says.price} has no bound"
            case True, False:
                return f"It clears at {high} or less"
            case False, True:
                return f"It clears at {low} or more"
        return f"It clears only at {low}" if low == high else f"It clears from {low} to {high}"

    def _side(self, claim: str, end: int, price: Number, chain: tuple[Link, ...]) -> list[str]:
        says, worse = self._says, bool(end) == (self._says is not FOR_COSTS)
        if not is_endless(price):
            sentences = self._if_worse(chain) if worse else self._if_easier(chain)
            return [f"{claim}, because at {says.ends[end]}:", *_bullets(sentences)]
        names = listing(list(map(quote, self.buyers)))
        cause = (
            f"a minimum keeps {names} from walking away"
            if worse
            else f"{names} cannot be done without, as no rival could step in"
        )
        return [f"Nothing bounds it from {'above' if end else 'below'}: {cause}."]

    def _if_worse(self, chain: tuple[Link, ...]) -> Iterator[str]:
        says = self._says
        for link in chain:
            gain = f"gains {figure(link.surplus)} on {quote(link.holds)}"
            start = f"{says.buyer} {quote(link.buyer)} {gain}"
            if link.rival is None:
                yield f"{start}, and would walk away if it {says.if_worse}."
                return
            switch = f"would switch to {quote(link.rival)} unless that {says.worsened} too"
            yield f"{start}, and {switch};"
        last = chain[-1].rival if chain else self.good
        yield f"{says.good} {quote(last)} {says.spare}, so it stays at its {says.reserve}."

    def _if_easier(self, chain: tuple[Link, ...]) -> Iterator[str]:
        says = self._says
        for link in chain:
            want = f"would take {quote(link.rival)} if it {says.if_easier}"
            start = f"{says.buyer} {quote(link.buyer)} {want}"
            if link.holds is None:
                yield f"{start}, and has room for it."
                return
            held = f"{quote(link.holds)}, where they gain {figure(link.surplus)}"
            yield f"{start}, unless {held}, {says.eased} too;"
        last = chain[-1].holds if chain else self.good
        yield f"{says.good} {quote(last)} is at its {says.reserve}."


class _JobStory(GoodStory):
    _says = FOR_COSTS


class _LiveStory(GoodStory):
    _says = FOR_VALUES._replace(
        ends=("the least that the revealed values allow", FOR_VALUES.ends[1])
    )

    def _span(self) -> str:
        if self.min_price == self.max_price:
            return super()._span()
        low, high = figure(self.min_price), figure(self.max_price)
        return f"It clears at {high}. Its minimum price is not known, but is {low} or more"


def _bullets(sentences: Iterator[str], most: int = 12) -> list[str]:
    lines = list(sentences)
    if len(lines) > most:
        lines[most - 3 : -2] = [f"... and so on, through {len(lines) - most + 1:,} more buyers;"]
    return [f"  - {line}" for line in lines]


class _Chains:
    """All the chains of one solution: ceilings at maximum prices, or floors at minimum prices. For
    costs, those of the costs negated."""

    def __init__(self, solution: Solution) -> None:
        solution = solution.as_values()
        self._market, self._upward = solution.problem, solution.rule == "max"
        self._outside = sum(self._market.shape)
        self._previous, self._surplus = holding_in_place(solution)

    def of(self, good: int) -> tuple[Link, ...]:
        market, links = self._market, []
        while good != self._outside and 0 <= (node := int(self._previous[good])) != self._outside:
            buyer, other = node - market.shape[1], int(self._previous[node])
            ends = [market.goods[good], None if other == self._outside else market.goods[other]]
            holds, rival = ends if self._upward else ends[::-1]
            surplus = 0 if other == self._outside else self._surplus[buyer]
            links.append(Link(market.buyers[buyer], holds, rival, market.unit.number(surplus)))
            good = other
        return tuple(links)


class GoodStories:
    """The story of any good, from one allocation at both ends of the prices."""

    def __init__(self, low: Solution, high: Solution) -> None:
        self._low, self._high, self._reserves = low, high, high.problem.reserves()

    @cached_property
    def _chains(self) -> tuple[_Chains, _Chains]:
        return _Chains(self._high), _Chains(self._low)

    @cached_property
    def _holders(self) -> list[list[Hashable]]:
        market = self._high.problem
        holders: list[list[Hashable]] = [[] for _ in market.goods]
        for buyer, good in self._high.pairs.tolist():
            holders[good].append(market.buyers[buyer])
        return holders

    def of(self, good: int) -> GoodStory:
        market, number = self._high.problem, self._high.unit.number
        ceilings, floors = self._chains
        endless = math.inf if market.costs else -math.inf
        story = _JobStory if market.costs else GoodStory
        return (_LiveStory if market.partial else story)(
            market.goods[good],
            tuple(self._holders[good]),
            number(endless if market.unlimited else self._reserves[good]),
            number(self._low.prices[good]),
            number(self._high.prices[good]),
            ceilings.of(good),
            floors.of(good),
        )
