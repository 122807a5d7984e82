"""Stories of goods where nobody is paid: who gets each, and what giving it to another would do."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from pricefall._model import Array, Indices, Problem, Solution, present
from pricefall._text import Block, View, figure, inert, listing, quote
from pricefall.explain._buyers import BuyerStory, effect_of
from pricefall.explain._goods import GoodStory

_MOST_RIVALS = 12
Bids = list[tuple[int, float]]  # Each with the position of its good, or of its buyer.


@dataclass(frozen=True)
class WordedStory(GoodStory):
    """Its text does not follow from its prices."""

    text: str = ""

    def _blocks(self, view: View) -> Iterator[Block]:
        yield "\n".join(map(inert, self.text.split("\n")))


def bids_on(solution: Solution, good: int) -> tuple[Bids, Bids, int]:
    """The winners and their rivals, the keenest first, and how many others bid. If the good is
    full, a rival is as keen as some winner."""
    market, sign = solution.problem, 1 if solution.problem.costs else -1
    everyone = np.arange(market.shape[0])
    values = market.values_at(everyone, np.full(len(everyone), good))
    bids = keenest_first(market, everyone[present(values)], values[present(values)])
    held = set(solution.pairs[solution.pairs[:, 1] == good, 0].tolist())
    won = [each for each in bids if each[0] in held]
    rivals = [each for each in bids if each[0] not in held]
    if won and solution.copies_sold()[good] >= market.supplies()[good]:
        rivals = [each for each in rivals if sign * each[1] <= sign * won[-1][1]]
    return won, rivals, len(bids) - len(won) - len(rivals)


def keenest_first(market: Problem, traders: Indices, values: Array) -> Bids:
    order = np.argsort(values if market.costs else -values, kind="stable")
    bids = zip(traders[order].tolist(), values[order].tolist(), strict=True)
    return [each for each in bids if each[1] != np.inf]


def without_prices(
    story: GoodStory,
    solution: Solution,
    good: int,
    stories_of: Callable[[Sequence[int]], list[BuyerStory]],
) -> GoodStory:
    market = solution.problem
    rivals, words = bids_on(solution, good)[1], market.words_for(market.ranked)
    fate = listing(list(map(quote, story.buyers))) or "nobody"
    lines = [f"{words.good.capitalize()} {quote(story.good)} goes to {fate}."]
    for rival in stories_of([buyer for buyer, _ in rivals[:_MOST_RIVALS]]):
        own = next(each for each in rival.options if each.good == story.good)
        called = f"{quote(rival.buyer)} ({words.value} {figure(own.value)})"
        lines.append(f"  - Giving it to {called} would {effect_of(own, market.ranked)}.")
    if rest := len(rivals[_MOST_RIVALS:]):
        lines.append(f"  - {rest:,} more did not get it.")
    return WordedStory(**vars(story), text="\n".join(lines))
