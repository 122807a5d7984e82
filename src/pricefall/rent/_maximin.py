"""The envy-free rents that make the worst-off best off. All amounts are exact, in one unit.

Each person holds a room of an efficient assignment and keeps a *surplus*, its value less its rent.
No envy means that each surplus is at least another's plus a constant, so any lower bounds on the
surpluses have a least way of being met. Raising a common lower bound until the rents add up gives
the answer: no other division meets a higher one.
"""

import math
from bisect import bisect_left
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from pricefall._model import (
    FLOAT,
    NO_BID,
    Array,
    Indices,
    Mask,
    Problem,
    magnitude,
    objects,
    present,
    total,
    widened,
)
from pricefall._text import figure, listing
from pricefall.clearing import solve
from pricefall.errors import InfeasibleError


class Division(NamedTuple):
    """Each person's room, and each room's rent."""

    rooms: Indices
    rents: Array


def maximin(market: Problem, rent: int, budgets: Array) -> Division:
    """`market` is square, and its goal is "max". A budget may be infinite."""
    best = solve(market, "max")
    rooms, tops = best.pairs[:, 1], widened(best.prices)
    rents = tops - Fraction(sum(tops) - rent, len(rooms))
    if (rents >= 0).all() and (rents[rooms] <= budgets).all():
        return Division(rooms, rents)
    values = widened(market.dense())
    leads = _leads(values[:, rooms])
    surplus = widened(best.values) - tops[rooms]
    rooms = _most_affordable(values - tops == surplus[:, None], leads, rooms, tops, budgets)
    own = values[np.arange(len(rooms)), rooms]
    least, spare = (leads + (own - budgets)).max(axis=1), sum(own) - rent
    if total(least) > spare:
        payable = figure(market.unit.number(total(own - least)))
        tight = [market.buyers[k] for k in np.flatnonzero(least == own - budgets).tolist()]
        raise InfeasibleError(
            f"without envy, these budgets can pay a rent of {payable} at most; "
            f"those that hold it down are of {listing(tight)}"
        )
    most = (own[:, None] - leads).min(axis=0)
    if (least > most).any() or total(most) < spare:
        most = np.full(len(rooms), math.inf, object)
    rents[rooms] = own - _levelled(leads, least, most, spare)
    return Division(rooms, rents)


def _leads(values: Array) -> Array:
    """By how much each person's surplus must exceed each other's, when person k holds room k. These
    are longest paths, by Floyd and Warshall's method."""
    leads = values - values.diagonal()
    if quick := magnitude(leads) * len(leads) < 2**52:
        leads = leads.astype(np.float64)
    for k in range(len(leads)):
        leads = np.maximum(leads, leads[:, k, None] + leads[k])
    return widened(np.where(present(leads), leads, NO_BID).astype(np.int64)) if quick else leads


def _most_affordable(
    liked: Mask, leads: Array, rooms: Indices, rents: Array, budgets: Array
) -> Indices:
    """People whose surpluses are tied to each other may be able to swap rooms. Their rents move
    together, so the best swap is the one in which the greatest excess over a budget is least."""
    rooms = rooms.copy()
    circles = np.asarray(leads + leads.T == 0, bool).argmax(axis=1)
    for circle in np.flatnonzero(np.bincount(circles) > 1):
        people = np.flatnonzero(circles == circle)
        theirs = rooms[people]
        excess = rents[theirs] - budgets[people, None]
        rooms[people] = theirs[_bottleneck(excess, liked[np.ix_(people, theirs)])]
    return rooms


def _bottleneck(costs: Array, allowed: Mask) -> Indices:
    def pairs_within(level: object) -> Indices:
        table = np.where(allowed & np.asarray(costs <= level, bool), 0.0, np.nan)
        return solve(Problem.numbered(table, FLOAT)).pairs

    levels = sorted(set(costs[allowed].tolist()))
    enough = bisect_left(levels, len(costs), key=lambda level: len(pairs_within(level)))
    return pairs_within(levels[enough])[:, 1]


def _levelled(leads: Array, least: Array, most: Array, spare: int) -> Array:
    """The least surpluses over a level, or `most` where that is lower, which add up to `spare`."""

    def at(level: Any) -> Array:
        return np.asarray(np.maximum((leads + np.minimum(most, level)).max(axis=1), least))

    stops = sorted(set(most.tolist()))
    stop = stops[bisect_left(stops[:-1], spare, key=lambda level: sum(at(level)))]
    # Under that stop, each surplus is the greater of a constant and the level plus a constant.
    free = np.asarray(most >= stop, bool)
    fixed = np.maximum((leads[:, ~free] + most[~free]).max(axis=1, initial=-math.inf), least)
    above = leads[:, free].max(axis=1)
    starts = objects(
        [math.inf if b == -math.inf else a - b for a, b in zip(fixed, above, strict=True)]
    )
    order = np.argsort(starts, kind="stable")
    level = min(
        Fraction(spare - sum(above[order[:count]]) - sum(fixed[order[count:]]), count)
        for count in range(1, len(order) + 1)
        if starts[order[count - 1]] < math.inf
        and (count == len(order) or starts[order[count]] > -math.inf)
    )
    return at(level)
