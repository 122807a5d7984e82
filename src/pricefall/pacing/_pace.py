"""The public way to clear a market with budgets."""

import os
from collections.abc import Hashable, Mapping, Sequence
from functools import partial
from typing import Any, cast

from pricefall._arguments import FilePath, Frame, is_frame
from pricefall._model import Amounts, Budgeted, OpenAmounts, refuse_infinite, with_budgets
from pricefall.market import Values, read_problem
from pricefall.pacing._outcome import PacedOutcome, paced_of
from pricefall.pacing._solve import solve


def pace(
    values: Values | FilePath,
    budgets: OpenAmounts | None = None,
    supply: Amounts | None = None,
    reserve: Amounts | None = None,
    *,
    bidders: Sequence[Hashable] | Mapping[Hashable, Hashable] | None = None,
) -> PacedOutcome:
    """Sell divisible goods to buyers who take as much as their budgets allow.

    All of a buyer's bids are scaled by one multiplier of at most 1. A good's price is its highest
    scaled bid, or its reserve, and only bids at that price get any. A good above its reserve sells
    out. Nobody overspends, and whoever has money left has a multiplier of 1. The prices and the
    multipliers are unique, and the greatest that the budgets allow.

    It is not truthful: buyers may gain by stating lower values or budgets.

    Exact inputs with up to 10,000 bids give `Fraction`s. Otherwise each condition holds to 1e-9.

    Args:
        values: What a unit of each good is worth to each buyer, in any form that `Market` takes. A
            table with a row per bid may be a log of auctions, and may have a column of budgets.
            It may also be the path of such a table, or of a problem file.
        budgets: The most that each buyer can spend. None, an infinity or a buyer who is left out
            of a mapping has no limit.
        supply: The units of each good, 1 by default. They need not be whole.
        reserve: The least price of a unit of each good.
        bidders: Where a bidder makes several bids, each with a budget, give each bid a row of
            `values`, and say here whose it is. It changes only how results are told.

    >>> paced = pace({"Ann": {"Top": 10, "Side": 4}, "Bo": {"Top": 6, "Side": 3}}, {"Ann": 3})
    >>> [str(x) for x in paced.multipliers], [str(x) for x in paced.prices]
    (['3/5', '1'], ['6', '3'])
    >>> paced.pairs.tolist(), [str(x) for x in paced.units]
    ([[0, 0], [1, 0], [1, 1]], ['1/2', '1/2', '1'])
    """
    given: dict[str, Any] = {
        "budgets": budgets,
        "supply": supply,
        "reserve": reserve,
        "bidders": bidders,
    }
    own: dict[str, Any] = {"budgets": None}
    if isinstance(values, PacedOutcome | str | os.PathLike):
        earlier = paced_of(values).market if isinstance(values, PacedOutcome) else _read(values)
        market, own = earlier.market, {name: getattr(earlier, name) for name in given}
    elif is_frame(values):
        from pricefall._reading import read_budgeted_frame  # It loads Arrow.

        market, own = read_budgeted_frame(cast("Frame", values))
        refuse_infinite(market)
    else:
        market = read_problem(values)
    terms = own | {name: term for name, term in given.items() if term is not None}
    return PacedOutcome(solve(with_budgets(market, **terms)))


def _read(path: FilePath) -> Budgeted:
    from pricefall._reading import Options, heeding, opened, read_budgeted, tell

    source, reading = opened(path, Options(), "pace", "welfare")
    market = heeding(partial(read_budgeted, source, needed=False), reading)
    tell(reading, None)
    return market
