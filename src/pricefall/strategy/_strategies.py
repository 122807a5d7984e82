"""Strategies: functions from values to bids, both of shape (markets, goods)."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from pricefall._model import Array, Floats
from pricefall._text import counted, quote
from pricefall.errors import MarketError

Strategy = Callable[[Array], Floats]
Strategies = Strategy | Sequence[Strategy | None]


class Settled(NamedTuple):
    """Each buyer's strategy after a stage of play, and the range that the revenue swung over."""

    strategies: tuple[Strategy, ...]
    swing: float = 0.0


class Mixed:
    """A strategy that may bid at random. Its `rule` takes values, and a die on [0, 1) for each row.

    Called by itself it throws new dice each time. `simulate` and `regret` bring their own, so that
    their seeds fix the results.
    """

    def __init__(self, rule: Callable[[Array, Array], Array], goods: int, seed: int) -> None:
        self.rule, self._goods, self._rng = rule, goods, np.random.default_rng(seed)

    def takes(self, values: Array) -> bool:
        return values.shape[-1:] == (self._goods,)

    def __call__(self, values: Floats) -> Array:
        given = np.asarray(values, dtype=np.float64)
        if self._goods > 1 and not self.takes(given):
            raise MarketError(
                f"this strategy takes rows of {self._goods} values, not {given.shape}"
            )
        types = given.reshape(-1, self._goods)
        return self.rule(types, self._rng.random(len(types))).reshape(given.shape)


def truthful(values: Array) -> Array:
    return values


def read_strategies(strategies: Strategies | None, buyers: int) -> list[Strategy]:
    each = strategies if isinstance(strategies, list | tuple) else [strategies] * buyers
    if len(each) != buyers:
        raise MarketError(
            f"{counted(len(each), 'strategy', 'strategies')} for {counted(buyers, 'buyer')}"
        )
    profile: list[Strategy] = []
    for buyer, strategy in enumerate(each):
        if strategy is not None and not callable(strategy):
            raise MarketError(f"the strategy of buyer {buyer} is not a function: {quote(strategy)}")
        profile.append(truthful if strategy is None else strategy)
    return profile


def bids_of(strategy: Strategy, values: Array, dice: Array, buyer: int) -> Array:
    if isinstance(strategy, Mixed) and strategy.takes(values):
        return strategy.rule(values, dice)
    answer = strategy(values.copy())
    try:
        bids = np.asarray(answer, dtype=np.float64)
        bids = np.broadcast_to(
            bids[:, None] if bids.shape == (values.size,) == (len(values),) else bids, values.shape
        )
    except (TypeError, ValueError):
        raise MarketError(
            f"the strategy of buyer {buyer} must return numbers of shape {values.shape}"
        ) from None
    if (bids == np.inf).any():
        raise MarketError(f"the strategy of buyer {buyer} bids +inf")
    return np.where(bids == -np.inf, np.nan, bids)


def all_bids(strategies: Sequence[Strategy], values: Array, dice: Array) -> Array:
    """`dice` has shape (markets, buyers)."""
    each = [bids_of(own, values[:, i], dice[:, i], i) for i, own in enumerate(strategies)]
    return np.stack(each, axis=1)
