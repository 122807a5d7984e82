"""However a Dask frame was made, it clears as the pandas frame that was made likewise."""

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest

import pricefall as pf
from tests.effort import sweep, trials

COLUMNS = ["auction", "bidder", "item", "bid"]


def bids_in(rng, first=0):
    """No two bids tie, and no bidder is in two frames."""
    count = int(rng.integers(60, 900))
    rows = {
        "auction": rng.integers(0, 40, count),
        "bidder": [f"b{first + k}" for k in range(count)],
        "item": rng.choice(["x", "y", "z"], count),
        "bid": rng.random(count).round(9),
    }
    frame = pd.DataFrame(rows)
    return frame.sort_values("auction", ignore_index=True) if rng.random() < 0.4 else frame


def lazily(frame, rng, folder):
    parts = int(rng.integers(1, 9))
    if rng.random() < 0.5:
        return dd.from_pandas(frame, npartitions=parts)
    wide = frame.assign(**{f"unused {k}": k for k in range(12)})  # Dask fuses narrow reads.
    dd.from_pandas(wide, npartitions=parts).to_parquet(path := folder / str(rng.integers(10**9)))
    return dd.read_parquet(path)[COLUMNS]


def flat(frame):
    return frame.reset_index() if frame.index.name else frame


def filtered(rng, lazy, eager, _):
    column, least = [("bid", 0.4), ("auction", 15)][rng.integers(2)]
    if lazy.index.name == column:
        return (frame[frame.index >= least] for frame in (lazy, eager))
    return (frame[frame[column] >= least] for frame in (lazy, eager))


def joined(rng, lazy, eager, _):
    small = pd.DataFrame({"auction": rng.permutation(40)[:35]})
    how = [{}, {"broadcast": True}, {"broadcast": False}][rng.integers(3)]
    other = dd.from_pandas(small, npartitions=2) if how else small
    return flat(lazy).merge(other, on="auction", **how), flat(eager).merge(small, on="auction")


def repartitioned(rng, lazy, eager, _):
    return lazy.repartition(npartitions=int(rng.integers(1, 9))), eager


def shuffled(rng, lazy, eager, _):
    return flat(lazy).shuffle(str(rng.choice(["auction", "item"]))), flat(eager)


def indexed(rng, lazy, eager, _):
    column = str(rng.choice(["auction", "auction", "bidder"]))
    return (flat(frame).set_index(column) for frame in (lazy, eager))


def joined_on(rng, lazy, eager, folder):
    more = bids_in(rng, int(rng.integers(10**9)))
    other = lazily(more, rng, folder)[rng.permutation(COLUMNS).tolist()]
    return dd.concat([flat(lazy), other]), pd.concat([flat(eager), more])


def assert_alike(lazy, eager, client):
    found = pf.clear_log(lazy, by="auction", client=client)
    expected = pf.clear_log(eager, by="auction")
    assert found.auctions == flat(eager).auction.nunique()
    assert found.to_dict() == expected.to_dict()


@pytest.mark.parametrize("seed", sweep(trials(50)))
def test_any_short_pipeline_gives_pandas_answer(client, tmp_path, seed):
    rng = np.random.default_rng(seed)
    eager = bids_in(rng)
    with dask.config.set(scheduler=client):
        lazy = lazily(eager, rng, tmp_path)
        steps = [filtered, joined, repartitioned, shuffled, indexed, joined_on]
        for step in rng.choice(steps, rng.integers(1, 4)):
            lazy, eager = step(rng, lazy, eager, tmp_path)
    assert_alike(lazy, eager, client)


def test_a_broadcast_join_splits_no_auction(client, rng):
    bids, small = bids_in(rng).sample(frac=1, random_state=0), pd.DataFrame({"auction": range(40)})
    lazy = dd.from_pandas(bids.reset_index(drop=True), npartitions=8)
    assert_alike(lazy.merge(small, on="auction"), bids, client)


@pytest.mark.parametrize("order", ["auction", "bid"])
def test_partitions_that_dask_fuses_are_all_read(client, rng, tmp_path, order):
    bids = bids_in(rng).sort_values(order, ignore_index=True)
    wide = bids.assign(**{f"unused {k}": k for k in range(12)})
    dd.from_pandas(wide, npartitions=12).to_parquet(tmp_path, compute_kwargs={"scheduler": "sync"})
    lazy = dd.read_parquet(tmp_path)[COLUMNS]
    assert_alike(lazy[lazy.bid > 0.2], bids[bids.bid > 0.2], client)


def test_partitions_may_hold_their_columns_in_any_order(client, rng):
    bids = bids_in(rng)

    def frame_of(*parts):
        return dd.from_map(lambda k: parts[k], [0, 1], meta=bids[:0], enforce_metadata=False)

    with dask.config.set({"dataframe.convert-string": False}):
        assert_alike(frame_of(bids[:40], bids[40:][COLUMNS[::-1]]), bids, client)
        with pytest.raises(pf.FileError, match='only some of its partitions have the column "bid"'):
            pf.clear_log(frame_of(bids[:40], bids[40:][COLUMNS[:3]]), by="auction", client=client)


def test_a_frame_that_is_split_after_a_shuffle_is_read_only_once(client, rng):
    bids = bids_in(rng)
    lazy = dd.from_pandas(bids, npartitions=8).shuffle("auction", npartitions=2)
    for _ in range(3):  # The rows arrive in another order each time.
        assert_alike(lazy.repartition(npartitions=5), bids, client)
