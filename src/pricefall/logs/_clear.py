"""The second pass over a log: clears all the auctions of one bucket, without a loop over them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pricefall._model import Array, Indices, Rule, billed, present, total, whole_units
from pricefall._reading import (
    RESERVE_CAUSE,
    RESERVE_PATTERN,
    SAMPLE_ROWS,
    SIDE_OF,
    TEXT,
    TOTAL_CAUSE,
    TOTAL_PATTERN,
    Column,
    Reading,
    Table,
    agreed_amounts,
    codes_in,
    grouped,
    kept_bids,
    named_grid,
    recheck_good,
    special_names,
)
from pricefall._text import quote
from pricefall.logs._lots import Lot
from pricefall.logs._parse import LABELS, MOST_LOT_PLACES, Facts
from pricefall.logs._rows import RIVAL, SEPARATOR
from pricefall.logs._solve import Auctions, Side

AMOUNTS = ("value", "price", "surplus", "min_price", "max_price")


@dataclass(frozen=True)
class Cleared:
    """What came of a bucket.

    Attributes:
        trades: None once they are written.
        totals: The welfare, and the revenue at minimum and at maximum prices, in whole units.
        failed: How many auctions did not clear.
        failures: The causes of some or all of those, in the order of their ids.
    """

    trades: pa.Table | None
    auctions: int = 0
    totals: tuple[int | float, ...] = (0, 0, 0)
    failed: int = 0
    failures: Sequence[tuple[str, str]] = ()


@dataclass(frozen=True)
class Rules:
    """What holds for all of a log's auctions.

    Attributes:
        defaults: The reserve, supply, quota and quantity where the log gives none.
        by: The names of the columns that name the auction.
    """

    rule: Rule
    defaults: dict[str, float]
    by: Sequence[str]
    reading: Reading

    def schema(self, facts: Facts) -> pa.Schema:
        """A key of several columns is given joined, and again in a column for each."""
        amounts = [(name, _type_of(facts.places)) for name in AMOUNTS]
        amounts += [("units", _type_of(facts.lot_places))] * facts.bulk
        labels = [
            (name, pa.string() if kind == TEXT else kind) for name, kind in facts.types.items()
        ]
        taken = {*LABELS, *dict(amounts)}
        keys = [f"by_{name}" if name in taken else name for name in self.by] * (len(self.by) > 1)
        return pa.schema([*labels, *amounts, *((name, pa.string()) for name in keys)])


def _type_of(places: int | None) -> pa.DataType:
    return pa.float64() if places is None else pa.decimal128(18, places) if places else pa.int64()


def shown(auction: str) -> str:
    """A key of several columns with / between them, and \\ before any / or \\ of their own."""
    escaped = re.sub(r"[/\\]", r"\\\g<0>", auction) if SEPARATOR in auction else auction
    return escaped.replace(SEPARATOR, "/")


def _coded(labels: pa.Array, rows: Indices) -> tuple[Indices, pa.Array]:
    if not pa.types.is_dictionary(labels.type):
        codes, names = Column(labels).coded()
        return codes.take(rows), names
    merged, names = Column(labels.dictionary).coded()
    return merged.take(labels.indices.to_numpy().take(rows)), names


class Bucket:
    """Rows of whole auctions, and which of those auctions have turned out bad.

    The rows are put in order of auction, so that each later step reads its arrays from end to end.
    """

    def __init__(self, lots: Sequence[Lot], facts: Facts) -> None:
        parts = [lot.rows for lot in lots]
        types = dict(facts.types)
        for side in LABELS[1:]:
            if all(pa.types.is_dictionary(part[side].type) for part in parts):
                types[side] = parts[0][side].type
        schemas = ([(f.name, types.get(f.name, f.type)) for f in p.schema] for p in parts)
        typed = [part.cast(pa.schema(fields)) for part, fields in zip(parts, schemas, strict=True)]
        table = pa.concat_tables(typed, promote_options="default")
        self._labels = {name: table[name].combine_chunks() for name in LABELS}
        codes, auctions = codes_in(self._labels["auction"])
        count, self._auctions = len(auctions), auctions
        self._origin, lengths = grouped(codes, count)  # For each row, its place among the labels.
        self.table = table.drop_columns(list(LABELS)).take(self._origin)
        self.auction = np.repeat(np.arange(count), lengths)
        self.coded = {side: _coded(self._labels[side], self._origin) for side in LABELS[1:]}
        self.sides = {side: Side(lengths, self.coded[side][0]) for side in LABELS[1:]}
        unread = pa.concat_tables(lot.failures for lot in lots[::-1])  # The first cause stands.
        self.failures: dict[str, str] = dict(zip(*unread.to_pydict().values(), strict=True))
        self.failed = np.zeros(count, bool)
        if self.failures:
            known = pc.is_in(auctions.cast(TEXT), unread["auction"].combine_chunks())
            self.failed |= known.to_numpy(zero_copy_only=False)

    def fail_special_rows(self, reading: Reading) -> None:
        patterns = {RESERVE_PATTERN: RESERVE_CAUSE} | (
            {}
            if reading.said.totals
            else {TOTAL_PATTERN: f"{TOTAL_CAUSE}; pass --totals drop or --totals keep"}
        )
        for side, (codes, names) in self.coded.items():
            for pattern, cause in patterns.items():
                if (named := special_names(names, pattern)).any():
                    self.fail(np.flatnonzero(named[codes]), f"{side} {{{side}}}: {cause}")

    def confirm_one_good(self, reading: Reading) -> None:
        """The first rows of a shuffled log show little of each auction; these are whole ones."""
        rivals = [name for name in self.table.column_names if name.startswith(RIVAL)]
        if not rivals or not len(self.auction):
            return
        enough = int(np.searchsorted(np.bincount(self.auction).cumsum(), SAMPLE_ROWS))
        rows = np.flatnonzero(self.auction < max(enough, 1))
        some = self.table.take(rows)
        columns = [Column(labels.cast(TEXT)) for labels in self.labels_at(rows)[:2]]
        columns += [Column(some[name].combine_chunks().fill_null("")) for name in rivals]
        headings = ["", "", *(name.removeprefix(RIVAL) for name in rivals)]
        recheck_good(Table(headings, named_grid(headings, columns, len(some))[1:, :]), reading)

    def labels_at(self, rows: Indices) -> list[pa.Array]:
        """A label that was written in several ways is given in one."""
        labels = [self._auctions.take(self.auction[rows])]
        for side, (codes, names) in self.coded.items():
            if (own := self._labels[side]).type == pa.int64():
                labels.append(own.take(self._origin[rows]))
            else:
                labels.append(names.take(codes[rows]))
        return labels

    def sound(self, rows: Indices) -> Indices:
        return np.compress(~self.failed[self.auction[rows]], rows) if self.failed.any() else rows

    def fail(self, rows: Indices, cause: str) -> None:
        """`cause` may mention {buyer} and {good}."""
        rows = self.sound(rows)
        firsts = rows[np.unique(self.auction[rows], return_index=True)[1]]
        for row in self._origin[firsts].tolist():
            name, buyer, good = (self._labels[each][row].as_py() for each in LABELS)
            self.failures[str(name)] = cause.format(buyer=quote(buyer), good=quote(good))
        self.failed[self.auction[rows]] = True

    def term(self, term: str, default: float) -> Array:
        side = self.sides[owner := SIDE_OF[term]]
        if term not in self.table.column_names:
            return np.full(len(side), default)
        agreed, clash = agreed_amounts(side.of_row, len(side), self.table[term].to_numpy())
        self.fail(np.flatnonzero(clash), f"{owner} {{{owner}}} has more than one {term}")
        return np.where(present(agreed) & ~self.failed[side.auction], agreed, default)

    def counts(self, term: str, default: float, facts: Facts) -> Indices:
        """In the log's lots."""
        if term not in self.table.column_names and not facts.bulk and default == 1:
            return np.ones(len(self.sides[SIDE_OF[term]]), np.int64)
        given, scale, owner = self.term(term, default), facts.lot.denominator, SIDE_OF[term]
        lots = np.rint(np.clip(given, 0, (1e15 if facts.bulk else 2**62) / scale) * scale)
        wanted = "a whole number from 0 up"
        if facts.bulk:
            wanted = f"a number from 0 up, of at most {MOST_LOT_PLACES} places and 15 digits"
        odd = np.flatnonzero((lots / scale != given)[self.sides[owner].of_row])
        self.fail(odd, f"the {term} of {owner} {{{owner}}} is not {wanted}")
        return np.asarray(lots, np.int64)


def clear_bucket(bucket: Bucket, facts: Facts, rules: Rules) -> Cleared:
    duplicates = rules.reading.said.duplicates
    bucket.confirm_one_good(rules.reading)
    bucket.fail_special_rows(rules.reading)
    buyers, goods = bucket.sides.values()
    values = bucket.table["value"].to_numpy()
    floors = bucket.term("reserve", rules.defaults["reserve"])
    if facts.places is None:
        huge = np.flatnonzero(np.fmax(abs(values), abs(floors[goods.of_row])) > 1e290)
        bucket.fail(huge, "buyer {buyer}, good {good}: the amount is too large to add up")
    else:
        values, floors = whole_units(values, facts.places), whole_units(floors, facts.places)
    # An auction's goods are numbered within so short a range that no two pairs get one key.
    pairs = buyers.of_row * int(goods.sizes.max(initial=0))
    pairs += goods.of_row
    rows, repeated = kept_bids(pairs, values, duplicates)
    if duplicates is None:
        bucket.fail(repeated[:, 0], "two bids for buyer {buyer}, good {good}; see --duplicates")
    if facts.bulk and (bucket.term("quota", rules.defaults["quota"]) != 1).any():
        raise rules.reading.error(
            "there are quotas and quantities; a log can have either, but not both"
        )
    terms = "supply", "quantity" if facts.bulk else "quota"
    supply, quota = (bucket.counts(name, rules.defaults[name], facts) for name in terms)

    rows = bucket.sound(rows)
    if not (supply.all() and quota.all()):
        rows = rows[(supply[goods.of_row[rows]] > 0) & (quota[buyers.of_row[rows]] > 0)]
    auctions = Auctions(buyers, goods, values, floors, supply, quota, facts.bulk)
    rows, lots, low, high = auctions.solve(rows)
    price, schema = high if rules.rule == "max" else low, rules.schema(facts)
    amounts = values[rows], price, values[rows] - price, low, high
    columns = [
        *bucket.labels_at(rows),
        *(_column(units, schema.field("value").type) for units in amounts),
        *([_column(lots, schema.field("units").type)] if facts.bulk else []),
    ]
    if len(rules.by) > 1:
        keys = pc.split_pattern(columns[0], SEPARATOR, max_splits=len(rules.by) - 1)
        columns += [pc.list_element(keys, k) for k in range(len(rules.by))]
        columns[0] = pc.replace_substring(
            pc.replace_substring_regex(columns[0], r"[/\\]", r"\\\0"), SEPARATOR, "/"
        )
    sums = values[rows] - floors[goods.of_row[rows]], low, high
    totals = tuple(total(billed(each, facts.unit, lots, facts.lot)) for each in sums)
    cleared = int((~bucket.failed).sum())
    failures = sorted(bucket.failures.items())
    return Cleared(pa.table(columns, schema=schema), cleared, totals, len(failures), failures)


def _column(units: Array, kind: pa.DataType) -> pa.Array:
    if not pa.types.is_decimal(kind):
        return pa.array(units, kind)
    words = np.column_stack([units, units >> 63])  # Little-endian, 128 bits.
    return pa.Array.from_buffers(kind, len(units), [None, pa.py_buffer(words)])
