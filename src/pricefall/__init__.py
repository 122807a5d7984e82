"""Who gets what in a matching market, and at which prices it clears."""

from pricefall.clearing import BatchOutcome, clear, clear_batch, price_range
from pricefall.errors import *
from pricefall.market import Market
from pricefall.outcome import Outcome, PriceRange
from pricefall.verify import Verdict, Violation, verify
