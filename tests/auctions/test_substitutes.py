from decimal import Decimal
from itertools import product

import numpy as np
import pytest

import pricefall as pf
from pricefall.auctions import BundleBidder, substitutes_auction
from tests import bid_lists, oracle
from tests.effort import sweep, trials

TOP = 7


class Answering:
    """Gives away nothing of a list of bids but one bundle at a time."""

    def __init__(self, bids, scale=1):
        self.bids, self.scale = bids, scale

    def demand(self, prices):
        bundle = [0] * (len(prices) + 1)
        for size, offers in self.bids:
            payoffs = [
                -1 if v is None else v * self.scale - p for v, p in zip(offers, prices, strict=True)
            ]
            bundle[np.argmax([*payoffs, 0])] += size
        return bundle[:-1]


def story(run):
    return [
        (each.goods.tolist(), each.skewness, each.step, each.prices.tolist()) for each in run.rounds
    ]


@pytest.mark.parametrize("live", sweep([0, 0.5, 1]))
def test_it_ends_at_the_maximum_prices(rng, live):
    for _ in range(120):
        goods = int(rng.choice([1, 2, 2, 3]))
        lists = [bid_lists.random_list(rng, goods, TOP) for _ in range(rng.integers(1, 4))]
        curves = bid_lists.random_curves(rng, goods, TOP)
        run = substitutes_auction(
            [Answering(bids) if rng.random() < live else bids for bids in lists], curves
        )
        assert run.prices.tolist() == bid_lists.extreme_prices(lists, curves, TOP)[2]
        assert all(map(bid_lists.demands, lists, run.units, [run.prices] * len(lists)))
        assert all(map(bid_lists.supplies, curves, run.units.sum(axis=0), run.prices))


def test_with_unit_demand_its_rounds_are_the_papers(rng):
    for _ in trials(300):
        values, reserve = oracle.random_market(rng, 6)
        lists = [[(1, [None if v != v else int(v) for v in row])] for row in values]
        run = substitutes_auction(lists, 1, reserve=reserve)
        papers = pf.descending_auction(oracle.as_integers(values), reserve=reserve)
        assert run.start.tolist() == papers.start.tolist()
        assert story(run) == story(papers)


def test_with_quantities_its_rounds_are_the_forests(rng):
    for _ in trials(300):
        values, reserve = oracle.random_market(rng, 5)
        top = rng.choice([3, 10**9])
        quantity, supply = (rng.integers(1, top + 1, count) for count in values.shape)
        lists = [
            [(size, [None if v != v else int(v) for v in row])]
            for size, row in zip(quantity, values, strict=True)
        ]
        terms = {"reserve": reserve, "supply": supply, "quantity": quantity}
        forest = pf.descending_auction(oracle.as_integers(values), **terms)
        assert story(substitutes_auction(lists, supply, reserve=reserve)) == story(forest)
        end = forest.outcome
        assert pf.verify(values, end.pairs, end.prices, units=end.units, **terms).is_max


def test_bidders_who_value_the_best_few_of_a_bundle(rng):
    """Such bidders have quotas, which no short list of positive bids states."""
    for _ in range(40):
        values, quota = rng.integers(0, 20, (3, 3)), rng.integers(1, 3, 3)
        bundles = list(product((0, 1), repeat=3))
        bidders = [
            BundleBidder({b: int(np.sort(row * b)[-most:].sum()) for b in bundles})
            for row, most in zip(values, quota, strict=True)
        ]
        high = oracle.extreme_prices_by_lp(values, 0, np.full(3, 2), quota)[2]
        assert substitutes_auction(bidders, [2, 2, 2]).prices.tolist() == high.round().tolist()


def test_live_bidders_count_in_the_auctioneers_tick():
    lists, cent = [[(2, [310, 205])], [(1, [250, 240])]], Decimal("0.01")
    run = substitutes_auction([Answering(bids, cent) for bids in lists], [1, 2], tick=5 * cent)
    assert run.prices.tolist() == [Decimal("3.10"), Decimal("2.05")]
    assert "Down by" in str(run)


def test_a_bidder_who_wants_both_or_neither_is_named():
    bidders = {"Ann": [(1, [3, 3])], "Pair": BundleBidder({(1, 1): 10})}
    with pytest.raises(pf.BidderError, match=r'bidder "Pair" goes from .* substitutes'):
        substitutes_auction(bidders, [1, 1])


def test_whoever_is_named_is_the_one_with_complements_and_an_end_is_an_equilibrium(rng):
    bundles, named = list(product((0, 1), repeat=3))[1:], 0
    for _ in range(150):
        table = dict(zip(bundles, rng.integers(0, 12, 7).tolist(), strict=True))
        bidders = {
            "Fair": Answering([bid_lists.positive_bid(rng, 3, 6)]),
            "Odd": BundleBidder(table),
        }
        try:
            run = substitutes_auction(bidders, [1, 1, 1])
        except pf.BidderError as error:
            assert str(error).startswith('bidder "Odd"')
            named += 1
            continue
        payoffs = {b: v - run.prices @ b for b, v in (table | {(0, 0, 0): 0}).items()}
        assert payoffs[tuple(run.units[1].tolist())] == max(payoffs.values())
    assert 20 < named < 150


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ([1], "1 entry for 2 goods"),
        ([-1, 0], "from 0 up"),
        (None, "expected an amount"),
        ([1, 1], "at any price"),
    ],
)
def test_an_answer_that_is_no_bundle_is_named(answer, message):
    class Stubborn:
        def demand(self, _):
            return answer

    with pytest.raises(pf.BidderError, match=f'"Bo".*{message}'):
        substitutes_auction({"Bo": Stubborn()}, [1, 1])
