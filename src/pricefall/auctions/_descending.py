"""The descending price auction of Su, Abernethy, Schoenebeck and Subramanian, on sealed values."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal, get_args

from pricefall._arguments import one_of
from pricefall._model import Amounts, Array, Counts
from pricefall._results import solution_of
from pricefall.auctions import _finders
from pricefall.auctions._finders import Choice, GraphFinder, SealedBuyers, descend
from pricefall.auctions._forest import Forest
from pricefall.auctions._gains import Gains, single_units
from pricefall.auctions._graph import PreferenceGraph, refuse_to_enumerate
from pricefall.auctions._round import MAX_ROUNDS, Move, Round, round_of
from pricefall.auctions._run import Run, run_of
from pricefall.clearing import outcome_of
from pricefall.errors import LimitError, MarketError
from pricefall.market import Values, read_problem
from pricefall.verify import check

FinderName = Literal["forest", "incremental", "coloring", "exhaustive"]
FINDERS: tuple[FinderName, ...] = get_args(FinderName)


def descending_auction(
    values: Values,
    *,
    finder: FinderName | Choice = "forest",
    reserve: Amounts | None = None,
    supply: Counts | None = None,
    quota: Counts | None = None,
    quantity: Amounts | None = None,
) -> Run:
    """Run the paper's auction, which ends at the maximum clearing prices.

    Each good opens at its best bid. While some goods outnumber the buyers who prefer them, the
    prices of the maximally skewed such set fall together, until one more buyer wants one of them or
    one reaches its reserve. For costs it is mirrored: payments rise from the lowest costs, and end
    at the least that clear.

    Args:
        values: The market, in any form that `Market` takes.
        finder: How to find the set; the rounds are the same. "forest" takes O(m^3) in all,
            "incremental" O(m^4), "coloring" O(m^4.5), and "exhaustive" tries every set. Or your
            own function from a `PreferenceGraph` to any constricted set. That may end lower,
            unless its excess supply always beats that of each of its parts.
        reserve: The least price of each good.
        supply: The number of copies of each good. Above 1 it needs the forest finder.
        quota: The number of different goods that each buyer may take. Likewise.
        quantity: In place of a quota, the most units that each buyer takes. Likewise.

    >>> run = descending_auction([[12, 4, 2], [8, 7, 6], [7, 5, 2]])
    >>> [(each.goods.tolist(), each.step) for each in run.rounds], run.outcome.prices.tolist()
    ([([1, 2], 2)], [12, 5, 4])
    """
    market = read_problem(values, reserve, supply, quota, quantity=quantity)
    table = Gains(market, from_best_bids=True)
    moves = _moves(table, finder, table.best_bids())
    run = run_of("descending", "max", table, table.best_bids(), moves)
    if not callable(finder):
        return run
    solution = solution_of(run.outcome)
    verdict = check(solution)
    if not verdict.clears:
        raise MarketError(
            "the finder's sets led to prices that do not clear, and that cannot rise again: "
            f"{verdict.violations[0]}"
        )
    if verdict.is_min if solution.problem.costs else verdict.is_max:
        return run
    return replace(run, outcome=outcome_of(solution._replace(rule="between")))


def descending_rounds(
    values: Values,
    *,
    finder: FinderName | Choice = "forest",
    reserve: Amounts | None = None,
    supply: Counts | None = None,
    quota: Counts | None = None,
    quantity: Amounts | None = None,
) -> Iterator[Round]:
    """Yield the rounds of `descending_auction` as they happen, keeping none."""
    market = read_problem(values, reserve, supply, quota, quantity=quantity)
    table = Gains(market, from_best_bids=True)
    markups = table.best_bids()
    return (round_of(table, move, markups) for move in _moves(table, finder, markups))


def _moves(table: Gains, finder: FinderName | Choice, markups: Array) -> Iterator[Move]:
    if callable(finder):
        single_units(table.market, "a finder of your own")
        own = GraphFinder(SealedBuyers(table), _finders.checked(finder))
        return _limited(descend(own, markups))
    if one_of("finder", finder, FINDERS) == "forest":
        return descend(Forest.of(table), markups)
    single_units(table.market, f"the {finder} finder")
    if finder == "exhaustive":
        refuse_to_enumerate(table.market.shape[1])
    choices: dict[str, Choice] = {
        "incremental": _finders.Incremental(),
        "coloring": PreferenceGraph.most_skewed_set,
        "exhaustive": _finders.exhaustive,
    }
    return descend(GraphFinder(SealedBuyers(table), choices[finder]), markups)


def _limited(moves: Iterator[Move]) -> Iterator[Move]:
    """Only the maximally skewed set is known to take few rounds."""
    for number, move in enumerate(moves):
        if number == MAX_ROUNDS:
            raise LimitError(f"the finder's sets did not clear the market in {MAX_ROUNDS:,} rounds")
        yield move
