"""The definition, checked here in plain Python, and a general convex solver."""

import math
from decimal import Decimal
from fractions import Fraction

import clarabel
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.optimize import linprog

import pricefall as pf
from pricefall.pacing import _settle
from tests.effort import trials


def random_market(rng, most=12):
    n, m = rng.integers(1, most, 2)
    values = [
        rng.integers(0, 4, (n, m)),
        np.outer(rng.integers(1, 5, n), rng.integers(1, 5, m)),
        np.ones((n, m), int),
        rng.random((n, m)),
        10 ** rng.uniform(-5, 5, (n, m)),
        1 + rng.integers(0, 5, (n, m)) * 10.0 ** rng.integers(-12, -5),
    ][rng.integers(6)] * (rng.random((n, m)) < rng.choice([1, 0.5]))
    budgets = [rng.integers(0, 6, n), np.full(n, 2), 10 ** rng.uniform(-7, 3, n)][rng.integers(3)]
    budgets = [None if rng.random() < 0.1 else x for x in budgets.tolist()]
    supply = rng.choice([0, 1, 1, 2, 5], m) if rng.random() < 0.5 else np.ones(m, int)
    return values, budgets, supply, rng.integers(0, 3, m) * rng.integers(2)


def assert_equilibrium(paced, values, budgets, supply, reserve):
    slack = 0 if paced.exact else 1e-9

    def at_most(one, other):
        return one <= other * (1 + slack)

    scaled = np.array(values.tolist(), object) * paced.multipliers[:, None]
    spend, sold = [0] * len(budgets), [0] * len(supply)
    for (i, j), units in zip(paced.pairs.tolist(), paced.units, strict=True):
        assert units > 0 and at_most(paced.prices[j], scaled[i, j])
        spend[i], sold[j] = spend[i] + units * paced.prices[j], sold[j] + units
    for j, price in enumerate(paced.prices):
        top = max(int(reserve[j]), *scaled[:, j])
        assert at_most(price, top) and at_most(top, price) and at_most(sold[j], supply[j])
        assert at_most(price, int(reserve[j])) or at_most(int(supply[j]), sold[j])
    for own, budget, multiplier, told in zip(
        spend, budgets, paced.multipliers, paced.spend, strict=True
    ):
        budget = math.inf if budget is None else budget
        assert at_most(own, budget) and at_most(own, told) and at_most(told, own)
        assert multiplier == 1 or (0 <= multiplier < 1 and at_most(budget, own))


def test_every_condition_holds(rng):
    kinds = set()
    for turn in trials(900):
        market = random_market(rng, 40 if turn % 20 == 0 else 10)
        given = sparse.csr_array(market[0]) if turn % 3 == 0 else market[0]
        assert_equilibrium(paced := pf.pace(given, *market[1:]), *market)
        assert pf.verify(paced)
        kinds.add(type(paced.prices.item(0)))
    assert kinds == {Fraction, float}


def test_the_exact_method_needs_no_good_guess(rng, monkeypatch):
    def no_guess(whole, budgets):
        return -rng.random(len(budgets) + 1), np.zeros(0, int), np.zeros(0)

    monkeypatch.setattr(_settle, "approach", no_guess)
    monkeypatch.setattr(_settle, "approach_by_prices", no_guess)
    for _ in trials(300):
        market = random_market(rng)
        assert_equilibrium(pf.pace(*market), *market)


@pytest.mark.parametrize("ties", [False, True])
@pytest.mark.parametrize("powers", [1, 10])
def test_a_large_market_holds_too(rng, ties, powers):
    values = sparse.random_array((100, 12_000), density=0.08, rng=rng, format="csr")
    values.data = np.ceil(4 * values.data) if ties else values.data
    budgets = 200 * 10 ** rng.uniform(-powers, 0, 100)
    paced = pf.pace(values, budgets, reserve=np.arange(12_000) % 3 * 0.25)
    assert pf.verify(paced) and paced.multipliers.min() < 1


def test_many_buyers_of_few_goods_hold_too(rng):
    for _ in trials(80):
        values, budgets, supply, reserve = random_market(rng, 6)
        rows = rng.integers(len(values), size=60)
        values = values[rows] * rng.integers(1, 4, (60, 1)) + rng.integers(2) * (rows % 3)[:, None]
        market = values, [budgets[k] for k in rng.permutation(rows)], 20 * supply, reserve
        assert_equilibrium(pf.pace(*market), *market)


def convex_prices(values, budgets, supply, reserve):
    """The least of supply @ p - budgets @ t, with p over every bid, b at most 1, and t <= log b."""
    (n, m), (i, j) = values.shape, np.nonzero(values)
    b, t, p = np.split(np.eye(2 * n + m), [n, 2 * n])
    linear = np.vstack([values[i, j][:, None] * b[i] - p[j], -p, b])
    cones = np.stack([-t, 0 * t, -b], axis=1).reshape(3 * n, -1)
    bounds = np.r_[np.zeros(len(i)), -reserve, np.ones(n), np.tile([0, 1, 0], n)]
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.tol_gap_abs, settings.tol_gap_rel = False, 1e-11, 1e-11
    kinds = [clarabel.NonnegativeConeT(len(linear)), *[clarabel.ExponentialConeT()] * n]
    rows, nothing = (
        sparse.csc_matrix(np.vstack([linear, cones])),
        sparse.csc_matrix((len(p.T),) * 2),
    )
    costs = np.r_[np.zeros(n), -budgets, supply]
    return clarabel.DefaultSolver(nothing, costs, rows, bounds, kinds, settings).solve().x[2 * n :]


def test_prices_match_a_convex_solver(rng):
    for turn in trials(200):
        n, m = rng.integers(1, 8, 2)
        values = rng.integers(0, 5, (n, m)) + rng.random((n, m)) * (turn % 2)
        terms = rng.uniform(0.2, 6, n), rng.uniform(0.5, 2, m), rng.integers(0, 3, m)
        assert pf.pace(values, *terms).prices == pytest.approx(
            convex_prices(values, *terms), abs=2e-4
        )


def test_a_bid_that_ties_with_a_reserve_buys_all_that_it_can(rng):
    for _ in trials(300):
        n, m = rng.integers(1, 7, 2)
        values, budgets = rng.integers(0, 3, (n, m)), rng.integers(1, 6, n)
        paced = pf.pace(values, budgets, reserve=rng.integers(1, 3, m))
        i, j = np.nonzero(values * paced.multipliers[:, None] == paced.prices)
        if len(i):
            rows = np.vstack([np.eye(n)[i].T, np.eye(m)[j].T])
            most = linprog(-np.ones(len(i)), rows, np.r_[budgets, paced.prices.astype(float)])
            assert paced.revenue == pytest.approx(-most.fun)


def test_exact_inputs_give_fractions():
    """The two tie on the second good, so their multipliers are as 2 to 3, and spend 2.1 in all."""
    paced = pf.pace([[Decimal("4.5"), 3], [1, 2]], [Fraction(8, 5), 0.5], supply=[1, 1.0])
    assert paced.multipliers.tolist() == [Fraction(7, 25), Fraction(21, 50)]
    assert paced.revenue == Fraction(21, 10) and paced.spend.tolist() == paced.budgets.tolist()
    assert paced.welfare == sum(paced.to_frame().eval("units * value"))


def test_corners():
    assert pf.pace([[4, 2], [3, 0]], [0, None]).multipliers.tolist() == [0, 1]
    assert pf.pace([[4, 2], [3, 0]], [0, np.inf], reserve=1).multipliers.tolist() == [0.5, 1]
    assert pf.pace([[4.0, -1, np.nan]], 1, supply=[0, 1, 1]).prices.tolist() == [4, 0, 0]
    assert pf.pace(np.zeros((0, 2)), [], reserve=3).prices.tolist() == [3, 3]
    assert not len(pf.pace(np.zeros((2, 0)), 1).pairs)
    market = pf.Market({"Ann": {"Top": 4}}, supply=3, reserve=1)
    paced = pf.pace(market, {"Ann": 2, "Absent": 5})
    assert (paced.prices[0], paced.units[0]) == (1, 2) and pf.pace(paced, 6).prices[0] == 2


def test_a_log_in_a_frame_is_one_market():
    log = pd.DataFrame({"auction_id": [1, 1, 2, 2], "bidder": [*"ABAB"], "bid": [4.0, 1, 2, 1.5]})
    for paced in pf.pace(log, {"A": 2}), pf.pace(log.assign(budget=[2, None, 2, None]), None):
        assert paced.to_dict()["multipliers"] == {"A": 0.5, "B": 1}
        assert paced.to_dict()["prices"] == {1: 2, 2: 1.5}


def test_a_bidders_bids_are_added_up():
    paced = pf.pace([[6, 0], [0, 3], [2, 2]], [3, 1, 5], bidders=["Ann", "Ann", "Bo"])
    assert [x["bidder"] for x in paced.to_dict()["buyers"]] == ["Ann", "Ann", "Bo"]
    assert ["Ann", "4", "7.5"] in [line.split() for line in str(paced).splitlines()]


@pytest.mark.parametrize(
    ("change", "kind"),
    [
        ({"prices": [7, 3]}, "overpriced"),
        ({"prices": [6, 2]}, "envy"),
        ({"units": [0.4, 0.6, 1]}, "needlessly_paced"),
        ({"units": [0.6, 0.4, 1]}, "over_budget"),
        ({"units": [0.5, 0.6, 1]}, "oversold"),
        ({"units": [0.5, 0.5, 1 - 1e-8]}, "unsold_above_reserve"),
        ({"units": [0.5, 0.5, -1]}, "negative"),
        ({"pairs": [(0, 0), (1, 0), (0, 1)]}, "overpays"),
        ({"values": [[10, 4], [6, None]]}, "no_bid"),
        ({"multipliers": [0.6, 1.5]}, "multiplier"),
        ({"reserve": 4}, "below_reserve"),
    ],
)
def test_verify_finds_each_fault(change, kind):
    right = {"values": [[10, 4], [6, 3]], "pairs": [(0, 0), (1, 0), (1, 1)], "prices": [6, 3]}
    right |= {"units": [0.5, 0.5, 1]}
    assert pf.verify(**right, budgets=[3, None])
    assert pf.verify(**right, budgets=[3, None], multipliers=[0.6, 1])
    verdict = pf.verify(**right | {"multipliers": [0.6, 1]} | change, budgets=[3, None])
    assert kind in [x.kind for x in verdict.violations] and "not the equilibrium" in str(verdict)


def test_explain_says_what_more_budget_would_buy(rng):
    why = pf.explain(paced := pf.pace([[10, 4], [6, 3]], [3, None]))
    story = why.buyer(0)
    assert (story.more_value, story.enough) == (pytest.approx(0.5), pytest.approx(14))
    assert "needs a multiplier of 0.75" in str(story) and why.buyer(1).enough is None
    assert why.good(0).startswith("Good 0 costs 6, which is the scaled bid of 0, 1.")
    assert why.outcome is paced and "not truthful" in str(why)
    for _ in trials(50):
        values, budgets, *terms = random_market(rng, 5)
        for k, told in enumerate(pf.explain(pf.pace(values, budgets, *terms)).to_dict()["buyers"]):
            if told["enough"]:
                richer = [*budgets[:k], told["enough"] * (1 + 1e-9), *budgets[k + 1 :]]
                assert pf.pace(values, richer, *terms).multipliers[k] == 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pf.pace([[1]], -1), "budget of buyer 0 must be 0, or"),
        (lambda: pf.pace([[1]], -np.inf), "must be 0 or more"),
        (lambda: pf.pace([[1]], ["a"]), 'budget of buyer 0: "a" is text'),
        (lambda: pf.pace([[1]], [1, 2]), "2 entries for 1 buyer"),
        (lambda: pf.pace({"Ann": {"Top": 1}}, {"Anne": 1}), 'no buyer is called "Anne"'),
        (lambda: pf.pace([[1]], 1, reserve=-1), "reserve of good 0"),
        (lambda: pf.pace([[10**400]], 1), "values from 1e-100 to 1e100"),
        (lambda: pf.pace([[np.inf]], 1), "inf is not an amount"),
        (lambda: pf.pace(pf.Market([[1, 2]], quota=2), 1), "no costs, quotas or quantities"),
        (lambda: pf.pace([[1]], 1, bidders="Ann"), "the bidder of each row"),
        (lambda: pf.clear(pf.pace([[1]], 1)), "has budgets"),
        (lambda: pf.explain(pf.pace([[1]], 1), prices="min"), "only one set of prices"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(pf.MarketError, match=message):
        call()
