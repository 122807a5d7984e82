"""Equilibria of any small market, by smoothed fictitious play on pools of bids.

Each kind of buyer keeps a pool of bids, and for each bid a running mean of what it has won and paid
against the others' play. Surplus is linear in the buyer's values, so those means give every type's
response at once, with no grid of types. From stage to stage the pool is drawn afresh around the
bids in use and doubles, the choice among them gets sharper, and the means move more slowly.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from pricefall._model import Array
from pricefall.strategy._learner import Learner, Stage
from pricefall.strategy._mechanisms import Mechanism
from pricefall.strategy._priors import Sampler, even_shares
from pricefall.strategy._returns import is_tabulated
from pricefall.strategy._strategies import Settled

STAGES, SPARE_STAGES = 7, 1
GAIN = 1.5  # The bias of a stage is at least so many times that of the next.
_POOLS = (2048, 4096, 8192, 12288, 12288)  # In the last stage, by the number of bids that can vary.
_SMALLEST_POOL = 128
_SAMPLES_A_STEP, _FEWEST_MARKETS = 96, 8
_LENGTHENING = 1.5  # Each stage has so many times the steps of the last.
_HOT, _COLD = 0.06, 0.0015  # Temperatures, as shares of the stake.
_TURNOVERS, _MOST_PACE = 6, 0.1  # How many times over a stage replaces the means.
_STEADY = 12  # Play at a temperature under so many times the square of its pace never settles.
_MEMORY = 1 << 8  # The past steps against which a new pool is first scored.
_MIXING_IS_FINER = 5  # Buyers who mix swing wildly, so play takes so many times smaller steps.
_RUNNING_IS_SLOWER = 8, 3  # Where markets must be run, pools and samples are so much smaller.


def play_pools(
    prior: Sampler,
    mechanism: Mechanism,
    kinds: Sequence[int],
    stake: float,
    steps: int,
    rng: np.random.Generator,
    report: Callable[[float], object],
) -> Iterator[Settled]:
    """The buyers' strategies after each stage. `report` is told the share of the work done."""
    buyers, goods = prior.shape
    learners = [
        Learner(prior, mechanism, np.flatnonzero(np.equal(kinds, kind)), stake, rng)
        for kind in dict.fromkeys(kinds)
    ]
    smaller, fewer = (1, 1) if is_tabulated(mechanism, goods) else _RUNNING_IS_SLOWER
    finer = _MIXING_IS_FINER if any(each.mixes for each in learners) else 1
    # Many kinds of buyer share out the work, in part.
    share_out = len(learners) ** 0.25
    largest = int(_POOLS[goods - 1 - (1 < learners[0].space.sure <= goods)] / smaller / share_out)
    markets = _SAMPLES_A_STEP * len(learners) / (buyers * fewer * finer * share_out**2)
    batch = max(int(markets), _FEWEST_MARKETS)
    past = prior.even_markets(1024, rng)
    for each in learners:
        past[:, each.members] = each.space.shaded(past[:, each.members], 0.5)

    for number in range(STAGES + SPARE_STAGES):
        share = _LENGTHENING ** (number + 1 - STAGES)
        length = max(round(steps * share * finer), 1)
        pace = min(_TURNOVERS / length, _MOST_PACE)
        heat = max(_HOT * (_COLD / _HOT) ** (number / (STAGES - 1)), _STEADY * pace**2)
        size = max(int(largest * 2.0 ** (number + 1 - STAGES)), _SMALLEST_POOL)
        stage = Stage(size, stake * heat, pace)
        for each in learners:
            each.begin(stage, past)
        kept, stride = [], length // (_MEMORY * finer) + 1
        for step, (values, dice) in enumerate(_batches(prior, length, batch, rng), 1):
            keep = 3 * step > length  # The first third of a stage is for settling in.
            bids = _played(learners, values, dice, keep)
            kept += [bids] * (keep and (length - step) % stride == 0)
            report(share * (2 + step / length) / 3)
        past = np.concatenate(kept)
        settled = {int(each.members[0]): each.settled() for each in learners}
        yield Settled(tuple(settled[kind] for kind in kinds))


def _played(learners: list[Learner], values: Array, dice: Array, keep: bool) -> Array:
    bids, goods = np.empty(values.shape), values.shape[2]
    for each in learners:
        own = values[:, each.members].reshape(-1, goods)
        made = each.bids(own, dice[:, each.members].ravel(), keep)
        bids[:, each.members] = made.reshape(len(values), -1, goods)
    for each in learners:
        each.learn(bids, keep)
    return bids


def _batches(
    prior: Sampler, count: int, size: int, rng: np.random.Generator
) -> Iterator[tuple[Array, Array]]:
    """Values and dice. They are drawn many at a time, since SciPy is slow to call."""
    buyers, goods = prior.shape
    at_once = max((1 << 14) // size, 1)
    for first in range(0, count, at_once):
        some = min(at_once, count - first)
        shares = even_shares(some * size, (buyers, goods + 1), rng)
        values = prior.markets(shares[:, :, :-1])
        yield from zip(np.split(values, some), np.split(shares[:, :, -1], some), strict=True)
