"""The independent checker. It shares no code with the solvers, and solves nothing."""

from pricefall.verify._check import Verdict, Violation, verify

__all__ = ["Verdict", "Violation", "verify"]
