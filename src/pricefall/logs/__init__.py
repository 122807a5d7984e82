"""Clearing every auction in a log of bids."""

from pricefall.logs._run import LogOutcome, clear_log

__all__ = ["LogOutcome", "clear_log"]
