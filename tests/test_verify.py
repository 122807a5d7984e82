import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linear_sum_assignment

import pricefall as pf
from tests import oracle
from tests.effort import trials

VALUES = [[12, 4, 2], [8, 7, 6], [7, 5, 2]]
PAIRS = [(0, 0), (1, 2), (2, 1)]


def content(values, reserve, pairs, prices):
    """The definition of clearing."""
    payoffs, got = np.nan_to_num(values - prices, nan=-np.inf), dict(pairs)
    own = [payoffs[i, got[i]] if i in got else 0 for i in range(len(values))]
    unsold = [j for j in range(len(prices)) if j not in got.values()]
    happy = (own >= payoffs.max(axis=1, initial=0)).all()
    return happy and (prices >= reserve).all() and (prices == reserve)[unsold].all()


def test_an_outcome_one_unit_or_one_swap_off_is_judged_by_the_definition(rng):
    rejected = 0
    for count in trials(1500):
        values, reserve = oracle.random_market(rng, 5)
        _, lowest, highest = oracle.extreme_prices(values, reserve)
        pairs, prices = (
            pf.clear(values, reserve=reserve).pairs.copy(),
            (lowest, highest)[count % 2].copy(),
        )
        if count % 3 == 0:
            prices[rng.integers(len(prices))] += rng.choice([-1, 1])
        elif count % 3 == 1 and len(pairs) > 1:
            pairs[:2, 1] = pairs[1::-1, 1].copy()
        form = (np.asarray, oracle.as_integers, oracle.as_sparse)[rng.integers(3)]
        verdict = pf.verify(form(values), pairs, prices, reserve=reserve)
        clears = content(values, reserve, pairs.tolist(), prices)
        assert verdict.clears == clears == (not verdict.violations)
        assert verdict.is_max == (clears and (prices == highest).all())
        assert verdict.is_min == (clears and (prices == lowest).all())
        if clears:
            assert list(verdict.could_rise) == np.flatnonzero(prices < highest).tolist()
            assert list(verdict.could_fall) == np.flatnonzero(prices > lowest).tolist()
        rejected += not clears
    assert rejected > len(trials(300))


@pytest.mark.parametrize(
    ("pairs", "prices", "expected"),
    [
        (PAIRS, [3, 2, 0], ("envy", 2, 0, 1)),
        (PAIRS, [13, 5, 4], ("overpays", 0, 0, 1)),
        (PAIRS, [3, 1, -2], ("below_reserve", None, 2, 2)),
        (PAIRS[1:], [12, 5, 4], ("unsold_above_reserve", None, 0, 12)),
        ([(0, 0), (1, 0)], [8, 0, 0], ("oversold", None, 0, 1)),
        ([(0, 0), (0, 1)], [0, 0, 0], ("over_quota", 0, None, 1)),
        ([(0, 0), (0, 0)], [0, 0, 0], ("duplicate", 0, 0, None)),
    ],
)
def test_each_violation_is_named(pairs, prices, expected):
    assert pf.Violation(*expected) in pf.verify(VALUES, pairs, prices).violations


def test_labels_and_scipy_results_are_taken():
    assert pf.verify(VALUES, linear_sum_assignment(VALUES, maximize=True), [12, 5, 4]).is_max
    verdict = pf.verify(
        {"Ann": {"Top": 3}, "Bo": {"Side": 1}}, [("Bo", "Top")], {"Top": 0, "Side": 0}
    )
    assert str(verdict.violations[0]) == 'buyer "Bo" gets good "Top" but did not bid on it'


def test_a_unit_is_seen_in_numbers_that_floats_cannot_hold():
    top = 2**63 - 1
    assert pf.verify([[top]], [(0, 0)], [top]).is_max
    assert not pf.verify([[top]], [(0, 0)], [top - 1]).is_max
    assert not pf.verify([[top]], [(0, 0)], [top + 1]).clears


def test_a_pair_outside_the_market_is_an_error():
    with pytest.raises(pf.MarketError, match="pair 0: there is no good -1"):
        pf.verify(VALUES, [(0, -1)], [0, 0, 0])


def test_two_trades_are_understood_in_any_container():
    values = pd.DataFrame([[5, 1], [1, 5]], index=[1, 0])
    outcome, found = pf.clear(values), linear_sum_assignment(values, maximize=True)
    for pairs in (
        found,
        list(found),
        tuple(outcome.pairs),
        tuple(outcome.pairs.T),
        outcome.to_frame(),
    ):
        assert pf.verify(values, pairs, [5, 5]).is_max


@pytest.mark.parametrize("dtype", [np.float32, np.float64, np.int64])
@pytest.mark.parametrize("goal", ["welfare", "min", "max"])
def test_a_dense_table_gets_the_verdict_of_its_sparse_form(rng, dtype, goal):
    verdicts = set()
    for count in range(40):
        values = (rng.integers(1, 40, (30, 20)) * (1 if dtype is np.int64 else 0.1)).astype(dtype)
        forms = [pf.Market(each, goal=goal) for each in (values, oracle.as_sparse(values, dtype))]
        outcome = pf.price_range(forms[0]).min
        prices = outcome.prices.copy()
        prices[count % 20] += (count % 3 - 1) * (1 if dtype is np.int64 else 1e-5)
        dense, sparse = (pf.verify(each, outcome.pairs, prices) for each in forms)
        assert dense.to_dict() == sparse.to_dict()
        verdicts.add(dense.clears)
    assert verdicts == {True, False}


@pytest.mark.parametrize("scale", [1, 0.1, 10**20])
def test_unbounded_prices_are_checked_along_a_long_chain_of_buyers(rng, scale):
    """In a product, the best pairs are in order of size, and each price hangs on the next."""
    n = 60 if scale > 1 else 300
    rows, columns = (np.sort(rng.choice(900, count, replace=False)) + 1 for count in (n, n + 9))
    values = np.outer(rows, columns).astype(object if scale > 1 else int) * scale
    market, prices = pf.Market(values, goal="max"), np.full(n + 9, -np.inf)
    goods = np.arange(n) + 9
    assert pf.verify(market, list(enumerate(goods)), prices).clears
    for first in rng.integers(n - 1, size=4):
        swapped = goods.copy()
        swapped[[first, first + 1]] = goods[[first + 1, first]]
        verdict = pf.verify(market, list(enumerate(swapped)), prices)
        assert [each.kind for each in verdict.violations] == ["improvable"]
