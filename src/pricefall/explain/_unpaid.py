"""Stories of goods where nobody is paid: who gets each, and what giving it to another would do."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from pricefall._model import Solution, present
from pricefall._text import Block, View, figure, inert, listing, quote
from pricefall.explain._buyers import BuyerStory, effect_of
from pricefall.explain._goods import GoodStory

_MOST_RIVALS = 12


@dataclass(frozen=True)
class WordedStory(GoodStory):
    """Its text does not follow from its prices."""

    text: str = ""

    def _blocks(self, view: View) -> Iterator[Block]:
        yield "\n".join(map(inert, self.text.split("\n")))


def rivals_for(solution: Solution, good: int) -> list[tuple[int, float]]:
    """Those who did not get it, the keenest first; if it is full, those as keen as a winner."""
    market, sign = solution.problem, 1 if solution.problem.costs else -1
    everyone = np.arange(market.shape[0])
    values = market.values_at(everyone, np.full(len(everyone), good))
    held = np.isin(everyone, solution.pairs[solution.pairs[:, 1] == good, 0])
    open_ = present(values) & (values != np.inf) & ~held
    if held.any() and solution.copies_sold()[good] >= market.supplies()[good]:
        open_[open_] = sign * values[open_] <= (sign * values[held]).max()
    order = np.argsort(sign * values[open_], kind="stable")
    return list(zip(everyone[open_][order].tolist(), values[open_][order].tolist(), strict=True))


def without_prices(
    story: GoodStory,
    solution: Solution,
    good: int,
    stories_of: Callable[[Sequence[int]], list[BuyerStory]],
) -> GoodStory:
    market = solution.problem
    rivals, words = rivals_for(solution, good), market.words_for(market.ranked)
    fate = listing(list(map(quote, story.buyers))) or "nobody"
    lines = [f"{words.good.capitalize()} {quote(story.good)} goes to {fate}."]
    for rival in stories_of([buyer for buyer, _ in rivals[:_MOST_RIVALS]]):
        own = next(each for each in rival.options if each.good == story.good)
        called = f"{quote(rival.buyer)} ({words.value} {figure(own.value)})"
        lines.append(f"  - Giving it to {called} would {effect_of(own, market.ranked)}.")
    if rest := len(rivals[_MOST_RIVALS:]):
        lines.append(f"  - {rest:,} more did not get it.")
    return WordedStory(**vars(story), text="\n".join(lines))
