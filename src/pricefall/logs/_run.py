"""Runs the two passes over a log, here or on a cluster, and gathers the results."""

import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from pricefall import cluster
from pricefall._amounts import FLOAT, Number, convert
from pricefall._arguments import one_of, read_amount
from pricefall._inputs import is_instance
from pricefall._text import inert
from pricefall.clearing._single import RULES, Rule
from pricefall.errors import FileError
from pricefall.files._numbers import exact_places, unit_of
from pricefall.files._options import Duplicates, Mark, Reading
from pricefall.files._write import FORMULA, Destination, atomically, refuse_overwriting
from pricefall.logs._clear import clear_bucket, schema_of
from pricefall.logs._local import in_process
from pricefall.logs._outcome import LogOutcome
from pricefall.logs._pieces import files_of, pieces_of
from pricefall.logs._split import Facts, split

BUCKET_ROWS = 1_000_000
Progress = Callable[[int, int], object]


def clear_log(
    log: Any,
    *,
    by: str,
    output: Destination | None = None,
    prices: Rule = "max",
    reserve: Number | None = None,
    client: Any = None,
    buyer_column: str | None = None,
    good_column: str | None = None,
    value_column: str | None = None,
    delimiter: str | None = None,
    decimal: Mark | None = None,
    encoding: str | None = None,
    duplicates: Duplicates | None = None,
    note: Callable[[str], object] | None = None,
    progress: Progress | None = None,
) -> LogOutcome:
    """Clear every auction in a long table of bids. The rows of an auction need not be adjacent.

    Columns called reserve, supply and quota are used. An auction with a bad row is left out and
    listed in `failures`. The arguments that say how to read the log are those of `read_market`.

    Args:
        log: A CSV or Parquet file, a folder of them, or a pandas, Arrow or Dask table.
        by: The column that names each bid's auction.
        output: A .csv or .parquet file for the trades. Without it they are kept in memory.
        prices: Which prices the columns "price" and "surplus" hold: "max" or "min".
        reserve: The least price of each good for which the log gives none.
        client: A Dask client, or a scheduler's address. Its workers must see the same files.
        progress: A function to call with the steps done and the steps in all.

    >>> import pyarrow as pa
    >>> log = pa.table({"sale": [1, 2, 1], "buyer": [7, 7, 8], "good": [1, 1, 1], "bid": [5, 7, 3]})
    >>> result = clear_log(log, by="sale")
    >>> result.auctions, result.max_revenue, result.min_revenue
    (2, 12, 3)
    """
    rule = one_of("prices", prices, RULES)
    reading = Reading(
        os.fspath(log) if isinstance(log, str | os.PathLike) else "the log",
        buyer_column=buyer_column,
        good_column=good_column,
        value_column=value_column,
        delimiter=delimiter,
        decimal=decimal,
        encoding=encoding,
        duplicates=duplicates,
    )
    units, unit = read_amount("reserve", 0 if reserve is None else reserve)
    floor = convert(units, unit, FLOAT)
    given = Facts(0, exact_places(floor), abs(float(floor[0])), {}, {})
    with ExitStack() as stack:
        if output is not None:
            _check_output(output, log)
        stream = None if output is None else stack.enter_context(atomically(output))
        pieces = pieces_of(log, str(by), reading)
        if note is not None:
            note(reading.summary())
        buckets = min(sum(piece.rows for piece in pieces) // BUCKET_ROWS + 1, 60_000)
        tick = _counter(len(pieces) + buckets, progress)
        second = partial(clear_bucket, rule=rule, reserve=float(floor[0]), duplicates=duplicates)
        merge = partial(Facts.merged, given)
        if not pieces:
            steps: Any = (step for step in [merge([])])
        elif client is not None or is_instance(log, "dask.dataframe", "DataFrame"):
            firsts: list[Any] = [
                (piece.read, partial(split, reading=piece.reading, buckets=buckets))
                for piece in pieces
            ]
            steps = cluster.shuffle(
                stack.enter_context(cluster.connected(client)), firsts, buckets, merge, second, tick
            )
        else:
            steps = in_process(pieces, buckets, merge, second, tick)
        facts = next(stack.enter_context(closing(steps)))
        kept: list[Any] = []
        schema = schema_of(facts)
        write = (
            kept.append if output is None else stack.enter_context(_writer(stream, output, schema))
        )
        auctions, totals, failures = 0, [0, 0, 0], dict(facts.failures)
        for cleared in steps:
            write(cleared.trades)
            auctions += cleared.auctions
            totals = [before + more for before, more in zip(totals, cleared.totals, strict=True)]
            failures |= cleared.failures
            tick()
    unit = FLOAT if facts.places is None else unit_of(facts.places)
    trades = None if output is not None else pa.concat_tables(kept or [schema.empty_table()])
    return LogOutcome(
        trades,
        auctions,
        facts.bids,
        dict(sorted(failures.items())),
        unit.exact,
        *map(unit.number, totals),
    )


def _counter(steps: int, progress: Progress | None) -> Callable[[], object]:
    done = iter(range(1, steps + 1))
    return lambda: progress and progress(next(done), steps)


def _check_output(output: Destination, log: Any) -> None:
    if Path(output).suffix.lower() not in (".csv", ".parquet"):
        raise FileError(f"{inert(output)}: the name must end in .csv or .parquet")
    refuse_overwriting(output, files_of(log))
    if isinstance(log, str | os.PathLike) and Path(log).resolve() in Path(output).resolve().parents:
        raise FileError(f"{inert(output)} is in the log's folder, where it would be read as bids")


@contextmanager
def _writer(stream: Any, output: Destination, schema: Any) -> Iterator[Callable[[Any], None]]:
    from pyarrow import csv, parquet

    if Path(output).suffix.lower() == ".parquet":
        with parquet.ParquetWriter(stream, schema) as writer:
            yield writer.write_table
        return

    def escaped(column: Any) -> Any:
        if column.type != pa.string():
            return column
        return pc.replace_substring_regex(column, FORMULA, r"'\0")

    with csv.CSVWriter(stream, schema) as writer:
        yield lambda table: writer.write_table(
            pa.table(list(map(escaped, table.columns)), schema=schema)
        )
