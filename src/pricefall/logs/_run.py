"""Runs the two passes over a log, here or on a cluster, and gathers the results."""

import os
from contextlib import ExitStack
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from pricefall import cluster
from pricefall._arguments import FilePath, Frame, Note, Progress, is_instance, one_of, whole_number
from pricefall._model import RULES, Number, Rule, exact_places, read_floats
from pricefall._reading import (
    TAKEN_BY,
    Names,
    Options,
    Reading,
    refuse_unheeded,
    takes_options,
    tell,
)
from pricefall._storage import Place, place_of
from pricefall._text import counted, quote
from pricefall.errors import FileError, MarketError
from pricefall.logs._clear import Rules, shown
from pricefall.logs._local import Scratch, in_process
from pricefall.logs._lots import MOST_BUCKETS
from pricefall.logs._on_dask import on_dask
from pricefall.logs._open import key_names, opened_log, pieces_of
from pricefall.logs._outcome import LogOutcome
from pricefall.logs._outputs import Outputs
from pricefall.logs._parse import Facts, lot_places
from pricefall.logs._parts import list_log
from pricefall.logs._pieces import Cutter, Piece
from pricefall.logs._plan import Passes, Plan, SecondPass

if TYPE_CHECKING:
    from dask.delayed import Delayed
    from distributed import Client

BUCKET_ROWS = 1_000_000


@takes_options(*TAKEN_BY["batch"])
def clear_log(
    log: FilePath | Frame,
    *,
    by: Names,
    output: FilePath | None = None,
    failures: FilePath | None = None,
    prices: Rule = "max",
    reserve: Number | None = None,
    supply: Number | None = None,
    quota: int | None = None,
    quantity: Number | None = None,
    client: "Client | str | None" = None,
    filesystem: object = None,
    options: Options,
    note: Note | None = None,
    progress: Progress | None = None,
) -> LogOutcome:
    """Clear every auction in a long table of bids. The rows of an auction need not be adjacent.

    Without a column of goods, each auction sells one. Columns called reserve, supply, quota and
    quantity are used. An auction with a bad row is left out and listed in `failures`. The arguments
    that say how to read the log are those of `read_market`.

    Args:
        log: A file or a folder of them, by path or URL; or a pandas, Arrow, polars or Dask table.
        by: The column that names each bid's auction, or a list of those that do together.
        output: A .csv or .parquet file for the trades; or a folder for Parquet parts, whose name
            ends in / or has no extension. Without it they are kept in memory.
        failures: A .csv or .parquet file for the id and cause of every auction that fails.
        prices: Which prices the columns "price" and "surplus" hold: "max" or "min".
        reserve: The least price of each good for which the log gives none.
        supply: Likewise, its copies.
        quota: Likewise, the goods that each buyer may take.
        quantity: Likewise, the units that each buyer takes, in any mix.
        client: A Dask client, or a scheduler's address. Its workers must see the same files.
        filesystem: One of Arrow or fsspec, in which all these paths then lie.
        progress: A function to call with the steps done and the steps in all.

    >>> import pyarrow as pa
    >>> log = pa.table({"sale": [1, 2, 1], "buyer": [7, 7, 8], "good": [1, 1, 1], "bid": [5, 7, 3]})
    >>> result = clear_log(log, by="sale")
    >>> result.auctions, result.max_revenue, result.min_revenue
    (2, 12, 3)
    """
    source, reading = (
        opened_log(log, options, "batch", filesystem)
        if isinstance(log, str | os.PathLike)
        else (log, Reading("the log", options, job="batch"))
    )
    output_at, failures_at = (_output_place(each, filesystem) for each in (output, failures))
    names = [str(name) for name in key_names(by)]
    defaults = _defaults(reserve, supply, quota, quantity)
    rules = Rules(one_of("prices", prices, RULES), defaults, names, reading.aside())
    files = list_log(source, reading)
    lazy = is_instance(log, "dask.dataframe", "DataFrame")
    on_cluster = client is not None or lazy
    with ExitStack() as stack:
        outputs, scratch = Outputs(stack, output_at, failures_at, source, files), Scratch(stack)
        if lazy:
            client = stack.enter_context(cluster.computing_on(client))
        shelf = outputs.draft if on_cluster else scratch
        cutter = Cutter(names, reading, len(files.parts) > 1, shelf.shelve if shelf else None)
        pieces = list(pieces_of(source, files, cutter, reading))
        cutter.finish()
        refuse_unheeded(reading)
        second = SecondPass(rules, outputs.draft, outputs.most_failures)
        plan = _plan(pieces, cutter.partitions, second, progress)
        running = on_dask(plan, client) if on_cluster and pieces else in_process(plan, scratch)
        with running as passes:
            facts = passes.facts
            if not facts.bulk and defaults["supply"] % 1:
                raise MarketError(
                    f"without quantities, supply must be a whole number, not {supply}"
                )
            reading.note(*(f"{counted(n, kind)} skipped" for kind, n in facts.skipped.items()))
            tell(reading, note)
            outputs.begin(rules.schema(facts))
            summary = _gathered(plan, passes, outputs)
        outputs.finish()
    trades = pa.concat_tables(outputs.kept) if output is None else None
    empty = (name.removeprefix(f"{reading.name.rstrip('/')}/") for name in cutter.empty)
    return replace(summary, trades=trades, skipped_files=(*files.skipped, *empty))


def _output_place(given: FilePath | None, filesystem: object) -> Place | None:
    if not isinstance(given, str | os.PathLike | None):
        raise FileError(f"output and failures take a path or a URL, not {quote(given)}")
    return None if given is None else place_of(given, filesystem)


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


def _plan(
    pieces: list[Piece], partitions: list["Delayed"], second: SecondPass, progress: Progress | None
) -> Plan:
    buckets = min(sum(piece.rows for piece in pieces) // BUCKET_ROWS + 1, MOST_BUCKETS)
    defaults = second.rules.defaults
    floor, counts = defaults["reserve"], np.array([defaults["supply"], defaults["quantity"]])
    given = Facts(0, exact_places(np.array([floor])), abs(floor), {})
    given = replace(given, bulk=bool(counts[1] != 1), lot_places=lot_places([counts]))

    def report(read: int, cleared: int, to_clear: int) -> None:
        if progress is not None:
            progress(read + cleared, len(pieces) + to_clear)

    return Plan(pieces, partitions, buckets, BUCKET_ROWS, given, second, report)


def _gathered(plan: Plan, passes: Passes, outputs: Outputs) -> LogOutcome:
    totals: list[int | float] = [0, 0, 0]
    facts, auctions, failed = passes.facts, 0, 0
    for done, cleared in enumerate(passes.cleared, 1):
        outputs.take(cleared)
        auctions, failed = auctions + cleared.auctions, failed + cleared.failed
        totals = [before + more for before, more in zip(totals, cleared.totals, strict=True)]
        plan.report(len(plan.pieces), done, passes.buckets)
    unit = facts.unit.times(facts.lot)
    causes = {shown(auction): cause for auction, cause in outputs.listed}
    welfare, least, most = map(unit.number, totals)
    return LogOutcome(
        None, auctions, facts.bids, causes, unit.exact, welfare, least, most, (), failed
    )
