import numpy as np
import pytest
from scipy import stats

from pricefall.strategy import Clearing, Mixture, Positions, Prior, regret
from tests.effort import sweep
from tests.strategy.deviator import as_function, mean_regret

UNIFORM = stats.uniform()


@pytest.mark.parametrize(
    ("prior", "strategy", "expected"),
    [
        (Prior(UNIFORM, buyers=2), None, 1 / 12),
        (Prior(stats.uniform(100, 1), buyers=2), None, 1 / 12),
        (Prior(UNIFORM, buyers=2), lambda v: v / 2, 0),
        (Prior(UNIFORM, buyers=2), lambda v: 0 * v, 1 / 4),  # A hair more wins every tie.
        (Prior(UNIFORM, buyers=2), lambda v: (1 - v) / 2, 1 / 6),  # The best bid is still v / 2.
        (Prior(Mixture([1, 2]), buyers=3), lambda v: 0 * v + 1, 1 / 3),
    ],
)
def test_the_bound_is_above_the_true_regret_and_near_it(prior, strategy, expected):
    found = regret(prior, strategies=strategy)
    assert found.mean == pytest.approx(expected, abs=1e-4)
    assert expected <= found.bound < expected + 1e-3
    assert "Upper bound" in str(found)


def test_the_bound_allows_for_bids_that_are_drawn_at_random(rng):
    found = regret(Prior(1, buyers=2), strategies=lambda v: rng.random(v.shape))
    assert found.mean == pytest.approx(1 / 4 - 1 / 6, abs=0.003)
    assert 1 / 12 < found.bound < 0.15


@pytest.mark.parametrize("rule", sweep(["max", "gsp", "gfp"]))
def test_a_search_finds_what_the_distributions_show(rule):
    prior = Prior([UNIFORM, stats.uniform(0, 2), stats.beta(2, 2)])
    auction = Positions(
        [1, 0.8], mechanism=rule, quality=[1, 0.5, 2], weights=[1, 2, 1], reserve=0.1
    )
    exact, found = (
        regret(prior, strategies=lambda v: 0.8 * v, mechanism=each, types=48, samples=512)
        for each in (auction, as_function(auction))
    )
    assert found.mean_by_buyer == pytest.approx(exact.mean_by_buyer, rel=0.2, abs=1e-3)
    assert found.bound is None


def test_a_search_finds_bids_that_win_ties_or_stay_out():
    prior = Prior(UNIFORM, buyers=3, goods=3)  # A hair for the best good turns 1/2 into 3/4.
    assert regret(prior, strategies=lambda v: 0 * v, samples=256).mean == pytest.approx(
        1 / 4, abs=0.005
    )
    alone, dear = Prior(UNIFORM, buyers=1, goods=2), Clearing(reserve=2)
    found = regret(alone, strategies=lambda v: v + 2, mechanism=dear, samples=16)
    assert found.mean > 2 - 2 / 3


def test_a_search_finds_as_much_as_an_estimator_that_shares_no_code_with_it():
    def shaded(values):
        return np.maximum(values - np.median(values, axis=1, keepdims=True), 0) ** 1.5 / 3

    prior = Prior(UNIFORM, buyers=3, goods=3)
    found = regret(prior, strategies=shaded, types=64, samples=512).mean
    assert found == pytest.approx(mean_regret(prior, [shaded] * 3, 0, samples=2048), rel=0.3)


def test_a_bid_of_minus_infinity_is_no_bid():
    prior = Prior(UNIFORM, buyers=2, goods=2)
    found = regret(prior, strategies=lambda v: v - np.inf, types=64, samples=16)
    assert found.mean == pytest.approx(2 / 3, abs=0.02)
