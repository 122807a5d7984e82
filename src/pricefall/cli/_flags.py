"""Arguments that several commands share, and the flags that `Options` declares."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any, Literal

from typer import Argument, Option

from pricefall._model import Rule
from pricefall._reading import (
    OPTIONS,
    TAKEN_BY,
    Mark,
    Options,
    choices_of,
    flag_of,
    is_mapping,
    is_repeated,
    numbers_in,
)
from pricefall._text import inert, quote
from pricefall.errors import PricefallError

Command = Callable[..., None]

Prices = Annotated[Rule, Option(help="The greatest or the least clearing prices.")]
OwnPrices = Annotated[
    Rule | None, Option(help="Which clearing prices: by default max for bids, and min for costs.")
]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")]
File = Annotated[
    str, Argument(metavar="FILE", help="A table or a problem file; - for standard input.")
]
Log = Annotated[
    str,
    Argument(metavar="LOG", help="A file of bids or a folder, by path or URL; or a problem file."),
]
By = Annotated[
    list[str] | None,
    Option(metavar="NAME", help="The column that names each bid's auction; may be repeated."),
]
Assigning = Annotated[
    bool, Option("--assign", help="Read it as assign would. The flags for costs imply this.")
]
Threads = Annotated[int | None, Option(metavar="N", help="By default one per core, up to 8.")]
_Goal = Annotated[
    bool | None,
    Option("--maximize/--minimize", help="Whether the numbers are scores, or else costs."),
]


def flag_for(name: str) -> inspect.Parameter:
    option, many = OPTIONS[name], is_repeated(name) or is_mapping(name)
    kind: Any = list[str] if many else str
    if name.startswith("skip_") or name == "strict" or option.type == bool | None:
        kind = int if name.startswith("skip_") else bool
    elif choices := choices_of(name):
        kind = Literal[choices]
    text = option.metadata["help"] + " It may be repeated." * many
    spelling = [flag_of(name)] * (name in ("scores", "strict"))
    info = Option(*spelling, metavar=option.metadata["metavar"] or None, help=text)
    kind, only = kind if option.default is not None else kind | None, inspect.Parameter.KEYWORD_ONLY
    annotation: object = _Goal if name == "goal" else Annotated[kind, info]
    return inspect.Parameter(name, only, default=option.default, annotation=annotation)


def parameters_of(function: Command) -> list[inspect.Parameter]:
    return list(inspect.signature(function).parameters.values())


def signed(run: Command, parameters: list[inspect.Parameter]) -> Command:
    parameters = [each.replace(kind=each.KEYWORD_ONLY) for each in parameters]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    return run


def takes_flags(*jobs: str) -> Callable[[Command], Command]:
    """Replaces a command's parameter `options` by a flag for each option that these jobs take."""
    taken = {name for job in jobs for name in TAKEN_BY[job]}
    names = [name for name in OPTIONS if name in taken]

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def run(**arguments: Any) -> None:
            command(options=_options({name: arguments.pop(name) for name in names}), **arguments)

        own = [each for each in parameters_of(command) if each.name != "options"]
        return signed(run, [*own, *map(flag_for, names)])

    return decorate


def _options(flags: dict[str, Any]) -> Options:
    said = {name: value for name, value in flags.items() if value is not None and value != []}
    for name in filter(is_mapping, list(said)):
        said[name] = dict(_pair(name, text, said.get("decimal")) for text in said[name])
    if "goal" in said:
        said["goal"] = "max" if said["goal"] else "min"
    if "unlisted" in said:
        said["unlisted"] = read_number("--unlisted", said["unlisted"], said.get("decimal"))
    return Options(**said)


def _pair(name: str, flag: str, decimal: Mark | None) -> tuple[str, object]:
    key, sign, text = flag.rpartition("=") if name == "scores" else flag.partition("=")
    if not sign:
        form = "WORD=NUMBER or WORD=none" if name == "scores" else OPTIONS[name].metadata["metavar"]
        raise PricefallError(f"{flag_of(name)} takes {form}, not {quote(flag)}")
    if name != "scores":
        return key, text
    number = read_number(f"--score {inert(key)}", text, decimal)
    return key, None if number != number else number


def read_number(flag: str, text: str | None, decimal: Mark | None = None) -> Any:
    return None if text is None else numbers_in([text], flag, decimal)[0]


def refuse_other_flags(job: str, options: Options) -> None:
    """For a command that takes the flags of several jobs."""
    taken = TAKEN_BY[job] + TAKEN_BY["rules"] * (job == "market")
    for name in (each for each in options.said() if each not in taken):
        own = next(other for other in TAKEN_BY if name in TAKEN_BY[other])
        own += " or --as pace" * (own == "rent")
        what = f"needs --as {own}" if job == "market" else f"is no flag of pricefall {job}"
        raise PricefallError(f"{'--maximize' if name == 'goal' else flag_of(name)} {what}")
