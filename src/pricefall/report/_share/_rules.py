"""The sheets of a shared result that tell of its rules: loads, costs and the draw."""

import math
from collections.abc import Iterator

import numpy as np

from pricefall._model import Problem, Rules, Solution, Tally, Words, total
from pricefall._results import Assignment, Outcome, RuleCost, counting_limits, solution_of
from pricefall._storage import Cell
from pricefall._text import figure
from pricefall.clearing import sums_of
from pricefall.report._share._parts import Section, joined


def group_loads(solution: Solution, words: Words) -> Section:
    """Of buyers who may have several pairs, and of each group that a rule is about."""
    market = solution.problem
    tallies = [market.tallies()[0]] * (not market.unit_demand)
    tallies += (market.rules or Rules()).tallies
    rows = [row for tally in tallies for row in _loads(tally, solution, words)]
    return Section("group_loads", "Loads", ["Of", "Name", "Load", "At least", "At most"], rows)


def _loads(tally: Tally, solution: Solution, words: Words) -> Iterator[list[Cell]]:
    """None where both sides are split, or where the sheet of places tells the same."""
    if tally.goods.kind == "all" != tally.buyers.kind:
        groups, noun = tally.buyers, words.buyer
    elif tally.buyers.kind == "all" != tally.goods.kind:
        groups, noun = tally.goods, words.good
        if groups.kind == "each" and tally.plain | tally.or_none:
            return
    else:
        return
    used, sums = sums_of(tally, solution.pairs[:, 0], solution.pairs[:, 1], solution.lots())
    loads, number = dict(zip(used.tolist(), sums.tolist(), strict=True)), tally.unit.number
    what = (groups.noun or noun).capitalize()
    what += f" ({tally.name or 'by weight'})" * (tally.weight is not None)
    bounds = (x.tolist() for x in tally.bounds(np.arange(len(groups))))
    whole = total(tally.weights(*solution.pairs.T).astype(object) * solution.lots())
    for k, (name, least, most) in enumerate(zip(groups.names, *bounds, strict=True)):
        cap: Cell = number(most) if most < math.inf else None
        if tally.share is not None and tally.share[0] * whole < tally.share[1] * most:
            cap = f"{100 * tally.share[0] / tally.share[1]:g}% of {figure(number(whole))}"
        floor = number(least) if least and least > -math.inf else None
        yield [what, str(name), number(loads.get(k, 0)), floor, cap]


def rule_costs(outcome: Outcome, money: bool) -> Section:
    market = solution_of(outcome).problem
    rows = [
        [cost.rule[:1].upper() + cost.rule[1:], _cost(cost, market, money) + _helps(cost)]
        for cost in (outcome.rules if isinstance(outcome, Assignment) else ())
    ]
    text = "Each cost is with all the other rules kept."
    return Section("rules", "Rules", ["Rule", "What it cost"], rows, text)


def _cost(cost: RuleCost, market: Problem, money: bool) -> str:
    about = "" if cost.certain else "about "
    if cost.pairs is None or cost.total is None:
        return "This could not be worked out in time."
    if cost.pairs and market.unlimited:
        verb = "awarded" if money else "placed"
        return f"Without it, {about}{figure(cost.pairs)} more could be {verb}."
    if not cost.total:
        return "Nothing: the total would be the same without it."
    way = "lower" if (cost.total > 0) == market.costs else "higher"
    undone = counting_limits(market) * bool(cost.pairs)
    return f"Without it, the total would be {about}{figure(abs(cost.total))} {way}{undone}."


def _helps(cost: RuleCost) -> str:
    helps = [
        f"{joined(list(map(str, key))) if isinstance(key, tuple) else key} "
        f"({'one more in all' if x == math.inf else figure(x)})"
        for key, x in cost.savings.items()
        if key is not None
    ]
    return f" One more place would help most for {joined(helps)}." * bool(helps)


def the_draw(outcome: Outcome, words: Words) -> Section:
    order = outcome.order if isinstance(outcome, Assignment) else None
    header, rows = ["Place", words.buyer.capitalize()], list(enumerate(map(str, order or ()), 1))
    return Section("draw", "Draw", header, rows, "The order that settled ties.")
