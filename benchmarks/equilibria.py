"""The equilibrium solver, against closed forms and on a market that has none."""

import time
from collections.abc import Iterator

import numpy as np
from scipy.stats import uniform

from benchmarks.families import Matrix
from benchmarks.timing import duration, table
from pricefall.strategy import Clearing, Positions, Prior, solve_equilibrium


def _general(values: Matrix) -> Matrix:
    gap = np.ptp(values, axis=1, keepdims=True)
    bid = gap**2 * (1 - 2 * gap / 3) / (2 - (1 - gap) ** 2)
    return bid * (values == values.max(axis=1, keepdims=True))


def equilibria() -> None:
    games = {
        "first price, 2 buyers": ((2, 1), Clearing(), lambda v: v / 2),
        "2 x 2 sponsored search, rates 1 and 0.5": (
            (2, 1),
            Positions([1, 0.5]),
            lambda w: np.expm1(-w) + w,
        ),
        "2 x 2, independent values": ((2, 2), Clearing(), _general),
        "3 x 3, independent values": ((3, 3), Clearing(), None),
    }

    def rows() -> Iterator[list[str]]:
        for name, ((buyers, goods), mechanism, known) in games.items():
            prior, start = Prior(uniform(), buyers=buyers, goods=goods), time.perf_counter()
            found = solve_equilibrium(prior, mechanism=mechanism)
            seconds, error = time.perf_counter() - start, "-"
            if known:
                values = prior.sample(20_000, seed=7)[:, 0]
                misses = found.strategies[0](values) - known(values)
                error = f"{np.sqrt((misses**2).sum(axis=1).mean()):.4f}"
            ours, vcg = found.simulation, found.vcg
            regrets = f"{found.regret.mean:.1e}", f"{found.regret.worst:.1e}"
            revenues = str(ours.revenue), str(vcg.revenue), f"{ours.efficiency.mean:.2%}"
            yield [name, duration(seconds), error, *regrets, *revenues]

    header = ["game", "time", "L2 error", "mean regret", "worst", "revenue", "VCG's", "efficiency"]
    table("Equilibria under maximum prices, uniform values", header, rows())
