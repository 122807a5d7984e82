"""Reads a job's files as `pricefall inspect` would."""

import json
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import tomli_w

from pricefall._arguments import Frame, Source
from pricefall._model import Goal, Number, Problem
from pricefall._reading import (
    OPTIONS,
    SETTINGS,
    Doubt,
    DoubtError,
    Options,
    Reading,
    all_doubts,
    heeding,
    is_mapping,
    is_repeated,
    listed,
    numbers_in,
    opened,
    read_budgeted,
    read_household,
    read_problem_from,
)
from pricefall._text import Json, quote
from pricefall.errors import PricefallError
from pricefall.web._jobs._confining import own_files, refuse_other_files, uploaded_problem

JOBS: dict[str, tuple[str, Goal]] = {
    "place": ("market", "min"),
    "award": ("market", "min"),
    "sell": ("market", "welfare"),
    "pace": ("pace", "welfare"),
    "rent": ("rent", "max"),
}
_MOST_TRADERS = 100_000
_UPLOADED = ".uploaded.toml"


@dataclass(frozen=True)
class Attempt:
    """
    Attributes:
        error: What stopped it, unless that was a doubt.
        settings: The command's own flags.
    """

    reading: Reading
    market: Problem | None
    error: str
    doubts: list[Doubt]
    settings: dict[str, str]

    @property
    def sound(self) -> bool:
        return self.market is not None and not self.doubts


def attempt(kind: str, file: str, changes: Iterable[Mapping[str, object]]) -> Attempt:
    """In the current folder. It is made anew if any file there has changed."""
    files = [(name, (own := os.stat(name)).st_mtime_ns, own.st_ino) for name in own_files()]
    return _attempt(kind, file, json.dumps(list(changes)), os.getcwd(), tuple(files))


@lru_cache(maxsize=4)
def _attempt(kind: str, file: str, changes: str, *_: object) -> Attempt:
    reading, settings = Reading(file), dict[str, str]()
    try:
        options, settings = _options(json.loads(changes))
        refuse_other_files(options.said() | {"details": [file, *listed(options.details)]})
        if file.lower().endswith(".toml"):
            document = uploaded_problem(file)
            settings = {x: str(document[x]) for x in SETTINGS if x in document} | settings
            Path(file := _UPLOADED).write_text(tomli_w.dumps(document), "utf-8")
        source, reading = opened(file, options, *JOBS[kind])
        rent = numbers_in([settings["rent"]], "the rent", None)[0] if "rent" in settings else None
    except PricefallError as error:
        return Attempt(reading, None, str(error).replace(_UPLOADED, reading.name), [], settings)
    readers: dict[str, Callable[[Reading], Problem]] = {
        "rent": partial(_rooms, source, rent),
        "pace": lambda own: read_budgeted(source, own, needed=False).market,
    }
    read = readers.get(kind, partial(read_problem_from, source))
    try:
        market = heeding(read, reading)
    except PricefallError as error:
        cause = "" if isinstance(error, DoubtError) else str(error)
        return Attempt(reading, None, cause, all_doubts(read, reading, error)[:1], settings)
    if max(market.shape) > _MOST_TRADERS:
        cause = (
            f"it has {market.size()}, and the page takes {_MOST_TRADERS:,}; the command has no "
            "such limit"
        )
        return Attempt(reading, None, str(reading.error(cause)), [], settings)
    return Attempt(reading, market, "", reading.found.doubts, settings)


def _rooms(source: Source | Frame, rent: Number | None, reading: Reading) -> Problem:
    return read_household(source, reading, rent)[0]


def _options(changes: list[Json]) -> tuple[Options, dict[str, str]]:
    """A column or a row has the role that it was given last."""
    said: Json = {}
    for own in changes:
        for name, value in own.items():
            value = _typed(name, value)
            if (line := name.rpartition("_")[2]) in ("column", "row") and name != "term_row":
                for other in [
                    x for x in said if x.endswith(f"_{line}") and x not in (name, "term_row")
                ]:
                    rest = [x for x in listed(said[other]) if x not in listed(value)]
                    said[other] = (rest if is_repeated(other) else said[other]) if rest else None
            if name in OPTIONS and is_mapping(name):
                value = said.get(name, {}) | value
            elif name in OPTIONS and is_repeated(name) and name not in _REPLACED:
                value = list(dict.fromkeys([*listed(said.get(name)), *listed(value)]))
            said[name] = value
    settings = {name: said.pop(name) for name in SETTINGS if name in said}
    return Options(**said), settings


_REPLACED = ("buyer_column", "good_column", "choice_column")


def _typed(name: str, value: Any) -> Any:
    """As the command line would have it."""
    if name not in (*OPTIONS, *SETTINGS) or name in ("constraints", "strict"):
        raise PricefallError(f"there is no setting {quote(name)}")
    kind = (
        str
        if name in SETTINGS
        else dict
        if is_mapping(name)
        else list
        if is_repeated(name)
        else str
    )
    if name in OPTIONS and OPTIONS[name].type == bool | None:
        return value in (True, "yes")
    if kind is dict and isinstance(value, str) and "=" in value:
        value = dict([value.rsplit("=", 1)])
    if isinstance(value, dict) != (kind is dict) or (isinstance(value, list) and kind is not list):
        raise PricefallError(
            f"--{name.replace('_', '-')} takes "
            f"{OPTIONS[name].metadata['metavar'] if name in OPTIONS else 'one value'}"
        )
    if name == "scores":
        return {word: _number(name, x) for word, x in value.items()}
    if name == "unlisted" or name.startswith("skip_"):
        return _number(name, value)
    if kind is dict:
        return {key: str(each) for key, each in value.items()}
    return list(map(str, listed(value))) if kind is list else str(value)


def _number(name: str, given: object) -> object:
    (number,) = numbers_in([str(given)], f"--{name.replace('_', '-')}", None)
    return None if number != number else number
