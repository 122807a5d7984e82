"""How an assignment is printed."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from pricefall._model import (
    RULES,
    Array,
    Indices,
    Number,
    PointBids,
    Problem,
    Solution,
    Words,
    ordinal,
    unbounded,
)
from pricefall._results._layout import bounded, partly_sold
from pricefall._results._shortage import shortage_text, why_left_out
from pricefall._text import (
    NOT_TRUTHFUL,
    ROWS_SHOWN,
    Block,
    TextTable,
    View,
    counted,
    figure,
    listing,
)

_MOST_EXPLAINED = 2000


class AssignmentFacts(NamedTuple):
    """The fields of `Assignment` with the same names."""

    min_prices: Array | None
    max_prices: Array | None
    indispensable: Mapping[Hashable, Sequence[Hashable]]
    choices: Mapping[int, Number] | None


def assignment_caveat(market: Problem) -> str:
    if market.rules is not None:
        return (
            "Neither end is truthful under rules: bidders gain by misstating. VCG's payments are."
        )
    truthful = market.unit_demand and not market.has_minimums
    if not market.costs:
        return NOT_TRUTHFUL + " Minimum prices are the VCG prices." * truthful
    least = (
        "The least payments are not truthful: bidders gain by asking for more, so expect to pay "
        "more than these. "
    )
    if truthful:
        return least + "The greatest are the VCG payments, under which no bidder gains by that."
    return (
        least + "The greatest are VCG's only while no bidder may take two jobs, or must take one."
    )


def assignment_blocks(
    solution: Solution, facts: AssignmentFacts, view: View, title: str | None = None
) -> Iterator[Block]:
    market, ranks = solution.problem, facts.choices is not None
    words = market.words_for(ranks)
    amount = figure(solution.sum_of(solution.values))
    title = title or (f"Least total {words.value}" if market.costs else "Greatest total")
    yield (
        f"{title}: {amount}, in {counted(len(solution.pairs), 'pair')}"
        + f" among {market.size()}" * (not ranks)
    )
    sold = solution.pairs[:, 1]
    priced = _has_money(market, facts) and any(
        end is not None and (unbounded(end[sold]) == 0).any() for end in facts[:2]
    )
    if len(sold):
        yield _table(solution, facts if priced else None, words, view)
    if not view.whole and len(sold) > ROWS_SHOWN:
        yield view.rest(len(sold) - ROWS_SHOWN, "pair", "to_frame()")
    if remarks := "\n".join(assignment_remarks(solution, facts, view)):
        yield remarks
    if priced:
        yield assignment_caveat(market)


def _has_money(market: Problem, facts: AssignmentFacts) -> bool:
    return facts.choices is None and (market.origin is None or market.origin.money is not False)


def _table(
    solution: Solution, facts: AssignmentFacts | None, words: Words, view: View
) -> TextTable:
    shown = slice(view.rows)
    header = [word.capitalize() for word in words[:3]]
    rows: list[list[object]] = [
        [str(each.buyer), str(each.good), each.value] for each in solution.trades(shown)
    ]
    if solution.problem.bulk:
        header.insert(2, "Units")
        for row, trade in zip(rows, solution.trades(shown), strict=True):
            row.insert(2, trade.units)
    if facts is not None and solution.rule not in RULES:
        header.append(words.price.capitalize())
        for row, trade in zip(rows, solution.trades(shown), strict=True):
            row.append(bounded(trade.price))
    if facts is not None:
        header += [f"Least {words.price}", f"Greatest {words.price}"]
        for end in (each for each in facts[:2] if each is not None):
            for row, price in zip(rows, end[solution.pairs[shown, 1]].tolist(), strict=True):
                row.append(bounded(price))
    return TextTable(header, rows)


def _some_of(labels: Sequence[Hashable], positions: Indices, few: int | None) -> str:
    return listing([labels[k] for k in positions[:few].tolist()], few, len(positions))


def _losers(solution: Solution, left_out: Indices) -> dict[str, Indices]:
    """Those who won nothing in a tender, by the cause."""
    market = solution.problem
    if len(left_out) > _MOST_EXPLAINED:
        return {"Won nothing": left_out}
    dearest = np.full(market.shape[1], -np.inf, object)
    np.maximum.at(dearest, solution.pairs[:, 1], solution.values.astype(object))
    dearest[solution.copies_sold() < market.supplies()] = np.inf
    causes = []
    for buyer in left_out.tolist():
        goods, costs = market.bids_of(buyer)
        goods, costs = goods[costs != np.inf], costs[costs != np.inf]
        within = np.ones(len(goods), bool) if market.unlimited else costs < market.reserves()[goods]
        outbid = bool((costs[within] > dearest[goods[within]]).all())
        causes.append(0 if not len(goods) else 1 if not within.any() else 2 if outbid else 3)
    names = "Made no bid", "Not under the limit", "Outbid", "Won nothing, in a tie or under a rule"
    return {name: left_out[np.equal(causes, k)] for k, name in enumerate(names)}


def _past_limits(solution: Solution) -> Indices:
    """The goods that are given out on worse terms than their limits."""
    market, goods = solution.problem, solution.pairs[:, 1]
    if market.unlimited or not (market.has_minimums or market.rules):
        return goods[:0]
    values, limits = market.values_at(*solution.pairs.T), market.reserves()[goods]
    return np.unique(goods[values > limits if market.costs else values < limits])


def assignment_remarks(solution: Solution, facts: AssignmentFacts, view: View) -> Iterator[str]:
    market, few = solution.problem, view.names
    words = market.words_for(facts.choices is not None)
    if facts.choices:
        yield "Got their " + ", ".join(
            f"{ordinal(rank)} choice: {figure(n)}" for rank, n in facts.choices.items()
        )
    left_out = np.flatnonzero(solution.goods_taken() == 0)
    tender = market.costs and not market.bulk and not isinstance(market.bids, PointBids)
    if tender and _has_money(market, facts):
        for cause, some in _losers(solution, left_out).items():
            yield from [f"{cause}: {_some_of(market.buyers, some, few)}"] * (len(some) > 0)
    else:
        # A quota above 1 is only the most that somebody can take, and so no need of theirs.
        needs = market.unit_demand or market.bulk or facts.choices is not None
        shortages = list(islice(why_left_out(solution), few)) if needs else []
        if len(left_out):
            yield f"Not placed: {_some_of(market.buyers, left_out, few)}"
        elif shortages:
            yield "Not placed in full:"
        for shortage in shortages:
            yield f"  - {shortage_text(shortage, words, 'want')}"
    if len(dear := _past_limits(solution)):
        yield f"Past the limit, to meet a minimum or a rule: {_some_of(market.goods, dear, few)}"
    if len(unsold := np.flatnonzero(solution.copies_sold() == 0)):
        yield f"Not taken: {_some_of(market.goods, unsold, few)}"
    if short := partly_sold(solution, spare=False):
        lack = "Not full" if facts.choices is not None else f"Short of {words.buyers}"
        yield f"{'Taken only in part' if market.bulk else lack}: {listing(short, few)}"
    if facts.indispensable and _has_money(market, facts):
        names = list(
            dict.fromkeys(buyer for buyers in facts.indispensable.values() for buyer in buyers)
        )
        remedy = "" if market.has_minimums else " (a limit would)"
        yield (
            f"Cannot be done without, so that nothing bounds their {words.price}s"
            f"{remedy}: {listing(names, few)}"
        )
