"""The bids of a product-mix auction: a row for each, with a quantity and a price for each good."""

from collections.abc import Hashable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from pricefall._arguments import Frame, Note
from pricefall._model import Amounts, Array, Labels, Mask, Unit, missing, present
from pricefall._tables import (
    FilePath,
    Mark,
    Source,
    Table,
    as_table,
    find_table,
    load,
    without_blank_columns,
)
from pricefall._text import counted, quote
from pricefall.files._amounts import amounts_in, by_label, rough_floats
from pricefall.files._bids import agreed_amounts, named_like
from pricefall.files._list_columns import SELLS, ListColumns, find_list_columns, heads_lists
from pricefall.files._names import RESERVE_PATTERN
from pricefall.files._options import ColumnName, ColumnNames, MarketReading, Totals, source_name
from pricefall.files._supply import read_supply
from pricefall.files._terms import read_term
from pricefall.files._totals import without_totals
from pricefall.mix import BidLists, Supply

_OFFERING = r"(?i)^(supply|ask)s?:?$"


def read_bid_lists(
    source: Source | Frame,
    *,
    supply: Supply | FilePath | None = None,
    reserve: Amounts | FilePath | None = None,
    header: bool | None = None,
    buyer_column: ColumnName | None = None,
    quantity_column: ColumnName | None = None,
    good_column: ColumnName | None = None,
    value_column: ColumnName | None = None,
    ignore_column: ColumnNames | None = None,
    keep_column: ColumnNames | None = None,
    sheet: str | None = None,
    skip_rows: int = 0,
    skip_footer: int | None = None,
    delimiter: str | None = None,
    decimal: Mark | None = None,
    encoding: str | None = None,
    totals: Totals | None = None,
    note: Note | None = None,
) -> BidLists:
    """Read the bids of a product-mix auction: a bidder, a quantity, and a column for each good.

    A row called Supply or Reserve gives those. With a quantity, a row called Supply is a step of
    it, and so is a row that a column of "buy" and "sell" marks so. The other arguments are those of
    `read_market`.

    Args:
        supply: As for `product_mix`, or the path of a table of goods and quantities, with a column
            of asks if it has steps. It replaces any in the file.
        reserve: As for `read_market`.

    >>> import io
    >>> text = "Bidder,Quantity,Top,Side\\nAnn,3,12,9\\nAnn,1,7,\\nSupply,,2,2"
    >>> read_bid_lists(io.StringIO(text))
    <BidLists: 2 bids on 2 goods>
    """
    reading = MarketReading.of(source_name(source), locals())
    lists = read_lists_with(source, reading, supply, reserve)
    if note is not None:
        note(reading.summary())
    return lists


def read_lists_with(
    source: Source | Frame,
    reading: MarketReading,
    supply: Supply | FilePath | None,
    reserve: Amounts | FilePath | None,
) -> BidLists:
    decimal = reading.decimal  # What this file turns out to use says nothing of another.
    grid = find_table(as_table(load(source, reading), reading), reading, heads_lists)
    table = Table.of(without_blank_columns(grid, reading), reading).without_repeated_headers(
        reading
    )
    columns = find_list_columns(table, reading)
    table.refuse_ragged(max(columns.bidder, columns.quantity), reading)
    numbers = [rough_floats(table.column(k), reading) for k in (columns.quantity, *columns.prices)]
    table = without_totals(table, columns.bidder, np.column_stack(numbers), reading)
    lists = _lists(table, columns, reading)
    if supply is not None:
        lists = replace(lists, supply=read_supply(supply, lists.goods, reading, decimal))
    if reserve is not None:
        lists = replace(lists, reserve=read_term("reserve", reserve, lists.goods, reading, decimal))
    return lists


def _offers(
    table: Table, columns: ListColumns, reading: MarketReading
) -> tuple[Labels, Array, Unit]:
    """The goods, and each row's price for each."""
    width = len(columns.prices)
    cells = table.body[:, columns.prices].cells()
    units, unit = amounts_in(
        cells, reading, lambda k: table.place(k // width, columns.prices[k % width])
    )
    if columns.good is None:
        names = [table.headings[k] for k in columns.prices]
        if any(names) and (len(set(names)) < width or not all(names)):
            raise reading.error("each good needs a heading of its own", f"row {table.header_row}")
        return tuple(names) if any(names) else range(width), units.reshape(-1, width), unit
    codes, goods = table.column(columns.good).coded()
    if (blank := ~table.column(columns.good).filled()).any():
        raise reading.error("the good is missing", table.place(int(blank.argmax()), columns.good))
    reading.limit_shape(len(codes), len(goods))
    spread = np.full((len(codes), len(goods)), missing(units.dtype), units.dtype)
    spread[np.arange(len(codes)), codes] = units
    return tuple(goods.to_pylist()), spread, unit


def _lists(table: Table, columns: ListColumns, reading: MarketReading) -> BidLists:
    goods, values, unit = _offers(table, columns, reading)
    place, labels = partial(table.place, column=columns.quantity), table.column(columns.bidder)
    sizes, lot = amounts_in(table.column(columns.quantity), reading, place)
    offering, reserving = (named_like(labels.text(), each) for each in (_OFFERING, RESERVE_PATTERN))
    whole = (offering | reserving) & ~present(sizes)
    selling = (offering & ~whole) | _sells(table, columns.side, whole, reading)
    for wrong, column, cause in (
        (~labels.filled() & ~selling, columns.bidder, "the bidder is missing"),
        (~present(sizes) & ~whole, columns.quantity, "the quantity is missing"),
        (reserving & ~whole, columns.quantity, "a row of reserves has no quantity"),
        (
            selling & (present(values).sum(axis=1) != 1),
            columns.bidder,
            "an ask must be for one good",
        ),
    ):
        if wrong.any():
            raise reading.error(cause, table.place(int(wrong.argmax()), column))
    terms: dict[str, dict[Hashable, Any]] = {"supply": {}, "reserve": {}}
    for row in np.flatnonzero(whole | selling).tolist():
        name = "reserve" if reserving[row] else "supply"
        for good, amount in by_label(goods, values[row], unit).items():
            if good in terms[name] and not (selling[row] and isinstance(terms[name][good], list)):
                raise reading.error(
                    f"the {name} of good {quote(good)} is given twice",
                    table.place(row, columns.bidder),
                )
            step = [(lot.number(sizes[row]), amount)] if selling[row] else None
            terms[name][good] = amount if step is None else terms[name].get(good, []) + step
    for name, column in columns.terms.items():
        if terms[name]:
            raise reading.error(f"the {name} is given twice", table.heading_place(column))
        terms[name] = _term_by_good(table, column, columns.good, goods, reading)
    reading.notes += [f"{name} from the file" for name, given in terms.items() if given]
    reading.mark_rows([0], "bid", "each row is one")
    reading.mark_rows(table.body.rows[whole | selling], "supply", "its label or its side says so")
    reading.mark_rows(table.body.rows[reserving], "reserve", "its label says so")
    bids = np.flatnonzero(~(whole | selling))
    reading.notes.append(f"{counted(len(bids), 'bid')} on {counted(len(goods), 'good')}")
    owners, bidders = labels[bids].coded()
    supply = dict.fromkeys(goods, 0) | terms["supply"] if selling.any() else terms["supply"]
    parts = owners, (sizes[bids], lot), (values[bids], unit)
    return BidLists(
        tuple(bidders.to_pylist()), goods, *parts, supply or None, terms["reserve"] or None
    )


def _term_by_good(
    table: Table, column: int, good: int | None, goods: Labels, reading: MarketReading
) -> dict[Hashable, Any]:
    codes = np.zeros(len(table), np.int64) if good is None else table.column(good).coded()[0]
    amounts, unit = amounts_in(table.column(column), reading, partial(table.place, column=column))
    agreed, clash = agreed_amounts(codes, len(goods), amounts)
    if clash.any():
        place = table.place(int(clash.argmax()), column)
        raise reading.error("another row gives the same good another amount here", place)
    return by_label(goods, agreed, unit)


def _sells(table: Table, side: int | None, excused: Mask, reading: MarketReading) -> Mask:
    if side is None:
        return np.zeros(len(table), bool)
    words = [word.lower() for word in table.column(side).texts()]
    for row, word in enumerate(words):
        if word not in SELLS and not excused[row]:
            raise reading.error(f"{quote(word)} is neither buy nor sell", table.place(row, side))
    return np.asarray(np.array([SELLS.get(word, False) for word in words], bool) & ~excused)
