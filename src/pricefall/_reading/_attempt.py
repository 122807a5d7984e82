"""What every reader does around its own work: it gets a Schema, heeds doubts, and checks that no
option went unheeded."""

import inspect
import re
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from typing import Any, TypeVar

from pricefall._arguments import Note
from pricefall._reading._notes import LAYOUTS, describe
from pricefall._reading.build import located, saved_form
from pricefall._reading.formats import Content, Grid, as_table, cropped, folded
from pricefall._reading.schema import (
    OPTIONS,
    Doubt,
    DoubtError,
    Options,
    Reading,
    Schema,
    flag_of,
    listed,
)
from pricefall._text import listing, quote
from pricefall.errors import FileError, InfeasibleError, MarketError, PricefallError

_Read = TypeVar("_Read")
_DOUBTS = (
    "blocks",
    "demand",
    "estimate",
    "flat",
    "goods",
    "grids",
    "groups",
    "labels",
    "layout",
    "margins",
    "order",
    "packages",
    "ranks",
    "sheets",
    "unlisted",
    "zeros",
)
_MOST_DOUBTS = 20


def table_for(
    key: str, content: Content, reading: Reading, propose: Callable[[Grid], Schema]
) -> tuple[Schema, Grid]:
    """The problem file's Schema for this key, or else a proposal; and the grid that it fits."""
    whole = as_table(content, reading)
    if (saved := reading.saved.get(key)) is None:
        schema = propose(cropped(whole, reading))
    turned = (saved or schema).layout in ("choices", "terms") and reading.said.transpose
    inner = cropped(whole, reading).turned(reading) if turned else cropped(whole, reading)
    if saved is not None:
        schema = located(saved, inner, reading)
    # Rows come and go, so a saved range is one of columns.
    band = inner if turned else cropped(whole, reading, every_row=True)
    reading.schemas[key] = saved_form(schema, band, reading.name)
    if reading.job != "terms":
        describe(schema, reading)
    if whole.store.named and reading.given.header is False:
        raise reading.error("--no-header does not fit it, since its format names the columns")
    return schema, inner


def heeding(read: Callable[[Reading], _Read], reading: Reading) -> _Read:
    """If reading fails, an earlier doubt about the whole table is the likely cause."""
    if stray := [name for name in listed(reading.said.as_read) if name not in _DOUBTS]:
        raise PricefallError(f"--as-read takes {listing(_DOUBTS)}, not {quote(stray[0])}")
    try:
        found = read(reading)
    except (FileError, MarketError) as error:
        if (doubt := next((x for x in reading.found.doubts if x.decisive), None)) is not None:
            options = tuple(x for x in doubt.options if "as_read" not in x.changes)
            cause = error.doubt.text if isinstance(error, DoubtError) else str(error)
            text = f"{doubt.text} (as it stands: {cause.removeprefix(reading.name).lstrip(',: ')})"
            own = error.doubt.options if isinstance(error, DoubtError) else ()
            kept = (*options, *(x for x in own if x not in options))
            raise DoubtError(replace(doubt, text=text, options=kept)) from None
        if isinstance(error, MarketError) and not isinstance(error, InfeasibleError):
            raise reading.error(str(error)) from None
        raise
    refuse_unheeded(reading)
    if reading.said.strict and reading.found.doubts:
        raise DoubtError(reading.found.doubts[0])
    return found


def refuse_unheeded(reading: Reading) -> None:
    """An option that only says what is so anyway, such as --no-header of an array, is heeded."""
    given = {} if reading.saved else reading.given.said()
    layout = reading.schemas["table"].layout if "table" in reading.schemas else "long"
    for name, value in given.items():
        only = OPTIONS[name].metadata["only"]
        if (name, layout) == ("labels", "long"):
            only, value = ["matrix"], True
        idle = isinstance(value, int | str) and (
            not value or (layout, value) == ("array", "matrix")
        )
        if name in ("sheet", "delimiter", "skip_rows") and name not in reading.used:
            raise reading.error(f"{flag_of(name)} does not fit a file of this format")
        if only and layout not in only and not idle and name not in reading.used:
            raise reading.error(
                f"{flag_of(name)} does not fit it, as it was read as {LAYOUTS[layout]}"
            )
    for old in reading.given.rename or ():
        if f"rename {folded(old)}" not in reading.used:
            raise reading.error(f"--rename: nothing is called {quote(old)}")


def all_doubts(
    read: Callable[[Reading], object], reading: Reading, error: Exception | None
) -> list[Doubt]:
    """After an attempt that ended so: each doubt, given the first option of those before it."""
    doubts: list[Doubt] = []
    while len(doubts) < _MOST_DOUBTS:
        stopping = [error.doubt] if isinstance(error, DoubtError) else []
        if not (new := [each for each in (*stopping, *reading.found.doubts) if each not in doubts]):
            break
        doubts.append(new[0])
        try:
            error = None
            heeding(read, reading := reading.again(new[0].options[0].changes))
        except PricefallError as later:
            error = later
    return doubts


def tell(reading: Reading, note: Note | None) -> None:
    """For a caller in Python."""
    if note is not None:
        note(reading.summary())
    for doubt in reading.found.doubts:
        warnings.warn(str(doubt), stacklevel=4)


def takes_options(*names: str) -> Callable[[Callable[..., _Read]], Callable[..., _Read]]:
    """Replaces a function's parameter `options` by a keyword for each of these, in its signature
    and at the end of the arguments in its docstring."""

    def decorate(function: Callable[..., _Read]) -> Callable[..., _Read]:
        @wraps(function)
        def call(*positional: object, **keywords: Any) -> _Read:
            options = Options(**{name: keywords.pop(name) for name in names if name in keywords})
            return function(*positional, options=options, **keywords)

        own = inspect.signature(function)
        kept = [each for each in own.parameters.values() if each.name != "options"]
        added = [
            inspect.Parameter(
                x.name, inspect.Parameter.KEYWORD_ONLY, default=x.default, annotation=x.type
            )
            for x in OPTIONS.values()
            if x.name in names
        ]
        call.__signature__ = own.replace(parameters=kept + added)  # type: ignore[attr-defined]
        lines = "".join(f"\n    {x.name}: {OPTIONS[x.name].metadata['help']}" for x in added)
        call.__doc__ = re.sub(r"\n    options: .*", lambda _: lines, inspect.getdoc(function) or "")
        return call

    return decorate
