"""The fast front door: markets in, clearing prices out."""

from pricefall.clearing._batch import BatchOutcome, clear_batch
from pricefall.clearing._single import clear, price_range

__all__ = ["BatchOutcome", "clear", "clear_batch", "price_range"]
