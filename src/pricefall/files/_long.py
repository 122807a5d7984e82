"""A market from a table with a row for each bid."""

from collections.abc import Callable, Hashable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pricefall._model import (
    INTEGER,
    Array,
    Indices,
    Labels,
    Number,
    Problem,
    SparseBids,
    Unit,
    as_floats,
    name_pair,
)
from pricefall._tables import NESTED, TEXT, Table, at_once, codes_in, lengths_of
from pricefall._text import counted, quote
from pricefall.errors import PricefallError
from pricefall.files._amounts import amounts_in, by_label
from pricefall.files._bids import (
    ONE_GOOD,
    RESERVE_CAUSE,
    TOTAL_CAUSE,
    agreed_amounts,
    kept_bids,
    special_names,
)
from pricefall.files._columns import find_columns
from pricefall.files._contents import UNLIKELY, total_chance
from pricefall.files._costs import (
    names_rank,
    names_seller,
    note_bulk,
    point_to_assign,
    refuse_scores,
)
from pricefall.files._names import RESERVE_PATTERN, TOTAL_PATTERN, in_series
from pricefall.files._options import CORE, SIDE_OF, MarketReading
from pricefall.files._scores import forbidding

Terms: TypeAlias = dict[str, dict[Hashable, Number]]

_MANY_ROWS = 100_000  # Enough to pay for a second thread.


class _Traders(NamedTuple):
    of_row: Indices
    names: pa.Array


@dataclass(frozen=True)
class _Bids:
    table: Table
    columns: dict[str, int]
    reading: MarketReading

    @cached_property
    def sides(self) -> dict[str, _Traders]:
        buyers, goods, _ = self.each(
            [*(partial(self._traders, side) for side in CORE[:2]), self._parse_ahead]
        )
        return {"buyer": buyers, "good": goods}

    def _parse_ahead(self) -> object:
        """A bad value is reported in its turn, when the values are asked for."""
        with suppress(PricefallError):
            return self.values
        return None

    def each(self, tasks: Iterable[Callable[[], Any]]) -> list[Any]:
        return at_once(list(tasks)) if len(self.table) > _MANY_ROWS else [task() for task in tasks]

    def _traders(self, side: str) -> _Traders:
        if side not in self.columns:
            return _Traders(np.zeros(len(self.table), np.int64), pa.array([ONE_GOOD], TEXT))
        return _Traders(*self.table.column(self.columns[side]).coded())

    @cached_property
    def values(self) -> tuple[Array, Unit]:
        return self.amounts("value")

    def place(self, field: str, row: int) -> str:
        return self.table.place(row, self.columns[field])

    def amounts(self, field: str) -> tuple[Array, Unit]:
        return amounts_in(
            self.table.column(self.columns[field]), self.reading, partial(self.place, field)
        )

    def labels(self, side: str) -> Labels:
        names = self.sides[side].names
        if self.reading.native and side in self.columns:
            kind = self.table.rows(slice(1)).column(self.columns[side]).cells.type
            names = names.cast(kind) if pa.types.is_integer(kind) else names
        return tuple(names.to_numpy(zero_copy_only=False).tolist())


def read_long(table: Table, reading: MarketReading) -> tuple[Problem, Terms]:
    table = table.without_repeated_headers(reading)
    bids = _Bids(table, find_columns(table, reading).of, reading)
    reading.mark_rows([0], "bid", "each row is one")
    bids = _without_totals(bids)
    bids.table.refuse_ragged(max(bids.columns.values()), reading)
    for side in CORE[:2]:
        _check_labels(bids, side)
    market = _market(bids)
    reading.bid_goods_only = "good" in bids.columns
    if names_seller(table.headings[column := bids.columns["buyer"]]):
        point_to_assign(reading, f"a column is headed {table.called(column)}")
    refuse_scores(reading, table.headings[bids.columns["value"]])
    if reading.goal == "min" and names_rank(table.headings[bids.columns["value"]]):
        market = market._replace(ranked=market.unit == INTEGER)
    if reading.unlisted is not None:
        barred = forbidding(bids.table.column(bids.columns["value"]))
        reading.forbidden = tuple(side.of_row[barred] for side in bids.sides.values())
    terms = [term for term in reading.terms if term in bids.columns]
    for term in terms:
        note_bulk(reading, term, table.headings[bids.columns[term]])
    return market, {term: _term(bids, term, market) for term in terms}


def _without_totals(bids: _Bids) -> _Bids:
    reading, totals = bids.reading, np.zeros(len(bids.table), bool)
    if reading.totals == "keep":
        return bids
    for side, (codes, names) in bids.sides.items():
        if (named := special_names(names, TOTAL_PATTERN)).any():
            totals |= named[codes]
            if reading.totals is None:
                raise reading.error(TOTAL_CAUSE, bids.place(side, int(totals.argmax())))
    if not totals.any() and (row := _sum_of_the_rest(bids)) is not None:
        if reading.totals is None:
            raise reading.error(
                f"it is the sum of the other rows, so {TOTAL_CAUSE}", bids.place("value", row)
            )
        totals[row] = True
    if not totals.any():
        return bids
    reading.notes.append(f"{counted(int(totals.sum()), 'total')} dropped")
    reading.mark_rows(bids.table.body.rows[totals], "total", "--totals drop says so")
    return _Bids(bids.table.rows(~totals), bids.columns, reading)


def _sum_of_the_rest(bids: _Bids) -> int | None:
    """A row that adds up the others, and shares neither its buyer nor its good with them."""
    if len(bids.table) < 3:
        return None
    bids.table.refuse_ragged(max(bids.columns.values()), bids.reading)
    units, unit = bids.values
    row = int(np.argmax(units if unit.exact else np.nan_to_num(units)))
    for side in bids.columns.keys() & {"buyer", "good"}:
        codes, names = bids.sides[side]
        peers = [name for name in names[:20].to_pylist() if name != names[codes[row]].as_py()]
        if (
            np.count_nonzero(codes == codes[row]) > 1
            or in_series([*peers, names[codes[row]].as_py()])[-1]
        ):
            return None
    floats = as_floats(units, unit)
    chance = total_chance(floats[row : row + 1], np.delete(floats, row)[:, None])
    repeats = any(len(names) < len(floats) for _, names in bids.sides.values())
    return row if chance < (0 if repeats and "good" in bids.columns else UNLIKELY) else None


def _check_labels(bids: _Bids, side: str) -> None:
    codes, names = bids.sides[side]
    for wrong, cause in (
        (special_names(names, RESERVE_PATTERN), RESERVE_CAUSE),
        (lengths_of(names) == 0, f"the {side} is missing"),
        (np.asarray(pc.equal(names, NESTED), bool), f"the {side} cannot be named by nested values"),
    ):
        if wrong.any():
            raise bids.reading.error(cause, bids.place(side, int(wrong[codes].argmax())))
    folded = pc.utf8_rtrim(pc.utf8_lower(names), ".")
    if not folded.equals(names):
        first = codes_in(folded)[0]
        if later := int((first != np.arange(len(first))).argmax()):
            one, other = (quote(names[k].as_py()) for k in (int(first[later]), later))
            bids.reading.notes.append(f"{one} and {other} taken as different {side}s")


def _market(bids: _Bids) -> Problem:
    (buyers, names), (goods, wares) = bids.sides.values()
    shape, (units, unit), reading = (len(names), len(wares)), bids.values, bids.reading
    pairs = buyers * shape[1]
    pairs += goods
    (rows, repeated), labels = bids.each(
        [
            partial(kept_bids, pairs, units, reading.duplicates),
            lambda: list(map(bids.labels, CORE[:2])),
        ]
    )
    if repeated.size and reading.duplicates is None:
        one, other = repeated[0]
        raise reading.error(
            f"two bids for {name_pair(labels[0][buyers[one]], labels[1][goods[one]])}; "
            f"choose with --duplicates {'min' if reading.goal == 'min' else 'max'}, first or last",
            f"rows {bids.table.body.rows[one]} and {bids.table.body.rows[other]}",
        )
    if repeated.size:
        reading.notes.append(f"{counted(len(repeated), 'repeated bid')} dropped")
    bidding = buyers if len(rows) == len(buyers) else buyers[rows]
    counts, goods, units = bids.each(
        [
            partial(np.bincount, bidding, minlength=shape[0]),
            partial(goods.take, rows),
            partial(units.take, rows),
        ]
    )
    table = SparseBids(shape, np.append(0, counts.cumsum()), goods, units)
    return Problem(table, unit, labels[0], labels[1])


def _term(bids: _Bids, term: str, market: Problem) -> dict[Hashable, Number]:
    side = SIDE_OF[term]
    labels, codes = market.buyers if side == "buyer" else market.goods, bids.sides[side].of_row
    amounts, unit = bids.amounts(term)
    agreed, clash = agreed_amounts(codes, len(labels), amounts)
    if clash.any():
        row = int(clash.argmax())
        cause = f"another row gives {side} {quote(labels[codes[row]])} another {term}"
        raise bids.reading.error(cause, bids.place(term, row))
    return by_label(labels, agreed, unit)
