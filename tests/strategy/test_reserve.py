"""Among like buyers of one good, the best reserve and its profit follow from Myerson's theorem."""

import numpy as np
import pytest
from scipy.stats import uniform

from pricefall.strategy import Mixture, Positions, Prior, best_reserve
from tests.effort import slow, sweep


def two_groups(chance, least):
    return Mixture([uniform(), uniform(least, least / 20)], weights=[1 - chance, chance])


@pytest.mark.parametrize(
    ("chance", "least", "mechanism"),
    sweep([(0.03, 30, "max"), (0.002, 500, "vcg"), (1e-4, 1e4, "vcg")]),
)
def test_a_rare_group_of_high_bidders_is_found(chance, least, mechanism):
    found = best_reserve(Prior(two_groups(chance, least), buyers=2), mechanism=mechanism, steps=200)
    profit = found.equilibrium.simulation.profit
    assert found.reserve == pytest.approx(least, rel=1e-3)
    assert profit.low < least * (1 - (1 - chance) ** 2 + chance**2 / 60) < profit.high


def test_one_too_rare_to_pay_is_passed_over():
    found = best_reserve(Prior(two_groups(0.003, 30), buyers=2), mechanism="vcg")
    assert found.reserve == pytest.approx(0.5, abs=0.03)


def test_one_too_rare_to_simulate_is_found_and_not_called_converged():
    with pytest.warns(UserWarning, match="too rare for the simulation"):
        found = best_reserve(Prior(two_groups(1e-7, 1e8), buyers=2), mechanism="vcg")
    assert not found.equilibrium.converged
    assert max(found.tried, key=lambda each: each[1]) == pytest.approx((1e8, 20), rel=1e-3)


@slow
def test_it_is_found_for_one_buyer_one_good_ranked_slots_and_observed_markets():
    rare = two_groups(0.03, 60)
    seen = Prior.from_markets(Prior(rare, buyers=2).sample(3000), independent=True)
    for prior, mechanism in (
        (Prior([uniform(), uniform(), rare]), "vcg"),
        (Prior([[uniform(), rare]] * 2), "vcg"),
        (Prior(rare, buyers=3), Positions([1, 0.5], mechanism="vcg")),
        (seen, "vcg"),
    ):
        *others, last = np.ravel(best_reserve(prior, mechanism=mechanism, seed=1).reserve)
        assert 60 <= last < 60.2 and max(others, default=0) < 1
