"""Reads anyone's pairs."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from pricefall._arguments import is_instance
from pricefall._model import Indices, Problem, positions_of, unknown_label
from pricefall._text import counted, quote
from pricefall.errors import MarketError


def _are_columns(pairs: object) -> bool:
    """Whether these are an array of buyers and one of goods, and not two rows of an array."""
    if (
        not isinstance(pairs, list | tuple)
        or [type(each) for each in pairs[:3]] != [np.ndarray] * 2
    ):
        return False
    return not all(
        each.shape == (2,) and each.base is not None and each.flags.c_contiguous for each in pairs
    )


def read_pairs(pairs: Any, market: Problem) -> Indices:
    if is_instance(pairs, "pandas", "DataFrame"):
        if not {"buyer", "good"} <= set(pairs.columns):
            raise MarketError("pairs: a DataFrame needs the columns buyer and good")
        pairs = list(zip(map(str, pairs["buyer"]), map(str, pairs["good"]), strict=True))
    elif _are_columns(pairs):
        if pairs[0].shape != pairs[1].shape:
            raise MarketError("pairs: the arrays of buyers and of goods differ in length")
        pairs = np.stack(pairs, axis=-1)
    if isinstance(pairs, str) or not isinstance(pairs, Iterable):
        raise MarketError(f"pairs must be a list of (buyer, good), not {quote(pairs)}")
    if isinstance(pairs, np.ndarray):
        pairs = pairs.tolist()
    rows = list(pairs.items() if hasattr(pairs, "items") else pairs)
    for number, row in enumerate(rows):
        if not isinstance(row, list | tuple | np.ndarray) or len(row) != 2:
            raise MarketError(f"pair {number} must be a (buyer, good), not {quote(row)}")

    result = np.empty((len(rows), 2), np.int64)
    for column, (side, labels) in enumerate((("buyer", market.buyers), ("good", market.goods))):
        positions: dict[str, int] = {}
        for number, row in enumerate(rows):
            entry = row[column]
            if not isinstance(entry, int | np.integer):
                positions = positions or positions_of(labels)
                if str(entry) not in positions:
                    raise unknown_label(entry, labels, side, f"pair {number}")
                entry = positions[str(entry)]
            elif not 0 <= entry < len(labels):
                raise MarketError(
                    f"pair {number}: there is no {side} {entry} among {counted(len(labels), side)}"
                )
            result[number, column] = entry
    return result
