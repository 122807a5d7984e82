"""The bids that a buyer of several goods might make, and ways to move among them."""

from dataclasses import dataclass

import numpy as np

from pricefall._model import Array, Mask
from pricefall.strategy._mechanisms import Clearing, Mechanism, reserves_of, vcg_of

_HAIR, _CHEAP = 1e-6, 0.005  # Shares of the scale.
_HOPELESS = 0.003  # A chance of winning.


@dataclass(frozen=True, eq=False)
class BidSpace:
    """Each array has an entry for each good.

    Attributes:
        reserves: No lower bid can win.
        floors: What a buyer nearly always has to bid to win, were the others truthful.
        scales: The size of a large change in a bid.
        optional: Whether the buyer is ever better off without the good, so that no bid may be best.
        sure: How many goods a buyer must bid on to be sure of one; more than there are, if unknown.
        cleared: Whether the mechanism is a `Clearing`, whose ways are known.
    """

    reserves: Array
    floors: Array
    scales: Array
    optional: Mask
    sure: int
    cleared: bool

    @classmethod
    def of(
        cls, mechanism: Mechanism, buyer: int, markets: Array, rng: np.random.Generator
    ) -> "BidSpace":
        """From a sample of all buyers' values."""
        buyers, goods = shape = markets.shape[1:]
        reserves = np.broadcast_to(reserves_of(mechanism, shape), shape)[buyer]
        floors, sure = reserves, goods + 1
        if cleared := type(mechanism) is Clearing:
            shares, payments = vcg_of(mechanism)(markets, rng.random(markets.shape))
            prices = np.maximum(np.einsum("kij,ki->kj", shares, payments), reserves)
            floors, sure = np.quantile(prices, 0.002, axis=0), buyers
        over = np.nan_to_num(markets - floors).clip(0)
        if sure <= goods:
            over -= over.min(axis=2, keepdims=True)
        scales = np.quantile(over[:, buyer], 0.98, axis=0)
        widest = scales.max() or over.max() or np.abs(np.nan_to_num(markets)).max() or 1.0
        optional = ~(markets[:, buyer] >= reserves).all(axis=0)
        return cls(reserves, floors, np.maximum(scales, widest / 8), optional, sure, cleared)

    def tidied(self, bids: Array) -> Array:
        """A buyer who bids on as many goods as there are buyers is sure of one of those. They win
        the same, for less, if the last of those bids falls to its reserve and the rest alike."""
        over, goods = np.maximum(bids - self.reserves, 0), len(self.reserves)
        if self.sure <= goods:
            last = -np.sort(-over, axis=-1)[..., self.sure - 1, None]
            hair = _HAIR * self.scales.max() * (self.sure < goods)  # Keeps it above the others.
            lowered = np.where(over < last, 0, over - last + hair)
            over = np.where(np.isnan(last), over, lowered)
        return np.asarray(self.reserves + over)

    def pressing(self, bids: Array, values: Array, wins: Array) -> Array:
        """Bids on goods that they hardly ever win, moved to where winning would change nothing.

        One losing bid is as good to its maker as another. But low ones let the rivals off lightly,
        and play then lingers far from the equilibrium. Higher ones stay if they may lower a price.
        """
        if not self.cleared:
            return bids
        won = wins > _HOPELESS
        even = values - np.where(won, np.nan_to_num(values - bids), 0).max(axis=1, keepdims=True)
        paying = ~self.cheap(np.where(won, bids, np.nan))[:, None]
        even = np.where(even >= self.reserves, even, np.where(self.optional, np.nan, self.reserves))
        return np.where(won, bids, np.where(paying, np.fmax(bids, even), even))

    def cheap(self, bids: Array) -> Mask:
        """Which rows offer next to nothing over the reserves."""
        return np.asarray(~(bids - self.reserves > _CHEAP * self.scales.max()).any(axis=1))

    def shaded(self, values: Array, share: Array | float) -> Array:
        """Bids that keep a share of what the values have over the floors."""
        own = self.tidied(np.where(values >= self.reserves, values, np.nan))
        return self.tidied(np.minimum(own, self.floors + share * (own - self.floors)))

    def scattered(self, values: Array, rng: np.random.Generator) -> Array:
        """Bids of all sorts for such values: more of them low, as shaded bids are."""
        share = rng.random((len(values), 1)) * rng.uniform(0.3, 1.1, values.shape)
        bids = self.shaded(values, share)
        return self.near(bids, 0.1, rng)

    def near(self, bids: Array, step: float, rng: np.random.Generator) -> Array:
        """Moves some of each row's bids, by very different amounts around `step` of the scale.

        The least bid, a hair more, and no bid can all win very different things.
        """
        size = step * np.exp(0.8 * rng.standard_normal((*bids.shape[:-1], 1)))
        noise, (dice, ends) = rng.standard_normal(bids.shape), rng.random((2, *bids.shape))
        moving = dice <= np.maximum(dice.min(axis=-1, keepdims=True), 0.6)
        over = np.nan_to_num(bids - self.floors)
        reach = self.scales * np.sqrt(0.02 + np.abs(over) / self.scales).clip(max=1)
        moved = self.floors + over + size * reach * noise
        hair = self.reserves + self.scales * ends * 1e-4
        moved = np.where(moved > self.reserves, moved, np.where(ends < 0.5, self.reserves, hair))
        stays = np.where(np.isnan(bids), ends < 0.85, (moved <= hair) & (ends % 0.5 < 0.15))
        moved[self.optional & (stays | (ends < 0.02))] = np.nan
        return self.tidied(np.where(moving, moved, bids))
