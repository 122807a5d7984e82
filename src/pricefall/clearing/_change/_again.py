"""Solves a market again after it has changed."""

from functools import partial

import numpy as np

from pricefall._model import (
    Amount,
    Array,
    Indices,
    Kept,
    Pairs,
    Problem,
    Rule,
    Rules,
    Solution,
    SparseBids,
    beside,
    convert,
    magnitude,
    narrowed,
    present,
    previous_in,
    read_amount,
    read_previous,
    total,
    widened,
    with_stored,
)
from pricefall._results import Outcome, Since, basis_of, since
from pricefall._text import figure
from pricefall.clearing._change._keeping import most_kept
from pricefall.clearing._change._opening import opening
from pricefall.clearing._faces import outcome_of
from pricefall.clearing._native import Opener
from pricefall.clearing._ruled import solve_or_blame
from pricefall.clearing._solve import solve_ends, warn_if_partial
from pricefall.errors import MarketError


def outcome_after(
    market: Problem,
    rule: Rule,
    threads: int | None,
    previous: Outcome | Pairs | None,
    change_cost: Amount,
) -> Outcome:
    if previous is None:
        raise MarketError(
            "change_cost is the cost of giving up a pair of previous, so give that too"
        )
    opener: Opener | None = None
    if isinstance(previous, Outcome):
        old = previous_in(basis_of(previous), market)
        opener = partial(opening, basis_of(previous), old)
    else:
        old = read_previous(previous, market)
    market, cost = _with_cost(market, change_cost)
    kept = Kept(*old.remaining(market), cost.item())
    charged = market
    if kept.cost and _can_favour(market):
        charged, kept = _favouring(market, kept.pairs, cost), kept._replace(cost=0)
    if market.rules is None and not kept.cost:
        basis = _by_prices(charged, rule, threads, kept, opener)
    else:
        basis = _under_rules(charged, rule, threads, kept)
    shown = basis._replace(problem=market)
    if charged is not market:
        shown = _at_true_values(shown)
    return since(outcome_of(shown), Since(old, basis, market.unit.number(cost.item())))


def charged_market(market: Problem, previous: Pairs, change_cost: Amount) -> Problem:
    """The market whose best outcomes are those of `outcome_after`."""
    old, (market, cost) = read_previous(previous, market), _with_cost(market, change_cost)
    if not cost.item():
        return market
    if not _can_favour(market):
        raise MarketError("a cost of change cannot be checked with quantities or another objective")
    return _favouring(market, old.remaining(market)[0], cost)


def _with_cost(market: Problem, change_cost: Amount) -> tuple[Problem, Array]:
    """Both in one unit."""
    if type(change_cost) is int and change_cost == 0:
        return market, np.zeros(1, np.int64)
    units, own = beside(*read_amount("change_cost", change_cost), market.unit)
    if units[0] < 0:
        raise MarketError(f"change_cost must be 0 or more, not {figure(own.number(units[0]))}")
    shared = market.unit.shared_with(own)
    return market if shared == market.unit else market.in_unit(shared), convert(units, own, shared)


def _can_favour(market: Problem) -> bool:
    """Whether a cost of change comes to the same as making each old pair better by so much."""
    return not market.bulk and (market.rules or Rules()).objective == "total"


def _favouring(market: Problem, pairs: Indices, cost: Array) -> Problem:
    """With these pairs better by so much."""
    bids, units = market.bids, market.stored()
    pairs = pairs[present(market.values_at(*pairs.T))]
    at = bids.positions(*pairs.T) if isinstance(bids, SparseBids) else tuple(pairs.T)
    better = widened(market.values_at(*pairs.T)) + widened(cost) * (-1 if market.costs else 1)
    wide = market.exact and (units.dtype.hasobject or magnitude(better) > 2**62)
    units = (
        widened(units).copy() if wide else units.astype(units.dtype if market.exact else np.float64)
    )
    units[at] = better
    market = market._replace(bids=with_stored(bids, units), ranked=False)
    return market if market.reserve is None else market.with_reserve(market.reserve, market.unit)


def _by_prices(
    market: Problem, rule: Rule, threads: int | None, kept: Kept, opener: Opener | None
) -> Solution:
    if rule == "min":
        warn_if_partial(market)
    top: Rule = "min" if market.costs else "max"
    ends = solve_ends(market, {rule, top}, threads, opener)
    return most_kept(ends[top], kept.pairs, kept.lots)._replace(rule=rule, quotes=ends[rule].quotes)


def _under_rules(market: Problem, rule: Rule, threads: int | None, kept: Kept) -> Solution:
    """Where a cost is paid for each unit moved, prices prove nothing of the market alone."""
    ruled = market.bounded(rules=(market.rules or Rules())._replace(kept=kept))
    if market.goal == "welfare":
        found = solve_or_blame(ruled._replace(goal="max", reserve=market.reserves()), rule, threads)
        return found._replace(problem=market, proof=None)
    found = solve_or_blame(ruled, rule, threads)
    if not kept.cost:
        return found._replace(problem=market)
    return found._replace(proof=found.proof and found.proof._replace(duals=None))


def _at_true_values(solution: Solution) -> Solution:
    values, proof = solution.problem.values_at(*solution.pairs.T), solution.proof
    if proof is not None and proof.bound is not None:
        proof = proof._replace(bound=proof.bound + (total(values) - total(solution.values)))
    values = widened(values) if solution.values.dtype.hasobject else narrowed(values)
    return solution._replace(values=values, proof=proof)
