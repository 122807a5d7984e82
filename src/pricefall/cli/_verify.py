from typing import Annotated

from typer import Argument, Exit, Option

import pricefall as pf
from pricefall._model import Rule
from pricefall.cli._input import ANY_MARKET, File, Options, market_from, takes_flags
from pricefall.cli._output import Format, Output, Whole, show
from pricefall.files import OutcomeFile


@takes_flags(*ANY_MARKET)
def verify(
    file: File,
    outcome: Annotated[
        str,
        Argument(
            metavar="OUTCOME", help="What clear or assign wrote, or a table of buyer, good, price."
        ),
    ],
    options: Options,
    prices: Annotated[Rule | None, Option(help="Also require these extreme prices.")] = None,
    form: Format = None,
    output: Output = None,
    whole: Whole = False,
) -> None:
    """Check anyone's trades and prices. Exit 1 if they do not clear."""
    claimed = OutcomeFile(outcome, options["decimal"], options["encoding"])
    try:
        market = market_from(file, options, claimed.goal(), output, outcome)
    except pf.FileError as error:
        if not claimed.is_by_bidder():
            raise
        raise pf.FileError(
            f"{error}. If this is a product-mix auction, only pricefall.verify in Python checks it"
        ) from None
    pairs, paid, units = claimed.read(market)
    verdict = pf.verify(market, pairs, paid, units=units)
    show(verdict, form, output, whole)
    if not {None: verdict.clears, "max": verdict.is_max, "min": verdict.is_min}[prices]:
        raise Exit(1)
