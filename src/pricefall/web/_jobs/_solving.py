"""Writes a plan as a problem file, solves that as the command would, and keeps the results."""

import importlib
import json
import math
import os
import shutil
import zipfile
from collections.abc import Callable
from functools import lru_cache, partial
from pathlib import Path

from pricefall._chatter import chatter
from pricefall._model import Number, Rule, find_label
from pricefall._reading import (
    Options,
    heeding,
    numbers_in,
    opened,
    problem_text,
    read_budgeted,
    read_problem_from,
    read_rent,
    settings_in,
)
from pricefall._results import Outcome, solution_of
from pricefall._storage import write_bytes, write_text
from pricefall._text import Json, figure
from pricefall.clearing import assign, clear
from pricefall.errors import PricefallError
from pricefall.explain import Explanation, explain
from pricefall.market import market_of
from pricefall.pacing import PacedOutcome
from pricefall.pacing import solve as solve_paced
from pricefall.rent import RentDivision, divide_rent
from pricefall.report import shared_html, shared_of, shared_workbook
from pricefall.web._jobs._attempts import JOBS
from pricefall.web._jobs._confining import PROBLEM
from pricefall.web._jobs._shown import as_json
from pricefall.web._jobs._view import read_plan

_listeners: list[Callable[[str], object]] = []
_COMMANDS = {"place": "assign", "award": "assign", "sell": "clear", "rent": "rent", "pace": "pace"}


def prepare(listener: Callable[[str], object]) -> None:
    """The listener is told each stage of the work."""
    _listeners.append(listener)
    chatter.unwanted = True
    for module in (
        "jinja2",
        "xlsxwriter",
        "scipy.sparse.csgraph",
    ):  # Before anybody waits for them.
        importlib.import_module(module)


def _begin(stage: str) -> None:
    for listener in _listeners:
        listener(stage)


def solve(folder: Path, plan: Json, run: Path, before: Path | None) -> Json:
    """The run's folder gets the files as they are now, so that it can always be repeated."""
    _begin("Reading the files")
    _, full, book, _, faults = read_plan(folder, plan)
    if fault := next(filter(None, [*faults, full.error, *(x.text for x in full.doubts)]), ""):
        raise PricefallError(fault)
    settings = {x: figure(_number(own)) if x == "rent" else own for x, own in full.settings.items()}
    if plan["kind"] == "award" and settings.get("prices") == "min":
        del settings["prices"]  # It is the usual end, and under some rules there are no prices.
    text = problem_text(full.reading, PROBLEM, settings)
    shutil.rmtree(run, ignore_errors=True)
    (run / "files").mkdir(parents=True)
    with zipfile.ZipFile(
        run / "problem.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1
    ) as archive:
        for name in (x for x in os.listdir() if x[0] != "." and not x.lower().endswith(".toml")):
            archive.write(shutil.copy(name, run / "files"), name)
        archive.writestr("problem.toml", text)
    for path in (run / "problem.toml", run / "files" / PROBLEM):
        write_text(path, text)
    _begin("Solving")
    _solved.cache_clear()
    result = _solved(run, plan["kind"])
    _begin("Working out the reasons, and what each rule cost")
    shared = shared_of(result)
    _begin("Writing the results")
    write_bytes(run / "results.xlsx", shared_workbook(shared))
    write_text(run / "results.html", shared_html(shared))
    found = as_json(shared) | {
        "kind": plan["kind"],
        "command": f"pricefall {_COMMANDS[plan['kind']]} problem.toml",
    }
    found["changes"] = _changes(found, before)
    write_text(run / "result.json", json.dumps(found))
    figures = [[name, figure(amount)] for name, amount in shared.figures]
    changed = None if found["changes"] is None else len(found["changes"])
    return {
        "figures": figures,
        "rules": list(map(book.in_words, plan["rules"])),
        "changed": changed,
    }


def _number(text: str, decimal: str | None = None) -> Number:
    return numbers_in([text], "the rent", "." if decimal else None)[0]


@lru_cache(maxsize=1)
def _solved(run: Path, kind: str) -> Outcome | RentDivision | PacedOutcome:
    os.chdir(run / "files")
    (source, reading), settings = opened(PROBLEM, Options(), *JOBS[kind]), settings_in(PROBLEM)
    prices: Rule | None = {"min": "min", "max": "max"}.get(settings.get("prices", ""))  # type: ignore[assignment]
    if kind == "rent":
        given = _number(settings["rent"], ".") if "rent" in settings else None
        rooms, budgets, rent = heeding(partial(read_rent, source, rent=given), reading)
        places = int(own) if (own := settings.get("places", "")[:3]).isdecimal() else 2
        return divide_rent(market_of(rooms), rent, budgets=budgets, places=places)
    if kind == "pace":
        return PacedOutcome(solve_paced(heeding(partial(read_budgeted, source), reading)))
    market = market_of(heeding(partial(read_problem_from, source), reading))
    if kind == "sell":
        return clear(market, prices=prices or "max")
    if (found := assign(market, prices=prices)).rule != (prices or found.rule):
        raise PricefallError(
            "under these rules no payment keeps everyone content, so winners can only be "
            "paid their own quotes"
        )
    return found


def _changes(found: Json, before: Path | None) -> list[list[str]] | None:
    """Each person whose result differs from that of the run before: then, and now."""
    if before is None or not (path := before / "result.json").is_file():
        return None
    old, new = (
        {x["shown"]: x["result"] for x in each["letters"]}
        for each in (json.loads(path.read_text("utf-8")), found)
    )
    rows = (
        [person, old.get(person, "Not there"), new.get(person, "Not there")] for person in new | old
    )
    return [row for row in rows if row[1] != row[2]]


def why(run: Path, person: str, good: str | None = None) -> Json:
    """What `explain` says, which may name other people and their bids; and the goods allowed."""
    if (
        not (path := run / "result.json").is_file()
        or (found := json.loads(path.read_text("utf-8")))["kind"] == "rent"
    ):
        return {}
    outcome = _solved(run, found["kind"])
    if isinstance(outcome, PacedOutcome):
        told = explain(outcome)
        return {"text": str(told.buyer(person)) if good is None else told.good(good)}
    assert isinstance(outcome, Outcome)
    pairs = {(str(x.buyer), str(x.good)) for x in solution_of(outcome).trades()}
    if pairs != {(x["person"], good) for x in found["letters"] for good in x["goods"]}:
        return {}  # It was solved anew after a restart, and a time limit made a difference.
    if good is not None:
        return {"text": str(_explained(outcome).good(good))}
    market = solution_of(outcome).problem
    goods, values = market.bids_of(find_label(person, market.buyers, market.words.buyer))
    order = (values if market.costs else -values).argsort(kind="stable")
    allowed = [str(market.goods[k]) for k in goods[order][values[order] != math.inf].tolist()]
    return {"text": _explained(outcome).buyer(person).to_dict()["text"], "allowed": allowed}


@lru_cache(maxsize=1)
def _explained(outcome: Outcome) -> Explanation:
    return explain(outcome)
