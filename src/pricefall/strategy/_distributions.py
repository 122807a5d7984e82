"""The distribution of one value."""

import numbers
from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol, TypeAlias, cast

import numpy as np

from pricefall._model import Array, Floats, read_floats
from pricefall._text import quote
from pricefall.errors import MarketError


class FrozenDistribution(Protocol):
    """One of scipy.stats with its parameters given, of the old kind or the new; or a `Mixture`."""

    def cdf(self, values: Any, /) -> Any: ...


Distribution: TypeAlias = float | FrozenDistribution


def checked(distribution: object, place: str) -> Distribution:
    """A number, a `Mixture`, or a scipy.stats distribution with valid parameters."""
    if isinstance(distribution, numbers.Real):
        return float(read_floats(place, distribution, ()))
    try:
        middle = quantiles(distribution, np.array([0.5]))
    except (AttributeError, TypeError, ValueError):
        raise MarketError(
            f"{place}: expected a number or a distribution such as scipy.stats.uniform(0, 1), "
            f"not {quote(distribution)}"
        ) from None
    if middle.shape != (1,) or not np.isfinite(middle).all():
        raise MarketError(f"{place}: the distribution's parameters are not valid")
    return cast("Distribution", distribution)


def is_continuous(distribution: Distribution) -> bool:
    if isinstance(distribution, Mixture):
        return all(map(is_continuous, _blend_of(distribution).parts))
    if isinstance(distribution, float):
        return False
    # Continuous distributions of scipy.stats' new kind have a pmf too, which is 0 everywhere.
    pmf = getattr(distribution, "pmf", None)
    return pmf is None or not np.any(pmf(quantiles(distribution, np.array([0.1, 0.5, 0.9]))) > 0)


def quantiles(distribution: Any, shares: Array) -> Array:
    if isinstance(distribution, float):
        return np.full(shares.shape, distribution)
    inverse = distribution.ppf if hasattr(distribution, "ppf") else distribution.icdf
    return np.asarray(inverse(shares), dtype=np.float64)


class _Blend(NamedTuple):
    parts: list[Distribution]
    chances: Array


class Mixture:
    """A distribution that is each of several with some chance.

    Args:
        parts: scipy.stats distributions, or numbers.
        weights: Their relative chances; equal by default.

    >>> from scipy.stats import uniform
    >>> float(Mixture([uniform(0, 1), uniform(2, 1)], weights=[2, 1]).cdf(2.5).round(4))
    0.8333
    """

    def __init__(
        self, parts: Sequence[Distribution], *, weights: Sequence[float] | None = None
    ) -> None:
        if not isinstance(parts, Sequence) or not parts:
            raise MarketError("a mixture needs a list of distributions")
        known = [checked(part, f"part {k} of the mixture") for k, part in enumerate(parts)]
        chances = read_floats("weights", 1 if weights is None else weights, (len(parts),), 1e-300)
        self._blend = _Blend(known, chances / chances.sum())

    def cdf(self, values: Floats) -> Array:
        """The chance of at most each value."""
        values = np.asarray(values)
        shares = (
            values >= part if isinstance(part, float) else part.cdf(values)
            for part in self._blend.parts
        )
        return sum(map(np.multiply, self._blend.chances, shares), np.zeros(()))

    def ppf(self, shares: Floats) -> Array:
        """The inverse of `cdf`, by bisection between the parts' own quantiles."""
        shares = np.asarray(shares, dtype=np.float64)
        ends = np.array([quantiles(part, shares) for part in self._blend.parts])
        low, high = ends.min(axis=0), ends.max(axis=0)
        for _ in range(60):
            middle = (low + high) / 2
            below = self.cdf(middle) < shares
            low, high = np.where(below, middle, low), np.where(below, high, middle)
        return np.asarray(high)


def _blend_of(mixture: Mixture) -> _Blend:
    return mixture._blend  # noqa: SLF001


def landmarks(distribution: Distribution, shares: Array) -> Array:
    """The quantiles of each of its parts, so that a rare one is seen as well as the rest."""
    if not isinstance(distribution, Mixture):
        return quantiles(distribution, shares)
    return np.concatenate([landmarks(part, shares) for part in _blend_of(distribution).parts])


def chances_of_reaching(distribution: Distribution, values: Array) -> Array:
    if isinstance(distribution, float):
        return np.asarray(values <= distribution, float)
    under = values - 1e-12 * np.abs(values) - 1e-300
    return np.asarray(1 - distribution.cdf(under))


def draw(distribution: Distribution, shares: Array) -> Array:
    """Distributed as the quantiles of uniform shares are, without a mixture's bisection."""
    shares = shares.clip(1e-16, 1 - 1e-16)
    if not isinstance(distribution, Mixture):
        return quantiles(distribution, shares)
    parts, chances = _blend_of(distribution)
    starts = np.cumsum(chances) - chances
    chosen, values = np.searchsorted(starts, shares, "right") - 1, np.empty(shares.shape)
    for k, part in enumerate(parts):
        values[chosen == k] = draw(part, (shares[chosen == k] - starts[k]) / chances[k])
    return values
