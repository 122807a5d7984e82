"""A market from a table with a row for each bid."""

from collections.abc import Hashable
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pricefall._model import (
    Array,
    Indices,
    Labels,
    Mask,
    Number,
    Problem,
    SparseBids,
    name_pair,
    present,
)
from pricefall._reading.build._bids import (
    ONE_GOOD,
    RESERVE_CAUSE,
    RESERVE_PATTERN,
    agreed_amounts,
    duplicate_answers,
    kept_bids,
    special_names,
)
from pricefall._reading.build._table import (
    Built,
    Coded,
    coded_at_once,
    labels_of,
    renamed,
    side_by_side,
    table_of,
    values_in,
)
from pricefall._reading.formats import (
    NESTED,
    TEXT,
    Column,
    Grid,
    Table,
    amounts_of,
    by_label,
    codes_in,
    lengths_of,
    named_like,
)
from pricefall._reading.schema import SIDE_OF, SIDES, Reading, Schema, answer
from pricefall._text import counted, quote

_NO_MARKS = "(?i)^(0(\\.0+)?|no?|false|none|-|)$"

_MOST_LEFT_OUT = 200  # Rows, each of which takes a flag.


def build_long(schema: Schema, whole: Grid, reading: Reading) -> Built:
    table = table_of(schema, whole)
    table.refuse_ragged(max(schema.having(*SIDES, "value", *SIDE_OF)), reading)
    sides, value = [schema.having(side) for side in SIDES], schema.having("value")
    one_good = np.zeros(len(table), np.int64), pa.array([ONE_GOOD], TEXT)
    found = [*coded_at_once(table, list(filter(None, sides)), [], reading), one_good][:2]
    (buyers, names), (goods, wares) = found = [renamed(*each, reading) for each in found]
    for side, columns, own in zip(SIDES, sides, found, strict=True):
        _check_labels(table, side, columns, own, reading)
    units, unit, barred = values_in(table, value, schema, whole, reading)
    for column in schema.having("forbid"):
        barred = marks_in(table.column(column)) | (False if barred is None else barred)
    shape, pairs = (len(names), len(wares)), buyers * len(wares)
    pairs += goods
    (rows, repeated), labels = side_by_side(
        [
            partial(_rows_that_count, table, value[0], pairs, units, barred, reading),
            lambda: [
                labels_of(x, table, k, reading) for (_, x), k in zip(found, sides, strict=True)
            ],
        ],
        table,
    )
    if repeated.size:
        one, other = repeated[0]
        text = f"two bids for {name_pair(labels[0][buyers[one]], labels[1][goods[one]])}"
        place = f"rows {table.body.rows[one]} and {table.body.rows[other]}"
        if reading.said.duplicates is not None:
            reading.note(f"{counted(len(repeated), 'repeated bid')} dropped")
        elif present(units[repeated[0]]).all():
            raise reading.question(text, *duplicate_answers(reading), place=place, terse=True)
        else:
            options = (
                answer("if the later one counts", duplicates="last"),
                duplicate_answers(reading)[0],
            )
            reading.doubt("", f"{text}, of which one is no bid", *options, place=place)
    bidding = buyers if len(rows) == len(buyers) else buyers[rows]
    tasks = (
        partial(np.bincount, bidding, minlength=shape[0]),
        partial(goods.take, rows),
        partial(units.take, rows),
    )
    counts, *entries = side_by_side(tasks, table)
    market = Problem(SparseBids(shape, np.append(0, counts.cumsum()), *entries), unit, *labels)
    terms = {}
    for k in schema.having(*SIDE_OF):
        whose = SIDES.index(SIDE_OF[term := schema.columns[k].role])
        terms[term] = agreed_term(table, k, term, found[whose][0], labels[whose], reading)
    if barred is not None and barred.any():
        barred &= ~np.isin(pairs, pairs[rows])
    return Built(market, terms, None if barred is None else (buyers[barred], goods[barred]))


def marks_in(column: Column) -> Mask:
    return ~named_like(column.text(), _NO_MARKS)


def _rows_that_count(
    table: Table, value: int, pairs: Indices, units: Array, barred: Mask | None, reading: Reading
) -> tuple[Indices, Indices]:
    """As `kept_bids`. A row that says "no bid" may withdraw one, and one that forbids a pair
    outweighs all others unless their order decides."""
    rule, known = reading.said.duplicates, present(units)
    if barred is not None and rule not in ("first", "last"):
        open_ = np.flatnonzero(~np.isin(pairs, pairs[barred]))
        rows, repeated = _rows_that_count(
            table.rows(open_), value, pairs[open_], units[open_], None, reading
        )
        return open_[rows], open_[repeated]
    if (known.all() and barred is None) or rule in ("max", "min"):
        return kept_bids(pairs, units, rule)
    stated = np.flatnonzero(table.column(value).filled() | (False if barred is None else barred))
    rows, repeated = (stated[x] for x in kept_bids(pairs[stated], np.zeros(len(stated)), rule))
    if rule is not None:
        return rows[known[rows] if barred is None else known[rows] & ~barred[rows]], repeated
    rows, twice = kept_bids(pairs, units, None)
    return rows, twice if twice.size else repeated[known[repeated[:, 0]]]


def _check_labels(
    table: Table, side: str, columns: list[int], found: Coded, reading: Reading
) -> None:
    codes, names = found
    if (blank := lengths_of(names) == 0).any():
        rows = np.flatnonzero(blank[codes])
        text = f"the {side} is missing" + f", as in {len(rows) - 1:,} later rows" * (len(rows) > 1)
        place, numbers = table.place(int(rows[0]), columns[0]), table.body.rows[rows].tolist()
        if len(rows) > _MOST_LEFT_OUT:
            raise reading.error(text, place)
        raise reading.question(text, answer("to leave that out", ignore_row=numbers), place=place)
    for wrong, cause in (
        (special_names(names, RESERVE_PATTERN), RESERVE_CAUSE),
        (np.asarray(pc.equal(names, NESTED), bool), f"the {side} cannot be named by nested values"),
    ):
        if wrong.any():
            raise reading.error(cause, table.place(int(wrong[codes].argmax()), columns[0]))
    plain = names if pc.all(pc.string_is_ascii(names)).as_py() else pc.utf8_normalize(names, "NFKC")
    if not (lowered := pc.utf8_rtrim(pc.utf8_lower(plain), ".")).equals(names):
        first = codes_in(lowered)[0]
        if later := int((first != np.arange(len(first))).argmax()):
            one, other = (names[k].as_py() for k in (int(first[later]), later))
            text = f"{quote(one)} and {quote(other)} taken as different {side}s"
            reading.note(text)
            if len(one) > 2 and not reading.saved and not reading.native:
                reading.doubt("labels", text, answer("if they are one", rename={other: one}))


def agreed_term(
    table: Table, column: int, term: str, codes: Indices, labels: Labels, reading: Reading
) -> dict[Hashable, Number]:
    amounts, unit = amounts_of(table, [column], reading)
    agreed, clash = agreed_amounts(codes, len(labels), amounts)
    if clash.any():
        row = int(clash.argmax())
        text = f"another row gives {SIDE_OF[term]} {quote(labels[codes[row]])} another {term}"
        option = answer("to leave it out", ignore_column=table.argument(column))
        raise reading.question(text, option, place=table.place(row, column))
    return by_label(labels, agreed, unit)
