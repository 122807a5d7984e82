from typing import Annotated

from typer import Option

import pricefall as pf
from pricefall.cli._input import Prices, takes_market
from pricefall.cli._output import Format, Output, Whole, show


@takes_market
def explain(
    market: pf.Market,
    good: Annotated[
        list[str] | None, Option(metavar="LABEL", help="Only this good; may be repeated.")
    ] = None,
    buyer: Annotated[
        list[str] | None, Option(metavar="LABEL", help="Only this buyer; likewise.")
    ] = None,
    prices: Prices = "max",
    form: Format = None,
    output: Output = None,
    whole: Whole = False,
) -> None:
    """Say why each price is what it is, and why each bid won or lost."""
    why = pf.explain(market, prices=prices)
    show(why._about(good or [], buyer or []) if good or buyer else why, form, output, whole)
