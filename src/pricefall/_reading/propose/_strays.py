"""The columns that hold numbers, yet are no traders: ids, times, limits and other facts."""

import re
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from pricefall._model import Array
from pricefall._reading.formats import is_amount, is_text
from pricefall._reading.propose._draft import Draft
from pricefall._reading.propose._margins import as_written
from pricefall._reading.propose._patterns import (
    are_distinct,
    are_times,
    are_whole,
    count_up,
    distinct,
    id_doubt,
    ranking_chance,
)
from pricefall._reading.propose._terms import share_listed
from pricefall._reading.propose._vocabulary import (
    BUDGETS_ARE_FOR,
    hint,
    in_series,
    role_named,
    says,
    stem_of,
)
from pricefall._reading.schema import Answer, answer, sides_in
from pricefall._text import listing, quote

_MOST_SUSPECTS = 3  # More columns than this, far from the rest, are a class of dear goods.
_FACTS = (
    r"age|year|class|grade|group|level|gpa|size|weight|priority|experience|semester|hours|order"
)
_DAYS = r"(?i)(mon|tues|wednes|thurs|fri|satur|sun)day|weekend"
_LIMITS = r"max\w*|cap\w*|limit|load|quota"


@dataclass(frozen=True)
class Numbers:
    """The `floats` of some `columns` of a table, to be judged."""

    draft: Draft
    columns: list[int]
    floats: Array
    label: int | None

    @cached_property
    def headings(self) -> list[str]:
        return [self.draft.headings[k] for k in self.columns]

    @cached_property
    def in_series(self) -> list[bool]:
        return in_series(self.headings)

    @cached_property
    def tops(self) -> Array:
        highest, lowest = (x.reduce(self.floats, axis=0, initial=0) for x in (np.fmax, np.fmin))
        return np.asarray(np.maximum(highest, -lowest))

    @cached_property
    def suspects(self) -> list[int]:
        """The columns at either end and those with the largest numbers, unless vouched for."""
        every, kept = range(len(self.columns)), self.draft.named("keep")
        some = {*every[:200], *np.argsort(-self.tops)[:_MOST_SUSPECTS].tolist(), *every[-5:]}
        kept += [0] * (self.draft.reading.said.labels is False)
        return [k for k in sorted(some) if self.columns[k] not in kept and not self.in_series[k]]

    def usual(self, k: int) -> Array:
        """A sample of the amounts to compare a column with. A few other ids must not hide it."""
        others = np.argsort(-self.tops, kind="stable")
        others = others[others != k]
        rows = slice(None, None, len(self.floats) // 200 + 1)
        for odd in range(min(_MOST_SUSPECTS, len(others) - 1), 0, -1):
            rest = self.floats[rows, others[odd:][:200]].ravel()
            far = [self.floats[:, j] for j in others[:odd] if not self.in_series[j]]
            far = [line for line in far if np.fmin.reduce(line) > 5 * self.tops[others[odd]]]
            if len(far) == odd and all(id_doubt(line, rest, False) for line in far):
                return rest
        return self.floats[rows, others[:200]].ravel()

    def keeping(self, *columns: int) -> Answer:
        noun = sides_in(self.draft.reading.said)[1]
        names = [self.draft.table.argument(self.columns[k]) for k in columns]
        return answer(
            f"if it is a {noun}" if len(names) == 1 else f"if they are {noun}s", keep_column=names
        )


def skip_sure_strays(numbers: Numbers) -> bool:
    """Ids and times that are beyond doubt. Returns whether there were any."""
    found = {}
    for k in numbers.suspects:
        column, line, heading = numbers.columns[k], numbers.floats[:, k], numbers.headings[k]
        keyed = hint(heading) in ("id", "buyer") and are_whole(line) and are_distinct(line)
        if keyed or (
            role_named(heading) in ("buyer", "index") and are_whole(line[~np.isnan(line)])
        ):
            found[column] = "its heading and contents are an id's"
        elif hint(heading) == "time" and are_times(line):
            found[column] = "it holds times"
        elif numbers.label is not None and column < numbers.label and count_up(line):
            found[column] = "it numbers the rows"
    for column in found if (some := 0 < len(found) < len(numbers.columns)) else ():
        numbers.draft.skip([column], found[column])
    return some


def refuse_doubtful_columns(numbers: Numbers) -> None:
    draft, reading = numbers.draft, numbers.draft.reading
    for k in numbers.suspects if len(numbers.columns) > 1 else ():
        column, called = numbers.columns[k], draft.table.called(numbers.columns[k])
        options = [draft.ignoring(column), numbers.keeping(k)]
        if hint(numbers.headings[k]) == "quantity" and reading.job not in ("rent", "pace"):
            term = "supply" if reading.said.transpose else "quantity"
            counting = draft.as_role(column, term, f"if it is a {term}")
            raise reading.question(f"{called} looks like a quantity", counting, *options)
        if doubt := _by_heading(numbers, k) or _by_contents(numbers, k) or _by_place(numbers, k):
            if column == 0 and numbers.label is None:
                options = [
                    answer("if it holds the labels", labels=True),
                    answer(options[1].text, labels=False),
                ]
            elif "limit" in doubt and not reading.said.transpose and "quota" in reading.terms:
                limiting = draft.as_role(
                    column, "quota", "if it is how many goods each buyer may take"
                )
                options.insert(not reading.assigning, limiting)
            raise reading.question(f"{called} {doubt}", *options)


def _by_heading(numbers: Numbers, k: int) -> str | None:
    suggested, line = hint(numbers.headings[k]), numbers.floats[:, k]
    known = line[~np.isnan(line)]
    if (
        suggested in ("count", "budget")
        and are_whole(known)
        and known.max() <= 2 * len(numbers.columns)
    ):
        return "is headed like a limit"
    if suggested == "budget":
        return f"is headed like a budget: {BUDGETS_ARE_FOR}"
    if suggested in ("id", "rank", "auction") and are_whole(known):
        return "is headed like an id or a rank"
    if suggested == "time" and known.min(initial=np.inf) >= 1900:
        return "is headed like a time"
    valued = [heading for heading in numbers.headings[:200] if role_named(heading) == "value"]
    if len(valued) == 1 and role_named(numbers.headings[k]) != "value":
        return f"stands beside {quote(valued[0])}, which may be the only bid"
    return None


def _by_contents(numbers: Numbers, k: int) -> str | None:
    column, line = numbers.columns[k], numbers.floats[:, k]
    cells = numbers.draft.words(column)
    if not all(re.fullmatch(r"(?i)\+?[\d.]+(e\+?\d+)?", cell) for cell in cells):
        return None  # Nobody writes an id with a currency or a thousands separator.
    if all(cell.endswith(".00") for cell in cells) or (
        count_up(line) and is_a_product(numbers.floats)
    ):
        return None
    if any(re.fullmatch(r"0\d+", cell) for cell in cells) and are_distinct(line):
        return "has leading zeros, as ids do"
    return id_doubt(line, numbers.usual(k), column == 0 or column < (numbers.label or 0))


def is_a_product(floats: Array) -> bool:
    """As in a position auction, where every column is in proportion to the first."""
    sample = floats[:20, :20]
    return bool(np.allclose(sample * sample[-1, -1], np.outer(sample[:, -1], sample[-1])))


def _by_place(numbers: Numbers, k: int) -> str | None:
    """A few columns past a blank one, with larger amounts or labels of their own."""
    gaps = np.flatnonzero(np.diff(numbers.draft.numbers) > 1) + 1
    if not len(gaps) or numbers.columns[k] < gaps[-1]:
        return None
    left = np.flatnonzero(np.array(numbers.columns) < gaps[-1])
    if len(left) < 2 or len(numbers.columns) - len(left) > 2:
        return None
    larger = np.fmin.reduce(numbers.floats[:, k], initial=np.inf) > 2 * numbers.tops[left].max()
    labelled = gaps[-1] not in numbers.columns and numbers.draft.kind(gaps[-1]) == "text"
    return "stands past a blank column, like a table of its own" if larger or labelled else None


def judge_columns_beside_ranks(numbers: Numbers) -> None:
    """Columns at either end without which every row would be a ranking."""
    rows, count, draft = numbers.floats[:200], len(numbers.columns), numbers.draft
    if count > 200 or ranking_chance(rows):
        return
    ends = [
        {*range(i), *range(count - j, count)}
        for i in range(6)
        for j in range(4)
        if i + j < count - 1
    ]
    for odd in map(sorted, sorted([*ends, *[{1}] * (count > 2)], key=len)):
        lines, chance = rows[:, odd], ranking_chance(np.delete(rows, odd, axis=1))
        outside = 2 * (~np.isin(lines, np.arange(count + 1)) & ~np.isnan(lines)).any(
            axis=0
        ).sum() > len(odd)
        if odd and set(odd) <= set(numbers.suspects) and chance < (-1 if outside else -4):
            columns = [numbers.columns[k] for k in odd]
            names = listing(list(map(draft.table.called, columns)), 5)
            text = (
                f"{names} {'holds' if len(odd) == 1 else 'hold'} no ranks, as the other columns do"
            )
            options = draft.ignoring(*columns), numbers.keeping(*odd)
            if len(odd) == 1 and min(rows.shape) > 2 and count < lines.min() < lines.max():
                raise draft.reading.question(text, *options)
            return draft.reading.doubt("", text, *options, decisive=True)


def judge_columns_among_words(numbers: Numbers) -> None:
    """A few that hold numbers, where the rest hold words with scores: tallies, or other facts."""
    draft = numbers.draft
    if not any(score is not None for score in (draft.reading.said.scores or {}).values()):
        return
    body = as_written(draft.table.body[:200, :], draft.reading)
    cells = {k: body.column(numbers.columns[k]).sample() for k in numbers.suspects}
    odd = [k for k, own in cells.items() if own and all(map(is_amount, own))]
    if 0 < 2 * len(odd) < len(numbers.columns) and not any(
        map(is_amount, body[:, np.delete(numbers.columns, odd)[:200]].cells().texts())
    ):
        _doubt_columns(numbers, odd, "{} would be the only numbers among words")


def judge_columns_beside_days(numbers: Numbers) -> None:
    days = {k for k, x in enumerate(numbers.headings[:200]) if re.search(_DAYS, x)}
    kept = numbers.draft.named("keep")
    if 4 < len(days) < 9 and (
        odd := [k for k, x in enumerate(numbers.columns[:200]) if k not in days and x not in kept]
    ):
        _doubt_columns(numbers, odd, "{} would count as days of the week")


def _doubt_columns(numbers: Numbers, odd: list[int], text: str) -> None:
    draft, columns = numbers.draft, [numbers.columns[k] for k in odd]
    names = listing(list(map(draft.table.called, columns)), 5)
    draft.reading.doubt("", text.format(names), draft.ignoring(*columns), numbers.keeping(*odd))


def judge_columns_apart(numbers: Numbers) -> None:
    """A few that columns of words part from the rest, as a form's other questions are."""
    draft = numbers.draft
    if draft.width > 1000:
        return
    worded = [k for k in draft.of("skipped") if draft.kind(k) in ("text", "time")]
    runs = np.searchsorted(sorted(worded), numbers.columns)
    main = np.bincount(runs).argmax()
    apart = [
        k
        for k in np.flatnonzero(runs != main).tolist()
        if numbers.columns[k] not in draft.named("keep")
    ]
    stems = {stem_of(numbers.headings[k]) for k in np.flatnonzero(runs == main)}
    apart = [k for k in apart if stem_of(numbers.headings[k]) not in stems]
    if draft.reading.said.unlisted is None:  # An empty one then changes nothing.
        apart = [k for k in apart if draft.words(numbers.columns[k])]
    if apart and (runs == main).sum() > max(len(apart), 2):
        _doubt_columns(numbers, apart, "columns of words part {} from the other numbers")


def judge_unlike_columns(numbers: Numbers) -> None:
    """A column at either end that differs from the rest in two ways or more."""
    draft, count, full = numbers.draft, len(numbers.columns), ~np.isnan(numbers.floats[:200])
    for k in (k for k in numbers.suspects if count > 2 and (k < 3 or k >= count - 2)):
        column, line, heading = numbers.columns[k], numbers.floats[:200, k], numbers.headings[k]
        peers = [
            j
            for j in range(count)[:200]
            if j != k and not says(numbers.headings[j], f"{_FACTS}|{_LIMITS}")
        ]
        line, rest = line[~np.isnan(line)], numbers.floats[:200, peers]
        if len(peers) < 2 or not line.any() or not len(rest := rest[~np.isnan(rest)]):
            continue
        near = min(abs(numbers.columns[j] - column) for j in peers)
        listed = partial(share_listed, draft.reading, sides_in(draft.reading.said)[1])
        signs = (
            (alike := np.mean([numbers.in_series[j] for j in peers])) > 0.7
            or all(bool(re.search(r"\d", numbers.headings[j])) == (j != k) for j in (k, *peers)),
            len(line) == len(full) > 15 and full[:, peers].mean(axis=0).max() < 0.85,
            alike > 0.9
            and len(peers) > 5
            and is_text(heading)
            and not re.search(r"\d|(?i:dummy)", heading),
            len(rest) > 20 * distinct(rest) and not np.isin(line, rest).all(),
            says(heading, f"{_FACTS}|{_LIMITS}"),
            len(line) > 2
            and all(map(str.isdecimal, draft.words(column)))
            and (rest % 1 > 0).mean() > 0.5,
            len(line) > 2 and (2 * line.max() < rest.min() or line.min() > 2 * rest.max()),
            near > 1 and numbers.columns[peers[-1]] - numbers.columns[peers[0]] < len(peers),
            listed([numbers.headings[j] for j in peers]) > 0.7 and not listed([heading]),
        )
        if sum(map(bool, signs)) > 1:
            options = [draft.ignoring(column), numbers.keeping(k)]
            term = "supply" if draft.reading.said.transpose else "quota"
            if are_whole(line) and term in draft.reading.terms and not draft.of(term):
                limiting = draft.as_role(column, term, "if it is how many pairs each row may have")
                options.insert(not says(heading, _LIMITS), limiting)
            if column == 0 and numbers.label is None and distinct(line) == len(line):
                options.insert(0, answer("if it holds the labels", labels=True))
            draft.reading.doubt(
                "", f"{draft.table.called(column)} is unlike the other columns", *options
            )
