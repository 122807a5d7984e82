"""Sealed-bid methods, which have no rounds."""

from typing import Any

import numpy as np

from pricefall._arguments import one_of
from pricefall._model import (
    RULES,
    Amounts,
    Array,
    Counts,
    Rule,
    Solution,
    only_for_welfare,
    widened,
    within_reach,
)
from pricefall._results import Outcome
from pricefall.auctions._deadline import seconds_left
from pricefall.auctions._gains import Gains
from pricefall.auctions._run import Run
from pricefall.clearing import pivot_payments, solve
from pricefall.errors import LimitError, MarketError
from pricefall.market import Values, read_problem
from pricefall.verify import check

MOST_BIDS_FOR_PROGRAMS = 1_000_000
_TOLERANCES = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}


def linear_programs(
    values: Values,
    *,
    prices: Rule = "max",
    reserve: Amounts | None = None,
    supply: Counts | None = None,
    quota: Counts | None = None,
    quantity: Amounts | None = None,
) -> Run:
    """Find the prices by Leonard's two linear programs, on HiGHS.

    The first finds the welfare. The second finds, among the optimal solutions of its dual, the one
    with the greatest or least prices. HiGHS works in floats: if its answer, rounded, does not pass
    `verify`, the outcome's rule is "approximate". Arguments are as for `clear`.

    >>> linear_programs([[12, 4, 2], [8, 7, 6], [7, 5, 2]], prices="min").outcome.prices.tolist()
    [3, 1, 0]
    """
    highest = one_of("prices", prices, RULES) == "max"
    market = read_problem(values, reserve, supply, quota, quantity=quantity)
    table = Gains(only_for_welfare(market, "linear_programs"))
    pairs, markups = _solve(table, highest) if table.top else (None, table.zeros())
    for allocation in (None, pairs):  # The program's own allocation may leave out zero gains.
        solution = table.solution(prices, markups, allocation)
        verdict = check(solution)
        if verdict.is_max if highest else verdict.is_min:
            break
    else:
        solution = solution._replace(rule="approximate")
    return _without_rounds(f"lp-{prices}", solution)


def _without_rounds(method: str, solution: Solution) -> Run:
    outcome = Outcome(solution)
    return Run(method, outcome.prices, (), outcome)


def _solve(table: Gains, highest: bool) -> tuple[Array, Array]:
    from scipy import sparse

    market, (n, m) = table.market, table.market.shape
    buyers, goods = np.nonzero(table.gains > 0)
    if (bids := len(buyers)) > MOST_BIDS_FOR_PROGRAMS:
        raise LimitError(f"linear programs take {MOST_BIDS_FOR_PROGRAMS:,} bids, not {bids:,}")
    shift = table.top.bit_length()
    gains = np.array([1024 * gain / 2**shift for gain in table.gains[buyers, goods].tolist()])
    if market.bulk:
        supplies, quotas = within_reach(market.supplies(), market.quotas())
        limits = np.append(quotas, supplies).astype(float)
    else:
        limits = np.append(np.minimum(market.quotas(), m + 1), np.minimum(market.supplies(), n + 1))
    ends = np.concatenate([buyers, n + goods]), np.tile(np.arange(bids), 2)
    uses = sparse.csr_array((np.ones(2 * bids), ends), shape=(n + m, bids))
    lots = _minimize(-gains, uses, limits, (0, None if market.bulk else 1)).round()
    traded = lots > 0

    # Surpluses and prices; and with quotas, a rent on each pair's limit of one copy.
    rents = bids if market.quota is not None and not market.bulk else 0
    covers = sparse.hstack([uses.T, sparse.eye_array(bids, rents)])
    value = np.concatenate([limits, np.ones(rents)])
    wanted = np.concatenate([np.zeros(n), np.full(m, -1 if highest else 1), np.zeros(rents)])
    constraints = sparse.vstack([-covers, sparse.csr_array(value[None, :])])
    dual = _minimize(
        wanted, constraints, np.append(-gains, (gains * lots)[traded].sum()), (0, None)
    )
    ratios = (share.as_integer_ratio() for share in dual[n : n + m].clip(0).tolist())
    markups = [((above << shift) + 512 * below) // (1024 * below) for above, below in ratios]
    pairs = np.column_stack([buyers[traded], goods[traded]])
    return pairs, np.array(markups, table.gains.dtype)


def _minimize(
    costs: Array, constraints: object, limits: Array, bounds: tuple[int, int | None]
) -> Array:
    from scipy.optimize import linprog

    for method, options in (("highs", _TOLERANCES), ("highs", {}), ("highs-ipm", {})):
        problem: Any = {"A_ub": constraints, "b_ub": limits, "bounds": bounds, "method": method}
        problem["options"] = options | {"time_limit": seconds_left()}
        if (result := linprog(costs, **problem)).success:
            return np.asarray(result.x)
    seconds_left()
    raise LimitError(f"HiGHS could not solve a linear program: {result.message}")


def clarke_pivot(
    values: Values, *, reserve: Amounts | None = None, supply: Counts | None = None
) -> Run:
    """Find the VCG prices by Clarke's pivot rule: each winner pays what they cost the others.

    For quotas above 1, and for quantities, see `vcg_payments`.

    >>> clarke_pivot([[12, 4, 2], [8, 7, 6], [7, 5, 2]]).outcome.prices.tolist()
    [3, 1, 0]
    """
    market = only_for_welfare(read_problem(values, reserve, supply), "Clarke's pivot rule")
    if not market.unit_demand:
        raise MarketError(
            "with a quota or quantity above 1, VCG charges each buyer for a bundle and has no "
            "price per good; "
            "see vcg_payments, or the command pricefall vcg"
        )
    efficient = solve(market.bounded(lot=None))  # So that a payment is for one whole unit.
    payments = pivot_payments(efficient)
    prices = widened(market.reserves()).copy()
    prices[efficient.pairs[:, 1]] = payments[efficient.pairs[:, 0]]
    return _without_rounds("vcg", Solution.of(market, "min", efficient.pairs, prices))
