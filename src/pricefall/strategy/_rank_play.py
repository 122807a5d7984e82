"""Equilibria where a bid is one number, by fictitious play on ever finer cells of scores.

The state is each kind's distribution of scores, which `cpp/strategy/play.hpp` moves towards that of
the best replies. A higher value never bids less, so the distribution is the strategy: the bidder at
a quantile of the values bids the same quantile of the scores. A value with a chance of its own
covers a range of quantiles, and so mixes over a range of bids.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from pricefall import _kernel
from pricefall._model import Array
from pricefall.strategy._priors import Sampler
from pricefall.strategy._ranks import Ladder
from pricefall.strategy._strategies import Mixed, Settled

STAGES, SPARE_STAGES = 5, 2
GAIN = 2  # The bias of a stage is about so many times that of the next.
_FIRST_CELLS = 24  # They double with each stage.
_QUANTILES, _KNOTS = 1 << 16, 1024
_MOVES_A_STEP = 160  # In the last stage, for two kinds. Each earlier stage has a third as many.
_TURNOVERS = 28  # How many times over a stage replaces the record.
_BURSTS = 28  # The second half of them is averaged.
_LEAST_ATOM, _AROUND_AN_ATOM = 0.05, np.array([-4, -1, -0.25, 0, 0.25, 1, 4])
_RARE = 1e-5  # Scores that win less than this share of the clicks get fewer cells.
_FEWER_FOR_LOSERS = 2


@dataclass(frozen=True, eq=False)
class _Distribution:
    """The share of a kind's values, in scores, that is under each knot."""

    knots: Array
    shares: Array

    @classmethod
    def of(cls, quantiles: Array) -> "_Distribution":
        """Keeps a few: more towards the ends, and those around each atom and each wide gap."""
        count, absent = len(quantiles), np.count_nonzero(quantiles == -np.inf)
        if absent == count:
            return cls(np.zeros(1), np.ones(1))
        along = (1 - np.cos(np.linspace(0, np.pi, _KNOTS))) / 2
        kept = absent + np.rint(along * (count - 1 - absent)).astype(int)
        chosen = np.unique(quantiles[kept])
        first, end = np.searchsorted(quantiles, chosen), np.searchsorted(quantiles, chosen, "right")
        atom = end - first > 1
        gaps = np.argsort(np.diff(quantiles[absent:]))[-8:] + absent
        places = np.unique(
            np.concatenate([first, end - 1, first[atom] - 1, end[atom], gaps, gaps + 1])
        )
        places = places[(places >= absent) & (places < count)]
        knots, shares = quantiles[places], (places + 0.5) / count
        shares[:-1][knots[1:] == knots[:-1]] -= 0.5 / count
        shares[1:][knots[1:] == knots[:-1]] += 0.5 / count
        shares[0], shares[-1] = absent / count, 1
        return cls(knots, shares)

    def atoms(self) -> Array:
        """The values that are common enough to need cells of their own."""
        distinct = np.unique(self.knots)
        return np.asarray(
            distinct[self.under(distinct, "right") - self.under(distinct) > _LEAST_ATOM]
        )

    def under(self, amounts: Array, side: str = "left") -> Array:
        """With the right `side`, the share that is at most each amount."""
        after = np.searchsorted(self.knots, amounts, "left" if side == "left" else "right")
        low, high = np.maximum(after - 1, 0), np.minimum(after, len(self.knots) - 1)
        width = self.knots[high] - self.knots[low]
        along = np.divide(amounts - self.knots[low], width, np.zeros(len(low)), where=width > 0)
        return np.asarray(self.shares[low] + along * (self.shares[high] - self.shares[low]))


@dataclass(frozen=True, eq=False)
class _Bidding:
    """A rule for `Mixed`. `below` is the share of the kind's scores under each edge."""

    values: _Distribution
    edges: Array
    below: Array
    weight: float

    def __call__(self, values: Array, dice: Array) -> Array:
        own = np.nan_to_num(values[:, 0] * self.weight)
        under = self.values.under(own)
        shares = under + dice * (self.values.under(own, "right") - under)
        top = np.searchsorted(self.below, self.below[-1] - 1e-9)
        bottom = min(np.searchsorted(self.below, self.below[0] + 1e-9) - 1, top)
        scores = np.interp(shares, self.below[bottom : top + 1], self.edges[bottom : top + 1])
        return np.asarray(np.minimum(values, scores[:, None] / self.weight))


def play_ranks(
    prior: Sampler,
    ladder: Ladder,
    kinds: Sequence[int],
    steps: int,
    rng: np.random.Generator,
    report: Callable[[float], object],
) -> Iterator[Settled]:
    """The buyers' strategies after each stage. `report` is told the share of the work done."""
    members = Counter(kinds)
    counts = list(members.values())
    values = [
        _Distribution.of(prior.quantiles(kind, _QUANTILES) * ladder.weights[kind])
        for kind in members
    ]
    top = max(ladder.reserve, *(each.knots[-1] for each in values))
    knots = np.concatenate([each.knots for each in values]).clip(ladder.reserve)
    edges = np.concatenate([[ladder.reserve] * 2, np.unique(knots[knots > ladder.reserve]), [top]])
    below = np.array([each.under(edges) for each in values])
    below[:, 1], below[:, -1] = [each.under(edges[:1], "right")[0] for each in values], 1

    atoms = np.unique(np.concatenate([each.atoms() for each in values]))
    moves = steps * _MOVES_A_STEP * min(1, (200 / (ladder.work(counts) + 100 * len(counts))) ** 0.5)
    for stage in range(STAGES + SPARE_STAGES):
        finer = _cells(ladder, counts, edges, below, atoms, _FIRST_CELLS << stage)
        below = np.array([_carried(row, edges, finer) for row in below])
        edges, share = finer, 3.0 ** (stage + 1 - STAGES)
        burst, means = max(int(moves * share / _BURSTS), 1), []
        for number in range(_BURSTS):
            below, mean = _kernel.play_ranks(
                ladder.for_kernel(counts),
                edges,
                [(each.knots, each.shares) for each in values],
                below,
                burst,
                min(_TURNOVERS / (burst * _BURSTS), 0.05),
            )
            means.append(mean)
            report(share * (1 + 2 * (number + 1) / _BURSTS) / 3)
        below = np.mean(kept := means[_BURSTS // 2 :], axis=0)
        rules = (
            _Bidding(own, edges, row, float(ladder.weights[kind]))
            for kind, own, row in zip(members, values, below, strict=True)
        )
        made = {
            k: Mixed(rule, 1, int(rng.integers(1 << 62)))
            for k, rule in zip(members, rules, strict=True)
        }
        worth = [ladder.quality[kind] / ladder.weights[kind] for kind in members]
        revenues = [worth @ _sold(ladder, counts, edges, each)[1].sum(axis=1) for each in kept]
        yield Settled(tuple(made[kind] for kind in kinds), float(np.ptp(revenues)))


def _sold(ladder: Ladder, counts: list[int], edges: Array, below: Array) -> Array:
    """The clicks that each kind wins in each cell, and then its payments there."""
    middles = (edges[1:] + edges[:-1]) / 2, (below[:, 1:] + below[:, :-1]) / 2
    each = [
        size * np.diff(below[kind]) * np.array(ladder.returns(counts, *middles, kind))
        for kind, size in enumerate(counts)
    ]
    return np.stack(each, axis=1)


def _carried(below: Array, edges: Array, finer: Array) -> Array:
    """Both begin with a cell of no width, for bids of just the reserve."""
    return np.concatenate([below[:2], np.interp(finer[2:-1], edges[1:], below[1:]), [1]])


def _cells(
    ladder: Ladder, counts: list[int], edges: Array, below: Array, atoms: Array, count: int
) -> Array:
    """New edges: close where scores are common or win much, and ever further apart beyond."""
    reserve, top = edges[0], edges[-1]
    won = _sold(ladder, counts, edges, below)[0].sum(axis=0)
    won, bid = np.cumsum(np.append(0, won)), np.mean(below, axis=0)
    if top == reserve or not won[-1] > 0:
        return np.array([reserve, reserve, top])
    low = edges[max(np.searchsorted(won, _RARE * won[-1]) - 1, 0)]
    high = edges[np.searchsorted(won, (1 - _RARE) * won[-1])]
    least = max(high - low, 1e-7 * (top - reserve)) / count / 16
    inside = edges.clip(low, high)[1:]
    parts = [inside, np.interp(inside, edges[1:], bid[1:]), np.interp(inside, edges[1:], won[1:])]
    measure = sum((part - part[0]) / (np.ptp(part) or 1) for part in parts)
    found = np.interp(np.linspace(0, np.max(measure), count), measure, inside).clip(low, high)
    losing = np.interp(np.linspace(0, 1, count // _FEWER_FOR_LOSERS), bid[1:], edges[1:])
    losing = losing[losing < low]
    further = 8 * least * np.cumsum(1.3 ** np.arange(150))
    found = np.concatenate([losing, low - further, [low, high], found, high + further])
    found = np.unique(reserve + np.rint((found - reserve) / least) * least)
    # A value with a chance of its own may bid just that, and others may bid a hair more or less.
    atoms = atoms[(atoms >= low - 64 * least) & (atoms <= high + 64 * least)]
    found = np.unique(np.append(found, atoms[:, None] + least * _AROUND_AN_ATOM))
    return np.concatenate([[reserve] * 2, found[(found > reserve) & (found < top)], [top]])
