"""Markets in which a bid is one number, and the highest scores win: one good, or ranked slots.

There, what a bid wins and pays follows from the distributions of the rivals' scores, with no
sampling. A bidder's values are counted in scores too, as value times weight.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pricefall import _kernel
from pricefall._model import Array, Indices
from pricefall.positions import POSITION_RULES, PositionRule, read_ctrs
from pricefall.strategy._mechanisms import (
    NUDGE,
    Clearing,
    Mechanism,
    Positions,
    factors_of,
    largest_of,
    reserves_of,
)


class Ladder(NamedTuple):
    """The rules of such a market.

    Attributes:
        ctrs: The rates of the slots, best first. Only the first unfilled one bears on a price.
        quality: The factor on each bidder's clicks.
        weights: The factor that makes each bid a score.
    """

    rule: PositionRule
    ctrs: Array
    reserve: float
    quality: Array
    weights: Array

    def for_kernel(self, counts: Sequence[int]) -> tuple[int, Array, Indices]:
        ctrs = np.ascontiguousarray(self.ctrs[: sum(counts) + 1])
        return POSITION_RULES.index(self.rule), ctrs, np.array(counts, np.int64)

    def work(self, counts: Sequence[int]) -> float:
        """The steps that it takes to find every kind's returns at one score."""
        steps = float(sum(counts) * len(self.ctrs))
        if self.rule == "gsp":  # It goes through the ways of filling the slots above.
            ways = np.ones(1)
            for count in counts:
                ways = np.convolve(ways, np.ones(count + 1))[: len(self.ctrs)]
                steps += (count + 2) * ways.sum()
        return len(counts) * steps

    def returns(
        self, counts: Sequence[int], scores: Array, below: Array, kind: int
    ) -> tuple[Array, Array]:
        """The mean clicks and payment of each score, for a bidder of one kind.

        `counts` are the bidders of each kind, and `below` has a row for each: the chance that one
        of them ranks under each score. The scores rise from the reserve.
        """
        scores, below = np.ascontiguousarray(scores), np.ascontiguousarray(below)
        clicks, rebates = _kernel.rank_returns(self.for_kernel(counts), scores, below, kind)
        return clicks, scores * clicks - rebates


def ladder_of(mechanism: Mechanism, shape: tuple[int, ...]) -> Ladder | None:
    """None for any other market. `shape` ends in the numbers of buyers and of goods."""
    if shape[-1] != 1:
        return None
    if type(mechanism) is Positions:
        ctrs = -np.sort(-read_ctrs(mechanism.ctrs))[: shape[-2] + 1]
        factors = factors_of(mechanism, shape[:-1])
        return Ladder(mechanism.mechanism, ctrs, float(mechanism.reserve), *factors)
    if type(mechanism) is Clearing:
        rule: PositionRule = "max" if mechanism.prices == "max" else "vcg"
        ones = np.broadcast_to(1.0, shape[:-1])
        return Ladder(rule, np.ones(1), float(reserves_of(mechanism, shape)[0]), ones, ones)
    return None


def scores_of(bids: Array, weights: Array, reserve: float, losing: float = np.nan) -> Array:
    """`losing` stands for those that cannot win."""
    scores = bids * weights
    valid = scores >= reserve - NUDGE * largest_of(scores)
    return np.where(valid, np.maximum(scores, reserve), losing)


def places_in_runs(ordered: Array) -> Array:
    """Spreads equal entries evenly over the interval from 0 to 1."""
    first, end = np.searchsorted(ordered, ordered), np.searchsorted(ordered, ordered, "right")
    return np.asarray((np.arange(len(ordered)) - first + 0.5) / (end - first))


def shares_under(own: Array, scores: Array) -> Array:
    """Both are in order. A score that is listed once beats half of its ties; one that is listed
    many times stands for as many places in the draw among them."""
    under, upto = np.searchsorted(own, scores), np.searchsorted(own, scores, "right")
    return np.asarray((under + (upto - under) * places_in_runs(scores)) / len(own))


def best_replies(clicks: Array, payments: Array) -> tuple[Indices, Array]:
    """The scores that are best for some value, and the value from which each one is.

    These are the corners of the lower convex hull of the returns, and its slopes. Below the first
    value, staying out is best.
    """
    from scipy.optimize import isotonic_regression

    reached = np.maximum.accumulate(np.append(0, clicks))
    rising = np.flatnonzero(np.diff(reached) > 1e-13 * reached[1:] + 1e-200)
    if not len(rising):
        return rising, np.zeros(0)
    more = np.diff(clicks[rising], prepend=0)
    fit = isotonic_regression(np.diff(payments[rising], prepend=0) / more, weights=more)
    corners = np.asarray(fit.blocks[1:]) - 1
    return rising[corners], fit.x[corners]
