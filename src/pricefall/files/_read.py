"""Reading a market from any file."""

import os
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from pricefall._arguments import Frame, Note, is_frame
from pricefall._model import (
    Amounts,
    Counts,
    Goal,
    Market,
    Metric,
    Number,
    Problem,
    SparseBids,
    holds_ranks,
    market_of,
    read_amount,
    read_unscanned,
    refuse_infinite,
    with_bounds,
)
from pricefall._tables import (
    FilePath,
    Grid,
    Mark,
    Source,
    load,
)
from pricefall._text import listing, quote
from pricefall.errors import MarketError
from pricefall.files._costs import point_to_assign, refuse_lone_demand
from pricefall.files._interpret import contents_of
from pricefall.files._json import MARKET_PARTS
from pricefall.files._options import (
    CORE,
    SIDE_OF,
    ColumnName,
    ColumnNames,
    Duplicates,
    Layout,
    MarketReading,
    Totals,
    source_name,
)
from pricefall.files._plain import is_plain_grid
from pricefall.files._points import read_points
from pricefall.files._terms import read_term


def read_market(
    source: Source | Frame,
    *,
    reserve: Amounts | FilePath | None = None,
    supply: Counts | FilePath | None = None,
    quota: Counts | FilePath | None = None,
    quantity: Amounts | FilePath | None = None,
    goal: Goal | None = None,
    limit: Amounts | FilePath | None = None,
    min_supply: Counts | FilePath | None = None,
    min_quota: Counts | FilePath | None = None,
    scores: Mapping[str, Number | None] | None = None,
    unlisted: Number | None = None,
    against: Source | Frame | None = None,
    metric: Metric | None = None,
    layout: Layout | None = None,
    header: bool | None = None,
    labels: bool | None = None,
    transpose: bool | None = None,
    buyer_column: ColumnName | None = None,
    good_column: ColumnName | None = None,
    value_column: ColumnName | None = None,
    reserve_column: ColumnName | None = None,
    supply_column: ColumnName | None = None,
    quota_column: ColumnName | None = None,
    quantity_column: ColumnName | None = None,
    limit_column: ColumnName | None = None,
    min_supply_column: ColumnName | None = None,
    min_quota_column: ColumnName | None = None,
    ignore_column: ColumnNames | None = None,
    keep_column: ColumnNames | None = None,
    sheet: str | None = None,
    skip_rows: int = 0,
    skip_footer: int | None = None,
    delimiter: str | None = None,
    decimal: Mark | None = None,
    encoding: str | None = None,
    totals: Totals | None = None,
    duplicates: Duplicates | None = None,
    note: Note | None = None,
) -> Market:
    """Read a market from text, a workbook, Parquet, JSON, NumPy, Matrix Market, PrefLib or DIMACS.

    The form is found from the contents. Where a file could be read in two ways, a `FileError` names
    the flag that decides; each flag is the argument of the same name here.

    Args:
        source: A path, "-" for standard input, an open file, or a pandas, Arrow or polars table.
        reserve: As for `Market`, or the path of a table of goods and amounts. It replaces any
            reserves in the file.
        supply: Likewise.
        quota: Likewise, for buyers.
        quantity: Likewise.
        goal: As for `Market`. By default it is "max" with `scores`; "min" with a limit, a minimum
            or `unlisted`, and for choices, PrefLib and DIMACS; and else "welfare".
        limit: Like `reserve`, for `assign`.
        min_supply: Likewise.
        min_quota: Likewise, for buyers.
        scores: The number that each word in the table stands for. None forbids the pair.
        unlisted: The cost, rank or score of a pair that the file leaves out, which is otherwise
            forbidden.
        against: A table of the goods' points. The source then holds the buyers' points, and the
            values are those of a `Pairwise`.
        metric: As for `Pairwise`; needed with `against`.
        layout: "matrix", "long" for a row per bid, "counted" for n and then n x n values, or
            "choices" for a column of first choices, one of second choices, and so on.
        header: Whether the first row holds labels.
        labels: Whether the first column holds labels.
        transpose: Whether a matrix has a good to a row.
        buyer_column: The heading or number (from 1) of a long table's buyers.
        good_column: Likewise, of its goods.
        value_column: Likewise, of its values.
        reserve_column: Likewise, of the reserves.
        supply_column: Likewise, of the supplies.
        quota_column: Likewise, of the quotas.
        quantity_column: Likewise, of the quantities.
        limit_column: Likewise, of the limits.
        min_supply_column: Likewise, of the goods' minimums.
        min_quota_column: Likewise, of the buyers'.
        ignore_column: A column to leave out, or a list of them.
        keep_column: A column of a matrix that is a good although it looks like ids, or a list.
        sheet: The name or number (from 1) of a workbook's sheet, a zip's file or an npz's array.
        skip_rows: How many rows to pass over at the top.
        skip_footer: How many rows to pass over at the bottom, not counting blank ones.
        delimiter: The character between cells, or "tab" or "space".
        decimal: The decimal mark, "." or ",".
        encoding: The text's encoding, such as "cp1250".
        totals: "drop" or "keep" rows and columns that are called Total, or add up the others.
        duplicates: Which of several bids for one pair counts: "max", "min", "first" or "last".
        note: A function to call with a line that says how the file was read, such as `print`.

    >>> import io
    >>> market = read_market(io.StringIO("Bidder;Item;Bid\\nAnn;Top;1.200,50 €\\nBo;Top;900 €"))
    >>> market.buyers, market.values.tolist()
    (('Ann', 'Bo'), [[Decimal('1200.50')], [Decimal('900.00')]])
    """
    if (
        goal is None
        and not scores
        and any(x is not None for x in (limit, min_supply, min_quota, unlisted))
    ):
        goal = "min"
    arguments = locals()
    reading = MarketReading.of(source_name(source), arguments)
    market = read_with(source, reading, arguments)
    if note is not None:
        note(reading.summary())
    return market_of(market)


def read_with(source: Source | Frame, reading: MarketReading, terms: Mapping[str, Any]) -> Problem:
    """`terms` are arguments of `read_market`. Those that are not None replace the file's own."""
    try:
        market, parts = read_parts(source, reading, terms)
        if reading.unlisted is not None:
            reading.limit_shape(*market.shape)
            market = market.filled(*read_amount("unlisted", reading.unlisted), reading.forbidden)
        bounds = [parts.pop(name, None) for name in ("limit", "min_supply", "min_quota")]
        market = with_bounds(read_unscanned(market, **parts), *bounds)
        refuse_infinite(market)
    except MarketError as error:
        raise reading.error(str(error)) from None
    if not {"quota", "quantity"} & parts.keys() and terms.get("supply") is None:
        refuse_lone_demand(market, reading)
    if (
        market.goal == "welfare"
        and not reading.native
        and min(market.shape) > 1
        and holds_ranks(market)
    ):
        point_to_assign(reading, "every row looks like a ranking, with 1 for the first choice")
    if market.costs and not reading.native and min(market.shape) > 1 and holds_ranks(market):
        market = market._replace(ranked=True)
    reading.notes.append(market.size() + ("" if market.exact else ", as floats"))
    return market


def read_parts(
    source: Source | Frame, reading: MarketReading, terms: Mapping[str, object]
) -> tuple[Problem, dict[str, Any]]:
    """The values and labels, and each term that the file or the caller gives, not yet checked."""
    decimal = reading.decimal  # What this file turns out to use says nothing of a flag or another.
    pointed = reading.against is not None or reading.metric is not None
    content, parts = (read_points if pointed else _read_values)(source, reading)
    labels = {side: parts.pop(side, None) for side in ("buyers", "goods")}
    market = read_unscanned(content, goal=reading.goal, **labels)
    given = {name: term for name, term in terms.items() if name in SIDE_OF and term is not None}
    if market.goal != "welfare":
        for each in (parts, given):
            if "reserve" in each and "limit" in each:
                raise reading.error("there is both a reserve and a limit; give only the limit")
            if "reserve" in each:
                each["limit"] = each.pop("reserve")
    reading.given = given.keys()
    for name, term in given.items():
        replaced = ("quota", "quantity") if name in ("quota", "quantity") else (name,)
        for old in replaced:
            if (old not in given or old == name) and parts.pop(old, None) is not None:
                reading.notes.append(f"the file's {old} replaced")
        known = market.buyers if SIDE_OF[name] == "buyer" else market.goods
        parts[name] = read_term(name, term, known, reading, decimal)
        if SIDE_OF[name] == "good" and isinstance(named := parts[name], dict):
            from_file = isinstance(term, str | os.PathLike) and reading.bid_goods_only
            if reading.open_goods or (from_file and named.keys() >= set(known)):
                market = _with_goods(market, named, reading)
    return market, parts


def _read_values(source: Source | Frame, reading: MarketReading) -> tuple[Any, dict[str, Any]]:
    loaded = load(source, reading, MARKET_PARTS)
    unsaid = {reading.layout, reading.labels, reading.totals} == {None} and not reading.named(CORE)
    if (
        unsaid
        and is_frame(source)
        and isinstance(loaded, Grid)
        and is_plain_grid(loaded, reading.goal)
    ):
        reading.plain, reading.layout, reading.labels = True, "matrix", loaded.store.indexed > 0
    return contents_of(loaded, reading)


def _with_goods(market: Problem, named: Iterable[Hashable], reading: MarketReading) -> Problem:
    """Lists of choices or of bids do not mention a good that nobody wanted."""
    known = set(market.goods)
    if more := [label for label in named if label not in known]:
        verb = "chose" if reading.open_goods else "bid on"
        reading.notes.append(f"nobody {verb} {listing(list(map(quote, more)), 5)}")
        shape = len(market.buyers), len(known) + len(more)
        bids = SparseBids.of(shape, *market.entries())
        market = market._replace(bids=bids, goods=(*market.goods, *more))
    return market
