"""How many random cases a test tries: a fifth of them, unless PRICEFALL_THOROUGH is set."""

import os

THOROUGH = bool(os.environ.get("PRICEFALL_THOROUGH"))


def trials(count):
    return range(count if THOROUGH else count // 5)
