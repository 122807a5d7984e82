import pricefall as pf
from pricefall.cli._flags import Prices, Threads
from pricefall.cli._input import takes_bids
from pricefall.cli._output import OutcomeFormat, Output, Whole, show_outcome


@takes_bids
def clear(
    market: pf.Market,
    prices: Prices = "max",
    form: OutcomeFormat = None,
    output: Output = None,
    whole: Whole = False,
    threads: Threads = None,
) -> None:
    """Find who gets what, and at which prices."""
    show_outcome(pf.clear(market, prices=prices, threads=threads), form, output, whole)
