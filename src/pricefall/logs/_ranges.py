"""Sees whether a log's pieces keep to ranges of ids, so that they need no shuffle."""

from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pricefall._model import Mask
from pricefall._reading import TEXT, lengths_of
from pricefall.logs._lots import Lot

# An id's place in an order. Whole numbers sort as text does once the shorter ones come first, so
# there are two orders: with the length as the key's first part, and with 0.
_Key = tuple[int, str]
_ORDERS = (True, False)
_MOST_READS = 3  # Of each piece, on average.
_MOST_OVERFLOW = 3  # A bucket may read so many times the rows that it was meant to hold.


class Span(NamedTuple):
    """The least and the greatest id of a piece, in each order, and its number of rows."""

    ends: dict[bool, tuple[_Key, _Key]]
    rows: int


class Range(NamedTuple):
    """A bucket: the ids from `start` and before any `end`, which lie in these pieces."""

    by_length: bool
    start: _Key
    end: _Key | None
    pieces: list[int]

    def of(self, lot: Lot) -> Lot:
        rows, failures = (
            self._from(ids, self.start) & ~self._from(ids, self.end) for ids in lot.ids()
        )
        return lot.filtered(rows, failures)

    def _from(self, ids: pa.Array, key: _Key | None) -> Mask:
        if key is None:
            return np.zeros(len(ids), bool)
        lengths = lengths_of(ids) * self.by_length
        later = np.asarray(pc.greater_equal(ids, pa.scalar(key[1], TEXT)), bool)
        return np.asarray((lengths > key[0]) | ((lengths == key[0]) & later))


def span_of(lot: Lot) -> Span | None:
    """None if it has no ids."""
    ids = pa.concat_arrays(lot.ids())
    if not len(ids):
        return None
    lengths, plain = lengths_of(ids), pc.min_max(ids).as_py()
    shortest, longest = int(lengths.min()), int(lengths.max())
    least, most = pc.min(ids.filter(lengths == shortest)), pc.max(ids.filter(lengths == longest))
    by_length = (shortest, least.as_py()), (longest, most.as_py())
    return Span({True: by_length, False: ((0, plain["min"]), (0, plain["max"]))}, len(ids))


def lie_apart(spans: Sequence[Span | None]) -> bool:
    """Whether in some order the first and the last of these share at most one id."""
    known = [each for each in spans if each is not None]
    ends = ((known[0].ends[order], known[-1].ends[order]) for order in _ORDERS)
    return len(known) < 2 or any(a[1] <= b[0] or b[1] <= a[0] for a, b in ends)


def ranges_of(spans: Sequence[Span | None], rows: int) -> list[Range] | None:
    """Buckets of about so many rows; or None if the pieces overlap too much to be read for them."""
    known = {number: span for number, span in enumerate(spans) if span is not None}
    most = _MOST_OVERFLOW * max(rows, *(span.rows for span in known.values()), 0)
    for order in _ORDERS:
        starts, size = [(0, "")], 0
        for span in sorted(known.values(), key=lambda span: span.ends[order]):
            if size + span.rows > rows and size and span.ends[order][0] > starts[-1]:
                starts.append(span.ends[order][0])
                size = 0
            size += span.rows
        reach = {}
        for number, span in known.items():
            least, greatest = span.ends[order]
            reach[number] = range(bisect_right(starts, least) - 1, bisect_right(starts, greatest))
        if sum(map(len, reach.values())) > _MOST_READS * len(known):
            continue
        found = [Range(order, *ends, []) for ends in zip(starts, [*starts[1:], None], strict=True)]
        for number, buckets in reach.items():
            for bucket in buckets:
                found[bucket].pieces.append(number)
        if all(sum(known[k].rows for k in each.pieces) <= most for each in found):
            return found
    return None
