"""Regret in any market: a search for each type's best bid, against samples of the others."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pricefall._model import Array
from pricefall.strategy._mechanisms import Mechanism
from pricefall.strategy._priors import Sampler, even_shares
from pricefall.strategy._rank_regret import DeviationGains
from pricefall.strategy._returns import (
    Returns,
    is_tabulated,
    own_surpluses,
    returns_against,
    surpluses,
)
from pricefall.strategy._space import BidSpace
from pricefall.strategy._strategies import Strategy, all_bids, bids_of

_WIDE = (0.3, 0.2, 0.12, 0.08, 0.05)  # Each round's step, as a share of the range of bids.
_CLOSE = (0.06, 0.04, 0.03, 0.02, 0.015, 0.01)
_MOST_VALUES = 1 << 23


class _Effort(NamedTuple):
    """The bids tried in each round from each start, and two multiples of `samples`."""

    tries: int
    refining: int
    scoring: int


_TABULATED, _BY_RUNNING = _Effort(12, 12, 16), _Effort(1, 1, 3)


class Search:
    """The best of many noisy scores is too good, so no sample serves two purposes."""

    def __init__(
        self,
        prior: Sampler,
        mechanism: Mechanism,
        profile: Sequence[Strategy],
        samples: int,
        rng: np.random.Generator,
    ) -> None:
        self._prior, self._mechanism, self._profile, self._rng = prior, mechanism, profile, rng
        buyers, goods = prior.shape
        self._effort = _TABULATED if is_tabulated(mechanism, goods) else _BY_RUNNING
        most = max(_MOST_VALUES // (buyers * goods), samples)
        self._values = prior.even_markets(1024, rng)
        self._samples = []
        for multiple in (1, self._effort.refining, self._effort.refining, self._effort.scoring):
            shares = even_shares(min(multiple * samples, most), (buyers, goods + 1), rng)
            bids = all_bids(profile, prior.markets(shares[:, :, :-1]), shares[:, :, -1])
            self._samples.append((bids, rng.random(bids.shape)))

    def gains(self, buyer: int, types: int) -> DeviationGains:
        rng, space = self._rng, BidSpace.of(self._mechanism, buyer, self._values, self._rng)
        rough, fine, judging, scoring = (
            returns_against(self._mechanism, buyer, *sample) for sample in self._samples
        )
        own = self._prior.even_types(buyer, types, rng)
        usual = bids_of(self._profile[buyer], own, rng.random(types), buyer)
        rivals = self._samples[0][0].reshape(-1, own.shape[1])
        outbids = space.tidied(rivals[rng.integers(len(rivals), size=types)] + 1e-6 * space.scales)
        afar = np.vstack([space.scattered(np.vstack([own, own]), rng), outbids, own])
        starts = [_best_of(options, own, rough) for options in (usual, afar)]
        if self._effort.tries > 1:
            starts.append(space.scattered(own, rng))
        found = [self._climbed(start, own, space, rough, _WIDE) for start in starts]
        best = _chosen(np.array(found), own, fine)
        found = [self._climbed(start, own, space, fine, _CLOSE) for start in (best, usual)]
        finalists = np.array([usual, *found, _best_of(np.vstack(found), own, fine)])
        hopes = own_surpluses(own, finalists, judging)
        better = finalists[hopes.argmax(axis=0), np.arange(types)]
        gains = np.subtract(*own_surpluses(own, np.array([better, usual]), scoring))
        mean = max(float(gains.mean()), 0.0)
        return DeviationGains(
            mean, max(float(gains[(hopes.max(axis=0) - hopes[0]).argmax()]), mean)
        )

    def _climbed(
        self, bids: Array, own: Array, space: BidSpace, returns: Returns, steps: Sequence[float]
    ) -> Array:
        """Each round keeps the best of: the bid, some near it, and the last round's way again."""
        tries, types = self._effort.tries, np.arange(len(own))
        scores, onward = own_surpluses(own, bids[None], returns)[0], space.tidied(bids)
        for step in steps:
            options = space.near(np.broadcast_to(bids, (tries, *bids.shape)), step, self._rng)
            options[:, np.isnan(own)] = np.nan
            if tries > 1:
                options[0] = onward
            tried = own_surpluses(own, options, returns)
            ranked = options[np.argsort(-tried, axis=0), types]
            moved = np.where((tried.max(axis=0) > scores)[:, None], ranked[0], bids)
            # The better tries together show the slope more surely than the best one does.
            slope = np.nan_to_num(ranked[: -(-tries // 3)] - bids).mean(axis=0)
            bids, onward = moved, space.tidied(moved + slope)
            scores = np.maximum(scores, tried.max(axis=0))
        return bids


def _best_of(options: Array, own: Array, returns: Returns) -> Array:
    """For each type, the best of bids that are open to all."""
    chosen = options[surpluses(own, returns(options)).argmax(axis=1)]
    return np.where(np.isnan(own), np.nan, chosen)


def _chosen(options: Array, own: Array, returns: Returns) -> Array:
    return np.asarray(
        options[own_surpluses(own, options, returns).argmax(axis=0), np.arange(len(own))]
    )
