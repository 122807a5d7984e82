"""Clearing many markets of one shape."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pricefall import _kernel
from pricefall._arguments import one_of
from pricefall._model import (
    INT64_MAX,
    INTEGER,
    RULES,
    Amounts,
    Array,
    Goal,
    Indices,
    Matrix,
    Problem,
    Rule,
    Stack,
    Unit,
    beside,
    convert,
    frozen,
    infinite,
    magnitude,
    name_position,
    narrowed,
    read_amounts,
    read_nested,
    require_finite,
    total,
    unbounded,
)
from pricefall._text import counted
from pricefall.clearing._native import ROUGH, as_prices, request, thread_count
from pricefall.clearing._solve import solve
from pricefall.errors import MarketError

_AXES = ("market", "buyer", "good")


@dataclass(frozen=True, eq=False, repr=False)
class BatchOutcome:
    """The outcomes of many markets, with one row per market in every array.

    Attributes:
        assignment: The good that each buyer gets, or -1 for none.
        prices: The price of each good.
        welfare: The sum over trades of value less reserve.
        revenue: The sum over trades of the price, at the bids given.
    """

    assignment: Indices
    prices: Array
    welfare: Array
    revenue: Array

    def __repr__(self) -> str:
        return f"<BatchOutcome of {counted(len(self.welfare), 'market')}>"


def clear_batch(
    stack: Stack,
    *,
    prices: Rule = "max",
    reserve: Amounts | Matrix | None = None,
    threads: int | None = None,
) -> BatchOutcome:
    """Clear many markets at once, each as `clear` would.

    Args:
        stack: Values of shape (markets, buyers, goods). Pad smaller markets with NaN.
        prices: "max" or "min".
        reserve: One number, one per good, or an array of shape (markets, goods).
        threads: How many threads to use; by default one per core.

    >>> clear_batch([[[3, 1], [2, 2]], [[5, None], [4, None]]]).prices.tolist()
    [[3, 2], [5, 0]]
    """
    return clear_stack(stack, one_of("prices", prices, RULES), reserve, threads)


def clear_stack(
    stack: Stack,
    rule: Rule,
    reserve: Amounts | Matrix | None,
    threads: int | None,
    rough: bool = False,
) -> BatchOutcome:
    """If `rough`, floats far smaller than the rest are never looked at again in 128 bits."""
    assignment, *amounts, unit = _solve_stack(stack, reserve, "welfare", rule, threads, rough)
    return BatchOutcome(assignment, *(unit.numbers(units) for units in amounts))


def clear_listed(
    bids: Indices,
    traders: tuple[Indices, Indices],
    sizes: tuple[Indices, Indices],
    values: Array,
    reserves: Array,
) -> tuple[Indices, Array, Array]:
    """The winning bids of many markets of single units, and the least and greatest price of each.

    `bids` are the places of those that count among the `values`, in order of buyer. `traders` has
    each one's buyer and good, numbered through all the markets, and `sizes` how many of either each
    market has.
    """
    lists = tuple(map(np.ascontiguousarray, (bids, *traders, *sizes)))
    values, reserves = np.ascontiguousarray(values), np.ascontiguousarray(reserves)
    return _kernel.clear_listed(lists, values, reserves, request("welfare", True, True, True))


@dataclass(frozen=True, eq=False, repr=False)
class BatchAssignment:
    """The assignments of many markets, with one row per market in every array.

    Attributes:
        assignment: The column that each row gets, or -1 for none.
        prices: Each column's payment or price, as in `Assignment`.
        total: The sum of the pairs' costs or scores.
    """

    assignment: Indices
    prices: Array
    total: Array

    def __repr__(self) -> str:
        return f"<BatchAssignment of {counted(len(self.total), 'market')}>"


def assign_batch(
    stack: Stack,
    maximize: bool = False,
    limit: Amounts | Matrix | None = None,
    *,
    prices: Rule | None = None,
    threads: int | None = None,
) -> BatchAssignment:
    """Solve many assignments at once, each as `assign` would.

    `stack` has shape (markets, rows, columns); pad smaller markets with NaN. `limit` is one number,
    one per column, or an array of shape (markets, columns).

    >>> assign_batch([[[3, 1], [2, 2]], [[5, None], [4, None]]]).total.tolist()
    [3, 4]
    """
    goal: Rule = "max" if maximize else "min"
    rule = one_of("prices", goal if prices is None else prices, RULES)
    assignment, paid, totals, _, unit = _solve_stack(stack, limit, goal, rule, threads)
    return BatchAssignment(assignment, unit.numbers(paid), unit.numbers(totals))


def _solve_stack(
    stack: Stack,
    reserve: Amounts | Matrix | None,
    goal: Goal,
    rule: Rule,
    threads: int | None,
    rough: bool = False,
) -> tuple[Indices, Array, Array, Array, Unit]:
    """The assignment, the prices, the welfare or else the total, and the revenue."""
    count, costs = thread_count(threads, batch=True), goal == "min"
    values, unit = read_nested(stack, _AXES, costs)
    floors = None
    if reserve is not None:
        name = "reserve" if goal == "welfare" else "limit"
        floors, own = beside(*_read_reserves(name, reserve, values.shape), unit)
        shared = unit.shared_with(own)
        values, floors, unit = convert(values, unit, shared), convert(floors, own, shared), shared
    if unit.exact and not _totals_fit(values, floors, goal):
        return *_one_by_one(values, floors, goal, rule), unit

    highest = (rule == "max") != costs
    how = request(goal, floors is not None, not highest, highest) | ROUGH * rough
    values, floors = (
        np.require(values, requirements=["C", "A"]),
        -floors if costs and floors is not None else floors,
    )
    try:
        assignment, prices, totals, revenue = _kernel.clear_stack(values, floors, how, count)
    except OverflowError:
        raise _too_large(values, floors, costs) from None
    finite = np.isfinite(totals) & (np.isfinite(revenue) | (goal != "welfare"))
    if not finite.all():
        raise MarketError(f"market {finite.argmin()}: a total is too large for a float")
    if goal != "welfare":
        prices, totals = as_prices(prices, costs), 0 - totals if costs else totals
    return frozen(assignment), prices, totals, revenue, unit


def _read_reserves(name: str, reserve: Any, shape: tuple[int, ...]) -> tuple[Array, Unit]:
    markets, _, goods = shape
    first = reserve[0] if isinstance(reserve, list | tuple) and reserve else 0
    if getattr(reserve, "ndim", 0) < 2 and np.ndim(first) == 0:
        return read_amounts(name, reserve, range(goods), "good", 0 if name == "reserve" else None)
    axes = (f"{name} of market", "good")
    units, unit = read_nested(reserve, axes)
    if units.shape != (markets, goods):
        raise MarketError(
            f"{name} has shape {units.shape}, not (markets, goods) = {markets, goods}"
        )
    require_finite(units, name_position(axes, units.shape))
    return np.array(units, dtype=None if unit.exact else np.float64, order="C"), unit


def _totals_fit(values: Array, floors: Array | None, goal: Goal) -> bool:
    if values.dtype == object or (floors is not None and floors.dtype == object):
        return False
    trades = int(min(values.shape[1:]))
    if goal != "welfare":
        largest = magnitude(values) + (0 if floors is None else magnitude(floors))
        return 2 * largest * (trades + 1) < INT64_MAX
    lowest = 0 if floors is None else int(floors.min(initial=0))
    return (int(values.max(initial=0)) - lowest) * trades <= INT64_MAX


def _one_by_one(
    values: Array, floors: Array | None, goal: Goal, rule: Rule
) -> tuple[Indices, Array, Array, Array]:
    """For integers whose totals do not fit the kernel's int64."""
    markets, buyers, goods = values.shape
    assignment = np.full((markets, buyers), -1)
    prices = np.zeros((markets, goods), dtype=object)
    totals, revenue = np.zeros((2, markets), dtype=object)
    for k in range(markets):
        market = Problem.numbered(np.ascontiguousarray(values[k]), INTEGER)._replace(goal=goal)
        if floors is not None:
            market = market.with_reserve(
                np.broadcast_to(floors, (markets, goods))[k].copy(), INTEGER
            )
        found = solve(market, rule)
        assignment[k, found.pairs[:, 0]], prices[k] = found.pairs[:, 1], found.prices.tolist()
        totals[k] = found.welfare() if goal == "welfare" else total(found.values)
        revenue[k] = found.revenue() if goal == "welfare" else 0
    prices = prices if unbounded(prices).any() else narrowed(prices)
    return frozen(assignment), prices, narrowed(totals), narrowed(revenue)


def _too_large(values: Array, floors: Array | None, costs: bool) -> MarketError:
    values = -values if costs else values
    with np.errstate(over="ignore"):
        gains = values if floors is None else values - floors[..., None, :]
    position = int((gains == np.inf).argmax())
    place = name_position(_AXES, values.shape)(position)
    if values.flat[position] == np.inf:
        return infinite(place, costs)
    return MarketError(f"{place}: the value less the reserve is too large for a float")
