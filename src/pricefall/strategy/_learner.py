"""What one kind of buyer keeps and learns in fictitious play on a pool of bids."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pricefall._model import Array, Indices
from pricefall.strategy._mechanisms import Mechanism
from pricefall.strategy._priors import Sampler, even_shares
from pricefall.strategy._response import Response, atoms_of, quick_order
from pricefall.strategy._returns import returns_against, surpluses
from pricefall.strategy._space import BidSpace
from pricefall.strategy._strategies import Mixed, Strategy

_NEIGHBOURS = 3  # The temperature stays high enough for a choice to spread over so many bids.
_MOST_CHEAP = 16
# The temperature of a type with nothing to gain is this share of the usual one, which for this is
# taken as at most so many times the stage's.
_COLDEST, _MOST_WARMING = 0.4, 5
_LEAST_ATOM = 1 / 200
_STEADY = 0.4  # With atoms, it stays above this share of what one step can change a surplus by.
_AHEAD = 3  # With atoms, buyers look so many steps ahead, and else one.
_SMALL_MOVE, _LARGE_MOVE = 0.025, 0.15
_SHARES = (0.5, 0.85, 0.95)  # Where each source of new bids ends: see `_drawn_around`.
_PLAYED = 3  # One in so many starts from a bid of past play, to fill the gaps that swings leave.
_EVENING = 16  # Bids of one number are picked evenly from so many times as many.


class Stage(NamedTuple):
    """The size of the pools, the least temperature, and the weight of a step."""

    size: int
    temperature: float
    pace: float


class Learner:
    """The buyers who are in one position.

    Attributes:
        mixes: Whether any of their types has a chance of its own.
    """

    def __init__(
        self,
        prior: Sampler,
        mechanism: Mechanism,
        members: Indices,
        stake: float,
        rng: np.random.Generator,
    ) -> None:
        self.members, self._first = members, int(members[0])
        self._prior, self._mechanism, self._stake, self._rng = prior, mechanism, stake, rng
        self.space = BidSpace.of(mechanism, self._first, prior.even_markets(2048, rng), rng)
        self._types = prior.even_types(self._first, 4096, rng)
        self._atoms = atoms_of(self._types, _LEAST_ATOM)
        self.mixes = len(self._atoms) > 0
        self._settled: Response | None = None

    def begin(self, stage: Stage, past: Array) -> None:
        """Draws a new pool, and scores it against past markets."""
        pool = self._new_pool(stage.size, past[:, self.members])
        returns = self._scored(pool, past)
        order = quick_order(returns)
        pool, returns = pool[order], returns[order]
        cheap = np.flatnonzero(self.space.cheap(pool))
        barest = np.flatnonzero(~(pool > self.space.reserves).any(axis=1))
        cheap = np.union1d(cheap[:: len(cheap) // _MOST_CHEAP + 1], barest)
        least = (
            _STEADY * stage.pace * self.space.scales.max()
            if self.mixes
            else self._gap(returns, cheap)
        )
        temperature = max(stage.temperature, least)
        middle = np.nan_to_num(self._types).mean(axis=0)
        self._response = Response(
            self.space,
            pool,
            returns,
            cheap,
            temperature,
            _COLDEST * min(temperature, _MOST_WARMING * stage.temperature),
            self._stake,
            middle,
            self._atoms,
        )
        self._pace, self._returns, self._last = stage.pace, returns, returns
        self._sums, self._kept = np.zeros(returns.shape), 0
        self._habits = np.zeros((len(self._atoms), len(pool)))

    def bids(self, values: Array, dice: Array, keep: bool) -> Array:
        """Responding to where the means are heading damps the cycles that responses run in."""
        lead = self._pace * (_AHEAD if self.mixes else 1)
        ahead = self._returns + lead * (self._last - self._returns)
        bids, atom, picks = replace(self._response, returns=ahead).bids(values, dice)
        if keep and self.mixes:
            np.add.at(self._habits, (atom[atom >= 0], picks[atom >= 0]), 1)
        return bids

    def learn(self, markets: Array, keep: bool) -> None:
        self._last = self._scored(self._response.pool, markets)
        self._returns = self._returns + self._pace * (self._last - self._returns)
        if keep:
            self._sums += self._returns
            self._kept += 1

    def settled(self) -> Strategy:
        """The response to the mean of the returns that were kept."""
        self._settled = replace(
            self._response, returns=self._sums / self._kept, habits=self._habits.cumsum(axis=1)
        )
        return Mixed(self._settled, self._prior.shape[1], int(self._rng.integers(1 << 62)))

    def _scored(self, pool: Array, markets: Array) -> Array:
        """Each member's rivals are a sample for all of them."""
        seats = np.tile(np.arange(markets.shape[1]), (len(self.members), 1))
        seats[np.arange(len(seats)), self.members] = self._first
        seats[:, self._first] = self.members
        bids = markets[:, seats].reshape(-1, *markets.shape[1:])
        luck = self._rng.random(bids.shape)
        return returns_against(self._mechanism, self._first, bids, luck)(pool)

    def _gap(self, returns: Array, cheap: Indices) -> float:
        """The temperature at which a type with something to gain spreads over its best few bids."""
        scores = surpluses(self._types[:128], returns)
        ranked = np.sort(scores, axis=1)
        gains = ranked[:, -1] - scores[:, cheap].max(axis=1)
        gaps = ranked[:, -1] - ranked[:, -min(_NEIGHBOURS, len(returns))]
        keen = gains > gains.mean() / 2
        return float(np.median(gaps[keen] / gains[keen])) * self._stake if keen.any() else 0.0

    def _new_pool(self, size: int, played: Array) -> Array:
        space, goods = self.space, self._prior.shape[1]
        evening = _EVENING if goods == 1 else 1
        shares = even_shares(size * evening, (goods,), self._rng)
        shares = (shares + np.sin(np.pi / 2 * shares) ** 2) / 2  # Rare types need bids too.
        types = self._prior.types(self._first, shares.clip(1e-9, 1 - 1e-9))
        pool = space.scattered(types, self._rng)
        if self._settled is not None:
            pool = self._drawn_around(self._settled, types, played.reshape(-1, goods), pool)
        if evening > 1:
            pool = np.sort(pool, axis=0)[evening - 1 :: evening]
        least = np.array([space.reserves, np.where(space.optional, np.nan, space.reserves)])
        pool = np.vstack([least, pool])
        return pool[np.unique(np.nan_to_num(pool, nan=-np.inf), axis=0, return_index=True)[1]]

    def _drawn_around(self, old: Response, types: Array, played: Array, afar: Array) -> Array:
        """The bids in use, moved in the directions in which the choice is unsure, or a little, or
        far; and a few from anywhere."""
        rng, count = self._rng, len(types)
        used, warm = old(types, rng.random(count)), replace(old, temperature=2 * old.temperature)
        used[::_PLAYED] = played[rng.integers(len(played), size=len(used[::_PLAYED]))]
        one, other = (old.pool[warm.choices(types, rng.random(count))[1]] for _ in range(2))
        sources = [
            self.space.tidied(used + np.nan_to_num(one - other) * rng.uniform(0, 0.7, (count, 1))),
            self.space.near(used, _SMALL_MOVE, rng),
            self.space.near(used, _LARGE_MOVE, rng),
        ]
        dice = rng.random((count, 1))
        return np.select([dice < share for share in _SHARES], sources, afar)
