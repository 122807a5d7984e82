"""The same market with one thing changed, which shows what that thing costs."""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from pricefall._model import NO_PAIRS, Problem, Rules, Solution, bound_of
from pricefall._results import Solvers
from pricefall.clearing._ruled._nesting import trees_of
from pricefall.clearing._ruled._solve import solve_ruled
from pricefall.clearing._solve import solve
from pricefall.errors import InfeasibleError, LimitError

_MOST_SECONDS = 10  # For a figure that only explains.


def variant(
    market: Problem, rules: Rules, seconds: float = _MOST_SECONDS, ordered: bool = False
) -> Solution | None:
    """None if the rules cannot hold. Unless it is `ordered`, there is no draw."""
    rules = (rules if ordered else rules.unordered())._replace(
        time_limit=min(rules.time_limit, seconds)
    )
    try:
        return solve_ruled(market.bounded(rules=rules))
    except InfeasibleError:
        return None


def parts_of(rules: Rules) -> Iterator[tuple[int | str, Rules]]:
    """Each constraint by its number, or else a field's name; and the rules without it."""
    for k in range(len(rules.tallies)):
        yield k, rules._replace(tallies=rules.tallies[:k] + rules.tallies[k + 1 :])
    if len(rules.fixed):
        yield "fixed", rules._replace(fixed=NO_PAIRS)
    if len(rules.forbidden):
        yield "forbidden", rules._replace(forbidden=NO_PAIRS)
    if rules.objective != "total":
        yield "objective", rules._replace(objective="total")


def cost_of_rules(market: Problem) -> Iterator[tuple[int | str, Solution | None]]:
    """The best without each part of the rules; None if none was found in time."""
    for part, rest in parts_of(market.rules or Rules()):
        try:
            yield part, variant(market, rest)
        except LimitError:
            yield part, None


def with_pair(market: Problem, buyer: int, good: int, ordered: bool = False) -> Solution | None:
    rules = market.rules or Rules()
    return variant(
        market, rules._replace(fixed=np.vstack([rules.fixed, [buyer, good]])), ordered=ordered
    )


def without_buyer(market: Problem, buyer: int) -> Solution | None:
    """What they were promised goes with them."""
    rules, others = market.rules or Rules(), np.arange(len(market.buyers)) != buyer
    tallies = tuple(
        x.only(np.repeat(others, len(x.goods))) if x.buyers.kind == "each" and len(x.needy()) else x
        for x in rules.tallies
    )
    rules = rules._replace(tallies=tallies, fixed=rules.fixed[rules.fixed[:, 0] != buyer])
    market = market.bounded(
        quota=market.quotas() * others,
        min_quota=market.min_quota if market.min_quota is None else market.min_quota * others,
    )
    if market.rules is None:
        with suppress(InfeasibleError):
            return solve(market)
        return None
    return variant(market, rules, rules.time_limit)


def ends_of(market: Problem) -> tuple[Solution, Solution]:
    """The prices of a solution that has some. They are those of the rules that make a flow, whose
    tied assignments need not all keep the other rules."""
    rules, trees = market.rules or Rules(), trees_of(market.tallies())[2:]
    nested = tuple(
        x._replace(least=bound_of(-math.inf), most=bound_of(math.inf), share=None)
        if tree is None
        else x
        for x, tree in zip(rules.tallies, trees, strict=True)
    )
    market = market.bounded(rules=rules._replace(tallies=nested))
    return solve_ruled(market, "min"), solve_ruled(market, "max")


SOLVERS = Solvers(ends_of, cost_of_rules, variant)
