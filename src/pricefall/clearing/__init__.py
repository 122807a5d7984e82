"""The fast front door: markets in, clearing prices out."""

from pricefall.clearing._batch import BatchOutcome, clear_batch
from pricefall.clearing._single import clear, price_range
from pricefall.clearing._vcg import Payments, vcg_payments

__all__ = ["BatchOutcome", "Payments", "clear", "clear_batch", "price_range", "vcg_payments"]
