import os

import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster

from pricefall.logs import _pieces, _run
from tests import oracle

# The S3 client must talk to the tests' own server alone, here and in the workers.
os.environ["AWS_EC2_METADATA_DISABLED"] = "true"


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    """Makes a small log take many pieces and buckets."""
    monkeypatch.setattr(_pieces, "BLOCK_BYTES", 8000)
    monkeypatch.setattr(_pieces, "PIECE_ROWS", 500)
    monkeypatch.setattr(_run, "BUCKET_ROWS", 700)


@pytest.fixture(scope="session")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster, set_as_default=False) as own,
    ):
        yield own


@pytest.fixture
def log(rng):
    """Shuffled auctions of many sizes. Every tenth has several units, and the first is thin."""
    rows = []
    for auction in range(200):
        values, reserve = oracle.random_market(rng, 6 if auction % 7 else 20)
        if not auction:
            values, reserve = np.where(np.eye(60), 5.0, np.nan), np.zeros(60)
        supply, quota = oracle.random_units(rng, values.shape)
        for i, j in np.argwhere(~np.isnan(values)):
            units = (supply[j], quota[i]) if auction % 10 == 9 else (1, 1)
            rows.append((auction, f"b{i}", f"g{j}", values[i, j] / 4, reserve[j] / 4, *units))
    columns = ["auction_id", "bidder", "item", "bid", "reserve", "supply", "quota"]
    return pd.DataFrame(rows, columns=columns).sample(frac=1, random_state=0)
