from typing import Annotated

from typer import Option

from pricefall._tables import name_of, place_of
from pricefall.cli._flags import ANY_FILE, As, File, Options, flags_for, takes_flags
from pricefall.cli._input import market_arguments, protect_inputs, reading_for
from pricefall.cli._output import Format, Output, Whole, show
from pricefall.errors import FileError, PricefallError
from pricefall.files import Inspection, MarketReading, read_household, read_lists_with, read_with


@takes_flags(*ANY_FILE)
def inspect(
    file: File,
    options: Options,
    by: Annotated[
        list[str] | None, Option(metavar="NAME", help="Read it as batch would, with this key.")
    ] = None,
    command: As = None,
    form: Format = None,
    output: Output = None,
    whole: Whole = False,
) -> None:
    """Show the role given to each row and column, and why. Exit 2 if the file cannot be read."""
    protect_inputs(output, options, file)
    if by and command is not None:
        raise PricefallError("give --by or --as, but not both")
    options = flags_for(command, options)
    if command is None:
        options = market_arguments(options, None)
        reading = MarketReading.of(place_of(file).name if by else name_of(file), options)
    else:
        reading = reading_for(command, file, options)
    try:
        if by:
            from pricefall.logs import judge_log

            judge_log(file, by, reading)
        elif command == "rent":
            read_household(file, reading, options["budget"])
        elif command == "product-mix":
            read_lists_with(file, reading, options["supply"], options["reserve"])
        else:
            read_with(file, reading, options)
    except FileError as error:
        if reading.findings.grid is not None:
            show(Inspection(reading, str(error)), form, output, whole)
        raise
    show(Inspection(reading, None), form, output, whole)
