"""A log whose auctions each sell one good or one set of ranked slots, as arrays of bids."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from pricefall._model import Array, Indices
from pricefall._reading import FACTORS, Names, Reading, agreed_amounts, kept_bids
from pricefall._storage import Place
from pricefall._text import counted, quote
from pricefall.errors import LimitError
from pricefall.logs._clear import Bucket, shown
from pricefall.logs._open import whole_log

_MOST_CELLS = 10**8
_MOST_NAMED = 12  # With more bidders than this in the log, none is told from another.
_FEWEST_BIDS = 50  # Nor if the typical one has bid less often.
_ROUNDING = 0.02
_IF_SIZED = ". If it goes with the size of the lot, name its column with --scale-column"


class Sales(NamedTuple):
    """The arrays have a row for each auction.

    Attributes:
        bids: NaN for none.
        factors: The quality and the weights, where the log gives them.
        named: Whether each column is one bidder throughout.
        scale: That of each auction, if the log gives it.
        reserve: The log's own, if it gives one; with a scale, as a multiple of that.
        supply: The copies on sale, if the log gives them.
        rows: The auction, buyer and bid of each bid that counts.
        places: Where those lie in the arrays.
    """

    bids: Array
    factors: dict[str, Array]
    named: bool
    scale: Array | None
    reserve: float | None
    supply: float | None
    rows: pa.Table
    places: tuple[Indices, Indices]

    def with_values(self, values: Array) -> pa.Table:
        return self.rows.append_column("value", pa.array(values[self.places], from_pandas=True))


def read_sales(log: Place, by: Names, reading: Reading) -> Sales:
    """Any bad auction is an error, since leaving some out would bend what the others show."""
    bucket = whole_log(log, by, reading)
    bucket.confirm_one_good(reading)
    bucket.fail_special_rows(reading)
    buyers, goods = bucket.sides.values()
    bucket.fail(
        np.flatnonzero(goods.sizes[bucket.auction] > 1),
        "it has bids on several goods; if that column only tells who won what, use --ignore-column",
    )
    values = bucket.table["value"].to_numpy()
    rows, repeated = kept_bids(buyers.of_row, values, reading.said.duplicates)
    if reading.said.duplicates is None:
        bucket.fail(repeated[:, 0], "two bids for buyer {buyer}; see --duplicates")
    given = {
        name: bucket.table[name].to_numpy() for name in FACTORS if name in bucket.table.column_names
    }
    for name, factors in given.items():
        bucket.fail(rows[~(factors[rows] > 0)], f"the {name} of buyer {{buyer}} is not above 0")
    scale = _scale(bucket)
    if failures := bucket.failures:
        auction, cause = min(failures.items())
        others = f" ({counted(len(failures) - 1, 'other auction')} cannot be used either)"
        raise reading.error(
            cause + others * (len(failures) > 1), f"auction {quote(shown(auction))}"
        )
    if any(_common(bucket, term, reading) not in (None, 1) for term in ("quota", "quantity")):
        raise reading.error("values are recovered only where each bid is for one unit")

    codes, names = bucket.coded["buyer"]
    named = len(names) <= _MOST_NAMED and len(rows) >= _FEWEST_BIDS * len(names)
    auctions = bucket.auction[rows]
    places = auctions, codes[rows] if named else buyers.of_row[rows] - buyers.starts[auctions]
    shape = len(buyers.sizes), int(places[1].max(initial=0)) + 1
    if shape[0] * shape[1] > _MOST_CELLS:
        raise LimitError(
            f"auctions times the most bidders in one is over {_MOST_CELLS:,}; use fewer"
        )

    def spread(amounts: Array, absent: float) -> Array:
        table = np.full(shape, absent)
        table[places] = amounts[rows]
        return table

    return Sales(
        spread(values, np.nan),
        {name: spread(each, float(each[rows[0]])) for name, each in given.items() if len(rows)},
        named,
        scale,
        _common(bucket, "reserve", reading) if scale is None else _share(bucket, scale, reading),
        _common(bucket, "supply", reading),
        pa.table([*bucket.labels_at(rows)[:2], values[rows]], ["auction", "buyer", "bid"]),
        places,
    )


def _scale(bucket: Bucket) -> Array | None:
    """It need stand in only one of an auction's rows."""
    if "scale" not in bucket.table.column_names:
        return None
    count = len(bucket.failed)
    scale, clash = agreed_amounts(bucket.auction, count, bucket.table["scale"].to_numpy())
    bucket.fail(np.flatnonzero(clash), "its rows give different scales")
    sound = np.isfinite(scale) & (scale > 0)
    bucket.fail(np.flatnonzero(~sound[bucket.auction]), "its scale is missing, or not above 0")
    return scale


def _share(bucket: Bucket, scale: Array, reading: Reading) -> float | None:
    """The reserve over the scale: the least, if they differ only as rounding would make them."""
    if "reserve" not in bucket.table.column_names:
        return None
    shares = bucket.table["reserve"].to_numpy() / scale[bucket.auction]
    shares = shares[~np.isnan(shares)]
    if len(shares) and np.ptp(shares) > _ROUNDING * abs(shares.max()):
        raise reading.error(
            f"the reserve is {shares.min():.3g} of the scale in some rows and {shares.max():.3g} "
            "in others; give the auctions of one such share at a time, or take the reserves for "
            "the scale"
        )
    return float(shares.min()) if len(shares) else None


def _common(bucket: Bucket, term: str, reading: Reading) -> float | None:
    if term not in bucket.table.column_names:
        return None
    given = np.unique(bucket.table[term].to_numpy())
    given = given[~np.isnan(given)]
    if len(given) > 1:
        remedy = _IF_SIZED if term == "reserve" else ""
        raise reading.error(
            f"the {term} is {given[0]:g} in some rows and {given[-1]:g} in others; values are "
            f"recovered from auctions that ran alike, so give those of one {term} at a time{remedy}"
        )
    return float(given[0]) if len(given) else None
