"""How many cases a test tries: only some, unless PRICEFALL_THOROUGH is set."""

import os

import pytest

THOROUGH = bool(os.environ.get("PRICEFALL_THOROUGH"))

slow = pytest.mark.skipif(not THOROUGH, reason="it is slow; set PRICEFALL_THOROUGH")


def trials(count):
    return range(count if THOROUGH else -(-count // 8))


def sweep(cases):
    """Every second of some slow cases."""
    return list(cases)[:: 1 if THOROUGH else 2]
