from pathlib import Path
from typing import Annotated

from typer import Option

import pricefall as pf
from pricefall._results import USUAL_PRICES
from pricefall._text import inert
from pricefall.cli._flags import OwnPrices
from pricefall.cli._input import takes_reportable
from pricefall.cli._output import say


@takes_reportable
def report(
    market: pf.Market | pf.PacedOutcome,
    output: Annotated[
        Path, Option("-o", "--output", metavar="OUT", help="The HTML file to write.")
    ],
    prices: OwnPrices = None,
    title: Annotated[str, Option(metavar="TEXT", help="The page's heading.")] = "Market report",
) -> None:
    """Write an offline page with prices and a replay. Under rules, use assign --share instead."""
    if output.suffix.lower() not in ("", ".html", ".htm"):
        raise pf.FileError(f"{inert(output)}: the name must end in .html")
    pf.write_report(market, output, prices=prices or USUAL_PRICES, title=title)
    say(f"Wrote {inert(output)}.")
