import numpy as np
import pytest
from scipy import stats

import pricefall as pf
from examples import appendix
from pricefall.strategy import (
    Clearing,
    Mixture,
    Positions,
    Prior,
    regret,
    simulate,
    solve_equilibrium,
)

UNIFORM = stats.uniform()
TWO = Prior(UNIFORM, buyers=2)


def test_intervals_cover_the_true_revenue_about_as_often_as_they_should():
    runs = [simulate(TWO, mechanism="vcg", samples=500, seed=seed).revenue for seed in range(300)]
    assert 0.91 < np.mean([run.low < 1 / 3 < run.high for run in runs]) < 0.99


def test_a_reserve_gives_the_known_optimal_revenue():
    run = simulate(TWO, mechanism=Clearing("min", reserve=0.5))
    assert run.revenue.mean == pytest.approx(5 / 12, abs=0.003)
    assert run.welfare.mean == pytest.approx(5 / 24, abs=0.003)
    assert run.surplus.mean == pytest.approx(1 / 6, abs=0.003)


def test_mechanisms_meet_the_same_markets():
    first, second = simulate(TWO), simulate(TWO, mechanism="vcg")
    assert first.welfare == second.welfare
    assert first.revenue_over(second).mean == pytest.approx(1 / 3, abs=0.003)
    assert "not what a seller would earn" in str(first)
    assert not second.note
    with pytest.raises(pf.MarketError, match="one prior, seed and size"):
        first.revenue_over(simulate(TWO, seed=1))


@pytest.mark.parametrize(
    ("prior", "mechanism"),
    [(Prior(1, buyers=3), Positions([1, 0.5])), (Prior([[1, 0.5]] * 3), "max")],
)
@pytest.mark.parametrize("bid", [0, 0.1])
def test_ties_favour_no_buyer(prior, mechanism, bid):
    run = simulate(prior, strategies=lambda values: bid * values, mechanism=mechanism)
    assert run.buyer_surplus == pytest.approx([(1 - bid) / 2] * 3, abs=0.005)


def test_any_function_serves_as_a_mechanism():
    def all_pay(bids, luck):
        return bids == bids.max(axis=1, keepdims=True), bids[:, :, 0]

    options = {"strategies": lambda values: values**2 / 2, "mechanism": all_pay}
    assert simulate(TWO, **options).revenue.mean == pytest.approx(1 / 3, abs=0.003)
    assert regret(TWO, **options, samples=1024).mean < 1e-3


def test_mixtures_draw_from_their_own_cdf():
    mixture = Mixture([stats.uniform(0, 1), stats.norm(3, 0.2)], weights=[3, 1])
    assert stats.kstest(Prior(mixture, buyers=1).sample(5000).ravel(), mixture.cdf).pvalue > 0.01
    assert mixture.ppf([0.375, 0.875]) == pytest.approx([0.5, 3])


def test_observed_markets_are_resampled_whole_or_by_buyer():
    markets = [[[1, None], [1, 1]], [[5, None], [5, 5]]]
    whole = Prior.from_markets(markets)
    assert {tuple(draw[:, 0]) for draw in whole.sample(100)} == {(1, 1), (5, 5)}
    assert (
        len({tuple(d[:, 0]) for d in Prior.from_markets(markets, independent=True).sample(100)})
        == 4
    )
    assert simulate(whole).welfare.mean == pytest.approx(6, abs=0.05)
    with pytest.raises(pf.MarketError, match="independent=True"):
        regret(whole)


def test_regret_meets_the_first_price_formula():
    gains = regret(TWO)  # A type v gains v * v / 4 by halving its bid.
    assert (gains.mean, gains.worst) == pytest.approx((1 / 12, 1 / 4), abs=0.003)
    assert "not a bound" in str(gains)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Prior(UNIFORM), "buyers="),
        (lambda: Prior([[UNIFORM, 1], [1]]), "buyer 1 has 1 good, not 2"),
        (lambda: Prior(["uniform"]), "buyer 0, good 0: expected a number or a distribution"),
        (lambda: Prior([stats.beta(-1, 2)]), "parameters are not valid"),
        (lambda: simulate(TWO, strategies=[None]), "1 strategy for 2 buyers"),
        (lambda: simulate(TWO, strategies=lambda v: v[:3]), "strategy of buyer 0 must return"),
        (lambda: simulate(TWO, mechanism=lambda bids, luck: bids), "a mechanism must return"),
        (lambda: simulate(UNIFORM), "expected a Prior"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(pf.MarketError, match=message):
        call()


FIRST_PRICE = appendix.Game("first price", TWO, "max", "vcg", lambda v: v / 2, (1 / 3, 1 / 3))


@pytest.mark.parametrize(
    "game",
    [FIRST_PRICE, appendix.sponsored_search(1, 0.5), appendix.general()],
    ids=lambda g: g.name,
)
def test_the_solver_finds_known_equilibria(game):
    found = solve_equilibrium(game.prior, mechanism=game.mechanism, steps=600)
    values = game.prior.sample(5000)[:, 0]
    misses = found.strategies[0](values) - game.strategies(values)
    assert np.sqrt((misses**2).sum(axis=1).mean()) < 0.008
    assert found.converged
    assert found.simulation.revenue.mean == pytest.approx(game.printed[0], abs=0.008)


def test_the_solver_meets_the_closed_form_of_an_asymmetric_first_price_auction():
    found = solve_equilibrium(Prior([stats.uniform(0, 1), stats.uniform(0, 2)]), steps=600)
    for top, k, strategy in zip((1, 2), (0.75, -0.75), found.strategies, strict=True):
        values = np.linspace(0.1, 0.95, 30) * top
        assert strategy(values) == pytest.approx(
            (1 - np.sqrt(1 - k * values**2)) / (k * values), abs=0.04
        )
    assert found.simulation.revenue_over(found.vcg).low > 0


def test_the_solver_says_when_it_has_not_converged():
    found = solve_equilibrium(TWO, steps=1, tolerance=1e-6)
    assert not found.converged
    assert "NOT CONVERGED" in str(found)
