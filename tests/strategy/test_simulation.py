import numpy as np
import pytest
from scipy import stats

import pricefall as pf
from pricefall.strategy import Clearing, Mixture, Positions, Prior, regret, simulate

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


def test_a_sale_that_a_reserve_prevents_is_lost_unless_the_good_cost_as_much():
    run = simulate(TWO, mechanism=Clearing("min", reserve=0.5))
    assert run.efficiency.mean == pytest.approx(0.875, abs=0.003)
    assert run.profit == run.revenue
    costly = simulate(TWO, mechanism=Clearing("min", reserve=0.5, cost=0.5))
    assert costly.efficiency.mean == pytest.approx(1)
    assert costly.profit.mean == pytest.approx(5 / 12 - 0.5 * 0.75, abs=0.002)
    assert "Profit" in str(costly)
    slots = simulate(TWO, mechanism=Positions([3], mechanism="vcg", quality=2, reserve=1))
    assert slots.efficiency.mean == pytest.approx(0.875, abs=0.003)
    assert slots.welfare.mean == pytest.approx(6 * 5 / 24, abs=0.02)


def test_positions_rank_by_weights_where_the_rule_does():
    prior, factors = Prior([2, 1.5]), {"quality": [0.1, 0.3], "weights": [1, 1], "reserve": 0.1}
    gsp = simulate(prior, mechanism=Positions([100], mechanism="gsp", **factors), samples=10)
    assert (gsp.revenue.mean, gsp.efficiency.mean) == pytest.approx((15, 20 / 45))
    assert gsp.welfare.mean == pytest.approx(19)
    vcg = simulate(prior, mechanism=Positions([100], mechanism="vcg", **factors), samples=10)
    assert (vcg.revenue.mean, vcg.efficiency.mean) == pytest.approx((20, 1))
