"""Games whose equilibrium revenue is known, by a closed form or by revenue equivalence."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import stats
from scipy.integrate import quad

from benchmarks.families import Matrix
from pricefall.strategy import Clearing, Mixture, Positions, Prior


class Game(NamedTuple):
    """`spread` is the range of the values; for unbounded ones, of the middle 99%."""

    name: str
    prior: Prior
    mechanism: Any
    revenue: float
    spread: float = 1


def _alike(name: str, values: Any, buyers: int, reserve: float = 0, **slots: Any) -> Game:
    """Each extra click goes to a high value, and earns its virtual value."""
    ctrs = [*slots.get("ctrs", [1]), 0]

    def earned(share: float) -> float:
        above = stats.binom.pmf(np.arange(len(ctrs)), buyers - 1, 1 - share)
        value = values.ppf(share)
        return float(above @ ctrs * (value - (1 - share) / values.pdf(value)))

    revenue = buyers * quad(earned, values.cdf(reserve), 1)[0]
    mechanism = Positions(**slots, reserve=reserve) if slots else Clearing(reserve=reserve)
    low, high = values.support()
    spread = high - low if np.isfinite(high) else np.ptp(values.interval(0.99))
    return Game(name, Prior(values, buyers=buyers), mechanism, revenue, spread)


def _two_uniforms() -> float:
    """Griesmer, Levitan and Shubik's, on [0, 1] and [0, 2]: both bid up to 2/3."""
    return quad(lambda b: 1 - 2 * b**2 / (1 - (0.75 * b**2) ** 2), 0, 2 / 3)[0]


def _known_against_uniform(known: float) -> float:
    """Vickrey's: the buyer whose value is known mixes, so as to keep the other's bids best."""
    low, top = known / 2, known - known**2 / 4

    def both_under(bid: float) -> float:
        rate = quad(lambda t: 4 * (known - t) / (known - 2 * t) ** 2, bid, top)[0]
        return float(np.exp(-rate) * known**2 / (4 * (known - bid)))

    return top - quad(both_under, low + 1e-3, top)[0]


def all_pay(bids: Matrix, luck: Matrix) -> tuple[Matrix, Matrix]:
    """For two buyers."""
    ranks = bids + 1e-9 * luck
    return ranks > ranks[:, ::-1], bids[:, :, 0]


def one_number_games() -> Iterator[Game]:
    unit = stats.uniform()
    yield _alike("2 buyers, U[0, 1]", unit, 2)
    yield _alike("2 buyers, U[10, 11]", stats.uniform(10, 1), 2)
    yield _alike("2 buyers, U[100, 101]", stats.uniform(100, 1), 2)
    yield _alike("12 buyers, U[0, 1]", unit, 12)
    yield _alike("2 buyers, U[0, 1], reserve 0.5", unit, 2, 0.5)
    yield _alike("7 buyers, U[0, 1000], reserve 800", stats.uniform(0, 1000), 7, 800)
    yield _alike("3 buyers, exponential", stats.expon(), 3)
    yield _alike("4 buyers, lognormal, reserve 1", stats.lognorm(1), 4, 1)
    yield _alike("5 buyers, beta(1, 6)", stats.beta(1, 6), 5)
    yield Game(
        "U[0, 1] against U[0, 2]", Prior([unit, stats.uniform(0, 2)]), "max", _two_uniforms(), 2
    )
    yield Game("U[0, 1] against U[2, 3]", Prior([unit, stats.uniform(2, 1)]), "max", 1, 3)
    yield Game(
        "U[0, 1] against a known 0.8", Prior([unit, 0.8]), "max", _known_against_uniform(0.8)
    )
    yield Game("3 buyers, each 1 or 2", Prior(Mixture([1, 2]), buyers=3), "max", 1.5)
    coins = Prior([stats.bernoulli(0.5), stats.bernoulli(0.8)])
    yield Game("0 or 1, with chances 0.5 and 0.8", coins, "max", 0.25)
    yield _alike("2 slots, 2 buyers, maximum prices", unit, 2, ctrs=[1, 0.5])
    yield _alike("2 slots, 3 buyers, GSP", unit, 3, ctrs=[1, 0.5], mechanism="gsp")
    slots = {"ctrs": [1, 0.6, 0.3], "mechanism": "gfp"}
    yield _alike("3 slots, 5 buyers, first price, reserve 0.2", stats.beta(2, 3), 5, 0.2, **slots)


def other_games() -> Iterator[Game]:
    unit = stats.uniform()
    yield Game("2 x 2, U[0, 1]", Prior(unit, buyers=2, goods=2), "max", 0.1)
    yield Game("2 x 2, U[100, 101]", Prior(stats.uniform(100, 1), buyers=2, goods=2), "max", 0.1)
    reserves = Clearing(reserve=[0.5, 1])
    yield Game(
        "2 x 2, one good priced out, reserve 0.5", Prior([[unit, 0.5]] * 2), reserves, 5 / 12
    )
    yield Game("3 x 2, one good worthless", Prior([[stats.uniform(10, 1), 0]] * 3), "max", 10.5)
    yield Game("2 x 2, one good worth 1 or 2", Prior([[Mixture([1, 2]), 0]] * 2), "max", 1.25)
    yield Game("all-pay, as a function", Prior(unit, buyers=2), all_pay, 1 / 3)
