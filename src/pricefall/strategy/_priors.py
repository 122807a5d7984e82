"""What is commonly known about the buyers' values."""

import numbers
from collections.abc import Sequence
from typing import Any

import numpy as np

from pricefall._amounts import FLOAT, Array, convert
from pricefall._arguments import read_floats, whole_number
from pricefall._inputs import read_nested
from pricefall._text import counted, quote
from pricefall.errors import LimitError, MarketError

MOST_ENTRIES = 10_000


def checked(distribution: Any, place: str) -> Any:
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
    return distribution


def is_continuous(distribution: Any) -> bool:
    if isinstance(distribution, Mixture):
        return all(map(is_continuous, distribution._parts))
    family = getattr(distribution, "dist", distribution)
    return not isinstance(distribution, float) and not (
        hasattr(family, "ppf") and hasattr(family, "pmf")
    )


def quantiles(distribution: Any, shares: Array) -> Array:
    if isinstance(distribution, float):
        return np.full(shares.shape, distribution)
    inverse = distribution.ppf if hasattr(distribution, "ppf") else distribution.icdf
    return np.asarray(inverse(shares), dtype=np.float64)


class Mixture:
    """A distribution that is each of several with some chance.

    Args:
        parts: scipy.stats distributions, or numbers.
        weights: Their relative chances; equal by default.

    >>> from scipy.stats import uniform
    >>> float(Mixture([uniform(0, 1), uniform(2, 1)], weights=[2, 1]).cdf(2.5).round(4))
    0.8333
    """

    def __init__(self, parts: Sequence[Any], *, weights: Sequence[float] | None = None) -> None:
        if not isinstance(parts, Sequence) or not parts:
            raise MarketError("a mixture needs a list of distributions")
        self._parts = [checked(part, f"part {k} of the mixture") for k, part in enumerate(parts)]
        chances = read_floats("weights", 1 if weights is None else weights, (len(parts),), 1e-300)
        self._chances = chances / chances.sum()

    def cdf(self, values: Any) -> Any:
        """The chance of at most each value."""
        values = np.asarray(values)
        shares = (
            values >= part if isinstance(part, float) else part.cdf(values) for part in self._parts
        )
        return sum(chance * share for chance, share in zip(self._chances, shares, strict=True))

    def ppf(self, shares: Any) -> Any:
        """The inverse of `cdf`, by bisection between the parts' own quantiles."""
        shares = np.asarray(shares, dtype=np.float64)
        ends = np.array([quantiles(part, shares) for part in self._parts])
        low, high = ends.min(axis=0), ends.max(axis=0)
        for _ in range(60):
            middle = (low + high) / 2
            below = self.cdf(middle) < shares
            low, high = np.where(below, middle, low), np.where(below, high, middle)
        return high

    def _draw(self, shares: Array) -> Array:
        """Distributed as `ppf` of uniform shares is, without the bisection."""
        starts = np.cumsum(self._chances) - self._chances
        chosen, values = np.searchsorted(starts, shares, "right") - 1, np.empty(shares.shape)
        for k, part in enumerate(self._parts):
            values[chosen == k] = _draw(part, (shares[chosen == k] - starts[k]) / self._chances[k])
        return values


def _draw(distribution: Any, shares: Array) -> Array:
    shares = shares.clip(1e-16, 1 - 1e-16)
    return (
        distribution._draw(shares)
        if isinstance(distribution, Mixture)
        else quantiles(distribution, shares)
    )


class Prior:
    """A distribution over markets. For a position auction there is one good: the click.

    Args:
        values: One distribution for every value; or a list with an entry per buyer, each one
            distribution for all their values or a list with one per good. A distribution is one of
            scipy.stats, a `Mixture` or a number. All values are drawn independently.
        buyers: The number of buyers, where `values` does not show it.
        goods: The number of goods, where `values` does not show it; else 1.

    >>> from scipy.stats import uniform
    >>> Prior([uniform(0, 1), [uniform(0, 2), 0.5]]).sample(1000).shape
    (1000, 2, 2)
    """

    _markets: Array | None = None
    _independent = True

    def __init__(self, values: Any, *, buyers: int | None = None, goods: int | None = None) -> None:
        def spread(given: Any, count: int | None, side: str, place: str) -> list[Any]:
            if not isinstance(given, list | tuple | np.ndarray):
                if count is None:
                    raise MarketError(f"say how many there are, with {side}s=")
                return [given] * min(whole_number(f"{side}s", count), MOST_ENTRIES + 1)
            if not len(given) or count not in (None, len(given)):
                raise MarketError(
                    f"{place} has {counted(len(given), side)}, not {count or 'one or more'}"
                )
            return list(given)

        rows = spread(values, buyers, "buyer", "the prior")
        widths = (len(row) for row in rows if isinstance(row, list | tuple | np.ndarray))
        goods = whole_number("goods", next(widths, 1) if goods is None else goods)
        if len(rows) * goods > MOST_ENTRIES:
            raise LimitError(f"a prior takes at most {MOST_ENTRIES:,} values a market")
        self._shape = len(rows), goods
        self._entries = [
            [
                checked(entry, f"buyer {i}, good {j}")
                for j, entry in enumerate(spread(row, goods, "good", f"buyer {i}"))
            ]
            for i, row in enumerate(rows)
        ]

    @classmethod
    def from_markets(cls, markets: Any, *, independent: bool = False) -> "Prior":
        """Resample observed markets, of shape (markets, buyers, goods), with NaN for no bid.

        Each draw is one whole market, which keeps any likeness between its buyers. With
        `independent`, each buyer comes from a market of their own, as regret and equilibria need.
        """
        prior = cls.__new__(cls)
        prior._markets = convert(*read_nested(markets, ("market", "buyer", "good")), FLOAT).astype(
            np.float64
        )
        if not prior._markets.size or (prior._markets == np.inf).any():
            raise MarketError("a prior needs at least one market, with no value of +inf")
        prior._markets[prior._markets == -np.inf] = np.nan
        prior._shape, prior._independent = prior._markets.shape[1:], independent
        return prior

    @property
    def shape(self) -> tuple[int, int]:
        """The number of buyers and of goods."""
        return self._shape

    def sample(self, count: int, *, seed: int = 0) -> Array:
        """Draw markets, of shape (count, buyers, goods)."""
        rng = np.random.default_rng(whole_number("seed", seed, 0))
        return self._at(rng.random((whole_number("count", count), *self._shape)))

    def __repr__(self) -> str:
        return (
            f"<Prior over {counted(self._shape[0], 'buyer')} and {counted(self._shape[1], 'good')}>"
        )

    def _at(self, shares: Array) -> Array:
        """The markets that uniform numbers of the same shape stand for."""
        own = shares if self._independent else np.broadcast_to(shares[:, :1], shares.shape)
        return np.stack(
            [self._types(buyer, own[:, buyer]) for buyer in range(self._shape[0])], axis=1
        )

    def _types(self, buyer: int, shares: Array) -> Array:
        if self._markets is not None:
            return np.asarray(self._markets[(shares[:, 0] * len(self._markets)).astype(int), buyer])
        return np.column_stack(
            [_draw(entry, shares[:, j]) for j, entry in enumerate(self._entries[buyer])]
        )

    def _alike(self, one: int, other: int) -> bool:
        return self._markets is None and all(
            a is b or (isinstance(a, float) and a == b)
            for a, b in zip(self._entries[one], self._entries[other], strict=True)
        )


def read_prior(prior: Any, independent: bool = False) -> Prior:
    if not isinstance(prior, Prior):
        raise MarketError(f"expected a Prior, not {quote(prior)}")
    if independent and not prior._independent:
        raise MarketError(
            "this needs independent buyers: resample the markets with independent=True"
        )
    return prior


def even_shares(count: int, shape: tuple[int, ...], rng: np.random.Generator) -> Array:
    """Uniform numbers that fill their cube more evenly than random ones."""
    from scipy.stats import qmc

    sobol = qmc.Sobol(int(np.prod(shape)), rng=rng)
    return np.asarray(sobol.random_base2((count - 1).bit_length())[:count].reshape(count, *shape))
