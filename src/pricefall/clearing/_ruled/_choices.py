"""The pairs that a solver may make, with their costs as whole numbers."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from pricefall._model import (
    Array,
    Indices,
    Kept,
    Mask,
    Problem,
    Rules,
    Tally,
    added_up,
    exact_places,
    present,
    widened,
    within_reach,
)


class Scale(NamedTuple):
    """Turns values into costs to be made least, less any limits.

    Attributes:
        factor: 1 where the values are whole numbers of a fitting size.
        ceiling: A cost that no best assignment pays. Greater ones are cut down to it.
        top: The greatest size of a cost, before the factor.
        lowest: The least cost, likewise.
    """

    market: Problem
    factor: float
    ceiling: float
    top: float
    lowest: float

    @classmethod
    def of(cls, market: Problem, ceiling: float = math.inf) -> "Scale":
        """No sum along a path through the network may overflow."""
        stored, sign = market.stored().ravel(), 1 if market.costs else -1
        ends = _ends(stored)
        if not all(-(2.0**63) < end < math.inf for end in ends):
            ends = _ends(stored[present(stored) & (stored != np.inf)])
        limits = _ends(market.reserves())
        costs = [sign * (end - limit) for end in ends for limit in limits]
        top = max(min(max(costs), ceiling), -min(costs)) + (market.rules or Rules()).change_cost
        most = 2.0 ** min(58 - (sum(market.shape) + 1).bit_length(), 48)
        if market.exact and top <= most:
            return cls(market, 1, ceiling, top, min(costs))
        factor = 2.0 ** min(math.frexp(most)[1] - math.frexp(top or 1)[1] - 1, 1000)
        if not market.exact and stored.size < 1e6:  # So that 0.1 and 0.2 tie with 0.3.
            floats = np.append(stored[np.isfinite(stored)], market.reserves()).astype(np.float64)
            if (places := exact_places(floats[sign * floats < ceiling])) is not None:
                factor = min(10.0**places, factor)
        return cls(market, factor, ceiling, top, min(costs))

    @property
    def exact(self) -> bool:
        return self.market.exact and self.factor == 1

    def costs(self, values: Array, goods: Indices) -> Indices:
        if not self.market.exact:
            values = values.astype(np.float64)
        elif not self.exact or self.ceiling < math.inf:
            values = widened(values)
        net = (values - self.market.reserves()[goods]) * (1 if self.market.costs else -1)
        return self.whole(net if self.ceiling == math.inf else np.minimum(net, self.ceiling))

    def whole(self, amounts: Array) -> Indices:
        if self.exact and amounts.dtype.kind != "f":
            return amounts.astype(np.int64)
        return np.asarray(np.rint(amounts.astype(np.float64) * self.factor), np.int64)

    def units(self, whole: Array) -> Array:
        """Back in the market's unit."""
        return whole if self.exact else whole / self.factor


def _ends(units: Array) -> tuple[float, float]:
    if not units.size:
        return 0.0, 0.0
    least, most = (np.fmin, np.fmax) if units.dtype.kind == "f" else (np.minimum, np.maximum)
    return float(least.reduce(units)), float(most.reduce(units))


def _limit_is_firm(market: Problem) -> bool:
    """A pair past its limit may be made for a minimum, but not just to make others' shares less."""
    tallies = (market.rules or Rules()).tallies
    needy = market.has_minimums or any((each.least > 0).any() for each in tallies)
    return not (market.unlimited or needy) and any(each.share is not None for each in tallies)


class Choices(NamedTuple):
    """Each field has an entry for each pair. With quantities, the lots of an earlier pair are a
    second entry.

    Attributes:
        costs: Less any cost of change, for an earlier pair.
        least: In lots, as is `most`.
        own: The costs as they are.
        old: Whether it is an earlier pair.
    """

    buyers: Indices
    goods: Indices
    costs: Indices
    least: Indices
    most: Indices
    own: Indices
    old: Array

    @classmethod
    def of(cls, scale: Scale, buyers: Indices, goods: Indices, values: Array) -> "Choices":
        """Less any pairs that are not allowed."""
        market, width = scale.market, len(scale.market.goods)
        rules, keys = market.rules or Rules(), buyers * width + goods
        kept = present(values) & (values != np.inf) & ~np.isin(keys, rules.forbidden @ [width, 1])
        if _limit_is_firm(market):
            limits = market.reserves()[goods]
            fixed = np.isin(keys, rules.fixed @ [width, 1])
            kept &= fixed | (values < limits if market.costs else values > limits)
        buyers, goods, most = buyers[kept], goods[kept], np.ones(int(kept.sum()), np.int64)
        if market.bulk:
            supply, quota = within_reach(market.supplies(), market.quotas())
            most = np.minimum(supply[goods], quota[buyers]) + 1  # So that it never binds.
        least = np.isin(keys[kept], rules.fixed @ [width, 1]).astype(np.int64)
        costs = scale.costs(values[kept], goods)
        found = cls(buyers, goods, costs, least, most, costs, np.zeros(len(costs), bool))
        return found if rules.kept is None else found._with_old(scale, rules.kept)

    def _with_old(self, scale: Scale, kept: Kept) -> "Choices":
        lots = lots_in(self, kept.pairs, kept.lots, scale.market)
        less = self.costs - (lots > 0) * scale.whole(np.array(kept.cost))
        marked = self._replace(costs=less, old=lots > 0)
        if not scale.market.bulk:
            return marked
        return self.plus(marked._replace(most=np.minimum(lots, self.most)).some(lots > 0))

    def some(self, kept: Mask | Indices) -> "Choices":
        return Choices(*(each[kept] for each in self))

    def plus(self, more: "Choices") -> "Choices":
        return Choices(*map(np.concatenate, zip(self, more, strict=True)))

    def only(self, kept: Mask) -> "Choices":
        """The same pairs, of which the others may not be made."""
        return self._replace(most=self.most * kept)


def lots_in(choices: Choices, pairs: Indices, lots: Indices, market: Problem) -> Indices:
    """Of sorted pairs, as an entry for each choice."""
    width = len(market.goods)
    keys, wanted = pairs @ [width, 1], choices.buyers * width + choices.goods
    places = np.searchsorted(keys, wanted)
    return np.asarray(
        np.where(np.append(keys, -1)[places] == wanted, np.append(lots, 0)[places], 0)
    )


def total_of(weights: Array, lots: Indices) -> int:
    """Exactly."""
    made = np.flatnonzero(lots)
    return sum(map(int.__mul__, weights[made].tolist(), lots[made].tolist()))


def sums_of(tally: Tally, buyers: Indices, goods: Indices, lots: Indices) -> tuple[Indices, Array]:
    """The cells that have any of these pairs, and what each comes to."""
    inside = (cells := tally.cells(buyers, goods)) >= 0
    found, codes = np.unique(cells[inside], return_inverse=True)
    if tally.count != "pairs":
        traders = (buyers if tally.count == "buyers" else goods)[inside]
        return found, np.bincount(np.unique(np.stack([codes, traders]), axis=1)[0])
    if tally.weight is not None:
        lots = widened(tally.weights(buyers, goods)) * widened(lots)
    return found, added_up(codes, lots[inside], len(found))


def all_hold(tallies: Iterable[Tally], choices: Choices, lots: Indices) -> bool:
    """In exact arithmetic."""
    if (lots < choices.least).any() or (lots > choices.most).any():
        return False
    made = np.flatnonzero(lots)
    pairs = choices.buyers[made], choices.goods[made]
    for tally in tallies:
        cells, sums = sums_of(tally, *pairs, lots[made])
        least, most = tally.bounds(cells)
        if (sums < least).any() or (sums > most).any() or not np.isin(tally.needy(), cells).all():
            return False
        if tally.share is not None:
            part, whole = tally.share
            most_share = part * total_of(tally.weights(*pairs), lots[made])
            empty = [0] * (len(cells) < math.prod(tally.shape))
            if max([*sums.tolist(), *empty]) * whole > most_share:
                return False
    return True
