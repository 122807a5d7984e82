"""Random mixtures of what real matrices contain: shapes, types, padding, gates and repeats."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from benchmarks.families import AWKWARD, EVERYDAY, STANDARD, Matrix

FAMILIES = {**STANDARD, **EVERYDAY, **AWKWARD}
_BIG = (1e3, 1e5, 1e5, 1e6, 1e9, 1e9, 1e12, 1e18, 1e18, 1e30, 1e300, np.inf)


@dataclass(frozen=True)
class Mixture:
    """A matrix of costs, or with `maximize` of scores, in which a full assignment exists."""

    matrix: Matrix
    maximize: bool
    recipe: tuple[str, ...]

    def __str__(self) -> str:
        return ", ".join(("{} x {}".format(*self.matrix.shape), *self.recipe))


def mixture(rng: Generator, least: int = 5, most: int = 4000) -> Mixture:
    """Each side has from `least` to `most` traders, evenly on a scale of powers."""
    shape = _shape(rng, least, most)
    family = str(rng.choice(list(rng.choice([STANDARD, EVERYDAY, AWKWARD]))))
    costs, recipe = np.array(FAMILIES[family](rng, *shape), float), [family]
    costs[np.isnan(costs)] = np.inf
    if rng.random() < 0.3:
        costs = np.where(np.isinf(costs), np.inf, _finite(costs).max() - costs)
        recipe.append("reversed")
    for chance, ingredient in INGREDIENTS:
        if rng.random() < chance:
            costs, name = ingredient(rng, costs)
            recipe.append(name)
    _keep_feasible(rng, costs)
    if maximize := bool(rng.random() < 0.25):
        costs = -costs
        recipe.append("maximize")
    costs, order = _laid_out(rng, _typed(rng, costs))
    return Mixture(costs, maximize, (*recipe, costs.dtype.name, order))


def _shape(rng: Generator, least: int, most: int) -> tuple[int, int]:
    n, m = (round(least * (most / least) ** rng.random()) for _ in "nm")
    near = int(np.clip(round(n * rng.uniform(0.85, 1.15)), least, most))
    return n, int(rng.choice([n, near, m], p=[0.35, 0.15, 0.5]))


def _finite(costs: Matrix) -> Matrix:
    found = costs[np.isfinite(costs)]
    return found if found.size else np.zeros(1)


def _some_pairs(rng: Generator, costs: Matrix) -> tuple[Matrix, Matrix]:
    """A full assignment."""
    rows, columns = (rng.permutation(side)[: min(costs.shape)] for side in costs.shape)
    return rows, columns


def _keep_feasible(rng: Generator, costs: Matrix) -> None:
    pairs = _some_pairs(rng, costs)
    if (closed := np.isinf(costs[pairs])).any():
        costs[pairs] = np.where(closed, rng.choice(_finite(costs), len(closed)), costs[pairs])


def _offsets(rng: Generator, costs: Matrix) -> tuple[Matrix, str]:
    axis, size = rng.integers(2), np.ptp(_finite(costs)) * rng.choice([0.3, 10, 1e4])
    added = np.expand_dims(size * rng.normal(size=costs.shape[axis]), int(1 - axis))
    return costs + added, f"offsets by {('row', 'column')[axis]}"


def _planted(rng: Generator, costs: Matrix) -> tuple[Matrix, str]:
    share = rng.choice([0.5, 0.9, 1])
    rows, columns = (side[: round(share * len(side))] for side in _some_pairs(rng, costs))
    low, spread = _finite(costs).min(), np.ptp(_finite(costs))
    costs[rows, columns] = low + spread * rng.choice([0, 0.01, -0.1]) * rng.random(len(rows))
    return costs, f"{share:.0%} planted"


def _repeated(rng: Generator, costs: Matrix) -> tuple[Matrix, str]:
    axis, copies = int(rng.integers(2)), rng.choice([2, 5, 30, 300])
    kinds = np.arange(costs.shape[axis]) // copies
    kinds = rng.permutation(kinds) if rng.random() < 0.5 else kinds
    return costs.take(kinds, axis), f"{copies} of each {('row', 'column')[axis]}"


def _rounded(rng: Generator, costs: Matrix) -> tuple[Matrix, str]:
    steps, whole = rng.choice([3, 10, 100, 10**4, 10**6]), rng.random() < 0.6
    rounded = np.rint(costs * (steps / (np.abs(_finite(costs)).max() or 1)))
    return rounded if whole else rounded / steps, f"{steps} {'whole ' * whole}steps"


def _gated(rng: Generator, costs: Matrix) -> tuple[Matrix, str]:
    share = min(rng.choice([0.5, 0.1, 3 / max(costs.shape), 0.7 / max(costs.shape)]), 0.5)
    gate = np.quantile(_finite(costs), share)
    if rng.random() < 0.4:
        return np.minimum(costs, gate), f"best {share:.2%} under a gate"
    big = rng.choice(_BIG)
    return np.where(costs > gate, big, costs), f"all but the best {share:.2%} at {big:g}"


def _padded(rng: Generator, costs: Matrix) -> tuple[Matrix, str]:
    """With a big-M: in place of some costs, or on top of them."""
    where = str(rng.choice(["rows", "columns", "rows and columns", "cells"]))
    share, big = rng.choice([0.02, 0.1, 0.2, 0.5, 0.9]), rng.choice(_BIG)
    last = rng.random() < 0.5
    rows, columns = (
        (np.arange(side, 0, -1) / side if last else rng.random(side)) <= share
        for side in costs.shape
    )
    chosen = (rows[:, None] & ("rows" in where)) | (columns & ("columns" in where))
    chosen = rng.random(costs.shape) < share if where == "cells" else chosen
    added = rng.random() < 0.2
    name = f"{share:.0%} of {where} {'plus' if added else 'at'} {big:g}"
    return np.where(chosen, costs + big if added else big, costs), name


def _bargains(rng: Generator, costs: Matrix) -> tuple[Matrix, str]:
    """A few pairs that are forced by a cost far under the rest."""
    count, big = rng.choice([1, 3, 30]), rng.choice(_BIG[:-2])
    costs[tuple(rng.integers(side, size=count) for side in costs.shape)] = -big
    return costs, f"{count} at {-big:g}"


# In the order in which they are added, each with its chance.
INGREDIENTS: list[tuple[float, Callable[[Generator, Matrix], tuple[Matrix, str]]]] = [
    (0.1, _offsets),
    (0.15, _planted),
    (0.15, _repeated),
    (0.25, _rounded),
    (0.2, _gated),
    (0.4, _padded),
    (0.05, _padded),
    (0.05, _bargains),
]


def _typed(rng: Generator, costs: Matrix) -> Matrix:
    kinds, largest = [np.float64, np.float64], float(np.abs(_finite(costs)).max())
    kinds += [np.float32] * (largest < 1e38)
    if np.isfinite(costs).all() and (costs == np.rint(costs)).all():
        kinds += [np.int64] * 2 * (largest < 2**63) + [np.int32] * (largest < 2**31)
    return costs.astype(kinds[rng.integers(len(kinds))])


def _laid_out(rng: Generator, costs: Matrix) -> tuple[Matrix, str]:
    order = str(rng.choice(["by row", "by column", "a slice"], p=[0.7, 0.2, 0.1]))
    if order == "a slice":
        return np.pad(costs, ((0, 0), (0, 3)))[:, :-3], order
    return np.asarray(costs, order="C" if order == "by row" else "F"), order


def any_floats(rng: Generator, shape: tuple[int, ...]) -> Matrix:
    """Floats whose sizes are spread over a part of their whole range, evenly or in a few bands."""
    low, high = np.sort(rng.choice([-320, -300, -40, -8, 0, 0, 18, 45, 100, 300], 2, replace=False))
    powers = rng.uniform(low, high, shape)
    if rng.random() < 0.5:
        powers = rng.choice(rng.uniform(low, high, rng.integers(2, 6)), shape)
    if rng.random() < 0.3:  # One size to a row, or to a column.
        powers = np.broadcast_to(powers.take([0], rng.integers(len(shape))), shape)
    digits = rng.choice([1.0, 1.5], shape) if rng.random() < 0.3 else 1 + rng.random(shape)
    return digits * 10.0**powers * np.where(rng.random(shape) < rng.choice([0, 0, 0.3, 1]), -1, 1)
