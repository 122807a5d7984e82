"""All that the page shows of a job before it is solved."""

import os
import re
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from pricefall._model import Problem, Words
from pricefall._reading import common_sum, term_named
from pricefall._text import Json, counted, figure
from pricefall.errors import PricefallError
from pricefall.web._jobs._attempts import Attempt, attempt
from pricefall.web._jobs._confining import document_in, own_files
from pricefall.web._jobs._sentences import Phrasebook
from pricefall.web._jobs._table import TableView, doubt_view
from pricefall.web._wording import plain

_WORDS = {
    "place": Words("person", "option", "number", ""),
    "award": Words("supplier", "job", "quote", ""),
    "sell": Words("bidder", "lot", "bid", ""),
    "pace": Words("buyer", "good", "value", ""),
    "rent": Words("person", "room", "value", ""),
}
_MOST_NAMES = 20_000


class Read(NamedTuple):
    """A plan's table alone, and then with its rules."""

    base: Attempt
    full: Attempt
    book: Phrasebook
    words: Words
    faults: list[str]


def read_plan(folder: Path, plan: Json) -> Read:
    os.chdir(folder)
    kind, file, settings = (
        plan["kind"],
        plan["file"],
        [each["changes"] for each in plan["settings"]],
    )
    base = attempt(kind, file, settings)
    book = Phrasebook(kind, file, base, _words(kind, base.market))
    changes, faults = book.changes(plan["rules"])
    full = attempt(kind, file, [*settings, *changes]) if base.market is not None else base
    words = _words(kind, full.market or base.market)
    book.speak(words)
    return Read(base, full, book, words, faults)


def _words(kind: str, market: Problem | None) -> Words:
    usual = _WORDS[kind]
    if market is None or (own := market.origin) is None:
        return usual
    value = (
        "rank"
        if market.ranked and kind == "place"
        else "score"
        if market.goal == "max" and kind == "place"
        else usual.value
    )
    found = Words(own.buyer or usual.buyer, own.good or usual.good, value, "")
    return usual if found.buyer == found.good else found


def view(folder: Path, plan: Json, start: int) -> Json:
    base, full, book, words, faults = read_plan(folder, plan)
    table, market = TableView(base.reading, words, plan["kind"]), full.market or base.market
    sides = (market.buyers, market.goods) if market else ((), ())
    names = (base.market.buyers if base.market else (), sides[1])
    unread = book.columns.unread
    return {
        "files": [
            {"name": name, "error": plain(unread[name]) if name in unread else ""}
            for name in own_files()
        ],
        "words": {"buyer": words.buyer, "good": words.good},
        "size": f"{counted(len(sides[0]), words.buyer)} and {counted(len(sides[1]), words.good)}"
        * bool(market),
        "names": {
            side: list(map(str, own[:_MOST_NAMES]))
            for side, own in zip(("buyer", "good"), names, strict=True)
        },
        "table": table.cells(start),
        "switches": table.switches(base.market.goal if base.market else "min"),
        "more": table.more(),
        "unscored": table.unscored() if plan["kind"] == "place" and base.market is None else [],
        "reading": _state(base),
        "sentences": book.menu(),
        "faults": [plain(x) if x else "" for x in faults],
        "ruled": _state(full, base) | {"sound": full.sound and not any(faults)},
        "given": _given(base),
        "usual": (
            f"Each {words.buyer} takes as much as their budget allows. Unless a rule or the file "
            f"says otherwise, there is one unit of each {words.good}, and it can be divided."
            if plan["kind"] == "pace"
            else f"Unless a rule says otherwise, each {words.buyer} gets one {words.good}, and "
            f"each {words.good} goes to one {words.buyer}."
        ),
    }


def _state(own: Attempt, before: Attempt | None = None) -> Json:
    known = () if before is None else before.reading.found.remarks
    return {
        "sound": own.sound,
        "error": plain(own.error) if own.error else "",
        "doubts": list(map(doubt_view, own.doubts)),
        "remarks": [plain(x) for x in own.reading.found.remarks if x not in known],
    }


def _given(base: Attempt) -> list[str]:
    """What holds already, by the file itself."""
    notes = base.reading.found.notes
    return [
        plain(x)
        for x in notes
        if re.search(r"from (the file|\S+\.\w+$)|^(at (most|least)|seed|fix|forbid|objective)", x)
    ]


def suggested(folder: Path, plan: Json, file: str | None) -> Json:
    """What a new file changes in a plan, or with None the table's being confirmed.

    A problem file has its own job and rules. A column of places or prices in a second file becomes
    a rule. And a default that would decide the result is written out, where it can be seen.
    """
    os.chdir(folder)
    if plan["file"].lower().endswith(".toml"):
        if file != plan["file"]:
            return {}
        with suppress(PricefallError):
            own = document_in(plan["file"])
            costs = plan["kind"] if plan["kind"] in ("place", "award") else "place"
            kind = (
                own["job"]
                if own.get("job") in ("rent", "pace")
                else "sell"
                if own.get("goal") == "welfare"
                else costs
            )
            return {"kind": kind, "rules": [], "settings": []}
        return {"rules": [], "settings": []}
    (base, _, book, *_), rules = read_plan(folder, plan), list(plan["rules"])
    usual = _usual_rule(plan["kind"], base)
    rules = [x for x in rules if x != usual]
    offered = {x["kind"] for x in book.menu()} - {x["kind"] for x in rules}
    for column in book.columns.all:
        term = column.side and term_named(column.heading, column.side, base.reading)
        if file in (None, column.source.partition("#")[0]) and column.numeric and term in offered:
            rules.insert(0, {"kind": term, "values": [column.value]})
            offered.remove(term)
    wanted = (
        usual is not None and usual["kind"] in offered and (file is None or usual in plan["rules"])
    )
    return {"rules": [usual] * wanted + rules}


def _usual_rule(kind: str, base: Attempt) -> Json | None:
    if (market := base.market) is None:
        return None
    if kind == "pace":
        table = base.reading.schemas["table"]
        given = any(line.role == "budget" for line in (*table.columns, *table.rows))
        return None if given else {"kind": "budget", "values": [""]}
    if kind == "rent":
        rent = common_sum(market)
        return {"kind": "rent", "values": ["" if rent is None else figure(rent)]}
    term = "supply" if kind == "place" else "quota"
    return (
        None
        if market.bulk or getattr(market, term) is not None
        else {"kind": term, "values": ["1"]}
    )
