import numpy as np
import pytest
from scipy import special, stats

from pricefall import _kernel
from pricefall.positions import POSITION_RULES
from pricefall.strategy import Clearing, Mixture, Positions, Prior
from pricefall.strategy._ranks import ladder_of
from pricefall.strategy._returns import returns_against
from pricefall.strategy._solver import Play
from tests.effort import trials
from tests.strategy.deviator import as_function


def test_tabulated_returns_are_those_of_clearing_each_market(rng):
    for _ in trials(600):
        buyers, goods = rng.integers(1, 7), rng.integers(1, 9)
        mechanism = Clearing(
            rng.choice(["max", "min"]), reserve=rng.random(goods) * rng.integers(2)
        )
        bids, options = rng.random((20, buyers, goods)), rng.random((70, goods))
        bids[rng.random(bids.shape) < 0.2], options[rng.random(options.shape) < 0.2] = (
            np.nan,
            np.nan,
        )
        sample = rng.integers(buyers), bids, rng.random(bids.shape)
        expected = returns_against(as_function(mechanism), *sample)(options)
        assert returns_against(mechanism, *sample)(options) == pytest.approx(expected, abs=1e-9)


def test_tabulated_ties_fall_evenly(rng):
    bids = np.full((4000, 3, 2), 0.5)
    found = returns_against(Clearing(reserve=0.5), 1, bids, rng.random(bids.shape))(bids[0, :1])
    assert found[0] == pytest.approx([1 / 3] * 3, abs=0.025)


@pytest.mark.parametrize("rule", POSITION_RULES)
def test_returns_from_the_distributions_are_those_of_sampled_auctions(rng, rule):
    auction = Positions([0.3, 1, 0.7], mechanism=rule, reserve=0.2)
    counts, powers, scores = [2, 1, 2], np.array([1, 0.5, 3]), np.linspace(0.2, 1, 801)
    bids = rng.random((40_000, 5, 1)) ** (1 / np.repeat(powers, counts)[:, None])
    for kind, buyer in enumerate([0, 2, 3]):
        found = ladder_of(auction, (5, 1)).returns(counts, scores, scores ** powers[:, None], kind)
        expected = returns_against(auction, buyer, bids, rng.random(bids.shape))(
            scores[::200, None]
        )
        assert np.transpose(found)[::200] == pytest.approx(expected, abs=0.006)


def test_a_logit_choice_weighs_options_by_their_scores(rng):
    for options in (1, 255, 700):
        weights, lines = rng.random((50, 3), np.float32), rng.random((3, options), np.float32)
        features, baselines, scores = rng.random((options, 2)), rng.random(50), weights @ lines
        heat = 0.02 + 0.05 * (scores.max(axis=1) - baselines).clip(0)
        odds = special.softmax(scores / heat[:, None], axis=1)
        means, picks = _kernel.logit_choices(
            weights, lines, features, baselines, 0.02, 0.05, rng.random(50), 2
        )
        assert means == pytest.approx(odds @ features, abs=0.01)
        assert (odds[np.arange(50), picks] > 1e-4 * odds.max(axis=1)).all()


@pytest.mark.parametrize("goods", [1, 2])
def test_play_is_the_same_on_every_instruction_set(goods):
    prior = Prior([stats.uniform(), Mixture([0.2, 0.7]), stats.expon()], goods=goods)
    mechanism = Clearing(reserve=0.1) if goods > 1 else Positions([1, 0.5], mechanism="gsp")
    values, bids = prior.sample(50)[:, 0], []
    for level in (0, 2):
        _kernel.use_instructions(level)
        bids.append(Play(prior, mechanism, 3, 0).stages[-1].strategies[0](values))
    np.testing.assert_array_equal(*bids)
