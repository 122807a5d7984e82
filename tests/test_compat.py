import importlib.util
import subprocess
import sys

import lap
import numpy as np
import pytest
from scipy import optimize, sparse
from scipy.sparse import csgraph

from pricefall import compat
from tests.effort import trials

# SciPy's own tests are run where they are installed, with our functions in the place of theirs.
RUN_SCIPYS_TESTS = """
import os, sys, pytest, scipy.optimize, scipy.sparse.csgraph
from pricefall import compat
scipy.optimize.linear_sum_assignment = compat.linear_sum_assignment
scipy.sparse.csgraph.min_weight_full_bipartite_matching = compat.min_weight_full_bipartite_matching
sys.exit(pytest.main(["-p", "no:cacheprovider", "-c", os.devnull, "--pyargs", *sys.argv[1:]]))
"""


def test_scipys_own_tests_pass(tmp_path):
    modules = (
        "scipy.optimize.tests.test_linear_assignment",
        "scipy.sparse.csgraph.tests.test_matching",
    )
    if not all(importlib.util.find_spec(module.rpartition(".")[0]) for module in modules):
        pytest.skip("this SciPy was installed without its tests")
    command = [sys.executable, "-c", RUN_SCIPYS_TESTS, *modules]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout


def result_of(function, *arguments, **options):
    try:
        return function(*arguments, **options)
    except (TypeError, ValueError) as error:
        return type(error), str(error)


def assert_same(ours, theirs, *arguments, **options):
    mine, expected = (result_of(each, *arguments, **options) for each in (ours, theirs))
    for one, other in zip(mine, expected, strict=True):
        assert type(one) is type(other) or isinstance(one, float)
        assert one == pytest.approx(other) if isinstance(one, float) else np.array_equal(one, other)


def test_results_and_errors_are_scipys(rng):
    for count in trials(600):
        costs, maximize = rng.normal(size=rng.integers(0, 7, 2)), count % 2 == 0
        odd = rng.choice([np.inf, np.inf, -np.inf, -np.inf, np.nan])
        costs[rng.random(costs.shape) < rng.choice([0, 0.1, 0.6])] = odd
        form = (np.asarray, np.asfortranarray, np.float32, np.ndarray.tolist)[count % 4]
        assert_same(
            compat.linear_sum_assignment, optimize.linear_sum_assignment, form(costs), maximize
        )


def test_sparse_results_and_errors_are_scipys(rng):
    ours = compat.min_weight_full_bipartite_matching

    def theirs(costs, maximize):  # SciPy 1.15 fails on the coordinate form.
        return csgraph.min_weight_full_bipartite_matching(costs.tocsr(), maximize)

    for count in trials(400):
        costs = rng.normal(size=rng.integers(1, 7, 2))
        costs[rng.random(costs.shape) < rng.choice([0, 0.3, 0.6])] = 0
        form = (sparse.csr_array, sparse.csc_matrix, sparse.coo_array)[count % 3]
        assert_same(ours, theirs, form(costs), maximize=count % 2 == 0)


@pytest.mark.parametrize("costs", [[1, 2], [[1j]], [["a"]], np.ones((1, 1), object), [[[1]]], None])
def test_what_scipy_refuses_is_refused_alike(costs):
    mine, expected = (result_of(each.linear_sum_assignment, costs) for each in (compat, optimize))
    assert mine[0] is expected[0]


def test_results_may_be_written_to():
    rows, columns = compat.linear_sum_assignment([[2, 1], [1, 3]])
    rows += 1
    columns[0] = 5
    assert (rows.tolist(), columns.tolist()) == ([1, 2], [5, 0])


def test_vast_floats_are_no_error():
    costs = np.array([[1.7e308, -1.7e308], [-1.7e308, 1.7e308], [1.6e308, 1.7e308]])
    assert compat.linear_sum_assignment(costs)[1].tolist() == [1, 0]


def test_results_and_errors_are_laps(rng):
    for count in trials(600):
        shape = rng.integers(1, 7, 2) if count % 3 else (5, 5)
        options = {
            "extend_cost": rng.random() < 0.8,
            "cost_limit": rng.choice([np.inf, rng.random()]),
            "return_cost": rng.random() < 0.8,
        }
        options["extend_cost"] |= options["cost_limit"] < np.inf
        costs = rng.random(shape) - rng.choice([0, 0.3])
        form = (np.asarray, np.asfortranarray, np.float32, np.longdouble)[count % 4]
        assert_same(compat.lapjv, lap.lapjv, form(costs), **options)
    assert_same(compat.lapjv, lap.lapjv, np.zeros((0, 3)), True, 0.5)
    assert_same(compat.lapjv, lap.lapjv, np.ones(3))
    assert_same(compat.lapjv, lap.lapjv, [[1.0]])


def test_lapjv_makes_a_pair_that_costs_just_the_limit():
    assert_same(compat.lapjv, lap.lapjv, np.array([[0.5]]), cost_limit=0.5)
    assert_same(compat.lapjv, lap.lapjv, np.array([[1, 9], [9, 5]]), cost_limit=5)


def test_lapjv_takes_a_rectangle_with_a_limit_as_lapx_does():
    costs = np.array([[0.1, 0.8, 0.9], [0.9, 0.7, 0.8]])
    total, x, y = compat.lapjv(costs, cost_limit=0.5)
    assert (total, x.tolist(), y.tolist()) == (0.1, [0, -1], [0, -1, -1])


@pytest.mark.parametrize("limit", [1e9, 1e30, np.finfo(float).max])
def test_a_vast_limit_blurs_no_cost(rng, limit):
    costs = rng.random((30, 45))
    best = costs[optimize.linear_sum_assignment(costs)].sum()
    assert compat.lapjv(costs, cost_limit=limit)[0] == pytest.approx(best, rel=1e-12)


@pytest.mark.parametrize("limit", [np.inf, 3])
def test_lapjv_names_a_cost_of_minus_infinity(limit):
    with pytest.raises(ValueError, match="buyer 1, good 0: -inf is not a cost"):
        compat.lapjv(np.array([[1, 2], [-np.inf, 4]]), cost_limit=limit)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("other", [50, 1e308])
def test_a_sparse_infinity_on_the_good_side_outweighs_all_else(sign, other):
    costs = sparse.csr_array(sign * np.array([[-other, -np.inf], [other, -other]]))
    assert compat.min_weight_full_bipartite_matching(costs, sign < 0)[1].tolist() == [1, 0]


def test_sparse_weights_may_be_long_doubles():
    costs = sparse.csr_array(np.array([[2, 1], [1, 3]], np.longdouble))
    assert compat.min_weight_full_bipartite_matching(costs)[1].tolist() == [1, 0]


@pytest.mark.parametrize("dtype", ["?", "u1", "u8", "i4", ">i8", "f2", ">f8", "g"])
def test_any_type_and_order_is_read_as_scipy_reads_it(rng, dtype):
    table = rng.integers(0, 2 if dtype == "?" else 200, (9, 12)).astype(dtype)
    for costs in table, table.T, table[::-1, 1::2], np.broadcast_to(table[0], (5, 12)):
        ours, theirs = (result_of(each.linear_sum_assignment, costs) for each in (compat, optimize))
        if theirs[0] is TypeError:
            assert ours == theirs
        else:
            assert costs[ours].astype(float).sum() == costs[theirs].astype(float).sum()
            assert ours[0].tolist() == sorted(ours[0])


def test_the_least_int64_is_a_cost_like_any_other():
    costs = np.array([[0, np.iinfo(np.int64).min], [1, 0]])
    assert compat.linear_sum_assignment(costs)[1].tolist() == [1, 0]


@pytest.mark.parametrize("shape", [(3, 3), (40, 70), (70, 40), (1100, 1100)])
@pytest.mark.parametrize("order", "CF")
def test_a_constant_matrix_gives_the_diagonal(shape, order):
    assert_same(
        compat.linear_sum_assignment, optimize.linear_sum_assignment, np.ones(shape, order=order)
    )


def test_lapjv_places_everyone_even_at_an_infinite_cost():
    total, x, y = compat.lapjv(np.array([[np.inf, np.inf], [2, 1]]))
    assert (total, x.tolist(), y.tolist(), x.dtype) == (np.inf, [0, 1], [0, 1], np.int32)
