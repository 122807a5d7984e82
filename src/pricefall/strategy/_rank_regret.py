"""Regret where a bid is one number: against every other bid at once, and with a bound.

Each kind of bidder's scores are tabulated at evenly spaced quantiles of their values. The share of
a kind's scores under any amount is then known to within a *slack*: one entry for each stretch over
which the bids only rise or only fall. A bidder's payoff varies by at most twice their stake as one
rival's score runs through its range, so the slack moves an expected payoff by at most twice the
stake times the slack. That holds for the best bid and for the usual one, and bids between two
entries add half as much again.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pricefall._model import Array
from pricefall.strategy._priors import Sampler
from pricefall.strategy._ranks import Ladder, best_replies, places_in_runs, scores_of, shares_under
from pricefall.strategy._strategies import Strategy, bids_of

MOST_WORK = 30_000
_MOST_SCORES = 1 << 17
_ERRORS_PER_SLACK = 5
_RISK = 1e-9  # That bids which turn all the time stray further than independent draws allow.


class DeviationGains(NamedTuple):
    mean: float
    worst: float
    bound: float | None = None


class _Table(NamedTuple):
    """One kind's values in order, and the score of each. -inf stands for none."""

    values: Array
    scores: Array
    slack: float


def rank_gains(
    prior: Sampler,
    ladder: Ladder,
    profile: Sequence[Strategy],
    kinds: Sequence[int],
    types: int,
    count: int,
) -> Iterator[DeviationGains]:
    """For each kind, from `count` quantiles. The worst gain is of `types` of them."""
    counts = Counter(kinds)
    tables = [_tabulated(prior, ladder, profile[kind], kind, count) for kind in counts]
    pooled = np.sort(np.concatenate([table.scores for table in tables]))
    pooled, step = pooled[pooled > -np.inf], -(-count * len(tables) // _MOST_SCORES)
    scores = np.concatenate([[ladder.reserve], pooled[::step], pooled[-1:]])
    below = np.array([shares_under(np.sort(table.scores), scores) for table in tables])
    slacks = np.array([table.slack for table in tables]) + step / count
    lowest = np.repeat([table.scores.min() for table in tables], list(counts.values()))
    base = np.sort(lowest)[: -len(ladder.ctrs)].max(initial=ladder.reserve)

    for number, (kind, table) in enumerate(zip(counts, tables, strict=True)):
        clicks, payments = ladder.returns(list(counts.values()), scores, below, number)
        values = np.where(table.values > -np.inf, table.values, 0)
        best = np.where(table.values > -np.inf, _best(values, clicks, payments), 0)
        usual = values * _at(table.scores, scores, clicks) - _at(table.scores, scores, payments)
        worth = ladder.quality[kind] / ladder.weights[kind]
        gains = worth * np.maximum(best - usual, 0)
        stakes = worth * ladder.ctrs[0] * (np.maximum(table.scores, values) - base).clip(0)
        slack = slacks @ list(counts.values()) - slacks[number]
        margin = _ERRORS_PER_SLACK * slack * stakes.mean() + slacks[number] * gains.max()
        some = gains[((np.arange(types) + 0.5) * count / types).astype(int)]
        mean = float(gains.mean())
        yield DeviationGains(mean, max(float(some.max()), mean), mean + float(margin))


def _tabulated(prior: Sampler, ladder: Ladder, strategy: Strategy, kind: int, count: int) -> _Table:
    values = prior.quantiles(kind, count)
    types = np.where(values > -np.inf, values, np.nan)[:, None]
    bids = bids_of(strategy, types, places_in_runs(values), kind)[:, 0]
    scores = scores_of(bids, ladder.weights[kind], ladder.reserve, -np.inf)
    moves = (scores[1:] > scores[:-1])[scores[1:] != scores[:-1]]
    stretches = 1 + np.count_nonzero(moves[1:] != moves[:-1])
    slack = min(stretches / count, np.sqrt(np.log(2 / _RISK) / (2 * count)))
    return _Table(values * ladder.weights[kind], scores, float(slack))


def _best(values: Array, clicks: Array, payments: Array) -> Array:
    corners, starts = best_replies(clicks, payments)
    chosen = np.searchsorted(starts, values)
    return np.asarray(
        values * np.append(0, clicks[corners])[chosen] - np.append(0, payments[corners])[chosen]
    )


def _at(own: Array, scores: Array, amounts: Array) -> Array:
    """The amounts at other scores, averaged over the places among ties."""
    distinct, codes, sizes = np.unique(scores, return_inverse=True, return_counts=True)
    return np.asarray(np.interp(own, distinct, np.bincount(codes, amounts) / sizes, left=0))
