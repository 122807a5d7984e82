"""What a buyer gets, what else they bid on, and how much more those bids needed."""

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from pricefall._model import Array, Indices, Number, Solution, ordinal
from pricefall._results import bounded, is_endless
from pricefall._text import Block, Json, Printable, TextTable, View, counted, figure, quote
from pricefall.explain._thresholds import Thresholds
from pricefall.explain._wording import FOR_COSTS, FOR_RANKS, FOR_VALUES, Wording


@dataclass(frozen=True)
class Option:
    """One of a buyer's bids.

    Attributes:
        good: The good's label.
        value: The bid.
        price: The good's price.
        surplus: The bid less the price.
        won: Whether the buyer gets the good.
        shortfall: For a losing bid, how much higher it had to be to tie, with all other bids as
            they are. Anything more wins. None for a winning bid, and for one that a supply or
            quota of 0 rules out, or that would cost a pair or a minimum.
        margin: For a winning bid, how much lower it could have been and still tie. It is infinite
            if no bid would lose. None for a losing bid, and under rules.

    Under rules there is no price or surplus, and `shortfall` is what it would add to the total.
    For costs, `value` is the cost, `price` the payment, and `shortfall` how much too high it was.
    """

    good: Hashable
    value: Number
    price: Number
    surplus: Number
    won: bool
    shortfall: Number | None
    margin: Number | None = None


@dataclass(frozen=True)
class BuyerStory(Printable):
    """Why a buyer gets what they get.

    Attributes:
        buyer: Their label.
        goods: What they get.
        options: All their bids: the winning ones, then the others, the nearest to winning first.
    """

    _says: ClassVar[Wording] = FOR_VALUES
    _barred: ClassVar[str] = "a supply or quota of 0 rules out all their bids"
    _tied: ClassVar[str] = "lost a tie"
    _each: ClassVar[str] = "bid"

    buyer: Hashable
    goods: tuple[Hashable, ...]
    options: tuple[Option, ...]

    def to_dict(self) -> Json:
        """The story, with the fields of the command's JSON."""
        options = tuple(dict(vars(option)) for option in self.options)
        return {**vars(self), "options": options, "text": self._sentences()}

    def _sentences(self) -> str:
        says, won = self._says, self.options[: len(self.goods)]
        name = f"{says.buyer.capitalize()} {quote(self.buyer)}"
        if not self.options:
            return f"{name} gets nothing, having made no bids."
        if not won and self.options[0].shortfall is None:
            return f"{name} gets nothing: {self._barred}."
        if won:
            deals = "; ".join(map(self._deal, won[:5]))
            more = f"; and {counted(len(won) - 5, f'more {says.good}')}" if len(won) > 5 else ""
            text = f"{name} gets {deals}{more}. No other {says.good} would leave them more."
            text += self._narrowest_win(won)
        else:
            text = f"{name} gets nothing: {says.none_worth_it}."
        if len(self.options) > len(won) and self.options[len(won)].shortfall is not None:
            near = self.options[len(won)]
            bid = f"the {says.bid} of {figure(near.value)}"
            gap = f"needed to be more than {figure(near.shortfall)} {says.keener}."
            text += f"\nTheir nearest miss is {quote(near.good)}: {bid} "
            tie = f"{self._tied}, and {says.any_keener} would have won."
            text += gap if near.shortfall else tie
        return text

    def _narrowest_win(self, won: Sequence[Option]) -> str:
        margin, k = min((math.inf if x.margin is None else x.margin, k) for k, x in enumerate(won))
        if margin == math.inf:
            return ""
        start = f"\nTheir {self._says.bid} of {figure(won[k].value)} on {quote(won[k].good)}"
        if not margin:
            return f"{start} won only a tie."
        worse = "higher" if self._says is FOR_COSTS else "lower"
        return f"{start} could have been up to {figure(margin)} {worse}, and still won."

    def _deal(self, option: Option) -> str:
        if is_endless(option.price):
            return f"{quote(option.good)}, whose {self._says.price} has no bound"
        return f"{quote(option.good)} for {figure(option.price)}, gaining {figure(option.surplus)}"

    def _blocks(self, view: View) -> Iterator[Block]:
        yield self._sentences()
        if shown := self.options[: view.names]:
            yield TextTable(self._headings(), list(map(self._row, shown)))
        if hidden := len(self.options) - len(shown):
            yield view.rest(hidden, self._each, ".options")

    def _headings(self) -> Sequence[str]:
        words = self._says.good, self._says.bid, self._says.price, "surplus", "short by"
        return [word.capitalize() for word in words]

    def _row(self, option: Option) -> tuple[object, ...]:
        amounts = map(bounded, (option.price, option.surplus))
        return str(option.good), option.value, *amounts, "won" if option.won else option.shortfall


class _PlacingStory(BuyerStory):
    _barred = "any pair of theirs would break a bound, or leave fewer pairs in all"
    _tied = "only tied with a rival or with the limit"


class _BidderStory(_PlacingStory):
    _says = FOR_COSTS


def effect_of(option: Option, ranks: bool) -> str:
    """What making a pair that was missed would do."""
    if option.shortfall is None:
        return "break a bound, or leave fewer placed"
    if not option.shortfall:
        return f"leave the total{' of the ranks' * ranks} the same: they lost a tie"
    amount = figure(option.shortfall)
    return f"add {amount} to the total of the ranks" if ranks else f"make the total {amount} worse"


class _ScoreStory(_PlacingStory):
    """Nobody is paid, so it tells what each other option would do to the total."""

    _says, _each = FOR_RANKS, "option"
    _ranks: ClassVar[bool] = False
    _sign: ClassVar[int] = -1

    def _sentences(self) -> str:
        name, won = f"Participant {quote(self.buyer)}", self.options[: len(self.goods)]
        if not self.options:
            return f"{name} is not placed, having chosen nothing."
        places = "; ".join(map(self._deal, won))
        text = f"{name} gets {places}." if won else f"{name} is not placed."
        worst = max((self._sign * option.value for option in won), default=math.inf)
        better = [each for each in self.options[len(won) :] if self._sign * each.value < worst]
        for near in better[:1]:
            text += f"\nGiving them {quote(near.good)} would {effect_of(near, self._ranks)}."
        return text

    def _deal(self, option: Option) -> str:
        if self._ranks:
            return f"{quote(option.good)}, their {ordinal(int(option.value))} choice"
        return f"{quote(option.good)} ({figure(option.value)})"

    def _headings(self) -> Sequence[str]:
        if self._ranks:
            return "Option", "Rank", "Would add"
        return "Option", "Score" if self._sign < 0 else "Cost", "Total worse by"

    def _row(self, option: Option) -> tuple[object, ...]:
        return str(option.good), option.value, "given" if option.won else option.shortfall


class _BurdenStory(_ScoreStory):
    _sign = 1


class _RankStory(_BurdenStory):
    _ranks = True


class BuyerStories:
    """The story of any buyer, from a solution at the prices to be told of."""

    def __init__(self, solution: Solution, highest: Solution) -> None:
        """`highest` is at the maximum prices as values."""
        self._solution, self._thresholds = solution, Thresholds(highest.as_values())
        self._firsts = np.searchsorted(
            solution.pairs[:, 0], np.arange(solution.problem.shape[0] + 1)
        )
        self._trading = solution.problem.quotas() > 0, solution.problem.supplies() > 0

    def of(self, buyers: Sequence[int]) -> list[BuyerStory]:
        if not buyers:
            return []
        bids = [self._solution.problem.bids_of(buyer) for buyer in buyers]
        bids = [(goods[values != math.inf], values[values != math.inf]) for goods, values in bids]
        thresholds = self._thresholds.of(buyers, [goods for goods, _ in bids])
        pairs = self._solution.pairs[np.isin(self._solution.pairs[:, 0], buyers)]
        margins = dict(
            zip(map(tuple, pairs.tolist()), self._thresholds.margins(pairs).tolist(), strict=True)
        )
        return [
            self._story(buyer, *own, needed, margins)
            for buyer, own, needed in zip(buyers, bids, thresholds, strict=True)
        ]

    def _story(
        self,
        buyer: int,
        goods: Indices,
        values: Array,
        thresholds: Array,
        margins: Mapping[tuple[int, ...], float],
    ) -> BuyerStory:
        solution, market, number = (
            self._solution,
            self._solution.problem,
            self._solution.unit.number,
        )
        won = set(solution.pairs[self._firsts[buyer] : self._firsts[buyer + 1], 1].tolist())
        sign, ranked = -1 if market.costs else 1, []
        able = self._trading[1][goods] & self._trading[0][buyer]
        columns = goods, values, solution.prices[goods], thresholds, able
        for good, value, price, needed, free in zip(
            *(each.tolist() for each in columns), strict=True
        ):
            short = max(needed - sign * value, 0)
            barred = not free or short == math.inf
            amounts = number(value), number(price), number(sign * value - sign * price)
            option = Option(
                market.goods[good],
                *amounts,
                good in won,
                None if good in won or barred else number(short),
                number(margins[buyer, good]) if good in won else None,
            )
            ranked.append(((not option.won, barred, 0 if option.won else short), option))
        options = tuple(option for _, option in sorted(ranked, key=lambda each: each[0]))
        story = {"welfare": BuyerStory, "max": _PlacingStory, "min": _BidderStory}[market.goal]
        if market.unpaid:
            story = (_RankStory if market.ranked else _BurdenStory) if market.costs else _ScoreStory
        return story(market.buyers[buyer], tuple(o.good for o in options if o.won), options)
