"""Dividing a rent so that nobody envies another's room."""

from pricefall.rent._check import check_division as check_division
from pricefall.rent._divide import divide_rent
from pricefall.rent._division import RentDivision

__all__ = ["RentDivision", "divide_rent"]
