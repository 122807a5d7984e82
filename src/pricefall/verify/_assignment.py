"""Checks anyone's pairs and prices against a market for `assign`."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import chain, islice

import numpy as np

from pricefall._model import (
    FLOAT,
    Array,
    OpenAmounts,
    Problem,
    Unit,
    as_written,
    convert,
    per_trader,
    read_amounts,
)
from pricefall.verify._allocation import Allocation
from pricefall.verify._constraints import Slack
from pricefall.verify._demands import demands_of
from pricefall.verify._limits import broken_limits, violations_where
from pricefall.verify._scan import near_part
from pricefall.verify._verdict import MOST_VIOLATIONS, Verdict, Violation, verdict_on_costs


def judge_assignment(given: Problem, allocation: Allocation, prices: OpenAmounts) -> Verdict:
    units, unit, levels = _read_prices(prices, given)
    shared = given.unit.shared_with(unit)
    market, units = given.in_unit(shared), convert(units, unit, shared)
    market = (market if levels.any() else near_part(market, allocation, units)).as_values()
    verdict = _judge(market, allocation, 0 - units if given.costs else units, levels)
    return verdict_on_costs(verdict, given.ranked) if given.costs else verdict


def _read_prices(prices: OpenAmounts, market: Problem) -> tuple[Array, Unit, Array]:
    """The finite amounts, and each price's level as a value: NaN where its sign is open."""
    name = market.words.price
    cells = per_trader(name, prices, market.goods, "good", None)
    cells = [math.nan if cell is None else cell for cell in cells]
    odd = [isinstance(cell, float | np.floating) and not math.isfinite(cell) for cell in cells]
    levels = np.array(
        [np.sign(float(cell)) if gone else 0 for cell, gone in zip(cells, odd, strict=True)]
    )
    finite = [0 if gone else cell for cell, gone in zip(cells, odd, strict=True)]
    units, unit = read_amounts(name, finite, market.goods, "good", None)
    if unit is FLOAT and market.exact and not (units % 1).any():
        units, unit = as_written(units)
    return units, unit, -levels if market.costs else levels


def _judge(market: Problem, allocation: Allocation, prices: Array, given: Array) -> Verdict:
    if violations := tuple(islice(broken_limits(market, allocation), MOST_VIOLATIONS)):
        return Verdict(False, False, False, violations, (), ())
    demands, out = demands_of(market, allocation), market.supplies() == 0
    # A good that sits out has no price to be wrong.
    prices, given = (
        np.where(out, market.reserves(), prices),
        np.where(out, -1 * market.unlimited, given),
    )
    low = demands.sunk() if (given != 0).any() else np.zeros(len(out), bool)
    slack = demands.slack(prices, np.nan_to_num(given, nan=-1).astype(np.int64))
    if slack.stand_ins is None and np.isnan(given).any():
        slack = demands.slack(
            prices, np.where(np.isnan(given), 1 - 2 * low, given).astype(np.int64)
        )
    wrong = slack.stand_ins is None
    found = chain([Violation("improvable", None, None, None)] * wrong, _violations(slack))
    if violations := tuple(islice(found, MOST_VIOLATIONS)):
        return Verdict(False, False, False, violations, (), ())
    goods, levels = market.goods, slack.levels[: len(prices)]
    rising = np.where(levels == 0, slack.ceilings()[: len(goods)] < 0, (levels < 0) & ~low)
    falling = np.where(levels == 0, slack.floors()[: len(goods)] < 0, levels > 0)
    rise, fall = (
        tuple(goods[k] for k in np.flatnonzero(each).tolist()) for each in (rising, falling)
    )
    return Verdict(True, not rise, not fall, (), rise, fall)


def _violations(slack: Slack) -> Iterator[Violation]:
    graph, each = slack.graph, partial(violations_where, slack.graph.market)
    broken, m = slack.slack < -slack.tolerance, len(graph.market.goods)
    tails, heads, amounts = graph.tails[broken], graph.heads[broken], -slack.slack[broken]
    yield from each("below_reserve", (tails < m) & (heads == graph.floor), None, tails, amounts)
    yield from each(
        "unsold_above_reserve", (tails == graph.floor) & (heads < m), None, heads, amounts
    )
    buyers, goods = graph.pairs[np.lexsort(graph.pairs.T[::-1])].T
    losing = np.isin(buyers + m, heads[tails == graph.outside]) & (slack.levels[goods] == 0)
    losses = slack.amounts[goods] - graph.traded
    yield from each("overpays", losing & (losses > slack.tolerance), buyers, goods, losses)
    yield from each("envy", (tails < m) & (heads < graph.outside), heads - m, tails, amounts)
