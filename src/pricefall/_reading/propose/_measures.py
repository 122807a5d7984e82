"""The columns of a bid tabulation: each trader has a few, such as a unit price and a total."""

import re
from collections import Counter
from itertools import chain
from statistics import median_high
from typing import NamedTuple

import numpy as np

from pricefall._reading.formats import folded, is_amount, is_text
from pricefall._reading.propose._draft import Draft
from pricefall._reading.propose._vocabulary import hint, names_estimate, says, term_named
from pricefall._reading.schema import Reading, answer, listed, sides_in
from pricefall._text import quote

_ROWS, _COLUMNS, _WIDEST = 60, 400, 12  # The last is the most columns of one trader.
_MEASURES = "(price|cost|total|amount|extended|extension|bid|quote|rate|score|rank)s?"
_WHOLE, _EACH = "total|extended|extension|amount", "unit|each|rate|price"
_MONEY = f"(price|cost|quote)s?|{_WHOLE}"
_NAME_FIRST = re.compile(
    r"(?is)(?P<name>.*?[\w.])[\s(:_-]+(?P<measure>unit[ _]?(price|cost|rate|bid)"
    r"|(total|extended|extension)([ _]?(price|cost|amount|bid))?|amount)\)?"
)
_NAME_LAST = re.compile(r"(?s)(?P<measure>.*\S)(_| - | \()(?P<name>[^_()]+)\)?")
TOTAL = "total"


class Measured(NamedTuple):
    """
    Attributes:
        header: The number of the row that says what each column measures.
        traders: Whose each column is, by its number.
        measures: Their headings, folded. A trader's only total is `TOTAL`, however it is headed.
    """

    header: int
    traders: dict[int, str]
    measures: dict[int, str]

    def unit_prices(self) -> list[int]:
        return [k for k, x in self.measures.items() if x != TOTAL and says(x, _EACH)]


def measured(reading: Reading) -> Measured | None:
    """The names stand in a row above the headings, or in the headings themselves."""
    grid = reading.found.grid
    if grid is None or reading.job not in ("market", "pace"):
        return None
    if reading.said.layout not in (None, "matrix") or reading.said.header is False:
        return None
    head = grid[: 2 if grid.store.named else _ROWS, :_COLUMNS]
    rows = [head.row(k) for k in range(head.shape[0])] if head.shape[1] > 4 else []
    for k, cells in enumerate(rows[:-1]):
        if any(map(is_amount, cells)) or not any(map(is_amount, chain(*rows[k + 1 : k + 3]))):
            continue
        if owned := _named_above(rows[:k], cells) or _named_within(cells, reading):
            totals = Counter(name for name, x in owned.values() if _is_total(x))
            own = {int(head.columns[j]): each for j, each in owned.items()}
            measures = {
                j: TOTAL if _is_total(x) and totals[name] == 1 else folded(x)
                for j, (name, x) in own.items()
            }
            return Measured(int(head.rows[k]), {j: name for j, (name, _) in own.items()}, measures)
    return None


def _is_total(heading: str) -> bool:
    return says(heading, _WHOLE) and not says(heading, "unit|each|scores?|points?|ranks?")


def _named_within(cells: list[str], reading: Reading) -> dict[int, tuple[str, str]]:
    """As in "Alder (Unit Price)" or "Price_Alder". Whoever ignores all but one column of each
    trader has a plain matrix."""
    ignored = set(map(str, listed(reading.said.ignore_column)))
    for pattern in _NAME_FIRST, _NAME_LAST:
        matches = {j: x for j, cell in enumerate(cells) if (x := pattern.fullmatch(cell[:200]))}
        found = {j: (x["name"], x["measure"]) for j, x in matches.items()}
        used = {x for j, x in found.items() if not {cells[j], str(j + 1)} & ignored}
        counts = Counter(name for name, _ in used)
        several = [name for name in counts if counts[name] > 1 and not says(name, _MEASURES)]
        shared = Counter(
            TOTAL if _is_total(x) else folded(x) for name, x in used if name in several
        )
        common = [x for x, count in shared.items() if count > 1]
        if len(common) > 1 and any(says(x, _MONEY) for x in common):
            return {j: each for j, each in found.items() if each[0] in several}
    return {}


def _named_above(rows: list[list[str]], cells: list[str]) -> dict[int, tuple[str, str]]:
    headings = list(map(folded, cells))
    repeated = {x for x, n in Counter(headings).items() if n > 1 and says(x, _MEASURES)}
    tried = [_spans(above, headings, repeated) for above in rows] if repeated else []
    spans = max(tried, key=len, default={})
    return {j: (name, cells[j]) for name, span in spans.items() for j in span}


def _spans(above: list[str], headings: list[str], repeated: set[str]) -> dict[str, list[int]]:
    """Each name's columns, which reach to those of the next. They need not all be alike. An
    address may follow a name, on further lines of its cell."""
    places = [j for j, x in enumerate(above) if is_text(x) and above[j - 1 : j] != [x]]
    first = next(j for j, x in enumerate(headings) if x in repeated)
    if len(places) < 2 or not 2 <= (width := median_high(np.diff(places).tolist())) <= _WIDEST:
        return {}
    if len(places := [j for j in places if j > first - width]) < 2:
        return {}
    # Names may be set in the middle of their columns, or at the end, if both ends show that.
    cycle = [j for j, x in enumerate(headings[width:]) if x and x == headings[j]] or [places[0]]
    before, after = places[0] - cycle[0], cycle[-1] + width - places[-1]
    shift = before if min(before, after) >= 0 and before + 1 + after == width else 0
    starts = [j - shift for j in places]
    spans = [
        (" ".join(above[j].split("\n")[0].split()), list(range(start, min(end, start + width + 1))))
        for j, start, end in zip(places, starts, [*starts[1:], len(above)], strict=True)
    ]
    spans = [each for each in spans if repeated & {headings[j] for j in each[1]}]
    return dict(spans) if len(dict(spans)) == len(spans) > 1 else {}


def skip_remarks(draft: Draft, found: Measured, label: int | None) -> None:
    """Part numbers and the like, whose words must not be taken for mistyped amounts."""
    for k in draft.free("text"):
        bid = int(draft.numbers[k]) in found.traders and says(draft.headings[k], _MEASURES)
        if not bid and k != label and k not in draft.named("keep"):
            draft.skip([k], "it holds words")


def keep_one_measure(draft: Draft, found: Measured) -> None:
    """Of a unit price and a total, the total counts. Other numbers are facts about the rows."""
    reading, (down, side) = draft.reading, sides_in(draft.reading.said)
    numbers, numbered = draft.numbers.tolist(), draft.of(side)
    names = [found.traders.get(k) for k in numbers]
    measures = [
        found.measures.get(k, folded(x)) for k, x in zip(numbers, draft.headings, strict=True)
    ]
    usual = {x for x, count in Counter(found.measures.values()).items() if count > 1}
    own = [k for k in numbered if names[k] is not None and measures[k] in usual]
    counted = _counted(draft, {k: measures[k] for k in own})
    alike = {folded(x) for k, x in enumerate(draft.headings) if names[k] and measures[k] == counted}
    for k in numbered:
        name, heading = names[k], draft.headings[k]
        if k in draft.named("keep"):
            draft.give(k, side, "--keep-column says so", name or heading)
        elif name and names_estimate(name):
            draft.skip([k], "it is an estimate, and no bid")
        elif name and measures[k] == counted:
            draft.give(k, side, "it is this trader's column that counts", name)
        elif name:
            draft.skip([k], "another of this trader's columns counts")
        elif folded(heading) in alike:
            text, place = (
                f"no name stands above {draft.table.called(k)}",
                draft.table.heading_place(k),
            )
            raise reading.question(text, draft.ignoring(k), place=place)
        elif hint(heading) == "quantity" or not term_named(heading, down, reading):
            draft.skip([k], "it lies outside the columns of any one trader")
    served = {x for k, x in enumerate(names) if measures[k] == counted or k in draft.of(side)}
    for name in (names[k] for k in own if names[k] not in served):
        theirs = [k for k in numbered if names[k] == name]
        raise reading.question(
            f"{quote(name)} has no column headed {quote(counted)}, as the others have",
            *(draft.as_role(k, "keep", f"if {quote(draft.headings[k])} is theirs") for k in theirs),
            draft.ignoring(*theirs),
            place=draft.table.heading_place(theirs[0]),
        )


def _counted(draft: Draft, measures: dict[int, str]) -> str | None:
    """The measure that counts, of those of these columns."""
    spelled = {x: draft.headings[k] for k, x in measures.items()}
    if len(spelled) < 2:
        return next(iter(spelled), None)
    kept = {measures[k] for k in draft.named("keep") if k in measures}
    priced = {x for x in spelled if says(x, _MONEY)}
    if len(likely := kept or priced) == 1:
        return likely.pop()
    if not kept and TOTAL in spelled and any(says(x, _EACH) for x in spelled):
        return TOTAL
    options = (
        answer(
            f"for {quote(spelled[x])}",
            keep_column=[draft.table.argument(k) for k in measures if measures[k] == x],
        )
        for x in sorted(spelled, key=lambda x: (x != TOTAL, not says(x, "unit"), x not in priced))[
            :12
        ]
    )
    side = sides_in(draft.reading.said)[1]
    raise draft.reading.question(
        f"each {side} has several columns, of which one can count", *options
    )
