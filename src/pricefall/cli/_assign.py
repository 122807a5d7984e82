from typing import Annotated

from typer import Option

import pricefall as pf
from pricefall._model import Rule
from pricefall.cli._flags import Threads
from pricefall.cli._input import takes_costs
from pricefall.cli._output import OutcomeFormat, Output, Whole, show_outcome


@takes_costs
def assign(
    market: pf.Market,
    prices: Annotated[
        Rule | None,
        Option(
            help="Whether to save the least or greatest: by default min for costs, max for scores."
        ),
    ] = None,
    form: OutcomeFormat = None,
    output: Output = None,
    whole: Whole = False,
    threads: Threads = None,
) -> None:
    """Place everyone who can be placed, at the least cost or the best ranks."""
    found: pf.Outcome
    if form == "csv" or (form is None and output is not None and output.suffix.lower() == ".csv"):
        found = pf.assign(market, prices=prices, threads=threads)
    else:  # Both ends are shown, and one solve gives both.
        found = getattr(pf.price_range(market, threads=threads), prices or market.goal)
    show_outcome(found, form, output, whole)
