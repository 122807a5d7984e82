"""What results, errors, `explain`, `verify` and VCG say under rules."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest

import pricefall as pf
from tests.effort import trials
from tests.rules import brute

COSTS = {"Ann": {"A": 1, "B": 2, "C": 6}, "Bo": {"A": 2, "B": 1, "C": 4}, "Cy": {"A": 3, "C": 2}}
CAP = pf.Constraint(goods={"A": "X", "B": "X", "C": "Y"}, most={"X": 1}, name="supervision")


def test_a_result_says_what_a_rule_costs_and_what_one_more_place_saves():
    found = pf.assign(COSTS, supply=2, constraints=[CAP])
    (cost,) = found.rules
    assert (found.total, cost.total, cost.pairs, cost.savings) == (7, 7 - 4, 0, {"X": 3})
    assert isinstance(cost, pf.RuleCost) and cost.certain and cost.prices["X"] >= 3
    assert 'one more pair for "X" would save 3' in str(found)
    assert found.to_dict()["rules"][0]["savings"] == [{"group": "X", "amount": 3}]


def test_what_each_rule_costs_matches_brute_force(rng):
    for _ in trials(300):
        costs, terms = brute.problem(rng)
        terms = {x: terms[x] for x in terms.keys() - {"objective", "seed", "priority", "limit"}}
        if (best := brute.best(costs, terms)) is None or not (rules := terms["constraints"]):
            continue
        for k, cost in enumerate(pf.assign(costs, **terms).rules[: len(rules)]):
            free = brute.best(costs, terms | {"constraints": rules[:k] + rules[k + 1 :]})
            assert (cost.pairs, brute.exact(cost.total)) == (best[0] - free[0], best[1] - free[1])


def test_a_clash_names_only_the_rules_that_it_needs():
    rules = [pf.Constraint("each", most=1, name="idle"), CAP]
    with pytest.raises(pf.InfeasibleError) as error:
        pf.assign(COSTS, constraints=rules, fixed=[("Ann", "A"), ("Bo", "B"), ("Cy", "C")])
    text = str(error.value)
    assert all(x in text for x in ("supervision", '"Ann" must have "A"', '"Bo" must have "B"'))
    assert "idle" not in text and "Cy" not in text


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"constraints": [replace(CAP, most={"Z": 1})]}, 'supervision.*nobody is in .* "Z"'),
        ({"constraints": [pf.Constraint({"Anne": 1}, most=1)]}, "constraint 0.*Anne"),
        ({"constraints": [pf.Constraint([None] * 3, most=1)]}, "no buyer is in any"),
        ({"constraints": [pf.Constraint([1, 2], most=1)]}, "buyers"),
        ({"constraints": [pf.Constraint("every", most=1)]}, "each"),
        ({"constraints": [pf.Constraint()]}, "give it a least"),
        ({"constraints": [pf.Constraint(most=2, or_none=True)]}, "or_none needs a least"),
        ({"constraints": [pf.Constraint(least=2, most=1)]}, "no amount lies between"),
        ({"constraints": [pf.Constraint(most=[1, 2, 3])]}, "a sequence only if"),
        ({"constraints": [pf.Constraint(most=1, weight=[1, 2])]}, "does not fit the shape"),
        ({"constraints": [pf.Constraint(most=1, weight=[1, np.nan, 1])]}, "has no weight"),
        ({"constraints": [pf.Constraint(most_share=40)]}, "from 0 to 1"),
        ({"constraints": [pf.Constraint(most=1, count="goods", weight=2)]}, "takes no weight"),
        ({"constraints": [{"most": 1}]}, "a list of Constraint"),
        ({"fixed": [("Cy", "B")]}, "is fixed, but"),
        ({"fixed": [("Ann", "A")], "forbidden": [("Ann", "A")]}, "is fixed, but"),
        ({"fixed": [("Ann", "A")], "quantity": 2}, "with quantities"),
        ({"forbidden": [("Di", "A")]}, "forbidden.*Di"),
        ({"objective": "fair"}, "objective"),
        ({"objective": "worst", "limit": 5}, "fits only the total"),
        ({"seed": 1.5}, "whole number or text"),
        ({"priority": [1, 2]}, "priority"),
        ({"time_limit": 0}, "above 0"),
    ],
)
def test_a_rule_that_makes_no_sense_is_refused(terms, message):
    with pytest.raises(pf.PricefallError, match=message):
        pf.assign(COSTS, **terms)


def test_explain_names_the_rule_or_the_draw():
    story = pf.explain(pf.assign(COSTS, supply=2, constraints=[CAP])).buyer("Bo")
    assert story.goods == ("C",) and "supervision" in str(story)
    assert [(x.good, x.shortfall) for x in story.options if not x.won] == [("B", 2), ("A", 3)]
    drawn = pf.assign({"Ann": {"A": 1}, "Bo": {"A": 1}}, seed=7)
    winner, loser = drawn.order
    assert f'the draw settled it: they came 2nd of 2, behind "{winner}"' in str(
        pf.explain(drawn).buyer(loser)
    )
    assert "forbidden" in str(pf.explain(pf.assign(COSTS, forbidden=[("Ann", "A")])).buyer("Ann"))


def test_verify_finds_each_broken_rule_and_never_proves_a_worse_answer(rng):
    for _ in trials(400):
        costs, terms = brute.problem(rng)
        if (best := brute.best(costs, terms)) is None:
            continue
        market = pf.assign(costs, **terms).market
        sound = [x.tolist() for x in brute.assignments(costs, terms)]
        for lots in (rng.integers(2, size=market.shape), np.array(brute.pick(rng, *sound))):
            units = lots[lots > 0] if "quantity" in terms else None
            if "seed" in terms or terms["constraints"]:
                verdict = pf.verify(market, np.argwhere(lots), None, units=units)
                broken = any(x.kind != "improvable" for x in verdict.violations)
                assert broken == (lots.tolist() not in sound), (costs, terms, lots)
                assert not verdict.optimal or brute.score(costs, terms, lots)[:2] == best[:2]


def test_vcg_pays_a_winner_what_the_total_would_rise_by_without_them(rng):
    for _ in trials(100):
        costs = rng.integers(1, 20, (4, 3)).tolist()
        rule = brute.pick(
            rng, pf.Constraint(count="buyers", most=2), pf.Constraint([0, 0, 1, 1], most=2)
        )
        terms = {"supply": [1] * 3, "quota": [2] * 4, "maximize": False, "constraints": [rule]}
        terms |= brute.pick(rng, {}, {"limit": 12}, {"constraints": []})
        found, best = pf.vcg_payments(pf.assign(costs, **terms)), brute.best(costs, terms)
        for buyer, payment in enumerate(found.payments.tolist()):
            other = brute.best(costs, terms | {"quota": [2 * (k != buyer) for k in range(4)]})
            own = sum(costs[buyer][good] for k, good in found.pairs.tolist() if k == buyer)
            assert payment == (math.inf if other[0] > best[0] else own + other[1] - best[1])


def test_vcg_does_not_promise_truth_under_a_rule_that_may_count_money():
    rule = pf.Constraint("each", weight=[[1, 2], [3, 4]], most=9)
    assert "unless a rule" in str(pf.vcg_payments(pf.assign([[1, 2], [3, 4]], constraints=[rule])))


def test_what_cannot_keep_rules_refuses_them():
    ruled = pf.assign(COSTS, supply=2, constraints=[CAP])
    for call in (pf.descending_auction, pf.clear):
        with pytest.raises(pf.MarketError, match="rules"):
            call(ruled.market)
    with pytest.raises(pf.MarketError, match="only if the objective is the total"):
        pf.vcg_payments(pf.assign(COSTS, objective="worst"))
    with pytest.raises(pf.MarketError, match="no prices"):
        pf.assign(COSTS, objective="worst").min_prices  # noqa: B018


def test_a_good_is_told_with_those_whose_bids_were_as_good():
    told = pf.explain(pf.assign(COSTS, supply=2, constraints=[CAP]))
    story = told.good("B")
    assert story.buyers == () and story.to_dict()["max_price"] is None
    lines = str(story).splitlines()
    assert lines[0].endswith('"B" goes to nobody.') and "supervision" in lines[1]
    # Bo on B leaves Ann and Cy on C: 1 + 6 + 2, against 7. Ann on B leaves 2 + 4 + 2.
    assert '"Bo" (1), who has "C"' in lines[1] and lines[1].endswith("total 2 worse.")
    assert '"Ann" (2), who has "A"' in lines[2] and lines[2].endswith("total 1 worse.")
    assert told.good("C").buyers == ("Cy", "Bo") and "1 other had a worse cost" in str(
        told.good("C")
    )


def test_a_low_quote_that_lost_is_told_the_share_that_it_would_have_had():
    """With both jobs, X would have 100% of the money, and not 45 of 95 beside Y's own quote."""
    quotes = np.array([[20, 25], [60, 50]])
    cap = pf.Constraint(buyers="each", weight=quotes, most_share=0.8)
    told = pf.explain(pf.assign(quotes, quota=2, constraints=[cap]))
    assert "went to another; and it would break a rule (at most 80%" in str(told.good(1))


def test_a_quote_past_the_limit_wins_only_for_a_minimum_and_the_result_says_so():
    """With the dear job 2 in the whole, firm 0's share would allow it both of the others."""
    quotes = np.array([[10, 10, np.inf], [60, 60, 101]])
    cap = pf.Constraint(buyers="each", weight=np.nan_to_num(quotes, posinf=0), most_share=0.9)
    assert pf.assign(quotes, quota=3, limit=100, constraints=[cap]).total == 70
    needed = pf.assign(quotes, quota=3, limit=100, min_supply=1, constraints=[cap])
    assert needed.total == 121 and "Past the limit, to meet a minimum or a rule: 2" in str(needed)


def test_whoever_is_named_as_ahead_in_a_tie_would_lose_by_the_switch(rng):
    named = 0
    for seed in trials(160):
        costs = rng.integers(1, 3, (6, 6))
        placed = pf.assign(costs, seed=seed)
        for story in pf.explain(placed).to_dict()["buyers"]:
            for good, ahead in re.findall(r"- (\d) \(.*behind (\d)", story["text"]):
                other = pf.assign(costs, seed=seed, fixed=[(story["buyer"], int(good))])
                before, after = (costs[tuple(x.pairs[int(ahead)])] for x in (placed, other))
                assert after > before
                named += 1
    assert named


def test_a_result_with_prices_has_both_ends_however_its_ties_fell(rng):
    priced = 0
    for _ in trials(1200):
        costs = rng.integers(0, 4, (3, 5))
        terms = {"quota": 2, "limit": 4}
        cap = pf.Constraint(buyers="each", weight=costs, most_share=0.7)
        earlier = list(zip(rng.integers(3, size=5), range(5), strict=True))
        found = pf.assign(costs, constraints=[cap], previous=earlier, **terms)
        if found.prices is not None:
            free = pf.assign(costs, **terms)
            assert found.max_prices.tolist() == free.max_prices.tolist()
            priced += 1
    assert priced
