"""A row for each person, with their choices in order: in a column each, or listed in one cell."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from pricefall._reading.build import option_in, split_list
from pricefall._reading.formats import (
    ORDINAL,
    Grid,
    Kind,
    Table,
    folded,
    is_amount,
    is_text,
    scores_of,
)
from pricefall._reading.propose._draft import Draft
from pricefall._reading.propose._terms import listed_in, share_listed
from pricefall._reading.propose._vocabulary import (
    CHOOSING,
    names_id,
    rank_named,
    says,
    side_assigned,
    stem_of,
)
from pricefall._reading.schema import Reading

_ROWS, _WIDEST = 300, 200
_SEPARATORS = (";\n", "\n", ";", ">", "|", ",", " ")
_REASONS = r"why|reasons?|because|explain|explanation|motivat\w*|justif\w*|comments?|warum|pourquoi"
_MOST_WORDS = 12  # In the name of a usual option.
_ANSWERS = {"yes", "no", "maybe", "true", "false", "y", "n", "x", "ja", "nein", "oui", "non"}


def heads_choices(cells: list[str]) -> bool:
    return {1, 2} <= set(map(rank_named, cells[:_WIDEST]))


class Choices(NamedTuple):
    """Columns that hold choices.

    Attributes:
        ranks: That of each column.
        headed: Whether the first row is a header.
        sure: Whether no other layout could explain them as well.
        separator: That of a list in one cell.
        values: The rank whose value each of some other columns holds.
    """

    ranks: dict[int, int]
    headed: bool
    sure: bool
    separator: str | None = None
    values: dict[int, int] | None = None


class Cells:
    """The options in each column. The first row counts if it names some that the others do."""

    def __init__(self, grid: Grid, reading: Reading, width: int = _WIDEST) -> None:
        self.top, self.reading = grid[:, :width].row(0), reading
        body, firsts = grid[1:_ROWS, :width], [x for x in self.top[1:] if is_text(x)]
        below = set(body[:20, :].cells().texts())
        if len(firsts) == 1:  # It may be a list.
            firsts = re.split(r" *[;,|>] *", firsts[0])
            below |= {x for cell in below for x in re.split(r" *[;,|>] *", cell)}
        if firsts and self.top[0] not in below and below >= set(firsts):
            body = grid[:_ROWS, :width]
        self.headless = body.shape[0] > 0 and body.rows[0] == grid.rows[0]
        self.draft = Draft(Table(self.top, body), reading.aside())
        if grid.shape[1] <= width:
            self.draft.obey(*reading.terms, "buyer", "forbid")
        self._options: dict[int, list[str]] = {}

    def of(self, column: int) -> list[str]:
        if column not in self._options:
            self._options[column] = list(map(option_in, self.draft.sample.column(column).texts()))
        return self._options[column]

    def options(self, *columns: int) -> set[str]:
        return {cell for k in columns for cell in self.of(k)} - {""}

    def able(self, kind: Kind) -> list[int]:
        free = self.draft.free(kind)
        few = self.draft.rows < 8  # Then all may well have chosen alike.
        free = [
            k
            for k in free
            if len(self.options(k) - {folded(self.top[k]) * (not self.headless)}) > (not few)
        ]
        if kind == "number":
            return [
                k
                for k in free
                if sum(map(str.isdecimal, self.options(k))) > 0.9 * len(self.options(k))
            ]
        named = [
            k
            for k in free
            if k == 0 or names_id(self.top[k]) or side_assigned(self.top[k]) == "buyer"
        ]
        names = [k for k in named if not self.draft.repeats(k)]
        return [
            k
            for k in free
            if k not in names and 3 * len(self.options(k) & _ANSWERS) < len(self.options(k))
        ]

    def share(self, columns: Sequence[int]) -> float:
        """How much of each column comes back in the others; -1 if rows often repeat themselves."""
        rows = [list(filter(None, row)) for row in zip(*map(self.of, columns), strict=True)]
        rows = [row for row in rows if len(row) > 1]
        again = [1 - len(set(row)) / len(row) for row in rows]
        if not rows or (np.count_nonzero(again) > len(rows) / 3 and np.mean(again) > 1 / 6):
            return -1
        counts = Counter(option for k in columns for option in self.options(k))
        cells = [cell for row in rows for cell in row]
        return sum(counts[cell] > 1 for cell in cells) / len(cells)

    def drawn_from(self, column: int, others: Iterable[int]) -> float:
        """The share of its cells that the others have too."""
        cells, known = list(filter(None, self.of(column))), self.options(*others)
        return sum(cell in known for cell in cells) / max(len(cells), 1)

    def draws_on(self, column: int, others: Iterable[int]) -> bool:
        return self.drawn_from(column, others) > 0.5


def find_choices(grid: Grid, reading: Reading) -> Choices | None:
    """A wide table is looked at whole only if its first columns hold choices."""
    said, wide = reading.said, grid.shape[1] > _WIDEST
    if wide and not (said.layout or said.choice_column or _find(Cells(grid, reading))):
        return None
    return _find(Cells(grid, reading, grid.shape[1]))


def _find(cells: Cells) -> Choices | None:
    """By the options, else by the headings, else by the cells."""
    reading, said = cells.reading, cells.reading.said
    if named := cells.draft.named("choice"):
        ranks = {column: rank for rank, column in enumerate(named, 1)}
        listed = _separator(cells, named[0], True) if len(named) == 1 else None
        return Choices(ranks, _is_headed(cells, ranks, listed), True, listed)
    ranks = _by_headings(cells) if said.header is not False else {}
    if {1, 2} <= set(ranks.values()) and (said.layout or _are_names(cells, ranks)):
        return Choices(
            ranks,
            True,
            True,
            values=_values_of(cells, list(ranks)) if reading.goal == "max" else None,
        )
    if ranks and said.layout and len(ranks) > 1:
        return Choices(ranks, True, True)
    if (found := _by_cells(cells)) is not None or said.layout is None:
        return found
    rest = cells.draft.free()[said.labels is not False and not cells.draft.of("buyer") :]
    if said.labels is None and rest and cells.draft.repeats(0) and cells.draws_on(0, rest):
        rest = cells.draft.free()
    if len(numbered := [k for k in rest if cells.draft.kind(k) == "number"]) > 1:
        rest = [k for k in rest if k >= numbered[0] or cells.draws_on(k, numbered)]
    ranks = {column: rank for rank, column in enumerate(rest, 1)}
    return Choices(ranks, _is_headed(cells, ranks, None), True)


def _by_headings(cells: Cells) -> dict[int, int]:
    """A form may well ask why something is the first choice."""
    ranks = _headed_ranks(cells)
    shares = {k: cells.drawn_from(k, (j for j in ranks if ranks[j] != ranks[k])) for k in ranks}
    for k in cells.draft.free():  # A misspelt heading leaves a gap between its neighbours.
        if k not in ranks and ranks.get(k + 1, 0) - ranks.get(k - 1, 0) == 2 and k - 1 in ranks:
            shares[k], ranks[k] = cells.drawn_from(k, ranks), ranks[k - 1] + 1
            if shares[k] <= 0.5:
                del ranks[k]
    best = {rank: max(shares[k] for k in ranks if ranks[k] == rank) for rank in ranks.values()}
    kept = {k: rank for k, rank in ranks.items() if 2 * shares[k] >= best[rank]}
    if not (rankings := rankings_in(cells)) or kept in rankings:
        return kept
    if len(rankings) == 1:
        listed = share_listed(cells.reading, "good", cells.options(*rankings[0])) > 0.5
        return rankings[0] if listed and len(set(ranks.values())) < len(ranks) else kept
    return dict(sorted(pair for each in rankings for pair in each.items()))


def _headed_ranks(cells: Cells) -> dict[int, int]:
    return {k: rank for k in cells.draft.free() if (rank := rank_named(cells.top[k])) is not None}


def rankings_in(cells: Cells) -> list[dict[int, int]]:
    """A form may ask for several, such as of projects and of fields. Reasons make none; and where
    a second file lists the options of some, the others do not count."""
    found: list[dict[int, int]] = []
    for k, rank in _headed_ranks(cells).items():
        if not says(cells.top[k], _REASONS):
            own = next((each for each in found if rank not in each.values()), {})
            found += [own] * (not own)
            own[k] = rank
    found = [
        each
        for each in found
        if {1, 2} <= set(each.values()) and cells.share(list(each)) >= 0
        if np.median([len(x.split()) for x in cells.options(*each)]) <= _MOST_WORDS
    ]
    listed = [x for x in found if share_listed(cells.reading, "good", cells.options(*x)) > 0.5]
    return listed or found


def _are_names(cells: Cells, ranks: dict[int, int]) -> bool:
    """Names of things, or their ids; and not amounts for things that are called Option 1."""
    found = [cell for k in ranks for cell in cells.of(k) if cell]
    if 2 * sum(is_amount(cell) for cell in found) < len(found):
        return not all(cell in scores_of(cells.reading.said) for cell in found)
    plainly = all(re.search(rf"{CHOOSING}|{ORDINAL}", folded(cells.top[k])) for k in ranks)
    whole = all(re.fullmatch(r"\d+(\.0)?", cell) or not is_amount(cell) for cell in found)
    return whole and (plainly or _are_listed(cells, list(ranks)))


def _are_listed(cells: Cells, columns: list[int]) -> bool:
    """Whether a second file lists the cells as goods, and not the headings."""
    headings = [cells.top[k] for k in columns]
    listed = partial(share_listed, cells.reading, "good")
    return listed(cells.options(*columns)) > 0.8 and (listed(headings) < 0.5 or not any(headings))


def _by_cells(cells: Cells) -> Choices | None:
    """Columns that draw on one set of options, of which no row has the same one twice."""
    draft, said = cells.draft, cells.reading.said
    scored = any(score is not None for score in (said.scores or {}).values())
    if scored or not draft.rows or cells.reading.goal == "welfare" or cells.reading.job == "rent":
        return None
    groups = _series(cells, cells.able("text"))
    for group in (
        each for each in groups if cells.share(each) >= 0 and len(cells.options(*each)) > 2
    ):
        if values := _values_of(cells, group):
            return Choices({k: rank for rank, k in enumerate(group, 1)}, True, True, values=values)
    groups.append(_linked(cells, cells.able("text")))
    if len(dates := _linked(cells, cells.able("time"))) > 2:
        groups.append(dates)
    series = [group for group in _series(cells, draft.free()) if len(group) > 1]
    if said.layout or len(series) > 2 or listed_in(cells.reading, "good"):
        for group in _series(cells, numbered := cells.able("number")):
            interleaved = len(series) > 2 and group[-1] - group[0] >= 2 * len(group) - 1
            if said.layout or interleaved or _are_listed(cells, group):
                groups.append(group)
        rest = [
            k for k in numbered if k and share_listed(cells.reading, "good", cells.options(k)) > 0.8
        ]
        if (
            not any(groups)
            and len(rest) > 1
            and _are_listed(cells, rest)
            and not _are_ranks(cells, rest)
        ):
            groups.append(rest)
    groups = [g for g in groups if len(cells.options(*g)) > 2 and cells.share(g) > 0.25]
    groups = [g for g in groups if 2 * sum(map(bool, cells.of(g[0]))) > draft.rows]
    amounts = {k for k in draft.free("number")[:20] if _is_amounts(cells, k)}
    if group := max(groups, key=len, default=[]):
        ranks, spare = {column: rank for rank, column in enumerate(group, 1)}, amounts - set(group)
        sure = not spare or len(group) > max(len(spare), 2) or draft.kind(group[0]) == "number"
        found = Choices(ranks, _is_headed(cells, ranks, None), sure or _are_listed(cells, group))
        return found if found.sure or (len(spare) <= len(group) and not draft.repeats(0)) else None
    asked = [k for k in draft.free() if re.search(f"{CHOOSING}|rank|priorit", folded(cells.top[k]))]
    for column in (*asked, *draft.free("text") * (len(amounts) < 4)):
        if (
            separator := _separator(cells, column, column in asked or bool(said.layout))
        ) is not None:
            sure = amounts <= {column} or (column in asked and len(amounts) < 3)
            return Choices({column: 1}, _is_headed(cells, {column: 1}, separator), sure, separator)
    return None


def _values_of(cells: Cells, group: list[int]) -> dict[int, int] | None:
    """As in Paper 1, Score 1, Paper 2, Score 2: numbers just where the options are."""
    for own in _series(cells, [k for k in cells.draft.free("number") if k not in group]):
        if len(own) == len(group) > 1 and len(cells.options(*own)) > 1:
            pairs = [
                pair
                for a, b in zip(own, group, strict=True)
                for pair in zip(cells.of(a), cells.of(b), strict=True)
            ]
            if sum(bool(a) == bool(b) for a, b in pairs) > 0.95 * len(pairs):
                return {k: rank for rank, k in enumerate(own, 1)}
    return None


def _are_ranks(cells: Cells, columns: list[int]) -> bool:
    return max(map(int, cells.options(*columns))) <= len(columns)


def _is_amounts(cells: Cells, column: int) -> bool:
    draft, heading = cells.draft, cells.top[column]
    keyed = column == 0 or names_id(heading) or side_assigned(heading) is not None
    return len(cells.options(column)) > 1 and (draft.repeats(column) or not keyed)


def _series(cells: Cells, columns: list[int]) -> list[list[int]]:
    stems = {k: stem_of(cells.top[k]) for k in columns}
    numbered = [stem for stem in dict.fromkeys(stems.values()) if "#" in stem and stem != "#"]
    return [[k for k in columns if stems[k] == stem] for stem in numbered]


def _linked(cells: Cells, columns: list[int]) -> list[int]:
    """The largest set of columns that options in common tie together. Names do not repeat."""
    groups: list[list[int]] = []
    for k in columns:
        near = [g for g in groups if cells.options(k) & cells.options(*g)]
        near = [g for g in near if not any(_copies(cells, k, other) for other in g)]
        groups = [g for g in groups if g not in near] + [sorted([k, *chain(*near)])]
    return max(groups, key=len, default=[])


def _copies(cells: Cells, one: int, other: int) -> bool:
    pairs = [(a, b) for a, b in zip(cells.of(one), cells.of(other), strict=True) if a and b]
    return 3 * sum(a == b for a, b in pairs) > len(pairs)


def _separator(cells: Cells, column: int, asked: bool) -> str | None:
    """That of lists whose items come back in other rows, in other places."""
    texts = cells.draft.words(column)
    if cells.draft.kind(column) == "time" or all(map(is_amount, texts)):
        return None
    for separator in _SEPARATORS if asked else _SEPARATORS[:-1]:
        lists = [split_list(text, separator) for text in texts]
        items = [item for own in lists for item in own]
        prose = not asked and (len(lists) < 3 or 2 * len(set(items)) > len(items) + 2)
        if prose or 2 * sum(len(own) > 1 for own in lists) <= len(lists):
            continue
        places = {(item, place) for own in lists for place, item in enumerate(own)}
        if len(places) > len(set(items)) or (asked and separator != " "):
            return separator
    return None


def _is_headed(cells: Cells, ranks: dict[int, int], separator: str | None) -> bool:
    """Unless the first row has choices too."""
    first, known = [folded(cells.top[k]) for k in ranks if cells.top[k]], cells.options(*ranks)
    if separator is not None:
        first = split_list("".join(first), separator)
        known = {item for text in known for item in split_list(text, separator)}
    if names_id(cells.top[0]) or (side_assigned(cells.top[0]) and not cells.top[0][-1].isdigit()):
        return True
    return not all(map(is_amount, (*first, *known))) and 2 * len(known & set(first)) < len(first)
