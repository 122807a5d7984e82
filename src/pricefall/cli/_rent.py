from typing import Annotated

from typer import Option

import pricefall as pf
from pricefall._model import Number, Problem, market_of, total
from pricefall._text import figure
from pricefall.cli._flags import HOUSEHOLD, File, Options, takes_flags
from pricefall.cli._input import protect_inputs, read_number, reading_for
from pricefall.cli._output import OutcomeFormat, Output, Whole, say, show_outcome
from pricefall.files import MarketReading, read_household


@takes_flags(*HOUSEHOLD)
def rent(
    file: File,
    options: Options,
    rent: Annotated[
        str | None,
        Option("--rent", metavar="NUMBER", help="By default what everyone's values add up to."),
    ] = None,
    places: Annotated[int, Option(metavar="N", help="The decimal places of the rents.")] = 2,
    form: OutcomeFormat = None,
    output: Output = None,
    whole: Whole = False,
) -> None:
    """Divide rooms and a rent so that nobody would rather swap."""
    protect_inputs(output, options, file)
    amount = read_number("--rent", rent, options["decimal"])
    reading = reading_for("rent", file, options)
    market, budgets = read_household(file, reading, options["budget"])
    amount = _common_sum(market, reading) if amount is None else amount
    say(reading.summary())
    show_outcome(
        pf.divide_rent(market_of(market), amount, budgets=budgets, places=places),
        form,
        output,
        whole,
    )


def _common_sum(market: Problem, reading: MarketReading) -> Number:
    """People are often asked to share the rent out among the rooms, as they see fit."""
    sums = {total(market.bids_of(person)[1]) for person in range(len(market.buyers))}
    if len(sums) != 1:
        raise reading.error("people's values add up to different sums, so give the --rent")
    amount = market.unit.number(sums.pop())
    reading.notes.append(f"a rent of {figure(amount)}, which everyone's values add up to")
    return amount
