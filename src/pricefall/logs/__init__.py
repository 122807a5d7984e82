"""Clearing every auction in a log of bids."""

from pricefall.logs._outcome import LogOutcome
from pricefall.logs._run import clear_log

__all__ = ["LogOutcome", "clear_log"]
