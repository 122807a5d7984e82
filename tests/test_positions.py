import numpy as np
import pandas as pd
import pytest

import pricefall as pf
from tests.effort import trials


@pytest.mark.parametrize(
    ("mechanism", "rule"), [("max", "max"), ("vcg", "min"), ("laddered", "min")]
)
def test_prices_equal_clear_on_the_product_matrix(rng, mechanism, rule):
    for _ in trials(500):
        n, m = rng.integers(1, 7, 2)
        bids = np.where(rng.random(n) < 0.1, np.nan, rng.integers(0, 8, n))
        ctrs, quality, reserve = rng.integers(0, 6, m), rng.integers(1, 4, n), rng.integers(0, 5)
        found = pf.position_auction(
            bids, ctrs, mechanism=mechanism, quality=quality, reserve=reserve
        )
        expected = pf.clear(np.outer(bids * quality, ctrs), prices=rule, reserve=reserve * ctrs)
        assert found.prices.tolist() == expected.prices.tolist()
        assert found.welfare == expected.welfare
        assert reserve or found.revenue == expected.revenue  # Ties decide which reserves are paid.


@pytest.mark.parametrize(
    ("mechanism", "per_click"),
    [("gsp", [4, 2]), ("gfp", [10, 4]), ("vcg", [3, 2]), ("max", [7, 4])],
)
def test_the_textbook_example(mechanism, per_click):
    outcome = pf.position_auction([4, 10, 2], [200, 100], mechanism=mechanism)
    assert (outcome.winners.tolist(), outcome.per_click.tolist()) == ([1, 0], per_click)


def test_gsp_charges_the_least_bid_that_keeps_the_rank():
    outcome = pf.position_auction([3, 4], [10, 5], mechanism="gsp", quality=[2, 1], reserve=1)
    assert (outcome.per_click.tolist(), outcome.prices.tolist()) == ([2, 1], [40, 5])


def test_the_laddered_auction_is_truthful_under_any_weights(rng):
    for _ in range(200):
        values, (quality, weights), ctrs = rng.random(4), rng.random((2, 4)) + 0.1, rng.random(3)
        bids = np.tile(values, (20, 1))
        bids[1:, 0] = rng.random(19) * 2
        sold = pf.position_auction(
            bids, ctrs, mechanism="laddered", quality=quality, weights=weights, reserve=0.1
        )
        surplus = ((sold.winners == 0) * (values[0] * quality[0] * ctrs - sold.prices)).sum(axis=1)
        assert surplus[0] >= surplus.max() - 1e-12


def test_a_batch_is_its_auctions_one_by_one(rng):
    bids = rng.random((30, 4))
    batch = pf.position_auction(bids, [3, 1, 2], reserve=0.3)
    for k, row in enumerate(bids):
        assert (
            batch.prices[k].tolist()
            == pf.position_auction(row, [3, 1, 2], reserve=0.3).prices.tolist()
        )


@pytest.mark.parametrize(
    ("bids", "ctrs", "options", "message"),
    [
        ([1, np.inf], [1], {}, r"bidder 1: \+inf"),
        ([1, "x"], [1], {}, 'bidder 1: "x" is text'),
        ([1e308], [10], {}, "too large for a float"),
        ([1], [], {}, "ctrs must list"),
        ([1], [-1], {}, "ctrs must be a finite number from 0 up"),
        ([1, 2], [1], {"quality": [1, 2, 3]}, "quality has shape"),
        ([1, 2], [1], {"quality": [1, 0]}, "quality must be a finite number above 0"),
    ],
)
def test_bad_input_is_named(bids, ctrs, options, message):
    with pytest.raises(pf.MarketError, match=message):
        pf.position_auction(bids, ctrs, **options)


def test_a_score_at_the_reserve_wins_and_series_match_by_label():
    assert pf.position_auction([0.7], [100], quality=[0.1], reserve=0.07).winners.tolist() == [0]
    bids, quality = pd.Series({"a": 1, "b": 2}), pd.Series({"b": 1, "a": 10})
    assert pf.position_auction(bids, [1], quality=quality).winners.tolist() == [0]


def test_the_welfare_takes_off_the_reserve_on_the_score_that_ranks():
    options = {"quality": [0.1, 0.1], "weights": [1, 1], "reserve": 1}
    outcome = pf.position_auction([2, 1.5], [100], mechanism="gsp", **options)
    assert (outcome.revenue, outcome.welfare) == pytest.approx(
        (15, 10)
    )  # 10 clicks, 1 or more each.


def test_an_infinite_bid_is_found_beyond_a_missing_one():
    with pytest.raises(pf.MarketError, match=r"bidder 2: \+inf"):
        pf.position_auction([np.nan, 1.0, np.inf], [2, 1])
