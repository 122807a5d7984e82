"""Why someone missed a choice under rules: what the switch would break, and what it would cost."""

import time
from collections.abc import Hashable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np

from pricefall._model import (
    Array,
    Labels,
    Number,
    Rules,
    Solution,
    bound_of,
    find_label,
    ordinal,
    tally_text,
    total,
)
from pricefall._results import Outcome, counting_limits, gain_of
from pricefall._text import Block, Json, View, blocks_of, counted, figure, inert, listing, quote
from pricefall.clearing import outcome_of, sums_of, with_pair
from pricefall.errors import LimitError
from pricefall.explain._buyers import BuyerStory, Option
from pricefall.explain._explanation import Explanation
from pricefall.explain._goods import GoodStory
from pricefall.explain._unpaid import Bids, WordedStory, bids_on, keenest_first

_MISSES, _MISSES_ALONE = 3, 12  # Told for one buyer of many, and for one alone. Each takes a solve.
_MOST_SECONDS = 10  # After so long, a story starts no further solve.


@dataclass(frozen=True)
class _RuledStory(BuyerStory):
    """Its options are those won, and the best few that were missed. They have no prices."""

    text: str = ""

    def _sentences(self) -> str:
        return self.text

    def _blocks(self, view: View) -> Iterator[Block]:
        yield "\n".join(map(inert, self.text.split("\n")))


def bars_of(solution: Solution) -> Array:
    """For each good, the weakest bid that is neither outbid nor past its limit, as a cost."""
    market, sign = solution.problem, 1 if solution.problem.costs else -1
    bars = np.full(market.shape[1], -np.inf)
    np.maximum.at(bars, solution.pairs[:, 1], np.asarray(sign * solution.values, float))
    bars[solution.copies_sold() < market.supplies()] = np.inf
    return (
        bars if market.unlimited else np.minimum(bars, np.asarray(sign * market.reserves(), float))
    )


class RuledExplanation(Explanation):
    def __init__(self, solution: Solution, goods: Sequence[int], buyers: Sequence[int]) -> None:
        self._solution, self._rules = solution, solution.problem.rules or Rules()
        self._goods, self._buyers, self._until = goods, buyers, 0.0

    @property
    def outcome(self) -> Outcome:
        return outcome_of(self._solution)

    def buyer(self, label: Hashable) -> BuyerStory:
        return self._story(find_label(label, self._solution.problem.buyers, "buyer"), alone=True)

    def to_dict(self) -> Json:
        return {
            "goods": [self._of_good(good).to_dict() for good in self._goods],
            "buyers": [self._story(buyer).to_dict() for buyer in self._buyers],
        }

    def _blocks(self, view: View) -> Iterator[Block]:
        yield from filter(None, [self._preface])
        for good in self._goods:
            yield from blocks_of(self._of_good(good), view)
        for buyer in self._buyers[: view.names]:
            yield from blocks_of(self._story(buyer), view)
        if view.names is not None and len(self._buyers) > view.names:
            yield view.rest(
                len(self._buyers) - view.names, self._solution.problem.words.buyer, "to_dict()"
            )

    def _story(self, buyer: int, alone: bool = False) -> BuyerStory:
        most = _MISSES_ALONE if alone or len(self._buyers) == 1 else _MISSES
        market, self._until = self._solution.problem, time.monotonic() + _MOST_SECONDS
        bids, won, leaving = self._standing(buyer)
        better = bids if leaving is None else bids[: [x for _, x in bids].index(won[-1][1])]
        name = f"{market.words.buyer.capitalize()} {quote(market.buyers[buyer])}"
        gets = listing([self._called(*each) for each in won], 5)
        nothing = "wins nothing" if self._money else "is not placed"
        if not bids:
            nothing += ": they listed no choice" if market.ranked else ": no pair is open to them"
        lines = [f"{name} gets {gets}." if won else f"{name} {nothing}."]
        options = [self._option(*each, True, None) for each in won]
        missed = [each for each in better if each not in won]
        if self._money:  # The bid that beat the winner's by most is the first to account for.
            sign = 1 if market.costs else -1
            missed.sort(key=lambda each: sign * each[1] - self._bars[each[0]])
        for good, value in missed[:most]:
            shortfall, text = self._miss(buyer, good, value, leaving)
            lines.append(f"  - {self._called(good, value)}: {text}.")
            options.append(self._option(good, value, False, shortfall))
        if rest := missed[most:]:
            beaten = sum(self._is_beaten(*each) for each in rest)
            why = f", of which {beaten:,} were outbid or past a limit" * self._money
            lines.append(f"  - {len(rest):,} more did not win{why}.")
        return _RuledStory(
            market.buyers[buyer],
            tuple(market.goods[x] for x, _ in won),
            tuple(options),
            "\n".join(lines),
        )

    def _of_good(self, good: int) -> GoodStory:
        """Who gets it, and what kept it from those whose bids were as good."""
        solution, market = self._solution, self._solution.problem
        self._until = time.monotonic() + _MOST_SECONDS
        won, missed, worse = bids_on(solution, good)
        fate = listing([self._called(*each, market.buyers) for each in won], 12) or "nobody"
        lines = [f"{market.words.good.capitalize()} {quote(market.goods[good])} goes to {fate}."]
        for buyer, value in missed[:_MISSES_ALONE]:
            leaving = self._standing(buyer)[2]
            instead = "" if leaving is None else f", who has {quote(market.goods[leaving])}"
            text = self._miss(buyer, good, value, leaving)[1]
            lines.append(f"  - {self._called(buyer, value, market.buyers)}{instead}: {text}.")
        if rest := len(missed[_MISSES_ALONE:]):
            lines.append(f"  - {rest:,} more did not get it.")
        if worse:
            how = "ranked it lower" if market.ranked else f"had a worse {market.words.value}"
            lines.append(f"  - {counted(worse, 'other')} {how}.")
        none, names = cast("Number", None), tuple(market.buyers[k] for k, _ in won)
        return WordedStory(market.goods[good], names, none, none, none, (), (), "\n".join(lines))

    def _standing(self, buyer: int) -> tuple[Bids, Bids, int | None]:
        """Their bids, those that won, and the good that they would give up if they have no room."""
        solution, market = self._solution, self._solution.problem
        bids = keenest_first(market, *market.bids_of(buyer))
        held = set(solution.pairs[solution.pairs[:, 0] == buyer, 1].tolist())
        won = [each for each in bids if each[0] in held]
        full = bool(won) and solution.goods_taken()[buyer] >= market.quotas()[buyer]
        return bids, won, won[-1][0] if full else None

    @cached_property
    def _money(self) -> bool:
        market = self._solution.problem
        said = None if market.origin is None else market.origin.money
        return market.costs and not market.ranked if said is None else said

    @cached_property
    def _bars(self) -> Array:
        return bars_of(self._solution)

    def _is_beaten(self, good: int, value: float) -> bool:
        return bool((value if self._solution.problem.costs else -value) > self._bars[good])

    def _called(self, trader: int, value: float, labels: Labels | None = None) -> str:
        """A good, unless other labels are given."""
        market = self._solution.problem
        amount = (
            f"{ordinal(int(value))} choice" if market.ranked else figure(market.unit.number(value))
        )
        return f"{quote((labels or market.goods)[trader])} ({amount})"

    def _option(self, good: int, value: float, won: bool, shortfall: Number | None) -> Option:
        market, none = self._solution.problem, cast("Number", None)
        return Option(market.goods[good], market.unit.number(value), none, none, won, shortfall)

    def _miss(
        self, buyer: int, good: int, value: float, leaving: int | None
    ) -> tuple[Number | None, str]:
        solution, market = self._solution, self._solution.problem
        if (self._rules.forbidden == [buyer, good]).all(axis=1).any():
            return None, "that pair is forbidden"
        limit = market.reserves()[good]
        if not market.unlimited and (value >= limit if market.costs else value < limit):
            way = "not under" if market.costs else "under"
            return None, f"it is {way} the limit of {figure(market.unit.number(limit))}"
        obstacles = list(self._obstacles(buyer, good, value, leaving))
        start = f"{'; and '.join(obstacles[:3])}. Making room" if obstacles else "giving them that"
        if market.bulk:
            return None, "; and ".join(obstacles) or "it would not make the total better"
        if time.monotonic() > self._until:
            return None, "; and ".join(obstacles[:3]) or "there was no time left to work this out"
        try:
            other = with_pair(market, buyer, good)
        except LimitError:
            return None, f"{start} could not be worked out in time"
        if other is None or other.proof is None or solution.proof is None:
            return None, f"{start} cannot be done within the rules"
        more, better = gain_of(other, solution)
        if more and market.unlimited:
            return None, f"{start} would leave {'fewer' if more < 0 else 'more'} placed"
        if self._rules.objective != "total" and not _same_objective(other, solution):
            return None, f"{start} would be worse by the objective {quote(self._rules.objective)}"
        if abs(float(better)) > (
            0 if market.exact else 1e-9 * abs(float(solution.sum_of(solution.values)))
        ):
            sure = "" if other.proof.optimal and solution.proof.optimal else "about "
            way = "worse" if better < 0 else "better"
            undone = counting_limits(market) * bool(more)
            return (
                -better,
                f"{start} would make the total {sure}{figure(abs(better))} {way}{undone}",
            )
        return 0, f"{start} would leave the total the same, so {self._tie(buyer, good)}"

    def _obstacles(self, buyer: int, good: int, value: float, leaving: int | None) -> Iterator[str]:
        """What this buyer's switch would break, if nobody else moved. In a tender, the dearest
        winner of a good that is full gives it up."""
        solution, market = self._solution, self._solution.problem
        full = solution.copies_sold()[good] >= market.supplies()[good]
        if full and self._money:
            yield "it was outbid" if self._is_beaten(good, value) else "it went to another"
        elif full:
            yield "it is full"
        if leaving is not None and (self._rules.fixed == [buyer, leaving]).all(axis=1).any():
            yield f"they are fixed to {quote(market.goods[leaving])}"
        lots, holders = solution.lots().copy(), np.flatnonzero(solution.pairs[:, 1] == good)
        lots[(solution.pairs == [buyer, -1 if leaving is None else leaving]).all(axis=1)] = 0
        if full and self._money and len(holders):
            lots[holders[np.argmax(solution.values[holders] * (1 if market.costs else -1))]] -= 1
        pairs = np.vstack([solution.pairs[lots > 0], [buyer, good]])
        lots = np.append(lots[lots > 0], 1)
        touched = np.array([good] + [leaving] * (leaving is not None))
        supplies = market.tallies()[1]._replace(most=bound_of(np.inf))  # Minimums still count.
        for tally in supplies, *self._rules.tallies:
            used, amounts = sums_of(tally, pairs[:, 0], pairs[:, 1], lots)
            sums = dict(zip(used.tolist(), amounts.tolist(), strict=True))
            cells = np.setdiff1d(tally.cells(np.full(len(touched), buyer), touched), [-1])
            whole = total(tally.weights(*pairs.T).astype(object) * lots)
            for cell, least, most in zip(cells.tolist(), *tally.bounds(cells), strict=True):
                amount = sums.get(cell, 0)
                over = tally.share is not None and amount * tally.share[1] > tally.share[0] * whole
                if over or (not least <= amount <= most and (cell in sums or not tally.or_none)):
                    yield f"it would break a rule ({tally_text(tally, market.words, cell)})"

    def _tie(self, buyer: int, good: int) -> str:
        proof, market = self._solution.proof, self._solution.problem
        if proof is None or proof.order is None:
            return "they lost a tie, which no lottery settled"
        order, by = (
            proof.order.tolist(),
            "the draw" if self._rules.priority is None else "the order of priority",
        )
        other = None
        with suppress(LimitError):
            other = with_pair(market, buyer, good, ordered=True)
        ours, theirs = (_lots_and_sums(each) for each in (self._solution, other or self._solution))
        worse = (k for k in order[: order.index(buyer)] if ours[k] != theirs[k])
        text = f"{by} settled it: they came {ordinal(order.index(buyer) + 1)} of {len(order)}"
        ahead = next(worse, None)
        return text if ahead is None else f"{text}, behind {quote(market.buyers[ahead])}"


def _lots_and_sums(solution: Solution) -> list[tuple[int, float]]:
    return list(
        zip(
            solution.goods_taken().tolist(),
            solution.by_buyer(solution.values).tolist(),
            strict=True,
        )
    )


def _same_objective(one: Solution, other: Solution) -> bool:
    assert one.proof is not None and other.proof is not None
    if one.proof.bound is None:
        return sorted(one.values.tolist()) == sorted(other.values.tolist())
    return one.proof.bound == other.proof.bound
