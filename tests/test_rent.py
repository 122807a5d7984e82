from decimal import Decimal
from fractions import Fraction
from itertools import permutations

import numpy as np
import pytest
from scipy.optimize import linprog

import pricefall as pf
from tests.effort import trials

FLAT = [[700, 200, 100], [500, 400, 100], [400, 300, 300]]


def maximin_by_lp(values, rent, budgets, least_rent):
    """The greatest least surplus over every assignment that can be free of envy, or None."""
    n, best = len(values), None
    sums = {rooms: values[range(n), rooms].sum() for rooms in permutations(range(n))}
    top, unit = np.nanmax(list(sums.values())), np.eye(n + 1)
    for rooms in (rooms for rooms, total in sums.items() if total == top):
        rows = [(unit[j] + unit[n], values[i, j]) for i, j in enumerate(rooms)]
        rows += [(unit[j], budgets[i]) for i, j in enumerate(rooms) if budgets[i] is not None]
        rows += [
            (unit[j] - unit[k], values[i, j] - values[i, k])
            for i, j in enumerate(rooms)
            for k in np.flatnonzero(~np.isnan(values[i]))
        ]
        bounds = [(least_rent, None)] * n + [(None, None)]
        found = linprog(-unit[n], *zip(*rows, strict=True), [1 - unit[n]], [rent], bounds)
        if found.success and (best is None or -found.fun > best):
            best = -found.fun
    return best


def random_household(rng):
    n, top = rng.integers(1, 5), rng.choice([3, 10, 100])
    values = rng.integers(0, top, (n, n)) + rng.integers(0, 2 * top, n) * rng.integers(2)
    refused = (rng.random((n, n)) < rng.choice([0, 0, 0.3])) & ~np.eye(n, dtype=bool)
    rent = int(rng.integers(0, n * top))
    budgets = [
        int(rng.integers(rent // n, rent // n + top)) if rng.random() < 0.7 else None
        for _ in range(n)
    ]
    return np.ma.masked_array(values, refused), rent, budgets if rng.random() < 0.6 else [None] * n


def test_rents_agree_with_the_maximin_program(rng):
    seen = set()
    for _ in trials(1000):
        values, rent, budgets = random_household(rng)
        floats = values.astype(float).filled(np.nan)
        positive, free = (maximin_by_lp(floats, rent, budgets, least) for least in (0, None))
        seen.add(
            "none" if free is None else "negative" if positive is None else positive < free - 1e-6
        )
        if free is None:
            with pytest.raises(pf.InfeasibleError, match="these budgets can pay"):
                pf.divide_rent(values, rent, budgets=budgets)
            continue
        split = pf.divide_rent(values, rent, budgets=budgets)
        assert sum(split.prices) == rent
        assert float(min(split.surplus)) == pytest.approx(free if positive is None else positive)
        assert (min(split.prices) < 0) == (positive is None) == ("negative" in str(split))
        payoffs = floats - split.prices.astype(float)
        assert np.allclose(payoffs[tuple(split.pairs.T)], np.nanmax(payoffs, axis=1))
        assert split.envy == 0
        for (_, room), budget in zip(split.pairs, budgets, strict=True):
            assert budget is None or split.prices[room] <= budget
    assert seen == {"none", "negative", True, False}


def test_rounded_rents_add_up_and_state_their_envy(rng):
    envious = 0
    for _ in trials(300):
        values, rent, budgets = random_household(rng)
        try:
            split = pf.divide_rent(values, rent, budgets=budgets, places=0)
        except pf.InfeasibleError:
            continue
        assert (split.prices.dtype, split.prices.sum()) == (np.int64, rent)
        assert max(abs(split.prices - split.exact_prices)) < 1
        payoffs = values - split.prices
        assert split.envy == (payoffs.max(axis=1) - payoffs[tuple(split.pairs.T)]).max() <= 1
        assert ("Rounding" in str(split)) == bool(split.envy)
        envious += split.envy
    assert envious


def test_amounts_keep_their_kind():
    thirds = [Fraction(1700, 3), Fraction(800, 3), Fraction(500, 3)]
    assert pf.divide_rent(FLAT, 1000).prices.tolist() == thirds
    assert pf.divide_rent(np.array(FLAT, float), 1000).prices.tolist() == list(map(float, thirds))
    cents = pf.divide_rent(FLAT, Decimal(1000)).prices.tolist()
    assert cents == [Decimal("566.67"), Decimal("266.67"), Decimal("166.66")]


def test_a_budget_decides_between_tied_assignments():
    values = {"Ada": {"Big": 600, "Box": 400}, "Ben": {"Big": 600, "Box": 400}}
    for name, room in ("Ada", 0), ("Ben", 1):
        split = pf.divide_rent(values, 1000, budgets={name: 450})
        assert (split.pairs[room].tolist(), split.prices.tolist()) == ([room, 1], [600, 400])


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        ([[1, 2]], {}, "1 person and 2 rooms"),
        ([[1, None], [2, None]], {}, "not everyone can have a room"),
        (FLAT, {"budgets": [1, 2]}, "budgets has 2 entries for 3 tenants"),
        (FLAT, {"budgets": {"Zoe": 2}}, "Zoe"),
        (FLAT, {"budgets": 300}, "can pay a rent of 700 at most"),
        (FLAT, {"rent": Decimal("0.005"), "places": 2}, "more than 2 places"),
        (FLAT, {"rent": np.nan}, "rent must be a finite number"),
    ],
)
def test_bad_input_is_named(values, options, message):
    with pytest.raises(pf.MarketError, match=message):
        pf.divide_rent(values, **{"rent": 1000, **options})
