import pricefall as pf
from pricefall.cli._input import takes_market
from pricefall.cli._output import Format, Output, Whole, show


@takes_market
def vcg(
    market: pf.Market, form: Format = None, output: Output = None, whole: Whole = False
) -> None:
    """Find each buyer's truthful VCG payment, with any quotas."""
    show(pf.vcg_payments(market), form, output, whole)
