"""From a command's file and flags to its market."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any

from pricefall._model import Goal, Market, market_of
from pricefall._tables import Mark, Reading, name_of, refuse_overwriting
from pricefall._text import inert, quote
from pricefall.cli._flags import (
    ANY_MARKET,
    MARKET_TABLE,
    Command,
    File,
    Options,
    cost_flags,
    parameters_of,
    reserve_flags,
    signed,
    takes_flags,
    term_flags,
)
from pricefall.cli._output import meter, say
from pricefall.errors import PricefallError
from pricefall.files import (
    SIDE_OF,
    MarketReading,
    OtherCommand,
    numbers_in,
    read_lists_with,
    read_with,
)
from pricefall.mix import BidLists


def read_number(flag: str, text: str | None, decimal: Mark | None = None) -> Any:
    return None if text is None else numbers_in([text], Reading(flag, decimal=decimal), "")[0]


def market_arguments(options: Options, goal: Goal | None) -> Options:
    """Flags as the arguments of `read_market`. `goal` holds unless they ask for another."""
    options, decimal = dict(options), options["decimal"]
    assigning = options.pop("assign", False) or any(
        options.get(each.name) is not None for each in parameters_of(cost_flags)
    )
    maximize, words = options.pop("maximize", None), options.pop("score", None)
    scores = words and dict(_score(word, decimal) for word in words)
    if maximize is not None or scores:
        goal = "min" if maximize is False else "max"
    elif assigning and goal != "max":
        goal = "min"
    unlisted = read_number("--unlisted", options.pop("unlisted", None), decimal)
    return options | {"goal": goal, "scores": scores, "unlisted": unlisted}


def _score(flag: str, decimal: Mark | None) -> tuple[str, Any]:
    word, sign, text = flag.rpartition("=")
    if not sign:
        raise PricefallError(f"--score takes WORD=NUMBER or WORD=none, not {quote(flag)}")
    number = read_number(f"--score {inert(word)}", text, decimal)
    return word, None if number != number else number


def protect_inputs(output: Path | None, options: Options, *files: str) -> None:
    """Refuses an output that is one of `files`, or a file that a flag names for reading."""
    if output is not None:
        refuse_overwriting(output, [*files, *map(options.get, ("against", *SIDE_OF))])


def market_from(file: str, options: Options, goal: Goal | None) -> Market:
    arguments = market_arguments(options, goal)
    reading = MarketReading.of(name_of(file), arguments)
    reading.assumed = reading.goal == "min" and options.get("maximize") is None
    reading.progress = meter
    market = read_with(file, reading, arguments)
    say(reading.summary())
    return market_of(market)


def lists_from(file: str, options: Options, reading: MarketReading) -> BidLists:
    lists = read_lists_with(file, reading, options["supply"], options["reserve"])
    if lists.supply is None:
        raise reading.error("pass --supply, or add a row called Supply")
    return lists


def reading_for(command: OtherCommand, file: str, options: Options) -> MarketReading:
    own = {"goal": "max", "household": True} if command == "rent" else {}
    return MarketReading.of(name_of(file), options | own)


def _taking_a_market(goal: Goal | None, *groups: Command) -> Callable[[Command], Command]:
    """Replaces a command's first parameter, a market, by a file and the flags for reading it."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def run(file: str, options: Options, **arguments: Any) -> None:
            protect_inputs(arguments.get("output"), options, file)
            command(market_from(file, options, goal), **arguments)

        file = inspect.Parameter("file", inspect.Parameter.KEYWORD_ONLY, annotation=File)
        return takes_flags(*groups)(signed(run, [file, *parameters_of(command)[1:]]))

    return decorate


takes_bids = _taking_a_market("welfare", reserve_flags, term_flags, *MARKET_TABLE)
takes_costs = _taking_a_market("min", term_flags, cost_flags, *MARKET_TABLE)
takes_market = _taking_a_market(None, *ANY_MARKET)
