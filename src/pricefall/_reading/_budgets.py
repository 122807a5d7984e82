"""From a file to a market with budgets."""

from typing import Any

import numpy as np

from pricefall._arguments import Frame, Source
from pricefall._model import Budgeted, Problem, refuse_infinite, with_budgets
from pricefall._reading._market import kept_traders, values_and_terms, with_origin
from pricefall._reading._notes import name_traders
from pricefall._reading.propose import judge_market
from pricefall._reading.schema import Reading
from pricefall._text import listing, quote


def read_budgeted(source: Source | Frame, reading: Reading, needed: bool = True) -> Budgeted:
    """Unless budgets are `needed`, they may be still to come."""
    market, terms = with_budget_terms(source, reading)
    if needed and terms["budgets"] is None:
        raise reading.error("no buyer has a budget; pass --budget, or add a column called Budget")
    if not reading.saved:
        judge_market(market, reading)
    whole = with_budgets(with_origin(market, reading), **terms)
    if free := [quote(market.buyers[k]) for k in np.flatnonzero(whole.budgets == np.inf).tolist()]:
        reading.note(f"no budget for {listing(free, 5)}")
    if (kept := kept_traders(market, reading)) is not None:
        whole = whole.among(*kept)
    reading.note(whole.size() + ", as floats" * (not whole.exact))
    name_traders(reading, buyers=whole.market.buyers, goods=whole.market.goods)
    return whole


def with_budget_terms(source: Source | Frame, reading: Reading) -> tuple[Problem, dict[str, Any]]:
    market, terms = values_and_terms(source, reading)
    if stray := sorted(terms.keys() - {*reading.terms}):
        raise reading.error(f"only budgets limit the buyers here, so it takes no {stray[0]}")
    refuse_infinite(market)
    terms |= {
        "budgets": terms.pop("budget", None),
        "bidders": reading.kept("bidders", lambda: None),
    }
    return market, terms
