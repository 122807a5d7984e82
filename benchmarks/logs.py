"""Clearing logs: in one process, and on Dask."""

import os
import signal
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv, dataset
from scipy.optimize import linear_sum_assignment

import pricefall as pf
from benchmarks.dense import SEED
from benchmarks.timing import best_time, duration, numbers_and_peak, peak_megabytes, ratio, table


def write_log(path: Path, auctions: int, stride: int = 1) -> None:
    """Auctions of 2 to 6 buyers and 2 or 3 goods, shuffled within blocks of 100,000 auctions.

    The blocks keep to ranges of ids, which spares a cluster the shuffle, unless a prime `stride`
    scatters them.
    """
    rng, writer = np.random.default_rng(SEED), None
    for start in range(0, auctions, 100_000):
        buyers, goods = rng.integers(2, 7, 100_000), rng.integers(2, 4, 100_000)
        sizes = buyers * goods
        auction = np.repeat(np.arange(100_000), sizes)
        buyer, good = np.divmod(
            np.arange(sizes.sum()) - (sizes.cumsum() - sizes)[auction], goods[auction]
        )
        columns = {
            "auction_id": (auction + start) * stride % auctions,
            "bidder": pa.array([f"adv{k}" for k in range(1000)]).take((auction * 7 + buyer) % 1000),
            "slot": pa.array(["top", "side", "foot"]).take(good),
            "bid": rng.integers(1, 10**4, len(auction)) / 100,
        }
        block = pa.table(columns).take(rng.permutation(len(auction)))
        writer = writer or csv.CSVWriter(path, block.schema)
        writer.write_table(block)
    writer.close()


def _one_auction(bids: Any) -> Any:
    buyers, goods = pd.factorize(bids["bidder"])[0], pd.factorize(bids["slot"])[0]
    values = np.zeros((buyers.max() + 1, goods.max() + 1))
    values[buyers, goods] = bids["bid"]
    return linear_sum_assignment(values, maximize=True)


def logs() -> None:
    def rows(folder: str) -> Iterator[list[str]]:
        path, output = Path(folder, "log.csv"), f"{folder}/trades.parquet"
        for auctions in (10**6, 10**7):
            write_log(path, auctions)
            code = f"pf.clear_log({str(path)!r}, by='auction_id', output={output!r})"
            code = f"import pricefall as pf; {code}"
            ours, peak = best_time(partial(peak_megabytes, code), 0)
            sample = pd.read_csv(path, nrows=1_100_000).query("auction_id < 10_000")
            each = best_time(
                lambda s=sample: [_one_auction(bids) for _, bids in s.groupby("auction_id")]
            )[0]
            theirs = each * auctions / 10_000
            yield [
                f"{10 * auctions:,} bids, {auctions:,} auctions",
                duration(ours),
                f"{peak:,.0f} MB",
                duration(theirs),
                ratio(theirs / ours),
            ]

    with tempfile.TemporaryDirectory() as folder:
        header = ["CSV log", "pricefall", "peak memory", "groupby and SciPy, scaled up", "lead"]
        table("Logs", header, rows(folder))


def _cluster() -> Any:
    from distributed import LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    return LocalCluster(n_workers=2, threads_per_worker=1, memory_limit="1GB", **options)


def _partition(number: int, partitions: int) -> Any:
    """20,000 bids, each in another auction, whose other bids lie in other partitions."""
    rows = np.arange(20_000) * partitions + number
    bids = np.random.default_rng(number).integers(1, 10**4, len(rows))
    return pd.DataFrame(
        {"auction_id": rows // 8, "bidder": rows % 4, "slot": rows // 4 % 2, "bid": bids}
    )


def partitions() -> None:
    import dask.dataframe as dd
    from distributed import Client, get_task_stream

    def rows(client: Any, folder: str) -> Iterator[list[str]]:
        for count in (10, 10, 100, 1000):
            frame = dd.from_map(_partition, range(count), partitions=count)
            start = time.perf_counter()
            with get_task_stream(client) as stream:
                pf.clear_log(
                    frame,
                    by="auction_id",
                    good_column="slot",
                    output=f"{folder}/trades",
                    client=client,
                )
            seconds = time.perf_counter() - start
            yield [
                f"{count:,}",
                f"{len(stream.data):,}",
                duration(seconds),
                duration(seconds / count),
            ]

    with tempfile.TemporaryDirectory() as folder, _cluster() as cluster, Client(cluster) as client:
        header = ["partitions of 20,000 bids", "tasks", "time", "for each"]
        table(
            "A Dask frame, on two workers", header, list(rows(client, folder))[1:]
        )  # The first warms up.


def run_on(address: str, log: str, output: str, victim: int, moment: str) -> None:
    """Prints the totals. It kills a worker halfway through the shuffle, or the writing."""
    victims = [victim] * (moment != "never")

    def kill(done: int, steps: int) -> None:
        written = len(list(Path(output).parent.glob(".*/part-*")))
        if victims and (done > steps / 3 if moment == "shuffle" else written > steps / 6):
            os.kill(victims.pop(), signal.SIGKILL)

    found = pf.clear_log(log, by="auction_id", output=output, client=address or None, progress=kill)
    if victims:
        raise SystemExit("no worker was killed")
    print(found.auctions, found.welfare, found.min_revenue, found.max_revenue)


def workers() -> None:
    from distributed import Client

    def rows(folder: str) -> Iterator[list[str]]:
        path, output = Path(folder, "log.csv"), f"{folder}/trades"
        for auctions, moments in (10**6, ["never"]), (10**7, ["never", "shuffle", "writing"]):
            write_log(path, auctions, stride=7919)
            expected = _in_a_process("", path, output, 0, "never")[1:-1]
            for moment in moments:
                with _cluster() as cluster, Client(cluster) as client:
                    victim = next(iter(client.run(os.getpid).values()))
                    seconds, *totals, peak = _in_a_process(
                        cluster.scheduler_address, path, output, victim, moment
                    )
                written = dataset.dataset(output).to_table(["max_price"])["max_price"]
                if totals != expected or float(pa.compute.sum(written).as_py()) != totals[-1]:
                    raise SystemExit("the totals differ")
                yield [f"{10 * auctions:,}", moment, duration(seconds), f"{peak:,.0f} MB"]

    with tempfile.TemporaryDirectory() as folder:
        header = ["bids", "a worker is killed", "time", "the client's peak memory"]
        table("From CSV to Parquet parts, on two workers of 1 GB", header, rows(folder))


def _in_a_process(address: str, log: Path, *rest: object) -> list[float]:
    code = f"from benchmarks.logs import run_on; run_on(*{(address, str(log), *rest)!r})"
    seconds, numbers = best_time(partial(numbers_and_peak, code), 0)
    return [seconds, *numbers]
