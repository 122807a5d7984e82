import os
import signal

import dask.dataframe as dd
import pytest
from distributed import Client, LocalCluster
from scipy.stats import uniform

import pricefall as pf
from pricefall.strategy import Prior, simulate


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as own,
    ):
        yield own


def test_a_cluster_gives_the_in_process_result(client, log, tmp_path):
    log.to_csv(path := tmp_path / "log.csv")
    here = pf.clear_log(path, by="auction_id")
    there = pf.clear_log(path, by="auction_id", client=client.scheduler.address)
    assert (there.to_dict(), there.trades) == (here.to_dict(), here.trades)
    frame = pf.clear_log(dd.from_pandas(log, npartitions=3), by="auction_id")
    assert (frame.welfare, len(frame.trades)) == (here.welfare, len(here.trades))


def test_a_simulation_gives_the_same_numbers(client):
    prior, options = Prior(uniform(), buyers=3, goods=3), {"strategies": lambda values: values / 2}
    assert (
        simulate(prior, client=client, **options).to_dict() == simulate(prior, **options).to_dict()
    )


def test_a_worker_may_be_killed_midway(client, log, tmp_path):
    log.to_csv(path := tmp_path / "log.csv")
    victims = list(client.run(os.getpid).values())[:1]

    def kill(done, steps):
        if done == 2:
            os.kill(victims.pop(), signal.SIGKILL)

    here = pf.clear_log(path, by="auction_id")
    there = pf.clear_log(path, by="auction_id", client=client, progress=kill)
    assert not victims
    assert (there.to_dict(), there.trades) == (here.to_dict(), here.trades)
