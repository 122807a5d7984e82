import gc
import os
import pickle
import signal
import time

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pytest
from scipy.stats import uniform

import pricefall as pf
from pricefall import cluster
from pricefall._reading import Reading
from pricefall.logs._pieces import Cutter
from pricefall.strategy import Prior, simulate
from tests.effort import sweep


def totals(result):
    return result.to_dict() | {"skipped_files": ()}


@pytest.fixture
def log(log, rng):
    """Without ties, which fall by the order of the rows."""
    return log.assign(bid=(log.bid + rng.integers(1, 10**5, len(log)) / 10**6).round(6))


@pytest.fixture
def tasks(client, monkeypatch):
    """The names of the tasks that are sent to the cluster."""
    sent, get = [], client.get

    def spy(graph, keys, **options):
        sent.extend(str(key) for key in (graph if isinstance(graph, dict) else ()))
        return get(graph, keys, **options)

    monkeypatch.setattr(client, "get", spy)
    return sent


def test_a_cluster_gives_the_in_process_result(client, log, tmp_path):
    log.to_csv(path := tmp_path / "log.csv")
    here = pf.clear_log(path, by="auction_id")
    there = pf.clear_log(path, by="auction_id", client=client.scheduler.address)
    assert (there.to_dict(), there.trades) == (here.to_dict(), here.trades)
    for frame in (dd.from_pandas(log, npartitions=3, sort=False), pa.table(log), log):
        assert totals(pf.clear_log(frame, by="auction_id", client=client)) == totals(here)


def test_a_dask_frame_needs_no_client(log):
    found = pf.clear_log(dd.from_pandas(log, npartitions=2), by="auction_id")
    assert totals(found) == totals(pf.clear_log(log, by="auction_id"))


def test_tasks_grow_in_proportion_to_the_partitions(client, log, tasks):
    for partitions in (6, 24):
        tasks.clear()
        pf.clear_log(
            dd.from_pandas(log.reset_index(drop=True), npartitions=partitions),
            by="auction_id",
            client=client,
        )
        assert any("shuffle" in name for name in tasks)
        assert len(tasks) < 15 * partitions + 40


def test_a_slice_is_sent_without_the_table_behind_it():
    table = pa.table({"sale": np.arange(10**5), "buyer": ["someone at length"] * 10**5})
    table = table.append_column("bid", table["sale"])
    views = table.cast(table.schema.set(1, pa.field("buyer", pa.string_view())))
    for rows in (table, views, table.to_pandas()):
        piece = next(Cutter(["sale"], Reading("log"), False, None).of_frame(rows))
        assert len(pickle.dumps(piece)) < 100_000


@pytest.mark.parametrize(
    "stored",
    sweep(
        [
            lambda cells: cells.cast(pa.string_view()),
            lambda cells: cells.cast(pa.binary_view()),
            lambda cells: cells.cast(pa.large_binary()),
            lambda cells: cells.dictionary_encode(),
            lambda cells: cells.cast(pa.string_view()).dictionary_encode(),
            pc.run_end_encode,
        ]
    ),
)
def test_a_cluster_takes_text_of_any_type(client, log, stored):
    table = pa.table(log.reset_index(drop=True))
    odd = table.set_column(1, "bidder", stored(table["bidder"].combine_chunks().cast(pa.string())))
    expected = totals(pf.clear_log(table, by="auction_id"))
    assert totals(pf.clear_log(odd, by="auction_id")) == expected
    assert totals(pf.clear_log(odd, by="auction_id", client=client)) == expected


def by_ranges(log, folder):
    for number, part in log.groupby(log.auction_id // 30):
        part.to_csv(folder / f"{number}.csv", index=False)
    return folder


def by_days(log, folder):
    log.assign(day=log.auction_id // 50 + 1).to_parquet(folder, partition_cols=["day"])
    return folder


def in_one_sorted_file(log, folder):
    log.sort_values("auction_id").to_csv(folder / "log.csv", index=False)
    return folder / "log.csv"


@pytest.mark.parametrize(
    "arranged",
    [
        by_ranges,
        by_days,
        in_one_sorted_file,
        lambda log, _: dd.from_pandas(log.set_index("auction_id"), npartitions=5),
    ],
)
def test_a_log_that_is_partitioned_by_auction_is_not_shuffled(
    client, log, tmp_path, tasks, arranged
):
    log = log.astype({"bid": str})
    log.iloc[5, 3] = "oops"
    there = pf.clear_log(
        arranged(log, tmp_path),
        by="auction_id",
        ignore_column=["day"] * (arranged is by_days),
        client=client,
    )
    assert not any("shuffle" in name for name in tasks)
    assert totals(there) == totals(pf.clear_log(log, by="auction_id"))
    assert there.failed == 1


def test_a_frame_that_changes_between_its_two_readings_is_refused(client, log, tmp_path):
    def part(number):
        with (tmp_path / str(number)).open("a") as readings:
            readings.write("x")
            return log[log.auction_id // 50 == number][readings.tell() :]

    with pytest.raises(pf.FileError, match="other rows when it was read again"):
        pf.clear_log(dd.from_map(part, range(4), meta=log[:0]), by="auction_id", client=client)


def test_one_stray_row_in_a_sorted_log_still_joins_its_auction(client, log, tmp_path):
    ordered = log.sort_values("auction_id")
    pd.concat([ordered[1:1500], ordered[:1], ordered[1500:]]).to_csv(
        tmp_path / "log.csv", index=False
    )
    there = pf.clear_log(tmp_path / "log.csv", by="auction_id", client=client)
    assert totals(there) == totals(pf.clear_log(log, by="auction_id"))


def test_a_bad_part_is_named_from_the_cluster(client, log, tmp_path):
    log.to_csv(path := tmp_path / "log.csv", index=False)
    path.write_text(path.read_text() + '1,"open,x,1,1,1,1\n' + "1,b,x,1,1,1,1\n")
    with pytest.raises(pf.FileError, match="quotation mark is not closed"):
        pf.clear_log(path, by="auction_id", client=client, output=tmp_path / "trades")
    assert [each.name for each in tmp_path.iterdir()] == ["log.csv"]


def test_a_simulation_gives_the_same_numbers(client):
    prior, options = Prior(uniform(), buyers=3, goods=3), {"strategies": lambda values: values / 2}
    assert (
        simulate(prior, client=client, **options).to_dict() == simulate(prior, **options).to_dict()
    )


@pytest.mark.parametrize("moment", ["shuffle", "writing"])
def test_a_worker_may_be_killed_midway(client, log, tmp_path, moment):
    log.to_csv(path := tmp_path / "log.csv.gz")
    client.wait_for_workers(2)
    victims, output = list(client.run(os.getpid).values())[:1], tmp_path / "trades"

    def kill(done, steps):
        if victims and (done == 2 if moment == "shuffle" else any(tmp_path.glob(".*/part-*"))):
            os.kill(victims.pop(), getattr(signal, "SIGKILL", signal.SIGTERM))

    here = pf.clear_log(path, by="auction_id")
    there = pf.clear_log(path, by="auction_id", output=output, client=client, progress=kill)
    assert not victims
    assert there.to_dict() == here.to_dict()
    pd.testing.assert_frame_equal(pd.read_parquet(output), here.to_frame())
    assert sorted(each.name for each in tmp_path.iterdir()) == ["log.csv.gz", "trades"]


def test_a_cluster_that_stays_paused_is_an_error_and_not_a_hang(client, monkeypatch):
    assert not cluster._relieve_paused(client)
    monkeypatch.setattr(cluster, "_CHECKUP", 0.01)
    monkeypatch.setattr(cluster, "_MOST_STALLS", 3)
    monkeypatch.setattr(cluster, "_relieve_paused", lambda _: True)
    with cluster.Job(client) as job, pytest.raises(pf.PricefallError, match="paused for lack"):
        list(job.results({"waiting": (time.sleep, 3)}, ["waiting"]))


def _arrow_memory():
    gc.collect()
    return pa.total_allocated_bytes()


def test_workers_keep_nothing_of_a_shuffled_log(log, client):
    log = pd.concat(log.assign(auction_id=log.auction_id + 1000 * k) for k in range(3))
    before = sum(client.run(_arrow_memory).values())
    pf.clear_log(log.sample(frac=1, random_state=0), by="auction_id", client=client)
    for _ in range(50):  # Dask forgets its tasks a moment later.
        if (kept := sum(client.run(_arrow_memory).values()) - before) < 8 * len(log):
            break
        time.sleep(0.1)
    assert kept < 8 * len(log)
