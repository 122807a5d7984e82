"""The stories of one market."""

from collections.abc import Hashable, Iterator, Sequence
from functools import cached_property

from pricefall._model import Problem, Rule, Rules, Solution, find_label
from pricefall._results import Outcome, change_cost_of, ends_as_outcomes
from pricefall._text import ONLY_REVEALED, Block, Json, Printable, View, blocks_of, figure
from pricefall.clearing import solve_both
from pricefall.explain._buyers import BuyerStories, BuyerStory
from pricefall.explain._goods import GoodStories, GoodStory
from pricefall.explain._unpaid import without_prices


class Explanation(Printable):
    """Answers questions about a cleared market. `explain` makes these."""

    _preface = ""

    def __init__(
        self,
        market: Problem,
        rule: Rule,
        goods: Sequence[int],
        buyers: Sequence[int],
        own: Solution | None = None,
    ) -> None:
        """`goods` and `buyers` are those that printing and `to_dict` tell of.

        Where assignments tie, that of `own` is explained.
        """
        low, high = solve_both(market, like=own)
        self._solution, self._stories = high if rule == "max" else low, GoodStories(low, high)
        self._outcome = ends_as_outcomes(low, high)[rule == "max"]
        self._goods, self._buyers, self._dearest = goods, buyers, low if market.costs else high

    @property
    def outcome(self) -> Outcome:
        """The outcome that is explained."""
        return self._outcome

    def good(self, label: Hashable) -> GoodStory:
        """A good's price range, and the chains of buyers that set its two ends."""
        return self._of_good(find_label(label, self._solution.problem.goods, "good"))

    def buyer(self, label: Hashable) -> BuyerStory:
        """What a buyer gets, and how much more each losing bid needed."""
        buyer = find_label(label, self._solution.problem.buyers, "buyer")
        return self._buyer_stories.of([buyer])[0]

    def to_dict(self) -> Json:
        """Every story, with the fields of the command's JSON."""
        return {
            "goods": [self._of_good(good).to_dict() for good in self._goods],
            "buyers": [story.to_dict() for story in self._buyer_stories.of(self._buyers)],
        }

    def __repr__(self) -> str:
        return f"<Explanation of a market of {self._solution.problem.size()}>"

    @cached_property
    def _buyer_stories(self) -> BuyerStories:
        return BuyerStories(self._solution, self._dearest)

    def _of_good(self, good: int) -> GoodStory:
        story = self._stories.of(good)
        if not self._solution.problem.unpaid:
            return story
        return without_prices(story, self._solution, good, self._buyer_stories.of)

    def _blocks(self, view: View) -> Iterator[Block]:
        most, how = view.names, view.how("to_dict()")
        if self._solution.problem.partial:
            yield ONLY_REVEALED
        yield from filter(None, [self._preface])
        for good in self._goods[:most]:
            yield from blocks_of(self._of_good(good), view)
        for story in self._buyer_stories.of(self._buyers[:most]):
            yield from blocks_of(story, View(view.whole, how))
        if most is not None and max(len(self._buyers), len(self._goods)) > most:
            yield f"These are the first {most} goods and buyers; {how} gives them all."


def since_change(told: Explanation, outcome: object) -> Explanation:
    """It then says that earlier pairs are shown as better than they are, if they are."""
    solution = told._solution  # noqa: SLF001
    if (cost := change_cost_of(outcome)) and not (solution.problem.rules or Rules()).change_cost:
        told._preface = (  # noqa: SLF001
            f"Giving up an earlier pair costs {figure(cost)}, so below each of those is shown as "
            f"{figure(cost)} better than it is."
        )
    return told
