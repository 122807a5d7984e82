"""Seeded families of markets. Each is a function of a random generator and a shape."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

Matrix = NDArray[Any]
Family = Callable[[Generator, int, int], Matrix]


def geometric(rng: Generator, n: int, m: int) -> Matrix:
    buyers, goods = rng.random((n, 1, 2)), rng.random((1, m, 2))
    return 1.5 - np.hypot(buyers[..., 0] - goods[..., 0], buyers[..., 1] - goods[..., 1])


def ads(rng: Generator, n: int, m: int) -> Matrix:
    return rng.lognormal(0, 0.5, (n, 1)) * rng.beta(2, 20, m) * rng.lognormal(0, 0.2, (n, m))


STANDARD: dict[str, Family] = {
    "uniform": lambda rng, n, m: rng.random((n, m)),
    "ties": lambda rng, n, m: rng.integers(0, 101, (n, m)).astype(float),
    "geometric": geometric,
    "lowrank": lambda rng, n, m: rng.random((n, 8)) @ rng.random((8, m)),
    "ads": ads,
    "product": lambda rng, n, m: np.outer(rng.permutation(n) + 1.0, rng.permutation(m) + 1.0),
}


def detector(rng: Generator, n: int, m: int) -> Matrix:
    """The L1 distances from proposed boxes to true ones, less a score for the true class."""
    classes = rng.dirichlet(np.full(20, 0.3), n)[:, rng.integers(20, size=m)]
    return 5 * cdist(rng.random((n, 4)), rng.random((m, 4)), "cityblock") - classes


def overlaps(rng: Generator, n: int, m: int) -> Matrix:
    """One less the IoU of boxes in two frames. Most have moved a little, and a tenth are new."""
    corners, sizes = rng.random((max(n, m), 2)) * (1920, 1080), rng.uniform(30, 160, (max(n, m), 2))
    before = np.hstack([corners, corners + sizes])
    after = before + rng.normal(0, 4, before.shape)
    after[: m // 10] += np.tile(rng.normal(0, 300, (m // 10, 2)), 2)
    one, other = before[:n, None], rng.permutation(after[:m])[None]
    sides = np.minimum(one[..., 2:], other[..., 2:]) - np.maximum(one[..., :2], other[..., :2])
    shared = sides.clip(0).prod(axis=2)
    areas = sum((each[..., 2:] - each[..., :2]).prod(axis=2) for each in (one, other))
    return 1 - shared / (areas - shared)


def far_clouds(rng: Generator, n: int, m: int) -> Matrix:
    return cdist(rng.normal(size=(n, 2)), rng.normal(size=(m, 2)) + np.array([10, 0]))


def _clusters(rng: Generator, n: int, m: int) -> Matrix:
    centres = rng.random((8, 3))
    one, other = (rng.choice(centres, side) + rng.normal(0, 0.03, (side, 3)) for side in (n, m))
    return cdist(one, other, "sqeuclidean")


def _embeddings(rng: Generator, n: int, m: int) -> Matrix:
    """Cosine distances from points to copies of them, which have noise or none."""
    points = rng.normal(size=(max(n, m), 32))
    seen = points + rng.choice([0, 0.3, 2]) * rng.normal(size=points.shape)
    return cdist(points[:n], rng.permutation(seen)[:m], "cosine")


def _ranks(rng: Generator, n: int, m: int) -> Matrix:
    liking = rng.choice([0, 1, 5]) * rng.normal(size=m) + rng.normal(size=(n, m))
    return liking.argsort(axis=1).argsort(axis=1) + 1.0


def _city_blocks(rng: Generator, n: int, m: int) -> Matrix:
    return cdist(rng.integers(50, size=(n, 2)), rng.integers(50, size=(m, 2)), "cityblock")


# Costs as programs make them.
EVERYDAY: dict[str, Family] = {
    "detector": detector,
    "overlaps": overlaps,
    "distances": lambda rng, n, m: cdist(rng.random((n, 2)), rng.random((m, 2))),
    "far clouds": far_clouds,
    "clusters": _clusters,
    "city blocks": _city_blocks,
    "embeddings": _embeddings,
    "ranks": _ranks,
    "normal": lambda rng, n, m: rng.normal(size=(n, m)),
    "counts": lambda rng, n, m: -rng.poisson(rng.choice([0.05, 3]), (n, m)).astype(float),
    "many sizes": lambda rng, n, m: np.exp(rng.choice([10, 100, 600]) * rng.random((n, m))),
}


def _repeated(rng: Generator, n: int, m: int, buyers: int, goods: int) -> Matrix:
    """A market with only so many different buyers and goods."""
    distinct = rng.random((buyers, goods))
    return distinct[np.ix_(rng.permutation(n) % buyers, rng.permutation(m) % goods)]


def _thinned(rng: Generator, values: Matrix, share: float) -> Matrix:
    return np.where(rng.random(values.shape) < share, values, np.nan)


def _gaps(n: int, m: int) -> Matrix:
    return np.arange(n, dtype=float)[:, None] - np.arange(m)


def _outlier(rng: Generator, n: int, m: int) -> Matrix:
    values = geometric(rng, n, m)
    values[:2, 0] = 1e6
    return values


def _blocks(rng: Generator, n: int, m: int) -> Matrix:
    same = rng.integers(0, 10, (n, 1)) == rng.integers(0, 10, m)
    return same + 0.01 * rng.random((n, m))


# Structure, duplicates, skewed scales, few distinct values and missing bids.
AWKWARD: dict[str, Family] = {
    "all equal": lambda rng, n, m: np.ones((n, m)),
    "zero or one": lambda rng, n, m: (rng.random((n, m)) < 2 / m).astype(float),
    "additive": lambda rng, n, m: rng.random((n, 1)) + rng.random(m),
    "additive, noisy": lambda rng, n, m: (
        rng.random((n, 1)) + rng.random(m) + 1e-6 * rng.random((n, m))
    ),
    "one buyer repeated": lambda rng, n, m: _repeated(rng, n, m, 1, m),
    "one good repeated": lambda rng, n, m: _repeated(rng, n, m, n, 1),
    "20 kinds of buyer": lambda rng, n, m: _repeated(rng, n, m, 20, m),
    "20 kinds of good": lambda rng, n, m: _repeated(rng, n, m, n, 20),
    "20 kinds of each": lambda rng, n, m: _repeated(rng, n, m, 20, 20),
    "sorted product": lambda rng, n, m: np.outer(np.arange(1.0, n + 1), np.arange(1.0, m + 1)),
    "coarse product": lambda rng, n, m: (
        np.outer(rng.integers(1, 11, n), rng.integers(1, 11, m)) * 1.0
    ),
    "rounded ads": lambda rng, n, m: np.round(100 * ads(rng, n, m)),
    "minimum": lambda rng, n, m: np.minimum(rng.random((n, 1)), rng.random(m)),
    "line": lambda rng, n, m: 1 - np.abs(rng.random((n, 1)) - rng.random(m)),
    "line, squared": lambda rng, n, m: 1 - (rng.random((n, 1)) - rng.random(m)) ** 2,
    "triangle": lambda rng, n, m: np.where(_gaps(n, m) >= 0, rng.random((n, m)), np.nan),
    "band": lambda rng, n, m: np.where(np.abs(_gaps(n, m)) < 30, rng.random((n, m)), np.nan),
    "blocks": _blocks,
    "skewed buyers": lambda rng, n, m: rng.lognormal(0, 4, (n, 1)) * rng.random((n, m)),
    "skewed goods": lambda rng, n, m: rng.lognormal(0, 4, m) * rng.random((n, m)),
    "skewed product": lambda rng, n, m: np.outer(rng.lognormal(0, 2, n), rng.lognormal(0, 2, m)),
    "heavy tail": lambda rng, n, m: rng.pareto(1, (n, m)),
    "one outlier": _outlier,
    "signed low rank": lambda rng, n, m: rng.normal(size=(n, 3)) @ rng.normal(size=(3, m)),
    "mostly negative": lambda rng, n, m: rng.normal(-3, 1, (n, m)),
    "99% no-bids": lambda rng, n, m: _thinned(rng, rng.random((n, m)), 0.01),
    "product, 90% no-bids": lambda rng, n, m: _thinned(rng, STANDARD["product"](rng, n, m), 0.1),
}
