from typing import Annotated

from typer import Option

import pricefall as pf
from pricefall._arguments import one_of
from pricefall._model import NO_PRICES, RULES, Rule
from pricefall._results import RuledAssignment
from pricefall.cli._flags import Threads
from pricefall.cli._input import takes_costs
from pricefall.cli._output import OutcomeFormat, Output, Share, Whole, say, share_out, show_outcome
from pricefall.cli._previous import ChangeCost, Previous, earlier, tell_changes
from pricefall.market import problem_of


@takes_costs
def assign(
    market: pf.Market,
    prices: Annotated[
        Rule | None,
        Option(help="Which clearing prices to save: by default min for costs, max for scores."),
    ] = None,
    form: OutcomeFormat = None,
    output: Output = None,
    share: Share = None,
    whole: Whole = False,
    threads: Threads = None,
    previous: Previous = None,
    change_cost: ChangeCost = None,
) -> None:
    """Place everyone who can be placed, at the least cost or the best ranks."""
    found: pf.Outcome
    plain = form == "csv" or (
        form is None and output is not None and output.suffix.lower() == ".csv"
    )
    if (
        (before := earlier(market, previous, change_cost))
        or plain
        or problem_of(market).rules is not None
    ):
        found = pf.assign(market, prices=prices, threads=threads, **before)
    else:  # Both ends are shown, and one solve gives both.
        found = getattr(
            pf.price_range(market, threads=threads), one_of("prices", prices or market.goal, RULES)
        )
    if prices is not None and found.rule != prices:
        raise pf.PricefallError(f"--prices: {NO_PRICES}")
    if plain and isinstance(found, RuledAssignment):  # A table of pairs has no room for it.
        for line in found.status():
            say(line)
    share_out(found, share)
    tell_changes(found, form, output, whole)
    show_outcome(found, form, output, whole)
