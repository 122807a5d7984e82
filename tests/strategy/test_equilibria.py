import numpy as np
import pytest
from scipy import stats

import pricefall as pf
from benchmarks import games
from examples import appendix
from pricefall.strategy import (
    Clearing,
    Mixture,
    Positions,
    Prior,
    best_reserve,
    regret,
    simulate,
    solve_equilibrium,
)
from pricefall.strategy._solver import Play
from tests.effort import THOROUGH, slow, sweep
from tests.strategy.deviator import mean_regret

UNIFORM = stats.uniform()
TWO = Prior(UNIFORM, buyers=2)
QUICK = 1200 if THOROUGH else 300


def assert_right(found, game):
    revenue = found.simulation.revenue
    assert revenue.low <= game.revenue <= revenue.high
    assert not found.converged or abs(revenue.mean - game.revenue) < 0.003 * game.spread


@pytest.mark.parametrize("game", sweep(list(games.one_number_games())), ids=lambda game: game.name)
def test_the_revenue_of_a_known_game_is_found(game):
    if "known" in game.name and not THOROUGH:
        pytest.skip("it takes the longest play")
    steps = 1200 if " or " in game.name else QUICK
    found = solve_equilibrium(game.prior, mechanism=game.mechanism, steps=steps)
    assert found.converged
    assert_right(found, game)


@pytest.mark.parametrize("steps", [5, 1, 30][: 1 + 2 * THOROUGH])
def test_a_hasty_solution_is_right_or_says_that_it_is_not(steps):
    for game in list(games.one_number_games())[steps % 3 :: 3]:
        found = solve_equilibrium(game.prior, mechanism=game.mechanism, steps=steps)
        assert (
            not found.converged
            or abs(found.simulation.revenue.mean - game.revenue) < 0.003 * game.spread
        )


@pytest.mark.parametrize(
    "game",
    [g for g in games.other_games() if THOROUGH or "reserve" in g.name],
    ids=lambda game: game.name,
)
def test_the_revenue_of_a_known_game_of_several_goods_is_found(game):
    found = solve_equilibrium(game.prior, mechanism=game.mechanism, steps=QUICK)
    assert_right(found, game)
    assert abs(found.simulation.revenue.mean - game.revenue) < 0.01


def test_the_least_types_bid_as_they_should():
    values = np.linspace(0, 1, 21)
    twelve = solve_equilibrium(Prior(UNIFORM, buyers=12), steps=QUICK).strategies[0]
    assert twelve(values) == pytest.approx(values * 11 / 12, abs=0.01)
    reserved = solve_equilibrium(TWO, mechanism=Clearing(reserve=0.5), steps=QUICK).strategies[0]
    keen = np.array([0.5, 0.509, 0.7, 1])
    assert reserved(keen) == pytest.approx(keen / 2 + 0.125 / keen, abs=0.001)
    assert reserved([0.499]) < 0.5


@slow
def test_shifting_and_scaling_the_values_changes_nothing_else():
    plain, moved = (
        solve_equilibrium(Prior(stats.beta(2, 3, *place), buyers=3), steps=QUICK)
        for place in ((0, 1), (5e6, 1e3))
    )
    assert moved.tolerance == pytest.approx(1e3 * plain.tolerance, rel=1e-3)
    assert moved.revenue_tolerance == pytest.approx(1e3 * plain.revenue_tolerance, rel=1e-3)
    values = np.linspace(0.05, 0.95, 10)
    bids = moved.strategies[0](5e6 + 1e3 * values)
    assert (bids - 5e6) / 1e3 == pytest.approx(plain.strategies[0](values), abs=0.002)


def test_a_value_with_a_chance_of_its_own_mixes():
    prior = Prior(Mixture([1, 2]), buyers=2)
    strategy = solve_equilibrium(prior).strategies[0]
    bids = strategy(np.full(20_000, 2.0))
    assert stats.kstest(bids, lambda b: np.clip((b - 1) / (2 - b), 0, 1)).statistic < 0.02
    assert abs(np.corrcoef(bids, strategy(np.full(20_000, 2.0)))[0, 1]) < 0.05
    first, again = (simulate(prior, strategies=strategy, samples=100) for _ in range(2))
    assert first.revenue == again.revenue


@pytest.mark.parametrize(
    "game",
    sweep([appendix.sponsored_search(1, 0.5), appendix.general()]),
    ids=lambda game: game.name,
)
def test_the_bids_of_the_papers_small_games_are_found(game):
    found = solve_equilibrium(game.prior, mechanism=game.mechanism, steps=QUICK)
    values = game.prior.sample(5000)[:, 0]
    misses = found.strategies[0](values) - game.strategies(values)
    assert np.sqrt((misses**2).sum(axis=1).mean()) < 0.005
    assert found.converged


def test_the_bids_of_an_asymmetric_first_price_auction_are_found():
    found = solve_equilibrium(Prior([UNIFORM, stats.uniform(0, 2)]), steps=QUICK)
    for top, k, strategy in zip((1, 2), (0.75, -0.75), found.strategies, strict=True):
        values = np.linspace(0.1, 0.95, 30) * top
        expected = (1 - np.sqrt(1 - k * values**2)) / (k * values)
        assert strategy(values) == pytest.approx(expected, abs=0.002)
    assert found.simulation.revenue_over(found.vcg).low > 0


@pytest.mark.skipif(not THOROUGH, reason="it takes half a minute")
def test_the_papers_three_by_three_market_has_an_equilibrium():
    prior = appendix.three_by_three().prior
    found = solve_equilibrium(prior)
    assert found.converged
    assert all(mean_regret(prior, found.strategies, buyer) < 0.01 for buyer in range(3))


@pytest.mark.skipif(not THOROUGH, reason="it takes two minutes")
@pytest.mark.parametrize("size", [3, 5])
def test_another_estimator_finds_as_little_regret(size):
    prior = Prior(UNIFORM, buyers=size, goods=size)
    found = solve_equilibrium(prior)
    other = mean_regret(prior, found.strategies, 0)
    assert found.converged
    assert other < 1e-3
    assert size == 3 or 0.5 < other / found.regret.mean < 1.5


def test_a_buyer_makes_no_bid_for_a_good_that_they_have_no_value_for(rng):
    markets = rng.random((500, 2, 2))
    markets[rng.random(markets.shape) < 0.3] = np.nan
    prior = Prior.from_markets(markets, independent=True)
    strategies = Play(prior, Clearing(), 40, 0).stages[-1].strategies
    assert (np.isnan(strategies[0](markets[:, 0])) >= np.isnan(markets[:, 0])).all()
    assert regret(prior, strategies=strategies, types=32, samples=256).mean < 0.02


def test_the_solver_says_when_it_has_not_converged():
    found = solve_equilibrium(TWO, steps=1, tolerance=1e-6)
    assert not found.converged
    assert "NOT CONVERGED" in str(found)
    assert not solve_equilibrium(TWO, steps=1, tolerance=1).converged


@pytest.mark.parametrize(
    ("prior", "mechanism", "reserve", "profit"),
    sweep(
        [
            (TWO, Clearing(), 0.5, 5 / 12),
            (TWO, Clearing("min", cost=0.4), 0.7, 0.162),
            (Prior(stats.expon(), buyers=3), Clearing("min"), 1, 0.91722),
            (Prior(Mixture([1, 3]), buyers=2), Clearing("min"), 3, 2.25),
            (TWO, Positions([1, 1], mechanism="vcg", quality=2), 1, 1),
            (Prior([[UNIFORM, stats.uniform(0, 2)]]), Clearing("min"), None, 0.5),
        ]
    ),
)
def test_the_best_reserve_is_found(prior, mechanism, reserve, profit):
    best = best_reserve(prior, mechanism=mechanism, steps=QUICK)
    assert best.equilibrium.converged
    assert "Best reserve" in str(best)
    if reserve is None:  # Selling only the better good would earn this.
        assert best.equilibrium.simulation.profit.mean > profit + 0.05
    else:
        assert best.reserve == pytest.approx(reserve, abs=0.03)
        assert best.equilibrium.simulation.profit.mean == pytest.approx(profit, abs=0.001)


def test_a_function_has_no_reserve_to_set():
    with pytest.raises(pf.MarketError, match="only Clearing and Positions"):
        best_reserve(TWO, mechanism=games.all_pay)
