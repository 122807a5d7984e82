"""Who gets what in a matching market, and at which prices it clears."""

import importlib
from typing import TYPE_CHECKING, Any

from pricefall.clearing import BatchOutcome, Payments, clear, clear_batch, price_range, vcg_payments
from pricefall.errors import (
    BidderError,
    FileError,
    LimitError,
    MarketError,
    MissingExtraError,
    PricefallError,
)
from pricefall.market import Market
from pricefall.outcome import Outcome, PriceRange
from pricefall.verify import Verdict, Violation, verify

if TYPE_CHECKING:
    from pricefall import auctions
    from pricefall.auctions import descending_auction

__version__ = "0.1.0"
__all__ = [
    "BatchOutcome",
    "BidderError",
    "FileError",
    "LimitError",
    "Market",
    "MarketError",
    "MissingExtraError",
    "Outcome",
    "Payments",
    "PriceRange",
    "PricefallError",
    "Verdict",
    "Violation",
    "auctions",
    "clear",
    "clear_batch",
    "descending_auction",
    "price_range",
    "vcg_payments",
    "verify",
]

# The upper layers load on first use, which keeps `import pricefall` quick.
_HOME_OF = {
    "auctions": "auctions",
    "descending_auction": "auctions",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOME_OF:
            raise AttributeError(f"module 'pricefall' has no attribute {name!r}")
        module = importlib.import_module(f"pricefall.{_HOME_OF[name]}")
        return module if name == _HOME_OF[name] else getattr(module, name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
