"""Measures the kernel's settings: python -m benchmarks.tuning [SETTING ...]

Each is halved and doubled in turn, on fresh mixtures. A figure is the geometric mean of the times,
as a multiple of those at today's value; one well under 1 calls for a change in tuning.hpp.
"""

import argparse
import secrets
import statistics
from functools import partial

import numpy as np
from scipy import sparse

import pricefall as pf
from benchmarks.mixtures import mixture
from benchmarks.timing import best_times, table
from pricefall import _kernel

# The least and most traders on a side at which a setting has any effect.
_SIDES = {"densified_cells": (60, 400), "goods_in_cache": (10_000, 100_000)}
_USUAL_SIDES = 150, 2000


def _market(rng: np.random.Generator, setting: str) -> object:
    least, most = _SIDES.get(setting, _USUAL_SIDES)
    if setting not in _SIDES:
        drawn = mixture(rng, least, most)
        return -drawn.matrix if drawn.maximize else drawn.matrix
    side = int(rng.integers(least, most))
    return sparse.random_array((side, side), density=10 / side, format="csr", rng=rng)


def _solve(setting: str, value: int, market: pf.Market) -> None:
    before = _kernel.tune(setting, value)[setting]
    pf.assign(market)
    _kernel.tune(setting, before)


def _row(setting: str, value: int, seed: int, count: int) -> list[str]:
    multiples = []
    for number in range(count):
        market = _market(np.random.default_rng([seed, number]), setting)
        calls = (partial(_solve, setting, each, market) for each in (value, value // 2, 2 * value))
        usual, *others = best_times(*calls, turns=2)
        multiples.append([each / usual for each in others])
    means = (f"{statistics.geometric_mean(each):.2f}" for each in zip(*multiples, strict=True))
    return [setting, str(value), *means]


def main() -> None:
    settings = _kernel.tune()
    parser = argparse.ArgumentParser(prog="python -m benchmarks.tuning", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="SETTING", help=", ".join(settings))
    parser.add_argument("--count", type=int, default=60, help="the markets for each setting")
    parser.add_argument("--seed", type=int, default=secrets.randbelow(10**6))
    given = parser.parse_args()
    if unknown := set(given.names) - set(settings):
        parser.error(f"no such setting: {', '.join(sorted(unknown))}")
    rows = (_row(name, settings[name], given.seed, given.count) for name in given.names or settings)
    table(f"Settings, with --seed {given.seed}", ["setting", "value", "halved", "doubled"], rows)


if __name__ == "__main__":
    main()
