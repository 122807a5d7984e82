"""The equilibrium of a class's sealed bids at maximum prices."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from pricefall._model import Array, Floats
from pricefall.errors import LimitError
from pricefall.web._room import Seat, Terms, is_papers

_Strategy = Callable[[Array], Floats]  # From values to bids.


def find_equilibrium(terms: Terms) -> tuple[bool, str]:
    strategies, text = _equilibrium(terms)
    return strategies is not None, text


def equilibrium_bids(terms: Terms, seats: Sequence[Seat]) -> list[list[float]] | None:
    """No bid is -1."""
    if (strategies := _equilibrium(terms)[0]) is None:
        return None
    values = np.array([seat.values for seat in seats], float).reshape(-1, len(terms.goods))
    places, bids = np.array([seat.place for seat in seats]), np.empty_like(values)
    for place in np.unique(places).tolist():
        bids[places == place] = strategies[place](values[places == place])
    return list(np.where(np.isfinite(bids), bids, -1).tolist())


@lru_cache(maxsize=8)
def _equilibrium(terms: Terms) -> tuple[Sequence[_Strategy] | None, str]:
    if is_papers(terms):
        return _papers(), "The equilibrium is the paper's, with 1 as the least step between bids."
    if not terms.group:
        return None, "An equilibrium is looked for only where groups have a fixed size."
    if any(good.supply > 1 for good in terms.goods):
        return None, "An equilibrium is looked for only where each good has one copy."
    return _searched(terms)


def _searched(terms: Terms) -> tuple[Sequence[_Strategy] | None, str]:
    from scipy.stats import uniform

    from pricefall.strategy import Clearing, Mixture, Prior, solve_equilibrium

    def distribution(ranges: Sequence[tuple[int, int]]) -> Any:
        parts: list[Any] = [uniform(a, b - a) if a < b else float(a) for a, b in ranges]
        return Mixture(parts) if len(parts) > 1 else parts[0]

    roles = [[distribution(good.values[k]) for good in terms.goods] for k in range(terms.roles)]
    rules = Clearing("max", reserve=[good.reserve for good in terms.goods])
    try:
        prior = Prior([roles[place % terms.roles] for place in range(terms.group)])
        found = solve_equilibrium(prior, mechanism=rules)
    except LimitError as error:
        return None, f"No equilibrium was looked for: {error}."
    if not found.converged:
        return None, "The search for an equilibrium did not settle, so none is shown."
    return (
        found.strategies,
        "The equilibrium is a numerical estimate. A bid that cannot win may be any that loses.",
    )


def _papers() -> Sequence[_Strategy]:
    point, whole, listing = 100, 100 * 100, np.array([1, 0, 0])  # The paper's 1 is 100 points.

    def third(values: Array) -> Array:
        return np.broadcast_to([0, point, 0], values.shape)

    return (
        lambda values: np.maximum(whole - point, values / 2) * listing,
        lambda values: np.maximum(whole, (2 * values - whole) / 4) * listing,
        third,
    )
