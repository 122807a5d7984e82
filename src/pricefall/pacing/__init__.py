"""Markets in which buyers have budgets.

`_smooth` or `_few_goods` comes close by Newton's method, `_settle` picks the bids that may tie, and
`_forest` finishes exactly. That ends from any start, so the rest affect only the time.
"""

from pricefall.pacing._outcome import PACING_CAVEAT as PACING_CAVEAT
from pricefall.pacing._outcome import PacedOutcome
from pricefall.pacing._outcome import accounts_of as accounts_of
from pricefall.pacing._outcome import paced_of as paced_of
from pricefall.pacing._pace import pace
from pricefall.pacing._solve import Paced as Paced
from pricefall.pacing._solve import solve as solve

__all__ = ["PacedOutcome", "pace"]
