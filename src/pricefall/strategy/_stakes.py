"""The yardsticks of a game. Shifting all values leaves them alone, and scaling scales them."""

from typing import NamedTuple

import numpy as np

from pricefall._model import Array
from pricefall.strategy._mechanisms import Clearing, Mechanism, Positions, reserves_of, run, vcg_of
from pricefall.strategy._priors import Sampler

_MARKETS = 1 << 13


class Stakes(NamedTuple):
    """What errors are measured against.

    Attributes:
        of_buyers: The most that competing is worth to a buyer: their mean surplus under VCG, less
            what bidding just the reserves would get them.
        of_seller: The range of the values, times the goods or clicks that are on sale.
    """

    of_buyers: float
    of_seller: float


def stakes_of(prior: Sampler, mechanism: Mechanism, kinds: list[int]) -> Stakes:
    rng = np.random.default_rng(0)
    values = prior.even_markets(_MARKETS, rng)
    luck, vcg, known = rng.random(values.shape), vcg_of(mechanism), np.nan_to_num(values)
    reserves = np.broadcast_to(reserves_of(vcg, prior.shape), prior.shape)

    def surpluses(bids: Array) -> Array:
        shares, payments = vcg(bids, luck)
        return np.asarray(((shares * known).sum(axis=2) - payments).mean(axis=0))

    gains = surpluses(values)
    for kind in dict.fromkeys(kinds):
        meek, members = values.copy(), np.equal(kinds, kind)
        meek[:, kind] = np.where(values[:, kind] >= reserves[kind], reserves[kind], np.nan)
        gains[members] = gains[members].mean() - surpluses(meek)[kind]
    finite = np.where(np.isnan(values), np.fmin.reduce(values, axis=(0, 1)), values)
    ends = np.quantile(np.nan_to_num(finite), [0.001, 0.999], axis=(0, 1))
    # A mechanism of the user's own may sell any amounts.
    sold = run(mechanism, np.abs(known) + np.abs(reserves), luck)[0]
    unit = 1.0 if isinstance(mechanism, Clearing | Positions) else float(np.abs(sold).max()) or 1.0
    amount = float(np.abs(sold).sum(axis=(1, 2)).mean()) or 1.0
    # Where all values are one and the same, nothing is at stake but the price itself.
    spread = float(np.ptp(ends, axis=0).max()) or float(np.abs(known - reserves).max()) or 1.0
    least = spread * amount / 1000
    return Stakes(max(unit * float(gains.max()), least), spread * amount)
