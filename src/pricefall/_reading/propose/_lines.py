"""Priced lines in a table with a row per bid: a quantity, a price for a unit, and their product."""

import numpy as np

from pricefall._reading.propose._draft import Draft
from pricefall._reading.propose._vocabulary import hint
from pricefall._reading.schema import SIDES

COUNTED_IN = "the value is a total for that many already"
_MOST_COLUMNS = 30


def is_total_for(draft: Draft, total: int, quantity: int) -> bool:
    """Whether the first column is the second times some other."""
    return any(_is_product(draft, total, quantity, k) for k in _amounts(draft))


def totals_of(draft: Draft, price: int) -> list[int]:
    """The unused columns that are this one times a quantity."""
    amounts = _amounts(draft)
    quantities = [k for k in amounts if hint(draft.headings[k]) == "quantity"]
    unused = [k for k in draft.free() if k in amounts]
    return [k for k in unused if any(_is_product(draft, k, x, price) for x in quantities)]


def _amounts(draft: Draft) -> list[int]:
    """A log's lines are not looked at."""
    columns = range(0 if draft.keys else min(draft.width, _MOST_COLUMNS))
    return [k for k in columns if draft.roles.get(k) not in SIDES and draft.kind(k) == "number"]


def _is_product(draft: Draft, total: int, quantity: int, price: int) -> bool:
    totals, counts, prices = map(draft.floats, (total, quantity, price))
    telling = (counts > 1) & (totals > 0)
    if len({total, quantity, price}) < 3 or not telling.any():
        return False
    return bool(np.isclose((counts * prices)[telling], totals[telling], 1e-3).mean() > 0.9)
