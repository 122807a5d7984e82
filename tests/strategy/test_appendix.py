import numpy as np
import pytest
from scipy import stats

import pricefall as pf
from examples import appendix
from pricefall.strategy import Mixture, Positions, Prior, position_equilibrium, regret, simulate

GAMES = list(appendix.games())
QUICK = {"types": 64, "samples": 1024}


def within(estimate, expected):
    return abs(estimate.mean - expected) < estimate.high - estimate.low


@pytest.mark.parametrize("game", GAMES, ids=lambda game: game.name)
def test_revenues_are_the_corrected_ones(game):
    ours = simulate(game.prior, strategies=game.strategies, mechanism=game.mechanism)
    vcg = simulate(game.prior, mechanism=game.vcg)
    assert within(ours.revenue, game.printed[0])
    assert within(vcg.revenue, 845 / 864 if game.name == "3 x 3" else game.printed[1])
    assert within(vcg.revenue, game.printed[1]) == (game.name != "3 x 3")


@pytest.mark.parametrize("game", GAMES, ids=lambda game: game.name)
def test_regret_is_near_zero_in_equilibrium_and_not_for_truthful_bids(game):
    assert (
        regret(game.prior, strategies=game.strategies, mechanism=game.mechanism, **QUICK).mean
        < 5e-4
    )
    assert regret(game.prior, mechanism=game.vcg, **QUICK).worst < 1e-9
    assert regret(game.prior, mechanism=game.mechanism, **QUICK).mean > 0.03


@pytest.mark.parametrize(
    ("rates", "printed"),
    [
        ([1.5, 1], lambda w: w - (2 - w) * np.log(1 - w / 2)),
        ([1, 0.25], lambda w: 0.2 * (0.75 * w + (0.25 / (0.25 + 0.5 * w)) ** 1.5 - 1)),
    ],
)
def test_the_misprinted_bids_are_no_equilibrium(rates, printed):
    prior = Prior(stats.uniform(), buyers=2)
    assert regret(prior, strategies=printed, mechanism=Positions(rates), **QUICK).mean > 0.05


@pytest.mark.parametrize("rates", [(2, 1), (1.5, 1), (1, 0.25), (1, 0.9), (300, 70)])
def test_the_position_equilibrium_meets_the_closed_forms_and_increases(rates):
    solution, w = position_equilibrium(rates, 2, stats.uniform()), np.linspace(0, 1, 201)
    assert solution.bid(w) == pytest.approx(appendix.search_bid(w, *rates), abs=1e-6)
    assert solution.revenue == pytest.approx((rates[0] - rates[1]) / 3)
    assert solution.increasing
    assert (np.diff(solution.bid(w)) > 0).all()


@pytest.mark.parametrize("bidders", [3, 40])
def test_one_slot_is_a_first_price_auction(bidders):
    w = np.linspace(2, 3, 50)
    bids = position_equilibrium([7], bidders, stats.uniform(2, 1)).bid(w)
    assert bids == pytest.approx(2 + (w - 2) * (bidders - 1) / bidders, abs=1e-5)


@pytest.mark.parametrize(
    ("bidders", "weights"),
    [(5, stats.beta(2, 3)), (2, stats.uniform(1, 1)), (4, stats.lognorm(0.5))],
)
def test_the_position_equilibrium_has_no_regret_and_vcgs_revenue(bidders, weights):
    rates, prior = [1, 0.6, 0.3], Prior(weights, buyers=bidders)
    solution = position_equilibrium(rates, bidders, weights)
    assert regret(prior, strategies=solution.bid, mechanism=Positions(rates), **QUICK).worst < 1e-3
    assert within(
        simulate(prior, strategies=solution.bid, mechanism=Positions(rates)).revenue,
        solution.revenue,
    )
    assert within(
        simulate(prior, mechanism=Positions(rates, mechanism="vcg")).revenue, solution.revenue
    )


def test_a_solution_that_does_not_increase_says_so():
    with pytest.warns(UserWarning, match="do not increase"):
        assert not position_equilibrium([1, 1], 2, stats.uniform()).increasing
    assert position_equilibrium([1], 2, stats.Uniform(a=0, b=1)).revenue == pytest.approx(1 / 3)
    discrete = [stats.Binomial(n=10, p=0.5)] if hasattr(stats, "Binomial") else []
    for weights in (stats.norm(), stats.poisson(3), *discrete, Mixture([1, 2]), 1, "uniform"):
        with pytest.raises(pf.MarketError, match="weights"):
            position_equilibrium([1], 2, weights)


def surplus(values, bids, rivals):
    sold = pf.clear_batch(np.stack([bids, rivals], axis=1))
    good, rows = sold.assignment[:, 0], np.arange(len(bids))
    return values[rows, good] - sold.prices[rows, good]


def test_bidding_on_both_of_two_goods_is_dominated(rng):
    values, bids, rivals = rng.random((3, 20_000, 2))
    gain = surplus(values, bids - bids.min(axis=1, keepdims=True), rivals) - surplus(
        values, bids, rivals
    )
    assert gain.min() > -1e-12
    assert gain.max() > 0


def test_bidding_more_on_the_worse_of_two_goods_is_dominated(rng):
    values, bids, rivals = rng.random((3, 20_000, 2))
    values, bids = -np.sort(-values), np.sort(bids)
    gain = surplus(values, np.zeros_like(bids), rivals) - surplus(values, bids, rivals)
    assert gain.min() > -1e-12
    assert gain.max() > 0


def test_the_best_bid_in_the_general_market_rises_with_the_gap_between_values(rng):
    game, bids = appendix.general(), np.linspace(0.001, 0.25, 40)
    rivals = game.strategies(rng.random((20_000, 2)))
    best = []
    for gap in (0.1, 0.3, 0.5, 0.8):
        values = np.tile([0.1 + gap, 0.1], (len(rivals), 1))
        best.append(
            np.argmax(
                [surplus(values, np.tile([b, 0], (len(rivals), 1)), rivals).mean() for b in bids]
            )
        )
    assert best == sorted(set(best))
