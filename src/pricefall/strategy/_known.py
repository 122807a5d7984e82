"""Equilibria that need no search."""

import warnings
from contextlib import suppress

from pricefall.errors import MarketError
from pricefall.strategy._mechanisms import Mechanism, Positions, is_truthful, kinds_of
from pricefall.strategy._position_equilibrium import position_equilibrium
from pricefall.strategy._priors import Prior, read_prior
from pricefall.strategy._strategies import Strategy, truthful


def known_equilibrium(prior: Prior, mechanism: Mechanism) -> Strategy | None:
    if is_truthful(mechanism):
        return truthful
    if not isinstance(mechanism, Positions) or mechanism.mechanism != "max" or mechanism.reserve:
        return None
    sampler = read_prior(prior)
    if sampler.observed is None and not any(kinds_of(sampler, mechanism)):
        with suppress(MarketError), warnings.catch_warnings(action="ignore"):
            solution = position_equilibrium(mechanism.ctrs, prior.shape[0], sampler.entries[0][0])
            return solution.bid if solution.increasing else None
    return None
