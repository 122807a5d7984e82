"""A bid tabulation: each trader heads a few columns, such as a unit price and a total."""

from collections import Counter
from statistics import median_high
from typing import NamedTuple

import numpy as np

from pricefall._reading.formats import folded, is_amount, is_text
from pricefall._reading.propose._draft import Draft
from pricefall._reading.propose._vocabulary import hint, says, term_named
from pricefall._reading.schema import Reading, sides_in
from pricefall._text import quote

_ROWS, _COLUMNS, _WIDEST = 30, 400, 6  # The last is the most columns of one trader.
_MEASURES = "(price|cost|total|amount|extended|extension|bid|quote|rate|score|rank)s?"
_WHOLE = "total|extended|extension|amount"


class Measured(NamedTuple):
    """The number of the row of measures; and the trader that each column is of, by its number."""

    header: int
    traders: dict[int, str]


def measured(reading: Reading) -> Measured | None:
    """A row in which a heading such as Total repeats, under one that says whose each is."""
    grid = reading.found.grid
    if grid is None or grid.store.named or reading.job not in ("market", "pace"):
        return None
    if reading.said.layout not in (None, "matrix") or reading.said.header is False:
        return None
    head = grid[:_ROWS, :_COLUMNS]
    rows = [head.row(k) for k in range(head.shape[0] - 1)] if head.shape[1] > 4 else []
    for k, cells in enumerate(rows):
        headings = list(map(folded, cells))
        repeated = {x for x, n in Counter(headings).items() if n > 1 and says(x, _MEASURES)}
        if (
            k
            and repeated
            and not any(map(is_amount, cells))
            and any(map(is_amount, head.row(k + 1)))
        ):
            spans = max((_spans(above, headings, repeated) for above in rows[:k]), key=len)
            if spans:
                found = {int(head.columns[j]): name for name, span in spans.items() for j in span}
                return Measured(int(head.rows[k]), found)
    return None


def _spans(above: list[str], headings: list[str], repeated: set[str]) -> dict[str, list[int]]:
    """Each name's columns, which reach to those of the next. They need not all be alike."""
    places = [j for j, x in enumerate(above) if is_text(x) and above[j - 1 : j] != [x]]
    places = [j for j in places if repeated & set(headings[max(j - 1, 0) : j + _WIDEST])]
    if len(places) < 2 or not 2 <= (width := median_high(np.diff(places).tolist())) <= _WIDEST:
        return {}
    # Names may be set in the middle of their columns, or at the end, if both ends show that.
    cycle = [j for j, x in enumerate(headings[width:]) if x and x == headings[j]] or [places[0]]
    before, after = places[0] - cycle[0], cycle[-1] + width - places[-1]
    shift = before if min(before, after) >= 0 and before + 1 + after == width else 0
    starts = [j - shift for j in places]
    spans = [
        (" ".join(above[j].split()), list(range(start, min(end, start + width + 1))))
        for j, start, end in zip(places, starts, [*starts[1:], len(above)], strict=True)
    ]
    spans = [each for each in spans if repeated & {headings[j] for j in each[1]}]
    return dict(spans) if len(dict(spans)) == len(spans) > 1 else {}


def keep_one_measure(draft: Draft, found: Measured) -> None:
    """Of a unit price and a total, the total counts. Other numbers are facts about the rows."""
    reading, (down, side) = draft.reading, sides_in(draft.reading.said)
    traders = {k: found.traders.get(int(draft.numbers[k])) for k in draft.of(side)}
    headings = list(map(folded, draft.headings))
    named = {k: found.traders.get(int(number)) for k, number in enumerate(draft.numbers)}
    usual = {x for x, n in Counter(headings[k] for k in named if named[k]).items() if n > 1}
    own = [k for k, name in traders.items() if name is not None and headings[k] in usual]
    measure = _counted(draft, own)
    for column, name in traders.items():
        heading = draft.headings[column]
        if name is not None and headings[column] == measure:
            draft.give(column, side, "a row above names it", name)
        elif column in draft.named("keep"):
            draft.give(column, side, "--keep-column says so", name or heading)
        elif headings[column] == measure:
            text = f"no name stands above {draft.table.called(column)}"
            raise reading.question(
                text, draft.ignoring(column), place=draft.table.heading_place(column)
            )
        elif column in own:
            draft.skip([column], "another of that trader's columns counts")
        elif hint(heading) == "quantity" or not term_named(heading, down, reading):
            draft.skip([column], "it lies outside the columns of any one trader")
    counted = {named[k] for k in named if headings[k] == measure} | set(
        map(named.get, draft.of(side))
    )
    for column in (k for k, name in traders.items() if name is not None and name not in counted):
        theirs = [k for k, name in traders.items() if name == traders[column]]
        raise reading.question(
            f"{quote(traders[column])} has no column headed {quote(measure)}, as the others have",
            *(draft.as_role(k, "keep", f"if {quote(draft.headings[k])} is theirs") for k in theirs),
            draft.ignoring(*theirs),
            place=draft.table.heading_place(column),
        )


def _counted(draft: Draft, columns: list[int]) -> str | None:
    """The heading that counts, folded."""
    spelled = {folded(draft.headings[k]): draft.headings[k] for k in columns}
    measures = list(spelled)
    totals = [x for x in measures if says(x, _WHOLE)]
    if len(measures) < 2:
        return next(iter(measures), None)
    if len(totals) == 1 and len(measures) == 2 and says(" ".join(measures), "unit|each|rate"):
        return totals[0]
    options = (
        draft.ignoring(*(k for k in columns if folded(draft.headings[k]) != x))._replace(
            text=f"for {quote(spelled[x])}"
        )
        for x in sorted(measures, key=lambda x: (x not in totals, not says(x, _MEASURES)))
    )
    side = sides_in(draft.reading.said)[1]
    raise draft.reading.question(
        f"each {side} has several columns, of which one can count", *options
    )


def lists_jobs(headings: list[str]) -> bool:
    """Prices for a unit and in all, beside a quantity, are bids on the rows."""
    return any(says(x, "quantity|qty") for x in headings) and any(says(x, "unit") for x in headings)
