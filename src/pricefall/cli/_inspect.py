from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Literal

from typer import Option

from pricefall._arguments import Frame, Source
from pricefall._reading import (
    TAKEN_BY,
    DoubtError,
    Inspection,
    Options,
    Reading,
    all_doubts,
    heeding,
    job_in,
    opened,
    problem_text,
    read_bidders,
    read_budgeted,
    read_household,
    read_problem_from,
)
from pricefall._storage import write_text
from pricefall._text import inert
from pricefall.cli._flags import Assigning, File, refuse_other_flags, takes_flags
from pricefall.cli._input import USUAL_GOALS, answered, keys_of, protect_inputs, usual_goal
from pricefall.cli._output import Format, Output, Whole, say, show
from pricefall.errors import FileError, PricefallError
from pricefall.files import bid_lists_in


@takes_flags("market", "rules", "rent", "product-mix", "positions", "pace")
def inspect(
    file: File,
    options: Options,
    assign: Assigning = False,
    by: Annotated[
        list[str] | None, Option(metavar="NAME", help="Read it as batch would, with this key.")
    ] = None,
    command: Annotated[
        Literal["product-mix", "rent", "positions", "pace"] | None,
        Option("--as", help="Read FILE as this command would, with its flags."),
    ] = None,
    save: Annotated[
        Path | None, Option(metavar="OUT.toml", help="Keep this reading as a problem file.")
    ] = None,
    form: Format = None,
    output: Output = None,
    whole: Whole = False,
) -> None:
    """Show the role given to each row and column, and any doubts. Exit 2 if it cannot be read."""
    if sum(map(bool, (by, command, assign))) > 1:
        raise PricefallError("give --by or --as, but not both; and neither with --assign")
    if save is not None and save.suffix.lower() != ".toml":
        raise FileError(f"{inert(save)}: the name of a problem file must end in .toml")
    job = command or ("batch" if by else job_in(file) or "market")
    refuse_other_flags(job := job if job in TAKEN_BY else "market", options)
    if job == "batch":
        from pricefall.logs import judge_log, opened_log

        log, reading = opened_log(file, options, job)
        source: Source | Frame = log.path
        read: Callable[[Reading], object] = partial(judge_log, log, keys_of(by, reading))
    else:
        source, reading = opened(
            file, options, job, USUAL_GOALS.get(job) or usual_goal(options, assign)
        )
        read = partial(_READERS[job], source)
    for path in (output, save):
        protect_inputs(path, reading.said, file, source)
    try:
        if save is None:
            heeding(read, reading)
        else:
            reading = answered(read, reading)[1]
    except FileError as error:
        if reading.found.grid is not None or isinstance(error, DoubtError):
            show(
                Inspection(reading, str(error), all_doubts(read, reading, error)),
                form,
                output,
                whole,
            )
        raise
    show(Inspection(reading, None, all_doubts(read, reading, None)), form, output, whole)
    if save is not None:
        if reading.found.doubts:
            raise FileError(f"nothing is saved while there is a doubt: {reading.found.doubts[0]}")
        write_text(save, problem_text(reading, save))
        say(f"Wrote {inert(save)}.")


_READERS: dict[str, Callable[[Source | Frame, Reading], object]] = {
    "market": read_problem_from,
    "rent": read_household,
    "pace": read_budgeted,
    "product-mix": bid_lists_in,
    "positions": read_bidders,
}
