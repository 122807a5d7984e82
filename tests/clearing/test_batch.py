from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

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


def _sparse_stack(rng, kind):
    values, stored = rng.integers(0, 4, (20, 4, 3)).astype(kind), rng.random((20, 4, 3)) < 0.5
    tables = [
        sparse.coo_array((each[known], known.nonzero()), shape=each.shape)
        for each, known in zip(values, stored, strict=True)
    ]
    return np.where(stored, values, np.nan), tables


@pytest.mark.parametrize("kind", [int, float])
@pytest.mark.parametrize("form", [sparse.csr_array, sparse.csc_matrix, sparse.coo_array])
def test_what_a_sparse_matrix_does_not_store_is_no_bid(rng, kind, form):
    stack, tables = _sparse_stack(rng, kind)
    found = pf.clear_batch(list(map(form, tables)), reserve=-1)
    placed = pf.assign_batch(map(form, tables), limit=100)
    for k, values in enumerate(stack):
        assert found.prices[k].tolist() == oracle.extreme_prices(values, -1)[2].tolist()
        assert placed.total[k] == pf.assign(values, limit=100).total
        for assignment in found.assignment[k], placed.assignment[k]:
            assert not np.isnan(values[np.arange(4), assignment][assignment >= 0]).any()
    assert found.prices.dtype.kind == np.dtype(kind).kind


def test_nor_is_it_in_a_sparse_stack_or_a_list_of_sparse_rows():
    table = sparse.csr_array(([0, 5], ([0, 1], [1, 1])), shape=(2, 2))
    stack = sparse.coo_array(([0, 5], ([0, 0], [0, 1], [1, 1])), shape=(1, 2, 2))
    assert pf.clear_batch(stack).assignment.tolist() == [[-1, 1]]
    assert pf.clear(list(table)).pairs.tolist() == [[1, 1]]
    assert pf.position_auction(table, [2, 1]).winners.tolist() == [[1, -1], [1, -1]]


def test_sparse_markets_stay_sparse_and_must_have_one_shape():
    huge = sparse.eye_array(200_000, format="csr")
    assert pf.clear_batch([huge, 2 * huge]).welfare.tolist() == [200_000, 400_000]
    with pytest.raises(pf.MarketError, match="market 1 has 2 buyers and 2 goods but market 0"):
        pf.clear_batch([sparse.eye_array(3), sparse.eye_array(2)])


def test_a_list_of_frames_is_read_by_its_values():
    assert pf.clear_batch([pd.DataFrame([[5, 3], [4, 1]])]).welfare.tolist() == [7]
