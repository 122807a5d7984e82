"""Reading markets from files, and writing outcomes to them."""

from pricefall.files._read import read_market
from pricefall.files._write import write_outcome

__all__ = ["read_market", "write_outcome"]
