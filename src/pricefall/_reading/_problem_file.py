"""Problem files: a reading that was confirmed, kept in TOML to be run again."""

import os
import re
import tomllib
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, TypeVar, cast, get_args

from pricefall._arguments import Frame, Source, is_frame, name_of, one_of
from pricefall._model import Constraint, Goal, Number
from pricefall._reading._facts import is_file
from pricefall._reading.formats import numbers_in, read_bytes
from pricefall._reading.propose import is_number
from pricefall._reading.schema import (
    FOR_RULES,
    SIDE_OF,
    Line,
    Notation,
    Options,
    Reading,
    Saved,
    flag_of,
    is_mapping,
    is_repeated,
)
from pricefall._text import inert, listing, quote
from pricefall.errors import FileError, PricefallError

VERSION = 1
# Options that hold for the whole problem, and those that belong to one file.
OWN = (
    "goal",
    "scores",
    "forbid",
    "unlisted",
    "duplicates",
    "totals",
    "rename",
    "ignore_good",
    "drop",
    "metric",
)
SETTINGS = ("prices", "rent", "places")  # Flags of the commands themselves.
OF_FILE = ("sheet", "range", "skip_rows", "delimiter", "decimal", "encoding", "header", "transpose")
FACTS = {
    "above": int,
    "until": str,
    "shifted": bool,
    "notation": str,
    "separator": str,
    "ranked": bool,
}
# The roles that each layout needs, of which those with a ! only once; and those that it may have.
_ROLES = {
    "matrix": ("", "labels buyer good"),
    "long": ("buyer value!", "good forbid auction quality weight scale"),
    "choices": ("", r"labels forbid choices (choice|value)\s\d{1,4}"),
    "counted": ("", ""),
    "lists": ("buyer quantity!", "good value price side"),
    "bidders": ("value!", "labels quality weight"),
    "points": ("coordinate", "labels"),
    "terms": ("labels!", ""),
    "steps": ("labels! quantity! ask!", ""),
} | dict.fromkeys(("array", "PrefLib", "DIMACS", "GAP"), ("", ""))
_LAYOUTS = {"product-mix": "lists", "positions": "bidders", "batch": "long", "what-if": "long"}

_Table = dict[str, Any]
_Kind = TypeVar("_Kind")


def plain(value: object) -> object:
    """TOML has no null, and would round a long decimal."""
    if isinstance(value, Mapping):
        return {key: "none" if each is None else str(each) for key, each in value.items()}
    return list(map(str, value)) if isinstance(value, list | tuple) else str(value)


def with_texts(value: object, change: Callable[[str], str]) -> object:
    if isinstance(value, Mapping):
        return {key: with_texts(each, change) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [with_texts(each, change) for each in value]
    return change(value) if isinstance(value, str) else value


def _rules(document: _Table, folder: str) -> _Table:
    """As options. Any text that names a file beside the problem file stands for that file."""

    def placed(text: str) -> str:
        return path if is_file(path := os.path.join(folder, text)) else text

    _refuse_other_keys(rules := _typed(document, "rules", dict, {}), FOR_RULES, "rules")
    for name, value in rules.items():
        kind = dict if is_mapping(name) else list if is_repeated(name) else str
        if kind is not str or isinstance(value, dict | list | bool):
            _typed(rules, name, kind, None)
    found = {name: with_texts(plain(value), placed) for name, value in rules.items()}
    for spec in (specs := _typed(document, "constraints", list, [])):
        _refuse_other_keys(
            _typed({"a constraint": spec}, "a constraint", dict, None),
            [x.name for x in fields(Constraint)],
            "constraints",
        )
    return found | ({"constraints": with_texts(specs, placed)} if specs else {})


def opened(
    source: Source | Frame, options: Options, job: str = "market", usual: Goal | None = None
) -> tuple[Source | Frame, Reading]:
    """The data and its reading. A problem file stands for the file that it names."""
    if not (isinstance(source, str | os.PathLike) and os.fspath(source).lower().endswith(".toml")):
        name = "the table" if is_frame(source) else name_of(cast("Source", source))
        return source, Reading(name, options, job=job, usual=usual)
    own = Reading(name_of(source))
    data = read_bytes(source, own)
    try:
        document = tomllib.loads(data.decode("utf-8-sig"))
    except (ValueError, RecursionError) as error:
        raise own.error(f"not valid TOML: {inert(error)[:200]}") from None
    try:
        return _reading(document, os.path.dirname(source), options, job, usual)
    except PricefallError as error:
        raise own.error(str(error)) from None


def _document_in(source: str) -> _Table | None:
    with suppress(OSError, ValueError, RecursionError):
        if source.lower().endswith(".toml"):
            return tomllib.loads(Path(source).read_text("utf-8-sig"))
    return None


def job_in(source: str) -> str | None:
    """That of a problem file, if this is one."""
    return None if (found := _document_in(source)) is None else str(found.get("job", "market"))


def settings_in(source: str) -> dict[str, str]:
    """Those of a problem file, if this is one."""
    return {key: str(x) for key, x in (_document_in(source) or {}).items() if key in SETTINGS}


def _reading(
    document: _Table, folder: str, flags: Options, job: str, usual: Goal | None
) -> tuple[str, Reading]:
    def placed(file: str) -> str:
        return (
            file
            if is_number(file) or "://" in file or file[:1] == "#"
            else os.path.join(folder, file)
        )

    if (version := document.get("version")) != VERSION or "files" not in document:
        later = isinstance(version, int) and version > VERSION
        raise FileError(
            "a later pricefall wrote it"
            if later
            else "expected a problem file, as inspect --save writes"
        )
    _refuse_other_keys(
        document, ("version", "job", "terms", "rules", "constraints", "files", *OWN, *SETTINGS), ""
    )
    if (own := _typed(document, "job", str, "market")) != job and {own, job} != {
        "batch",
        "what-if",
    }:
        raise FileError(
            f"it is a problem for pricefall {'clear or assign' if own == 'market' else inert(own)}"
        )
    given = flags.said()
    if stray := [
        x
        for x in given
        if x not in (*OWN, *SIDE_OF, *FOR_RULES, "strict", "as_read") and job != "what-if"
    ]:
        raise FileError(
            f"it says how its files are read, so {flag_of(stray[0])} does not fit; edit it"
        )
    said: _Table = {name: document[name] for name in OWN if name in document}
    said |= _rules(document, folder) if job == "market" else {}
    if "scores" in said:
        said["scores"] = {word: _number(x) for word, x in _typed(said, "scores", dict, {}).items()}
    said |= {"unlisted": _number(said["unlisted"])} if "unlisted" in said else {}
    if (
        ("welfare" in (goal := said.get("goal"), asked := given.get("goal", usual)))
        and asked
        and goal not in (None, asked)
    ):
        raise FileError(
            f"it is a problem for pricefall {'clear' if goal == 'welfare' else 'assign'}"
        )
    _refuse_other_keys(terms := _typed(document, "terms", dict, {}), SIDE_OF, "terms")
    said |= {name: placed(x) if isinstance(x, str) else x for name, x in terms.items()}
    _refuse_other_keys(
        files := _typed(document, "files", dict, {}), ("table", "against", *SIDE_OF), "files"
    )
    saved = {
        key: _saved(_typed(files, key, dict, {}), key) for key in {"table", *files} - given.keys()
    }
    if saved["table"].layout != _LAYOUTS.get(job, saved["table"].layout) or (
        job not in _LAYOUTS and saved["table"].layout in ("lists", "bidders", "terms", "steps")
    ):
        raise FileError(f"the layout {quote(saved['table'].layout)} does not fit its job")
    said |= {"against": placed(saved["against"].file)} if "against" in saved else {}
    options, file = (
        replace(saved["table"].options, **said).changed(given),
        placed(saved["table"].file),
    )
    return file, Reading(file, options, job=job, usual=usual, saved=saved)


def _number(given: object) -> Number | None:
    (number,) = numbers_in([str(given)], "a number", ".")
    return None if number != number else number


def _saved(table: _Table, key: str) -> Saved:
    _refuse_other_keys(
        table, ("file", "layout", "columns", "rows", *OF_FILE, *FACTS), f"files.{key}"
    )
    layout = one_of("layout", table.get("layout"), _ROLES)
    kinds = {"skip_rows": int, "header": bool, "transpose": bool}
    options: _Table = {x: _typed(table, x, kinds.get(x, str), None) for x in OF_FILE if x in table}
    facts: _Table = {
        name: _typed(table, name, kind, None) for name, kind in FACTS.items() if name in table
    }
    needed, optional = (each.split() for each in _ROLES[layout])
    needed += [f"{key}!"] * (layout == "terms") + ["choices!"] * ("separator" in facts)
    known = "|".join([*optional, *(x.rstrip("!") for x in needed), *SIDE_OF, "skipped", "total"])
    columns, rows = (
        tuple(_lines(table, noun, text, known))
        for noun, text in (("columns", "heading"), ("rows", "label"))
    )
    for role in needed:
        count = sum(line.role == role.rstrip("!") for line in columns)
        if not count or (count > 1 and role.endswith("!")):
            raise FileError(f"files.{key} needs one column whose role is {quote(role.rstrip('!'))}")
    if facts.get("separator") == "" or facts.get("notation") not in (None, *get_args(Notation)):
        raise FileError(f"files.{key} has an empty separator, or an unknown notation")
    file = _typed(table, "file", str, None if key in ("table", "against") else "")
    return Saved(file, layout, Options(**options), columns, rows, **facts)


def _lines(table: _Table, noun: str, text: str, roles: str) -> Iterator[Line]:
    for entry in _typed(table, noun, list, []):
        _refuse_other_keys(
            _typed({noun: entry}, noun, dict, None), (text, "number", "role", "name"), noun
        )
        if not re.fullmatch(roles, role := _typed(entry, "role", str, None)):
            raise FileError(f"{quote(role)} is no role in this layout")
        own = _typed(entry, text, str, "")
        yield Line(
            _typed(entry, "number", int, 0 if own else None),
            role,
            "the problem file says so",
            own,
            _typed(entry, "name", str, ""),
        )


def _typed(table: _Table, key: str, kind: type[_Kind], default: _Kind | None) -> _Kind:
    if type(value := table.get(key, default)) is not kind:
        nouns = {
            str: "text",
            int: "a whole number",
            bool: "true or false",
            list: "a list",
            dict: "a table",
        }
        raise FileError(f"{key} must be {nouns[kind]}" + f", not {quote(value)}" * (key in table))
    return value


def _refuse_other_keys(table: _Table, known: Collection[str], place: str) -> None:
    if stray := [key for key in table if key not in known]:
        cause = f"there is no key {quote(stray[0])}; they are {listing(list(known), 30)}"
        raise FileError(f"{place}: {cause}" if place else cause)
