from typing import Annotated

from typer import Option

from pricefall._tables import name_of, place_of, refuse_overwriting
from pricefall.cli._input import (
    ANY_MARKET,
    File,
    Options,
    market_arguments,
    other_inputs,
    takes_flags,
)
from pricefall.cli._output import Format, Output, Whole, show
from pricefall.errors import FileError
from pricefall.files import Inspection, MarketReading, read_with


@takes_flags(*ANY_MARKET)
def inspect(
    file: File,
    options: Options,
    by: Annotated[
        list[str] | None, Option(metavar="NAME", help="Read it as batch would, with this key.")
    ] = None,
    form: Format = None,
    output: Output = None,
    whole: Whole = False,
) -> None:
    """Show the role given to each row and column, and why. Exit 2 if the file cannot be read."""
    if output is not None:
        refuse_overwriting(output, [file, *other_inputs(options)])
    arguments = market_arguments(options, None)
    reading = MarketReading.of(place_of(file).name if by else name_of(file), arguments)
    try:
        if by:
            from pricefall.logs import judge_log

            judge_log(file, by, reading)
        else:
            read_with(file, reading, arguments)
    except FileError as error:
        if reading.findings.grid is not None:
            show(Inspection(reading, str(error)), form, output, whole)
        raise
    show(Inspection(reading, None), form, output, whole)
