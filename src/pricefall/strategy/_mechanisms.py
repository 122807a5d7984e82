"""Mechanisms, as functions of many markets at once.

A mechanism is a function of `bids` and `luck`, both of shape (markets, buyers, goods). The luck is
uniform on [0, 1), for breaking ties. It returns how much of each good each buyer gets, in the same
shape, and what each buyer pays, of shape (markets, buyers).
"""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, replace

import numpy as np

from pricefall._arguments import one_of
from pricefall._model import RULES, Array, Floats, Rule, read_floats
from pricefall.clearing import clear_stack
from pricefall.errors import MarketError
from pricefall.positions import (
    POSITION_RULES,
    TRUTHFUL_RULES,
    PositionRule,
    read_ctrs,
    read_factors,
    sell,
)
from pricefall.strategy._priors import Sampler

Mechanism = Callable[[Array, Array], tuple[Array, Array]]

NUDGE = 1e-12


def nudges(largest: float, luck: Array) -> Array:
    """Rises in the bids that are too small to matter: uneven, to settle ties, yet so even as to
    keep all trades."""
    scale = NUDGE * (largest or 1e-100)
    return np.asarray(luck * (scale / min(luck.shape[1:])) + scale)


def largest_of(bids: Array) -> float:
    return float(np.fmax.reduce(bids, axis=None, initial=0))


def _nudged(bids: Array, luck: Array) -> Array:
    return np.asarray(bids + nudges(largest_of(bids), luck))


@dataclass(frozen=True, eq=False)
class Clearing:
    """The mechanism that clears the bids, with ties broken at random.

    Attributes:
        prices: "max" for the descending auction, or "min" for VCG.
        reserve: The least price: one number, or one per good.
        cost: What a sale costs the seller, likewise. It changes no bid and no price.
    """

    prices: Rule = "max"
    _: KW_ONLY
    reserve: Floats = 0
    cost: Floats = 0

    def __post_init__(self) -> None:
        one_of("prices", self.prices, RULES)

    def __call__(self, bids: Array, luck: Array) -> tuple[Array, Array]:
        reserves = reserves_of(self, bids.shape[1:])
        outcome = clear_stack(_nudged(bids, luck), self.prices, reserves, None, rough=True)
        shares = np.eye(bids.shape[2] + 1, bids.shape[2]).take(outcome.assignment, axis=0)
        return shares, np.einsum("kij,kj->ki", shares, outcome.prices)


@dataclass(frozen=True, eq=False)
class Positions:
    """A position auction as a mechanism, with ties broken at random. The one good is a click.

    Attributes:
        ctrs: The click-through rate of each slot.
        mechanism: As for `position_auction`.
        quality: A factor on each bidder's clicks.
        weights: Factors that "gsp", "gfp" and "laddered" rank by in place of `quality`.
        reserve: The least score that can win: a bid times its quality or weight.
        cost: What a click costs the seller. It changes no bid and no price.
    """

    ctrs: Sequence[float]
    _: KW_ONLY
    mechanism: PositionRule = "max"
    quality: Floats = 1
    weights: Floats | None = None
    reserve: float = 0
    cost: float = 0

    def __post_init__(self) -> None:
        read_ctrs(self.ctrs)
        one_of("mechanism", self.mechanism, POSITION_RULES)
        read_floats("reserve", self.reserve, (), least=0)
        read_floats("cost", self.cost, ())

    def __call__(self, bids: Array, luck: Array) -> tuple[Array, Array]:
        if bids.shape[2] != 1:
            raise MarketError(f"a position auction takes one value a bidder, not {bids.shape[2]}")
        offers, ctrs = _nudged(bids, luck)[:, :, 0], read_ctrs(self.ctrs)
        quality, weights = factors_of(self, offers.shape)
        winners, prices, *_ = sell(
            offers, quality, weights, ctrs, float(self.reserve), self.mechanism
        )
        clicks, payments = np.zeros((2, len(offers), offers.shape[1] + 1))  # Empty slots go last.
        np.put_along_axis(clicks, winners, ctrs, axis=1)
        np.put_along_axis(payments, winners, prices, axis=1)
        return (clicks[:, :-1] * quality)[:, :, None], payments[:, :-1]


def factors_of(auction: Positions, shape: tuple[int, ...]) -> tuple[Array, Array]:
    return read_factors(auction.mechanism, auction.quality, auction.weights, shape)


def read_mechanism(mechanism: str | Mechanism) -> Mechanism:
    if callable(mechanism):
        return mechanism
    return Clearing(
        "max" if one_of("mechanism", mechanism, ("max", "min", "vcg")) == "max" else "min"
    )


def run(mechanism: Mechanism, bids: Array, luck: Array) -> tuple[Array, Array]:
    result = mechanism(bids, luck)
    if not isinstance(result, tuple) or [*map(np.shape, result)] != [bids.shape, bids.shape[:2]]:
        raise MarketError(
            "a mechanism must return shares of shape (markets, buyers, goods) and payments of "
            "shape (markets, buyers)"
        )
    shares, payments = (np.asarray(part, float) for part in result)
    if not np.isfinite(payments.sum() + shares.sum()):
        raise MarketError("the mechanism returned a share or payment that is not a finite number")
    return shares, payments


def vcg_of(mechanism: Mechanism) -> Clearing | Positions:
    """The truthful mechanism for the same goods, reserves and costs."""
    if isinstance(mechanism, Positions):
        return replace(mechanism, mechanism="vcg")
    return replace(mechanism, prices="min") if isinstance(mechanism, Clearing) else Clearing("min")


def best_shares(mechanism: Mechanism, values: Array, luck: Array) -> Array:
    """The allocation with the most value over the seller's costs, whatever the reserves."""
    free = replace(vcg_of(mechanism), reserve=0)
    return free(values - costs_of(mechanism, values.shape[2]), luck)[0]


def reserves_of(mechanism: Mechanism, shape: tuple[int, ...]) -> Array:
    """The least bid that can win. It broadcasts to `shape`, which ends in buyers and goods."""
    if isinstance(mechanism, Positions):
        _, weights = factors_of(mechanism, shape[:-1])
        return np.asarray(float(mechanism.reserve) / weights)[..., None]
    given = mechanism.reserve if isinstance(mechanism, Clearing) else 0
    return read_floats("reserve", given, shape[-1:])


def costs_of(mechanism: Mechanism, goods: int) -> Array:
    """What the seller gives up with a unit of each good."""
    given = mechanism.cost if isinstance(mechanism, Clearing | Positions) else 0
    return read_floats("cost", given, (goods,))


def is_truthful(mechanism: Mechanism) -> bool:
    if isinstance(mechanism, Positions):
        return mechanism.mechanism in TRUTHFUL_RULES
    return isinstance(mechanism, Clearing) and mechanism.prices == "min"


def kinds_of(
    prior: Sampler, mechanism: Mechanism, same: Callable[[int, int], bool] = lambda *_: True
) -> list[int]:
    """For each buyer, the first one who is in just their position, and the `same` otherwise."""
    buyers = prior.shape[0]
    if isinstance(mechanism, Positions):
        treatment = np.column_stack(factors_of(mechanism, (buyers,))).tolist()
    else:
        treatment = [0] * buyers if isinstance(mechanism, Clearing) else list(range(buyers))
    kinds: list[int] = []
    for i in range(buyers):
        twins = (
            k
            for k in dict.fromkeys(kinds)
            if treatment[i] == treatment[k] and prior.alike(i, k) and same(i, k)
        )
        kinds.append(next(twins, i))
    return kinds
