from typing import Annotated

from typer import Argument, Option

from pricefall._tables import name_of, refuse_overwriting
from pricefall.cli._flags import Options, factor_flags, table_flags, takes_flags
from pricefall.cli._input import read_number
from pricefall.cli._output import Format, Output, say, show
from pricefall.files import PositionReading, read_bidders
from pricefall.positions import side_by_side


@takes_flags(factor_flags, table_flags)
def positions(
    file: Annotated[
        str, Argument(metavar="FILE", help="A table of bidder, bid and perhaps quality and weight.")
    ],
    ctrs: Annotated[str, Option(metavar="C1,C2,...", help="Each slot's click-through rate.")],
    options: Options,
    reserve: Annotated[str, Option(metavar="NUMBER", help="The least bid times quality.")] = "0",
    form: Format = None,
    output: Output = None,
) -> None:
    """Sell ranked ad slots under five mechanisms, side by side."""
    if output is not None:
        refuse_overwriting(output, [file])
    reading = PositionReading(name_of(file), **options)
    bidders = read_bidders(file, reading)
    say(reading.summary())
    rates = [read_number("--ctrs", rate, ".") for rate in ctrs.split(",")]
    floor = read_number("--reserve", reserve, options["decimal"])
    show(side_by_side(bidders, rates, floor), form, output)
