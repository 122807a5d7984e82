import numpy as np
import pytest
from scipy import stats

import pricefall as pf
from pricefall.strategy import (
    Clearing,
    Positions,
    Prior,
    position_equilibrium,
    recover_values,
    solve_equilibrium,
    what_if,
)

AUCTIONS = 100_000


def vcg_revenue(values, ctrs=(1,), reserve=0):
    """Each rung of clicks is sold at the best score left out, or the reserve."""
    ranked = -np.sort(-np.nan_to_num(np.pad(values, [(0, 0), (0, len(ctrs))]), nan=-1), axis=1)
    rungs = -np.diff([*ctrs, 0])
    return sum(
        rung * np.mean((ranked[:, :k] >= reserve).sum(axis=1) * ranked[:, k].clip(reserve))
        for k, rung in enumerate(rungs, 1)
    )


@pytest.mark.parametrize(
    ("weights", "bidders", "ctrs"),
    [
        (stats.uniform(), 2, [1]),
        (stats.lognorm(1), 2, [1]),
        (stats.expon(), 6, [1]),
        (stats.beta(2, 3), 5, [1, 0.6, 0.3]),
        (stats.uniform(), 2, [1, 0.5]),
    ],
)
def test_values_from_bids_under_maximum_prices_give_vcgs_revenue(rng, weights, bidders, ctrs):
    values = weights.rvs((AUCTIONS, bidders), random_state=rng)
    bids = position_equilibrium(ctrs, bidders, weights).bid(values)
    found = recover_values(bids, mechanism=Positions(ctrs))
    assert vcg_revenue(found, ctrs) == pytest.approx(vcg_revenue(values, ctrs), rel=0.01)
    assert np.median(abs(found / values - 1)) < 0.02


@pytest.mark.parametrize("rule", ["gsp", "gfp"])
def test_so_do_those_under_other_rules_and_qualities(rng, rule):
    prior, quality = Prior(stats.uniform(), buyers=4), np.array([1, 1, 2, 0.5])
    auction = Positions([1, 0.5], mechanism=rule, quality=quality, reserve=0.1)
    strategies, values = (
        solve_equilibrium(prior, mechanism=auction, steps=200).strategies,
        rng.random((AUCTIONS, 4)),
    )
    bids = np.column_stack([each(own) for each, own in zip(strategies, values.T, strict=True)])
    found = recover_values(bids, mechanism=auction)
    expected = vcg_revenue(values * quality, [1, 0.5], 0.1)
    assert vcg_revenue(found * quality, [1, 0.5], 0.1) == pytest.approx(expected, rel=0.01)


def test_unlike_bidders_are_told_apart(rng):
    values, k = rng.random((AUCTIONS, 2)) * [1, 2], np.array([0.75, -0.75])
    found = what_if((1 - np.sqrt(1 - k * values**2)) / (k * values))
    assert not found.alike
    logged, vcg, best_vcg, best_own = found.alternatives
    assert vcg.revenue.mean == pytest.approx(5 / 12, rel=0.01)
    assert (logged.efficiency, vcg.efficiency) == pytest.approx((0.981, 1), abs=0.003)
    assert best_own.revenue.mean > best_vcg.revenue.mean > logged.revenue.mean


@pytest.mark.parametrize("informed", [True, False])
def test_it_is_seen_whether_bidders_knew_their_number(rng, informed):
    sizes, values = rng.choice([2, 5], (AUCTIONS, 1)), rng.random((AUCTIONS, 5))
    values[np.arange(5) >= sizes] = np.nan
    unsure = (values**2 + 4 * values**5) / (2 * values + 5 * values**4)
    found = what_if(values * (sizes - 1) / sizes if informed else unsure)
    assert (found.alike, found.informed) == (True, informed)
    assert found.alternatives[1].revenue.mean == pytest.approx(0.5, rel=0.01)


def test_another_reserve_is_priced_within_its_interval(rng):
    values = rng.random((AUCTIONS, 2))
    bids = np.where(values > 0.2, values / 2 + 0.02 / values, np.nan).round(3)
    found = what_if(bids, mechanism=Clearing(reserve=0.2), reserves=[0.7])
    for each in found.alternatives:
        r = each.reserve
        assert each.revenue.mean == pytest.approx(
            1 / 3 + r**2 - 4 * r**3 / 3, abs=each.revenue.high - each.revenue.low
        )
        assert each.revenue.high - each.revenue.low < 0.03
    assert found.alternatives[-1].reserve == pytest.approx(0.5, abs=0.07)
    with pytest.raises(pf.MarketError, match="under the log's own"):
        what_if(bids, mechanism=Clearing(reserve=0.2), reserves=[0.1])


def test_bids_under_the_reserve_are_named():
    second_price = Clearing("min", reserve=2)
    assert "under the reserve: 1 bid." in str(what_if([[3, 1]], mechanism=second_price))
    with pytest.raises(pf.MarketError, match="no bid is at or over the reserve"):
        what_if([[1, 1]], mechanism=second_price)


def test_truthful_bids_are_their_own_values():
    assert recover_values([[3, 1]], mechanism="vcg").tolist() == [[3, 1]]


@pytest.mark.parametrize(
    ("bids", "options", "message"),
    [
        ([[1, 2]] * 10, {}, "20 bids at or over the reserve cannot show"),
        ([[1, 1]] * 100, {}, "no bidder wins more by bidding more"),
        (np.linspace(0, 1, 100)[:, None], {}, "no bidder wins more by bidding more"),
        ([[1, np.inf]], {}, r"auction 0, bidder 1: \+inf"),
        ([[1, 2]], {"mechanism": lambda bids, luck: bids}, "under Clearing and Positions"),
    ],
)
def test_bids_that_show_nothing_are_refused(bids, options, message):
    with pytest.raises(pf.MarketError, match=message):
        recover_values(bids, **options)
