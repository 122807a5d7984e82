"""The second pass over a log: clears all the auctions of one bucket, without a loop over them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pricefall._amounts import FLOAT, NO_BID, Array, Indices, present, total
from pricefall._bids import SparseBids
from pricefall._inputs import Given, name_pair
from pricefall._text import quote
from pricefall.clearing import clear_batch, price_range
from pricefall.clearing._single import RULES
from pricefall.files._long import TERMS, agreed_amounts, kept_bids
from pricefall.files._numbers import unit_of, whole_units
from pricefall.logs._split import LABELS, Facts

AMOUNTS = ("value", "price", "surplus", "min_price", "max_price")
_CELLS_AT_ONCE = 1 << 22


@dataclass(frozen=True)
class Cleared:
    """`totals` are welfare and the revenue at minimum and at maximum prices, in whole units."""

    trades: Any
    auctions: int
    totals: tuple[Any, ...]
    failures: dict[str, str]


class _Side:
    """The buyers or goods of all auctions, numbered so that those of one auction lie together."""

    def __init__(self, auctions: Indices, labels: Any, count: int) -> None:
        coded = pc.dictionary_encode(labels)
        width = max(len(coded.dictionary), 1)
        keys, self.of_row = np.unique(
            auctions * width + coded.indices.to_numpy(), return_inverse=True
        )
        self.auction = keys // width
        self.sizes = np.bincount(self.auction, minlength=count)
        self.local = np.arange(len(keys)) - (np.cumsum(self.sizes) - self.sizes)[self.auction]


def schema_of(facts: Facts) -> Any:
    money = (
        pa.float64()
        if facts.places is None
        else pa.decimal128(18, facts.places)
        if facts.places
        else pa.int64()
    )
    return pa.schema([*facts.types.items(), *((name, money) for name in AMOUNTS)])


def clear_bucket(
    parts: list[Any], facts: Facts, rule: str, reserve: float, duplicates: str | None
) -> Cleared:
    typed = [
        part.cast(pa.schema([(f.name, facts.types.get(f.name, f.type)) for f in part.schema]))
        for part in parts
    ]
    table = pa.concat_tables(typed, promote_options="default").combine_chunks()
    del parts[:], typed
    labels = {name: table[name].combine_chunks() for name in LABELS}
    coded = pc.dictionary_encode(labels["auction"])
    auction, count = coded.indices.to_numpy().astype(np.int64), len(coded.dictionary)
    sides = {side: _Side(auction, labels[side], count) for side in ("buyer", "good")}
    buyers, goods = sides.values()
    failed = np.zeros(count, bool)
    if facts.failures:
        known = pc.is_in(coded.dictionary.cast(pa.string()), pa.array(list(facts.failures)))
        failed |= known.to_numpy(zero_copy_only=False)
    failures: dict[str, str] = {}

    def fail(rows: Indices, cause: Any) -> None:
        rows = rows[~failed[auction[rows]]]
        for row in rows[np.unique(auction[rows], return_index=True)[1]].tolist():
            name, buyer, good = (labels[each][row].as_py() for each in LABELS)
            failures[str(name)] = cause({"buyer": buyer, "good": good})
        failed[auction[rows]] = True

    def money(floats: Array) -> Array:
        return floats if facts.places is None else whole_units(floats, facts.places)

    values = money(table["value"].to_numpy())
    pairs = buyers.of_row * int(goods.sizes.max(initial=0)) + goods.local[goods.of_row]
    rows, repeated = kept_bids(pairs, values, duplicates)
    if duplicates is None:
        fail(repeated[:, 0], lambda at: f"two bids for {name_pair(**at)}; choose with --duplicates")
    terms = {}
    for term, side in TERMS.items():
        given = (
            table[term].to_numpy() if term in table.column_names else np.full(len(table), np.nan)
        )
        agreed, clash = agreed_amounts(sides[side].of_row, len(sides[side].auction), given)
        fail(
            np.flatnonzero(clash),
            lambda at, t=term, s=side: f"{s} {quote(at[s])} has more than one {t}",
        )
        if term != "reserve":
            odd = present(given) & ~((given >= 1) & (given < 2**62) & (given == np.floor(given)))
            fail(
                np.flatnonzero(odd),
                lambda at, t=term, s=side: (
                    f"the {t} of {s} {quote(at[s])} is not a whole number from 1 up"
                ),
            )
            agreed[failed[sides[side].auction]] = 1
        terms[term] = np.where(present(agreed), agreed, reserve if term == "reserve" else 1.0)
    terms["reserve"] = money(terms["reserve"])
    if facts.places is None:
        huge = np.abs([values[rows], terms["reserve"][goods.of_row[rows]]]).max(axis=0) > 1e290
        fail(rows[huge], lambda at: f"{name_pair(**at)}: the amount is too large to add up")

    rows = rows[~failed[auction[rows]]]
    won, low, high = _solve(auction[rows], buyers, goods, rows, values[rows], terms)
    rows, sold = rows[won], goods.of_row[rows[won]]
    price = (high if rule == "max" else low)[sold]
    amounts = values[rows], price, values[rows] - price, low[sold], high[sold]
    schema = schema_of(facts)
    columns = [labels[name].take(rows) for name in LABELS]
    trades = pa.table(
        [*columns, *(_column(units, schema.types[-1]) for units in amounts)], schema=schema
    )
    totals = tuple(map(total, (values[rows] - terms["reserve"][sold], low[sold], high[sold])))
    return Cleared(trades, int((~failed).sum()), totals, failures)


def _column(units: Array, kind: Any) -> Any:
    if not pa.types.is_decimal(kind):
        return pa.array(units, kind)
    words = np.column_stack([units, units >> 63])  # Little-endian, 128 bits.
    return pa.Array.from_buffers(kind, len(units), [None, pa.py_buffer(words)])


def _solve(
    auction: Indices,
    buyers: _Side,
    goods: _Side,
    rows: Indices,
    values: Array,
    terms: dict[str, Array],
) -> tuple[Array, Array, Array]:
    """Which bids win, and each good's least and greatest price. Bids are in order of auction."""
    buyer, good = buyers.of_row[rows], goods.of_row[rows]
    won, prices = np.zeros(len(rows), bool), {rule: terms["reserve"].copy() for rule in RULES}
    # Auctions of like size are padded to one shape: 1 to 8 as they are, then 10, 12, 14, 16, 20...
    steps = [1 << np.maximum(np.frexp(side.sizes)[1] - 3, 0) for side in (buyers, goods)]
    heights, widths = (
        -(-side.sizes // step) * step for side, step in zip((buyers, goods), steps, strict=True)
    )
    shapes = heights << 32 | widths
    apart = heights * widths > 20 * np.bincount(auction, minlength=len(shapes)) + 400
    apart[buyers.auction[terms["quota"] > 1]] = apart[goods.auction[terms["supply"] > 1]] = True
    kinds, kind = np.unique(np.where(apart, 0, shapes), return_inverse=True)
    order = np.argsort(kind[auction].astype(np.uint16), kind="stable")
    groups = np.split(order, np.cumsum(np.bincount(kind[auction], minlength=len(kinds)))[:-1])

    for shape, bids in zip(kinds.tolist(), groups, strict=False):
        if not len(bids):
            continue
        if not shape:
            _solve_apart(
                auction[bids],
                buyer[bids],
                good[bids],
                values[bids],
                goods,
                terms,
                prices,
                won,
                bids,
            )
            continue
        height, width = divmod(shape, 1 << 32)
        market = np.cumsum(np.diff(auction[bids], prepend=auction[bids[0]]) > 0)
        at_once = max(_CELLS_AT_ONCE // (height * width), 1)
        for part in np.split(
            np.arange(len(bids)),
            np.searchsorted(market, np.arange(at_once, market[-1] + 1, at_once)),
        ):
            some, k = bids[part], market[part] % at_once
            i, j = buyers.local[buyer[some]], goods.local[good[some]]
            stack = np.full(
                (k[-1] + 1, height, width),
                NO_BID if values.dtype == np.int64 else np.nan,
                values.dtype,
            )
            floors = np.zeros((len(stack), width), values.dtype)
            stack[k, i, j], floors[k, j] = values[some], terms["reserve"][good[some]]
            for rule in RULES:
                outcome = clear_batch(stack, prices=rule, reserve=floors, threads=1)
                prices[rule][good[some]] = outcome.prices[k, j]
            won[some] = outcome.assignment[k, i] == j
    return won, prices["min"], prices["max"]


def _solve_apart(
    auction: Indices,
    buyer: Indices,
    good: Indices,
    values: Array,
    goods: _Side,
    terms: dict[str, Array],
    prices: dict[Any, Array],
    won: Array,
    bids: Indices,
) -> None:
    """Thin auctions and those with several units, side by side in one sparse market."""
    reserve, shift = terms["reserve"], np.zeros(len(goods.sizes), int)
    exact = values.dtype == np.int64
    if not exact:  # Each on its own scale, or a large auction would cost a small one its precision.
        largest = np.zeros(len(shift))
        np.maximum.at(largest, auction, values - reserve[good])
        shift = -np.frexp(largest)[1]
    gains = values - reserve[good]
    gains = np.where(
        gains < 0, -1, gains if exact else np.ldexp(np.maximum(gains, 0), shift[auction])
    )
    shape = len(terms["quota"]), len(reserve)
    unit = unit_of(0) if exact else FLOAT
    market = Given(SparseBids.of(shape, buyer, good, gains), unit, range(shape[0]), range(shape[1]))
    span = price_range(market, supply=terms["supply"], quota=terms["quota"], threads=1)
    for rule, outcome in (("min", span.min), ("max", span.max)):
        markups = outcome.prices[good]
        prices[rule][good] = reserve[good] + (
            markups if exact else np.ldexp(markups, -shift[auction])
        )
    won[bids] = np.isin(buyer * shape[1] + good, span.max.pairs @ [shape[1], 1])
