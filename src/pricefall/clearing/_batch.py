"""Clearing many markets of one shape."""

from dataclasses import dataclass

import numpy as np

from pricefall import _kernel
from pricefall._arguments import one_of
from pricefall._model import RULES, Amounts, Array, Indices, Matrix, Rule, Stack
from pricefall._text import counted
from pricefall.clearing._native import request
from pricefall.clearing._stack import solve_stack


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
        stack: Values of shape (markets, buyers, goods), or a list of sparse matrices of one shape.
            Pad smaller markets with NaN.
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
    """If `rough`, only each total must be right, and not trades far smaller than the rest."""
    found = solve_stack(stack, reserve, "welfare", rule, threads, rough)
    amounts = found.prices, found.totals, found.revenue
    return BatchOutcome(found.assignment, *map(found.unit.numbers, amounts))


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
    found = solve_stack(stack, limit, goal, rule, threads)
    return BatchAssignment(found.assignment, *map(found.unit.numbers, (found.prices, found.totals)))
