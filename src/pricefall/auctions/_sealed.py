"""Sealed-bid methods, which have no rounds."""

from typing import Any

import numpy as np

from pricefall import _amounts
from pricefall._amounts import Array
from pricefall._arguments import one_of
from pricefall.auctions._run import Run
from pricefall.auctions._table import Table
from pricefall.clearing import clear
from pricefall.clearing._single import RULES, Rule
from pricefall.clearing._vcg import pivot_payments
from pricefall.errors import LimitError, MarketError
from pricefall.market import Market
from pricefall.outcome import Outcome
from pricefall.verify import verify

MOST_BIDS_FOR_PROGRAMS = 1_000_000
_TOLERANCES = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}


def linear_programs(
    values: Any, *, prices: Rule = "max", reserve: Any = None, supply: Any = None, quota: Any = None
) -> Run:
    """Find the prices by Leonard's two linear programs, on HiGHS.

    The first finds the welfare. The second finds, among the optimal solutions of its dual, the one
    with the greatest or least prices. HiGHS works in floats: if its answer, rounded, does not pass
    `verify`, the outcome's rule is "approximate". Arguments are as for `clear`.

    >>> linear_programs([[12, 4, 2], [8, 7, 6], [7, 5, 2]], prices="min").outcome.prices.tolist()
    [3, 1, 0]
    """
    highest = one_of("prices", prices, RULES) == "max"
    table = Table(Market(values, reserve=reserve, supply=supply, quota=quota))
    pairs, markups = _solve(table, highest) if table.top else (None, table.zeros())
    for allocation in (None, pairs):  # The program's own allocation may leave out zero gains.
        outcome = table.outcome(prices, markups, allocation)
        verdict = verify(table.market, outcome.pairs, outcome.prices)
        if verdict.is_max if highest else verdict.is_min:
            break
    else:
        outcome = outcome._called("approximate")
    return Run(f"lp-{prices}", outcome.prices, (), outcome)


def _solve(table: Table, highest: bool) -> tuple[Array, Array]:
    from scipy import sparse

    market, (n, m) = table.market, table.market.shape
    buyers, goods = np.nonzero(table.gains > 0)
    if (bids := len(buyers)) > MOST_BIDS_FOR_PROGRAMS:
        raise LimitError(f"linear programs take {MOST_BIDS_FOR_PROGRAMS:,} bids, not {bids:,}")
    shift = table.top.bit_length()
    gains = np.array([1024 * gain / 2**shift for gain in table.gains[buyers, goods].tolist()])
    limits = np.concatenate([np.minimum(market.quota, m + 1), np.minimum(market.supply, n + 1)])
    ends = np.concatenate([buyers, n + goods]), np.tile(np.arange(bids), 2)
    uses = sparse.csr_array((np.ones(2 * bids), ends), shape=(n + m, bids))
    traded = _minimize(-gains, uses, limits, (0, 1)) > 0.5

    # Surpluses and prices; and with quotas, a rent on each pair's limit of one copy.
    rents = bids if market._quota is not None else 0
    covers = sparse.hstack([uses.T, sparse.eye_array(bids, rents)])
    value = np.concatenate([limits, np.ones(rents)])
    wanted = np.concatenate([np.zeros(n), np.full(m, -1 if highest else 1), np.zeros(rents)])
    constraints = sparse.vstack([-covers, sparse.csr_array(value[None, :])])
    dual = _minimize(wanted, constraints, np.append(-gains, gains[traded].sum()), (0, None))
    ratios = (share.as_integer_ratio() for share in dual[n : n + m].clip(0).tolist())
    markups = [((above << shift) + 512 * below) // (1024 * below) for above, below in ratios]
    pairs = np.column_stack([buyers[traded], goods[traded]])
    return pairs, np.array(markups, table.gains.dtype)


def _minimize(costs: Array, constraints: Any, limits: Array, bounds: Any) -> Array:
    from scipy.optimize import linprog

    for method, options in (("highs", _TOLERANCES), ("highs", {}), ("highs-ipm", {})):
        problem: Any = {"A_ub": constraints, "b_ub": limits, "bounds": bounds, "method": method}
        if (result := linprog(costs, **problem, options=options)).success:  # type: ignore[call-overload]
            return np.asarray(result.x)
    raise LimitError(f"HiGHS could not solve a linear program: {result.message}")


def clarke_pivot(values: Any, *, reserve: Any = None, supply: Any = None) -> Run:
    """Find the VCG prices by Clarke's pivot rule: each winner pays what they cost the others.

    This clears the market again without each winner. For quotas above 1, see `vcg_payments`.

    >>> clarke_pivot([[12, 4, 2], [8, 7, 6], [7, 5, 2]]).outcome.prices.tolist()
    [3, 1, 0]
    """
    market = Market(values, reserve=reserve, supply=supply)
    if market._quota is not None:
        raise MarketError(
            "with a quota above 1, VCG charges each buyer for a bundle and has no price per good; "
            "see vcg_payments, or the command pricefall vcg"
        )
    efficient = clear(market)
    payments = pivot_payments(efficient)
    prices = _amounts.widened(market._reserve_units()).copy()
    prices[efficient.pairs[:, 1]] = payments[efficient.pairs[:, 0]]
    outcome = Outcome._of(market, "min", efficient.pairs, prices)
    return Run("vcg", outcome.prices, (), outcome)
