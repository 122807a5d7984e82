"""The auction, the explanations and the report, on costs."""

import math

import numpy as np
import pytest

import pricefall as pf
from pricefall import auctions
from tests import oracle
from tests.effort import trials


def random_tender(rng):
    costs, limit = oracle.random_market(rng, 5, tops=(3, 6, 30))
    terms = {"limit": limit + 5} if rng.random() < 0.5 else {}
    if rng.random() < 0.5:
        terms["supply"], terms["quota"] = oracle.random_units(rng, costs.shape)
    return oracle.as_integers(costs), terms


def test_the_mirrored_auction_ends_at_the_least_payments(rng):
    ran = 0
    for count in trials(300):
        costs, terms = random_tender(rng)
        best = pf.assign(costs * (0.1 if count % 2 else 1), **terms)
        if math.inf in best.min_prices.tolist():
            with pytest.raises(pf.MarketError, match="set a limit"):
                pf.descending_auction(best)
            continue
        run = pf.descending_auction(best)
        assert run.outcome.prices.tolist() == pytest.approx(best.min_prices.tolist())
        assert (run.outcome.rule, run.outcome.total) == ("min", best.total)
        path = np.array([run.start, *(each.prices for each in run.rounds)])
        assert (np.diff(path, axis=0) >= 0).all()
        ran += len(run.rounds) > 0
    assert ran > len(trials(50))


@pytest.mark.parametrize(
    "method",
    [auctions.ascending_auction, auctions.hungarian_method, auctions.vickrey_dutch_auction],
)
def test_auctions_from_a_ceiling_end_at_the_vcg_payments(rng, method):
    for _ in range(60):
        costs, limit = oracle.random_market(rng, 5, tops=(3, 6, 30))
        best = pf.assign(oracle.as_integers(costs), limit=limit + 5)
        run = method(best)
        assert (run.outcome.prices.tolist(), run.truthful) == (best.max_prices.tolist(), True)
    with pytest.raises(pf.MarketError, match="needs a limit"):
        method(pf.assign([[1]]))


def test_a_shortfall_is_what_it_takes_to_win(rng):
    for _ in range(120):
        costs, terms = random_tender(rng)
        terms["min_quota"] = (rng.random(len(costs)) < 0.2).astype(int)
        try:
            best = pf.assign(costs * 2, **terms)
        except pf.InfeasibleError:
            continue
        buyer = int(rng.integers(len(costs)))
        for option in pf.explain(best).buyer(buyer).options:

            def wins(cut, good=option.good, buyer=buyer, costs=costs, terms=terms):
                changed = costs * 2
                changed[buyer, good] -= cut
                return [buyer, good] in pf.assign(changed, **terms).pairs.tolist()

            if option.shortfall is not None:
                assert wins(option.shortfall + 1)
                assert not wins(option.shortfall - 1)
            elif not option.won:
                assert not wins(10**6)


def test_chains_add_up_to_the_payments(rng):
    for _ in range(150):
        costs, terms = random_tender(rng)
        best = pf.assign(costs, **terms)
        why, limits = pf.explain(best), best.market.reserve
        for job in range(costs.shape[1]):
            story = why.good(job)
            for price, chain, ends in (
                (story.min_price, story.floor, lambda link: (link.holds, link.rival)),
                (story.max_price, story.ceiling, lambda link: (link.rival, link.holds)),
            ):
                if price == math.inf:
                    assert not chain
                    continue
                found, last = 0, job
                for link in chain:
                    own, last = ends(link)
                    found += costs[link.buyer, own] - (
                        0 if last is None else costs[link.buyer, last]
                    )
                assert found + (0 if last is None else limits[last]) == price


def test_they_speak_of_costs_and_payments(tmp_path):
    best = pf.assign(
        {"Ash": {"roof": 100, "<wall>": 90}, "Elm": {"<wall>": 60}, "Fir": {"<wall>": 75}}
    )
    text = str(pf.explain(best))
    assert '"Ash" cannot be done without' in text
    assert 'bidder "Fir" would take "<wall>" if it paid more' in text
    assert "the cost of 75 needed to be more than 15 lower" in text
    assert 'job "roof" is paid 10 above its limit' in str(
        pf.verify(pf.assign(best, limit=120), best.pairs, [130, 60])
    )
    pf.write_report(best, tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text("utf-8")
    assert "total cost 160" in page
    assert "100 to unbounded" in page
    assert "<wall>" not in page
    assert "revenue" not in page.lower()
