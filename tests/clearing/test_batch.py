from decimal import Decimal

import numpy as np
import pytest

import pricefall as pf
from tests import oracle


@pytest.mark.usefixtures("every_path")
@pytest.mark.parametrize("rule", ["min", "max"])
def test_each_padded_market_clears_as_marginal_welfare_says(rng, rule):
    markets = [oracle.random_market(rng, 6) for _ in range(300)]
    stack, floors = np.full((300, 6, 6), np.nan), np.zeros((300, 6))
    for k, (values, reserve) in enumerate(markets):
        stack[k, : len(values), : len(reserve)], floors[k, : len(reserve)] = values, reserve
    batch = pf.clear_batch(stack, prices=rule, reserve=floors)
    for k in range(300):
        welfare, lowest, highest = oracle.extreme_prices(stack[k], floors[k])
        assert batch.prices[k].tolist() == list(highest if rule == "max" else lowest)
        buyers = np.flatnonzero(batch.assignment[k] >= 0)
        goods = batch.assignment[k, buyers]
        assert batch.welfare[k] == welfare == (stack[k, buyers, goods] - floors[k, goods]).sum()
        assert batch.revenue[k] == batch.prices[k, goods].sum()


@pytest.mark.parametrize("shape", [(20_000, 4, 3), (6, 170, 170)])
def test_threads_do_not_change_a_batch(rng, shape):
    stack = rng.integers(0, 5, shape)
    one, many = (pf.clear_batch(stack, threads=threads, reserve=1) for threads in (1, 4))
    assert np.array_equal(one.assignment, many.assignment)
    assert np.array_equal(one.prices, many.prices)


def test_exact_batches_stay_exact():
    top = 2**63 - 1
    assert pf.clear_batch([[[top, 0], [0, top]]]).revenue.tolist() == [2 * top]
    assert pf.clear_batch([[[Decimal("0.1"), None], [None, Decimal("0.2")]]]).revenue[0] == Decimal(
        "0.3"
    )


@pytest.mark.parametrize("shape", [(0, 2, 3), (2, 0, 3), (2, 3, 0)])
def test_empty_batches(shape):
    batch = pf.clear_batch(np.zeros(shape), reserve=1)
    assert batch.assignment.tolist() == np.full(shape[:2], -1).tolist()
    assert batch.prices.tolist() == np.ones((shape[0], shape[2])).tolist()


def test_an_error_names_the_market():
    stack = np.ones((5000, 3, 2))
    stack[4321, 2, 1] = np.inf
    with pytest.raises(pf.MarketError, match=r"market 4321, buyer 2, good 1: \+inf"):
        pf.clear_batch(stack)
    with pytest.raises(pf.MarketError, match='market 1, buyer 0, good 0: "x" is text'):
        pf.clear_batch([[[1]], [["x"]]])
