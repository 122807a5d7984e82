"""Finds the lines of a matrix that hold numbers, yet are no traders: ids, limits and totals."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pricefall._model import Array
from pricefall._tables import Table
from pricefall._text import quote
from pricefall.files._contents import (
    CERTAIN,
    UNLIKELY,
    are_distinct,
    are_times,
    are_whole,
    count_up,
    id_doubt,
    total_chance,
)
from pricefall.files._names import hint, in_series, role
from pricefall.files._options import MarketReading

_MOST_SUSPECTS = 3  # More columns than this, far from the rest, are a class of dear goods.


@dataclass(frozen=True)
class Numbers:
    """The numbers of a matrix, to be judged.

    Attributes:
        table: The whole matrix.
        columns: The table's columns that `floats` holds.
        label: The table's column of labels, if it has one.
        kept: Columns that the user has vouched for.
    """

    table: Table
    columns: list[int]
    floats: Array
    label: int | None
    kept: set[int]

    @cached_property
    def in_series(self) -> list[bool]:
        return in_series([self.table.headings[k] for k in self.columns])

    def cells(self, k: int) -> list[str]:
        return self.table.column(self.columns[k]).sample()

    @cached_property
    def tops(self) -> Array:
        return np.asarray(np.fmax.reduce(np.abs(self.floats), axis=0, initial=0))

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


def sure_strays(numbers: Numbers) -> dict[int, str]:
    """The table's columns that are ids or times beyond doubt, with the reasons."""
    found = {}
    for k in _suspects(numbers):
        column, line = numbers.columns[k], numbers.floats[:, k]
        heading = numbers.table.headings[column]
        keyed = hint(heading) in ("id", "buyer") and are_whole(line) and are_distinct(line)
        if keyed or (role(heading) in ("buyer", "index") and are_whole(line[~np.isnan(line)])):
            found[column] = "its heading and contents are an id's"
        elif hint(heading) == "time" and are_times(line):
            found[column] = "it holds times"
        elif numbers.label is not None and column < numbers.label and count_up(line):
            found[column] = "it numbers the rows"
    return found if len(found) < len(numbers.columns) else {}


def _suspects(numbers: Numbers) -> list[int]:
    """The first few columns, those with the largest numbers, and those with telling headings."""
    headings = [numbers.table.headings[k] for k in numbers.columns]
    some = {
        *range(min(len(headings), 200)),
        *np.argsort(-numbers.tops)[:_MOST_SUSPECTS].tolist(),
        *range(len(headings))[-5:],
    }
    return [
        k
        for k in sorted(some)
        if numbers.columns[k] not in numbers.kept and not numbers.in_series[k]
    ]


def refuse_doubtful_columns(numbers: Numbers, reading: MarketReading) -> None:
    table, suspects = numbers.table, _suspects(numbers)
    noun = "buyer" if reading.transpose else "good"
    if len(numbers.columns) <= 1:
        return
    for k in suspects:
        column = numbers.columns[k]
        name, heading = table.argument(column), table.headings[column]
        keep = {f"--keep-column {name}": f"if it is a {noun}"}
        if hint(heading) == "quantity" and not reading.household:
            whose = "supply" if reading.transpose else "quantity"
            answers = {f"--{whose}-column {name}": f"if it is a {whose}"}
            answers[f"--ignore-column {name}"] = "to leave it out"
            raise reading.question(f"{table.called(column)} looks like a quantity", answers | keep)
        if doubt := _by_heading(numbers, k) or _by_contents(numbers, k) or _by_place(numbers, k):
            answers = {f"--ignore-column {name}": "to leave it out"}
            if column == 0 and numbers.label is None:
                answers = {"--labels": "if it holds the labels"}
                keep = {"--no-labels": f"if it is a {noun}"}
            elif "limit" in doubt and not reading.transpose:
                answers[f"--quota-column {name}"] = "if it is how many goods each buyer may take"
            raise reading.question(f"{table.called(column)} {doubt}", answers | keep)


def _by_heading(numbers: Numbers, k: int) -> str | None:
    suggested, line = hint(numbers.table.headings[numbers.columns[k]]), numbers.floats[:, k]
    known = line[~np.isnan(line)]
    small = are_whole(known) and known.max() <= 2 * len(numbers.columns)
    if suggested in ("count", "budget") and small:
        return "is headed like a limit"
    if suggested == "budget":
        return "is headed like a budget, which only the command pricefall rent reads"
    if suggested in ("id", "rank", "auction") and are_whole(known):
        return "is headed like an id or a rank"
    if suggested == "time" and known.min(initial=np.inf) >= 1900:
        return "is headed like a time"
    headings = [numbers.table.headings[column] for column in numbers.columns[:200]]
    valued = [heading for heading in headings if role(heading) == "value"]
    if len(valued) == 1 and role(numbers.table.headings[numbers.columns[k]]) != "value":
        return f"stands beside {quote(valued[0])}, which may be the only bid"
    return None


def _by_contents(numbers: Numbers, k: int) -> str | None:
    line, cells = numbers.floats[:, k], numbers.cells(k)
    if not all(re.fullmatch(r"\+?[\d.]+(e\+?\d+)?", cell, re.IGNORECASE) for cell in cells):
        return None  # Nobody writes an id with a currency or a thousands separator.
    if all(cell.endswith(".00") for cell in cells):
        return None
    if any(re.fullmatch(r"0\d+", cell) for cell in cells) and are_distinct(line):
        return "has leading zeros, as ids do"
    first = numbers.columns[k] == 0 or numbers.columns[k] < (numbers.label or 0)
    if count_up(line) and _is_a_product(numbers.floats):
        return None
    return id_doubt(line, numbers.usual(k), first)


def _is_a_product(floats: Array) -> bool:
    """As in a position auction, where every column is in proportion to the first."""
    sample = floats[:20, :20]
    return bool(np.allclose(sample * sample[-1, -1], np.outer(sample[:, -1], sample[-1])))


def _by_place(numbers: Numbers, k: int) -> str | None:
    """A few columns past a blank one, with larger amounts or labels of their own."""
    places = numbers.table.body.columns
    gaps = np.flatnonzero(np.diff(places) > 1) + 1
    if not len(gaps) or numbers.columns[k] < gaps[-1]:
        return None
    left = np.flatnonzero(np.array(numbers.columns) < gaps[-1])
    if len(left) < 2 or len(numbers.columns) - len(left) > 2:
        return None
    larger = np.fmin.reduce(numbers.floats[:, k], initial=np.inf) > 2 * np.fmax.reduce(
        numbers.floats[:, left], axis=None, initial=0
    )
    labelled = gaps[-1] not in numbers.columns and numbers.table.column(gaps[-1]).kind() == "text"
    return "stands past a blank column, like a table of its own" if larger or labelled else None


def header_doubt(floats: Array, labelled: bool) -> str | None:
    """Why a first row of numbers could be a header."""
    line, rest = floats[0], floats[1:200, :200].ravel()
    if count_up(line) and (
        _is_a_product(floats) or (line[0] <= 1 and not labelled and len(line) < 5)
    ):
        return None
    top = np.fmax.reduce(np.abs(rest), initial=0)
    if (
        len(line) > 2
        and are_whole(line)
        and (np.diff(line) > 0).all()
        and line[0] >= max(10 * top, 100) > 0
        and not _is_a_product(floats)
    ):
        return "holds rising whole numbers, far from the other amounts"
    return id_doubt(line, rest, labelled) if len(line) > 1 else None


def summing_line(floats: Array, labels: Sequence[str] | None) -> int | None:
    """The row that is the sum of the other rows, unless chance would explain that."""
    if len(floats) < 3 or not floats.shape[1]:
        return None
    sums = np.nansum(floats[:, :8], axis=0)
    halves = np.isclose(2 * np.nan_to_num(floats[:, :8]), sums, rtol=1e-9, atol=0).all(axis=1)
    for row in np.flatnonzero(halves)[:3].tolist():
        chance = total_chance(floats[row], np.delete(floats, row, axis=0))
        if labels is None:
            enough = UNLIKELY * 1.5
        elif re.search(r"(?i)total|\bsum\b", labels[row]):
            enough = 0
        elif in_series(labels)[row]:
            enough = CERTAIN
        elif len(floats.T) > 1 and row == len(floats) - 1:
            enough = math.log(1 / 50)
        else:
            enough = UNLIKELY
        if chance < enough:
            return int(row)
    return None
