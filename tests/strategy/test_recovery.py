import warnings
from dataclasses import replace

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
from tests.effort import THOROUGH, slow, sweep, trials

pytestmark = pytest.mark.filterwarnings("error")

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
    sweep(
        [
            (stats.uniform(), 2, [1]),
            (stats.lognorm(1), 2, [1]),
            (stats.expon(), 6, [1]),
            (stats.beta(2, 3), 5, [1, 0.6, 0.3]),
            (stats.uniform(), 2, [1, 0.5]),
        ]
    ),
)
def test_values_from_bids_under_maximum_prices_give_vcgs_revenue(rng, weights, bidders, ctrs):
    values = weights.rvs((AUCTIONS, bidders), random_state=rng)
    bids = position_equilibrium(ctrs, bidders, weights).bid(values)
    found = recover_values(bids, mechanism=Positions(ctrs))
    assert vcg_revenue(found, ctrs) == pytest.approx(vcg_revenue(values, ctrs), rel=0.01)
    assert np.median(abs(found / values - 1)) < 0.02


@pytest.mark.parametrize("rule", sweep(["gsp", "gfp"]))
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


@slow
def test_unlike_bidders_are_told_apart(rng):
    values, k = rng.random((AUCTIONS, 2)) * [1, 2], np.array([0.75, -0.75])
    found = what_if((1 - np.sqrt(1 - k * values**2)) / (k * values))
    assert not found.alike
    logged, vcg, best_vcg, best_own = found.alternatives
    assert vcg.revenue.mean == pytest.approx(5 / 12, rel=0.01)
    assert (logged.efficiency, vcg.efficiency) == pytest.approx((0.981, 1), abs=0.003)
    assert best_own.revenue.mean > best_vcg.revenue.mean > logged.revenue.mean


@pytest.mark.parametrize("informed", sweep([True, False]))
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


def first_price(rng, auctions, bidders=3):
    """Equilibrium bids for values that are uniform up to 100."""
    return 100 * rng.random((auctions, bidders)) * (bidders - 1) / bidders


def true_revenue(reserve, bidders=3):
    r, n = reserve / 100, bidders
    return 100 * ((n - 1) / (n + 1) + r**n - 2 * n / (n + 1) * r ** (n + 1))


@pytest.mark.parametrize("mechanism", ["max", "vcg"])
@pytest.mark.parametrize(("typos", "factor"), sweep([(1, 100), (1, 10), (4, 1000)]))
def test_a_few_mistyped_bids_are_named_and_left_out(rng, mechanism, typos, factor):
    bids = first_price(rng, 400) * (1.5 if mechanism == "vcg" else 1)
    clean = what_if(bids[typos:], mechanism=mechanism)
    bids[:typos, 0] = 40 * factor
    with pytest.warns(UserWarning, match=f"{typos} bids? .*{40 * factor:,}.* may be a mistake"):
        found = what_if(bids, mechanism=mechanism)
    assert (found.alternatives, found.auctions) == (clean.alternatives, 400 - typos)
    assert np.isnan(found.values[:typos]).all() and not np.isnan(found.values[typos:]).any()


@pytest.mark.parametrize("mechanism", ["max", "vcg"])
def test_a_bid_too_near_the_rest_to_be_noticed_moves_little(rng, mechanism):
    bids = first_price(rng, 400) * (1.5 if mechanism == "vcg" else 1)
    bids[0, 0] = 1.45 * bids.max()
    best = what_if(bids, mechanism=mechanism).alternatives[-1]
    assert true_revenue(best.reserve) > 0.97 * true_revenue(50)
    assert best.revenue.mean == pytest.approx(true_revenue(50), rel=0.06)


def test_a_rare_group_of_high_truthful_bids_is_kept_with_a_warning(rng):
    values = rng.random((3000, 2)) + 100 * (rng.random((3000, 2)) < 0.015)
    with pytest.warns(UserWarning, match="If those are mistakes, so is the best reserve"):
        assert 100 <= what_if(values, mechanism="vcg").alternatives[-1].reserve < 100.5


@pytest.mark.parametrize("spread", sweep([0.2, 1]))
def test_lots_of_unlike_sizes_need_their_scale(rng, spread):
    scale = rng.lognormal(0, spread, 3000)
    bids = first_price(rng, 3000) * scale[:, None]
    with pytest.warns(UserWarning, match="move together.* --scale-column"):
        found = what_if(bids)
    assert [each.name for each in found.alternatives] == ["As logged"]
    assert "withheld" in str(found)
    with pytest.warns(UserWarning, match="come out too high"):
        recover_values(bids)
    with pytest.warns(UserWarning, match="One reserve for all of them"):
        assert len(what_if(bids, mechanism="vcg").alternatives) == 2

    found = what_if(bids, scale=scale, reserves=[70])
    for each in found.alternatives:
        width = each.revenue.high - each.revenue.low
        assert each.revenue.mean == pytest.approx(
            true_revenue(each.reserve) * scale.mean(), abs=width
        )
    assert np.median(abs(recover_values(bids, scale=scale) / bids / 1.5 - 1)) < 0.03
    with pytest.warns(UserWarning, match="still move together"):
        what_if(bids, scale=np.full(3000, 2))


def test_unlike_lots_that_go_unnoticed_do_not_inflate_the_revenue(rng):
    for _ in range(10):
        with warnings.catch_warnings(action="ignore"):
            found = what_if(first_price(rng, 200, 2) * rng.lognormal(0, 0.2, (200, 1)))
        logged, *others = (each.revenue.mean for each in found.alternatives)
        assert others[:1] in ([], [pytest.approx(logged, rel=0.08)])


def test_bids_that_break_revenue_equivalence_give_no_advice(rng):
    """Half bid near 10 and half near 30, though 11 would beat the same rivals as 30."""
    bids = rng.choice([10, 30], (4000, 2)) + rng.random((4000, 2))
    with pytest.warns(UserWarning, match="VCG must earn just what these auctions did"):
        assert len(what_if(bids).alternatives) == 1


@slow
def test_the_interval_at_the_best_reserve_covers_the_truth_and_clean_logs_get_no_warning(rng):
    """At 95%, the bound fails once in a thousand runs; at 88%, the thorough run nearly always."""
    logs, covered, warned = len(trials(400)) // (1 if THOROUGH else 2), 0, 0
    with warnings.catch_warnings(action="ignore"):
        for _ in range(logs):
            found = what_if(first_price(rng, 300))
            best = found.alternatives[-1]
            covered += best.revenue.low <= true_revenue(best.reserve) <= best.revenue.high
            warned += bool(found.warnings)
    assert covered >= stats.binom(logs, 0.95).ppf(0.001)
    assert warned <= logs // 100


def test_vcg_on_truthful_bids_is_what_selling_each_auction_gives(rng):
    bids = np.where(rng.random((300, 5)) < 0.3, np.nan, rng.integers(1, 9, (300, 5)))
    quality, ctrs = rng.choice([0.5, 1, 2], bids.shape), [1, 0.6, 0.6]
    auction = Positions(ctrs, mechanism="vcg", quality=quality, reserve=1, cost=0.5)
    for each in what_if(bids, mechanism=auction, reserves=[1, 4, 2.5, 99]).alternatives[:-1]:
        shares, paid = replace(auction, reserve=each.reserve)(
            bids[:, :, None], rng.random((300, 5, 1))
        )
        assert each.revenue.mean == pytest.approx(paid.sum() / 300)
        assert each.profit == pytest.approx((paid.sum() - 0.5 * shares.sum()) / 300, rel=0.02)
