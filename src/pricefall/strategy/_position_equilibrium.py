"""The symmetric equilibrium of a position auction under maximum prices.

Let a bidder stand at quantile q of the weights, and let d[l] be the clicks that slot l has over the
next. With increasing bids b the allocation is efficient, so by revenue equivalence they expect to
pay what VCG charges. That is a linear Volterra equation of the second kind:

    b(q) A(q) + integral of b K from 0 to q  =  integral of w X' from 0 to q

A is the sum of d[l] times the chance of ranking exactly l-th, K weighs the lower bids that enter
the price, and X is the expected clicks. Since A' + K = X', its derivative is b' = (w - b) X' / A.
In t = logit(q), the rate X' / A becomes (1 - q) times a mean of (n - l), which is bounded.
"""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from pricefall._arguments import whole_number
from pricefall._model import Array, Floats, Row
from pricefall._text import Block, Printable, TextTable, View
from pricefall.errors import MarketError
from pricefall.positions import read_ctrs
from pricefall.strategy._distributions import (
    Distribution,
    FrozenDistribution,
    checked,
    is_continuous,
    quantiles,
)

_LOGITS = np.linspace(-32, 32, 64_001)
_NOT_INCREASING = (
    "The bids do not increase with the weight, so revenue equivalence does not vouch for this "
    "solution: check it with regret."
)


@dataclass(frozen=True, eq=False, repr=False)
class PositionEquilibrium(Printable):
    """A symmetric equilibrium.

    Attributes:
        revenue: The expected revenue, which is also VCG's.
        increasing: Whether bids rise with the weight, as the derivation assumes.
    """

    revenue: float
    increasing: bool
    _weights: FrozenDistribution = field(repr=False)
    _bids: Array = field(repr=False)

    def bid(self, w: Floats) -> Array:
        """The bid per click at each weight in `w`. It serves as a strategy."""
        from scipy.special import logit

        shares = np.clip(self._weights.cdf(np.asarray(w, dtype=np.float64)), 0, 1)
        return np.asarray(np.interp(logit(shares), _LOGITS, self._bids))

    def __repr__(self) -> str:
        return f"<PositionEquilibrium: revenue {self.revenue:.6g}>"

    def _blocks(self, view: View) -> Iterator[Block]:
        weights = quantiles(self._weights, np.array([0.1, 0.25, 0.5, 0.75, 0.9, 0.99]))
        rows = [(f"{w:.4g}", f"{b:.4g}") for w, b in zip(weights, self.bid(weights), strict=True)]
        yield TextTable(("Weight", "Bid"), rows)
        yield (
            f"Expected revenue: {self.revenue:.6g}, the same as VCG's."
            if self.increasing
            else _NOT_INCREASING
        )


def position_equilibrium(ctrs: Row, bidders: int, weights: Distribution) -> PositionEquilibrium:
    """Find the symmetric equilibrium of a position auction under maximum prices.

    It warns if the solution is not increasing, as when every bidder is sure of an equal slot.

    Args:
        ctrs: The click-through rate of each slot.
        bidders: How many bidders there are.
        weights: The continuous distribution of a bidder's value per click, which is never negative.

    >>> from scipy.stats import uniform
    >>> first_price = position_equilibrium([1], 2, uniform(0, 1))
    >>> first_price.bid([0.2, 1]).round(6).tolist(), round(first_price.revenue, 6)
    ([0.1, 0.5], 0.333333)
    """
    from scipy import special

    rates, n = -np.sort(-read_ctrs(ctrs)), whole_number("bidders", bidders)
    weights = checked(weights, "weights")
    if isinstance(weights, float | int) or not is_continuous(weights):
        raise MarketError("weights must be a continuous distribution")
    middles = (_LOGITS[1:] + _LOGITS[:-1]) / 2
    q, rest = special.expit(middles), special.expit(-middles)
    w = quantiles(weights, q)
    if not w[0] >= 0:
        raise MarketError("weights must never be negative")

    # The logarithms of A, and of A with each term times n - l.
    plain, weighted = np.full((2, len(q)), -np.inf)
    for rank, extra in enumerate(rates[:n] - np.append(rates, 0)[1 : n + 1], 1):
        if extra > 0:
            ways = -special.betaln(rank, n - rank + 1) - np.log(n)
            term = np.log(extra) + ways + (n - rank) * np.log(q) + (rank - 1) * np.log(rest)
            plain = np.logaddexp(plain, term)
            weighted = np.logaddexp(weighted, term + np.log(n - rank)) if rank < n else weighted
    rate = rest * np.exp(weighted - np.where(plain > -np.inf, plain, 0))

    # Over each short step the equation is solved exactly, which is stable however many bid.
    step = _LOGITS[1] - _LOGITS[0]
    bids = [w[0] if rate[0] > 0.5 else 0.0]  # The lowest type bids nothing if sure of some clicks.
    for pull, weight in zip((-np.expm1(-step * rate)).tolist(), w.tolist(), strict=True):
        bids.append(bids[-1] + pull * (weight - bids[-1]))
    revenue = n * step * float((w * np.exp(weighted) * rest**2).sum())
    increasing = bids[-1] > bids[0] and bool((np.diff(bids) >= -1e-12 * bids[-1]).all())
    if not increasing:
        warnings.warn(_NOT_INCREASING, stacklevel=2)
    return PositionEquilibrium(float(revenue), bool(increasing), weights, np.array(bids))
