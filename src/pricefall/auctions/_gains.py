"""A market as a dense table of whole numbers, so that an auction compares payoffs exactly.

Auctions work on *gains* (value less reserve) and *markups* (price less reserve), so for them every
reserve is zero. A bid that can never trade has the gain -1, which no markup makes attractive.
"""

import math
from fractions import Fraction

import numpy as np

from pricefall._model import (
    INTEGER,
    Array,
    Indices,
    Mask,
    Number,
    Problem,
    Solution,
    Unit,
    beside,
    convert,
    exact_places,
    magnitude,
    mirrored_rule,
    narrowed,
    objects,
    unbounded,
    whole_units,
    widened,
)
from pricefall._text import quote
from pricefall.clearing import solve
from pricefall.errors import LimitError, MarketError

NEVER = -1
MOST_CELLS = 25_000_000


class Gains:
    """The gains of a market.

    Attributes:
        given: The market. In `market`, traders who sit out have no bids instead, and costs are
            negated.
        gains: int64, or Python integers where sums of those could overflow.
        top: The largest gain, or zero.
        extra: The amounts given beside the market, as whole numbers on the same scale.
    """

    def __init__(
        self, market: Problem, extra: tuple[Array, Unit] | None = None, from_best_bids: bool = False
    ) -> None:
        """Only an auction that starts `from_best_bids` can do without reserves or limits."""
        if (reason := unfit_for_auction(market, from_best_bids)) is not None:
            raise MarketError(reason)
        if math.prod(market.shape) > MOST_CELLS:
            raise LimitError(
                f"{market.size()} are too many to follow round by round (the limit is "
                f"{MOST_CELLS:,} pairs); clear gives the same prices at any size"
            )
        others = np.zeros(0, np.int64)
        if extra is not None:
            others, unit = beside(*extra, market.unit)
            market = market.in_unit(market.unit.shared_with(unit))
            others = convert(others, unit, market.unit)
        self.given, self.market = market, (market := market.as_auction().trading())
        buyers, goods, values = market.entries()
        reserve = market.reserves()
        viable = values >= reserve[goods]
        buyers, goods, values = buyers[viable], goods[viable], values[viable]
        self._scale = Fraction(1)
        if market.exact:
            gains = widened(values) - reserve[goods]
        else:
            gains = self._whole_gains(values.astype(np.float64), reserve[goods], others)
        self.extra = self.whole(others)
        self.top = int(gains.max(initial=0))
        narrow = self.top + magnitude(self.extra) < 2**59
        self.gains = np.full(market.shape, NEVER, np.int64 if narrow else object)
        self.gains[buyers, goods] = gains

    def _whole_gains(self, values: Array, reserves: Array, others: Array) -> Array:
        """Floats such as 0.1 are read as the decimals meant; others go on a 52-bit grid."""
        amounts = np.concatenate([values, reserves, others])
        if (places := exact_places(amounts, digits=13)) is not None:
            self._scale = Fraction(10**places)
            return whole_units(values, places) - whole_units(reserves, places)
        gains = values - reserves
        shift = 52 - math.frexp(gains.max(initial=0))[1]
        self._scale = Fraction(2) ** shift
        return np.asarray(np.rint(np.ldexp(gains, shift)), np.int64)

    def zeros(self) -> Array:
        return np.zeros(self.market.shape[1], self.gains.dtype)

    def best_bids(self) -> Array:
        return np.asarray(self.gains.max(axis=0, initial=0))

    def surplus(self, markups: Array) -> Array:
        """Each buyer's best payoff, or the one that fills their quota; at least zero."""
        payoffs = self.gains - markups
        if self.market.quota is None or self.market.bulk:
            return np.asarray(payoffs.max(axis=1, initial=0))
        ranked = np.hstack([-np.sort(-payoffs), np.zeros((len(payoffs), 1), payoffs.dtype)])
        last = np.minimum(self.market.quota - 1, len(markups))
        return np.asarray(np.maximum(ranked[np.arange(len(ranked)), last], 0))

    def edges(self, markups: Array) -> Mask:
        """Which goods each buyer prefers."""
        return np.asarray(self.gains - markups >= self.surplus(markups)[:, None], dtype=bool)

    def amount(self, units: int) -> Number:
        if self.market.exact:
            return self.market.unit.number(units)
        return float(int(units) / self._scale)

    def whole(self, amounts: Array) -> Array:
        """Amounts in the market's unit, on this table's scale."""
        if self.market.exact:
            return widened(amounts)
        return objects([round(Fraction(x) * self._scale) for x in amounts.tolist()])

    def price_units(self, markups: Array) -> Array:
        prices = self._as_values(markups)
        return 0 - prices if self.given.costs else prices

    def _as_values(self, markups: Array) -> Array:
        reserve = self.market.reserves()
        if self.market.exact:
            return narrowed(widened(markups) + reserve)
        start = self.whole(reserve)
        prices = np.array([self.amount(units) for units in (start + markups).tolist()])
        return np.where(markups == 0, reserve, prices)

    def prices(self, markups: Array) -> Array:
        return self.market.unit.numbers(self.price_units(markups))

    def allocation(self, markups: Array) -> Indices:
        """The fullest allocation in which everyone gets what they prefer, at clearing prices.

        A trade scores for each duty that it meets: selling a good priced above its reserve, serving
        a buyer who has a surplus, and giving a buyer a good that they would not swap for any other.
        """
        surplus = self.surplus(markups)[:, None]
        excess = self.gains - markups - surplus
        duties = (excess > 0).astype(np.int64) + (markups > 0) + (surplus > 0)
        scores = np.where(excess >= 0, duties, NEVER)
        return solve(self.market._replace(bids=scores, unit=INTEGER, reserve=None)).pairs

    def solution(self, rule: str, markups: Array, pairs: Indices | None = None) -> Solution:
        """`rule` is that of the prices as values."""
        given = self.given
        units = None
        if given.bulk and not given.unit_demand:
            efficient = solve(given)
            pairs, units = efficient.pairs, efficient.units
        elif pairs is None:
            pairs = self.allocation(markups) if given.goal == "welfare" else solve(given).pairs
        rule = mirrored_rule(rule) if given.costs else rule
        solution = Solution.of(given, rule, pairs, self.price_units(markups))._replace(units=units)
        if not given.exact:  # Rounding must not take a price past its buyer's value.
            keep = np.maximum if given.costs else np.minimum
            keep.at(solution.prices, solution.pairs[:, 1], solution.values)
        return solution


def unfit_for_auction(market: Problem, from_best_bids: bool = True) -> str | None:
    if market.has_minimums:
        return "in an auction anyone may stay out, so it cannot take minimums; assign can"
    if market.unlimited and not from_best_bids:
        return "this auction needs a limit to start from or stop at; the descending one does not"
    if not market.unlimited:
        return None
    prices = solve(market, "min" if market.costs else "max").prices
    if len(endless := np.flatnonzero(unbounded(prices))):
        words = market.words
        return (
            f"not every {words.good} can be placed, so the {words.price} of "
            f"{quote(market.goods[endless[0]])} would never stop; set a limit"
        )
    return None


def single_units(market: Problem, method: str) -> Problem:
    if not market.trading().single_units:
        raise MarketError(
            f"{method} cannot take a supply or quota above 1, or quantities; "
            "clear, linear programs and the descending auction's default finder can"
        )
    return market
