"""Runs the two passes over a log, here or on a cluster, and gathers the results."""

import os
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from pricefall import cluster
from pricefall._arguments import Frame, Note, Progress, is_frame, is_instance, one_of, whole_number
from pricefall._model import (
    RULES,
    Number,
    Rule,
    exact_places,
    read_floats,
)
from pricefall._tables import (
    FilePath,
    Mark,
    Reading,
    atomically,
    name_of,
)
from pricefall._text import counted, listing
from pricefall.errors import MarketError
from pricefall.files import ColumnName, ColumnNames, Duplicates, MarketReading, Totals, listed
from pricefall.logs._clear import Bucket, Cleared, Rules, clear_bucket, shown
from pricefall.logs._local import in_process
from pricefall.logs._outcome import LogOutcome
from pricefall.logs._parts import Listing, list_log
from pricefall.logs._pieces import Cutter, Piece
from pricefall.logs._split import Facts, lot_places, split
from pricefall.logs._write import check_output, trade_writer

if TYPE_CHECKING:
    from distributed import Client

BUCKET_ROWS = 1_000_000


def clear_log(
    log: FilePath | Frame,
    *,
    by: ColumnNames,
    output: FilePath | None = None,
    prices: Rule = "max",
    reserve: Number | None = None,
    supply: Number | None = None,
    quota: int | None = None,
    quantity: Number | None = None,
    client: "Client | str | None" = None,
    header: bool | None = None,
    buyer_column: ColumnName | None = None,
    good_column: ColumnName | None = None,
    value_column: ColumnName | None = None,
    reserve_column: ColumnName | None = None,
    supply_column: ColumnName | None = None,
    quota_column: ColumnName | None = None,
    quantity_column: ColumnName | None = None,
    ignore_column: ColumnNames | None = None,
    sheet: str | None = None,
    skip_rows: int = 0,
    skip_footer: int | None = None,
    delimiter: str | None = None,
    decimal: Mark | None = None,
    encoding: str | None = None,
    totals: Totals | None = None,
    duplicates: Duplicates | None = None,
    note: Note | None = None,
    progress: Progress | None = None,
) -> LogOutcome:
    """Clear every auction in a long table of bids. The rows of an auction need not be adjacent.

    Without a column of goods, each auction sells one. Columns called reserve, supply, quota and
    quantity are used. An auction with a bad row is left out and listed in `failures`. The arguments
    that say how to read the log are those of `read_market`.

    Args:
        log: A file, a folder of them, or a pandas, Arrow, polars or Dask table.
        by: The column that names each bid's auction, or a list of those that do together.
        output: A .csv or .parquet file for the trades. Without it they are kept in memory.
        prices: Which prices the columns "price" and "surplus" hold: "max" or "min".
        reserve: The least price of each good for which the log gives none.
        supply: Likewise, its copies.
        quota: Likewise, the goods that each buyer may take.
        quantity: Likewise, the units that each buyer takes, in any mix.
        client: A Dask client, or a scheduler's address. Its workers must see the same files.
        progress: A function to call with the steps done and the steps in all.

    >>> import pyarrow as pa
    >>> log = pa.table({"sale": [1, 2, 1], "buyer": [7, 7, 8], "good": [1, 1, 1], "bid": [5, 7, 3]})
    >>> result = clear_log(log, by="sale")
    >>> result.auctions, result.max_revenue, result.min_revenue
    (2, 12, 3)
    """
    reading = MarketReading.of(_name(log), locals())
    names = [str(name) for name in _keys(by)]
    defaults = _defaults(reserve, supply, quota, quantity)
    rules = Rules(one_of("prices", prices, RULES), defaults, names, reading.aside())
    files = list_log(log, reading)
    with ExitStack() as stack:
        if output is not None:
            check_output(output, log, files)
        stream = None if output is None else stack.enter_context(atomically(output))
        cutter = Cutter(names, reading, several=len(files.parts) > 1)
        plan = _plan(list(_pieces(log, files, cutter, reading)), rules, progress)
        cutter.finish()
        on_cluster = client is not None or is_instance(log, "dask.dataframe", "DataFrame")
        steps = _on_cluster(plan, client) if on_cluster and plan.pieces else _here(plan)
        facts = next(stack.enter_context(closing(steps)))
        if not facts.bulk and defaults["supply"] % 1:
            raise MarketError(f"without quantities, supply must be a whole number, not {supply}")
        if note is not None:
            reading.notes += [f"{counted(n, kind)} skipped" for kind, n in facts.skipped.items()]
            note(reading.summary())
        schema, kept = rules.schema(facts), list[pa.Table]()
        write = (
            kept.append
            if output is None
            else stack.enter_context(trade_writer(stream, output, schema))
        )
        summary = _gathered(facts, steps, write, plan.tick)
    trades = pa.concat_tables(kept or [schema.empty_table()]) if output is None else None
    return replace(summary, trades=trades, skipped_files=(*files.skipped, *cutter.empty))


def judge_log(log: FilePath, by: ColumnNames, reading: MarketReading) -> None:
    """Reads only so far as to fill in `reading`, for `inspect`."""
    files = list_log(log, reading)
    cutter = Cutter(_keys(by), reading, several=len(files.parts) > 1)
    if next(_pieces(log, files, cutter, reading), None) is None:
        cutter.finish()


def whole_log(log: FilePath, by: ColumnNames, reading: MarketReading) -> tuple[Bucket, Facts]:
    """All the rows at once, for what cannot be done auction by auction."""
    files = list_log(log, reading)
    cutter = Cutter(_keys(by), reading, several=len(files.parts) > 1)
    read = [split(each.read(), each.reading, 1) for each in _pieces(log, files, cutter, reading)]
    cutter.finish()
    if not read:
        raise reading.error("there are no bids in it")
    facts = Facts(0, 0, 0.0, {}, {}).merged([own for own, _ in read])
    return Bucket([tables[0] for _, tables in read], facts), facts


def _name(log: object) -> str:
    return name_of(log) if isinstance(log, str | os.PathLike) else "the log"


def _keys(by: ColumnNames) -> list[ColumnName]:
    if not (names := listed(by)) or len(set(map(str, names))) < len(names):
        raise MarketError("by must name one column or more, and each only once")
    return names


def _defaults(
    reserve: Number | None, supply: Number | None, quota: int | None, quantity: Number | None
) -> dict[str, float]:
    amounts = {"supply": supply, "quantity": quantity}.items()
    return {
        "reserve": float(read_floats("reserve", 0 if reserve is None else reserve, ())),
        "quota": 1.0 if quota is None else float(whole_number("quota", quota, 0, 2**53)),
        **{
            name: 1.0 if each is None else float(read_floats(name, each, (), 0))
            for name, each in amounts
        },
    }


def _pieces(log: object, files: Listing, cutter: Cutter, reading: Reading) -> Iterator[Piece]:
    if is_frame(log) or is_instance(log, "dask.dataframe", "DataFrame"):
        yield from cutter.of_frame(log)
    elif not files.parts:
        skipped = f"; it has only {listing(files.skipped)}" if files.skipped else ""
        raise reading.error(f"expected a file of bids, a folder of them, or a table{skipped}")
    for part in files.parts:
        yield from cutter.of_file(part)


@dataclass(frozen=True)
class _Plan:
    """The two passes: `merge` joins what the first finds, and `second` clears a bucket."""

    pieces: list[Piece]
    buckets: int
    merge: Callable[..., Facts]
    second: Callable[..., Cleared]
    tick: Callable[[], object]


def _plan(pieces: list[Piece], rules: Rules, progress: Progress | None) -> _Plan:
    buckets = min(sum(piece.rows for piece in pieces) // BUCKET_ROWS + 1, 60_000)
    floor = rules.defaults["reserve"]
    given = Facts(0, exact_places(np.array([floor])), abs(floor), {}, {})
    counts = np.array([rules.defaults["supply"], rules.defaults["quantity"]])
    given = replace(given, bulk=bool(counts[1] != 1), lot_places=lot_places([counts]))
    second = partial(clear_bucket, rules=rules)
    return _Plan(pieces, buckets, given.merged, second, _counter(len(pieces) + buckets, progress))


def _here(plan: _Plan) -> Generator[Any, None, None]:
    """Yields the facts, and then each bucket's result."""
    if plan.pieces:
        yield from in_process(plan.pieces, plan.buckets, plan.merge, plan.second, plan.tick)
    else:
        yield plan.merge([])


def _on_cluster(plan: _Plan, client: "Client | str | None") -> Generator[Any, None, None]:
    firsts: list[Any] = [
        (piece.read, partial(split, reading=piece.reading, buckets=plan.buckets))
        for piece in plan.pieces
    ]
    with cluster.connected(client) as own:
        yield from cluster.shuffle(own, firsts, plan.buckets, plan.merge, plan.second, plan.tick)


def _gathered(
    facts: Facts,
    buckets: Iterable[Cleared],
    write: Callable[[pa.Table], None],
    tick: Callable[[], object],
) -> LogOutcome:
    totals: list[int | float] = [0, 0, 0]
    auctions, failures = 0, dict(facts.failures)
    for cleared in buckets:
        write(cleared.trades)
        auctions += cleared.auctions
        totals = [before + more for before, more in zip(totals, cleared.totals, strict=True)]
        failures |= cleared.failures
        tick()
    unit = facts.unit.times(facts.lot)
    in_order = {shown(auction): cause for auction, cause in sorted(failures.items())}
    welfare, least, most = map(unit.number, totals)
    return LogOutcome(None, auctions, facts.bids, in_order, unit.exact, welfare, least, most)


def _counter(steps: int, progress: Progress | None) -> Callable[[], object]:
    done = iter(range(1, steps + 1))
    return lambda: progress and progress(next(done), steps)
