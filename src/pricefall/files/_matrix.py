"""A matrix: a row for each buyer and a column for each good, or the other way round."""

import re
import shlex
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pyarrow as pa

from pricefall._model import (
    FLOAT,
    INTEGER,
    Array,
    Indices,
    Labels,
    Namer,
    Problem,
    Unit,
    convert,
    holds_ranks,
    magnitude,
)
from pricefall._tables import Grid, Table
from pricefall._text import listing, quote
from pricefall.files._amounts import amounts_in, by_label, complaint
from pricefall.files._bids import TOTAL_CAUSE
from pricefall.files._costs import (
    note_bulk,
    point_to_assign,
    term_named,
)
from pricefall.files._framing import framed
from pricefall.files._long import Terms
from pricefall.files._names import TOTAL_PATTERN, hint, in_series, role, words_of
from pricefall.files._options import CORE, SIDE_OF, TERMS, MarketReading, flag_of
from pricefall.files._rankings import judge_ranks
from pricefall.files._scores import few_words, forbidding, refuse_words
from pricefall.files._strays import (
    Numbers,
    header_doubt,
    refuse_doubtful_columns,
    summing_line,
    sure_strays,
)
from pricefall.files._words import first_meant_as_number, worded_columns

_CEILINGS = (["budget"], ["estimate"])


@dataclass
class _Matrix:
    """Rows and columns are the file's, whichever of them are the buyers.

    Attributes:
        label: The column of labels, if there is one.
        rows: The rows that hold traders, so far as is known yet.
        columns: Likewise.
        terms: For each reserve, supply or quota, whether it is in a row, and its position.
    """

    table: Table
    headed: bool
    label: int | None
    reading: MarketReading
    rows: Indices
    columns: Indices
    terms: dict[str, tuple[bool, int]] = field(default_factory=dict)

    @cached_property
    def row_labels(self) -> list[str]:
        return [] if self.label is None else self.table.column(self.label).texts()

    def side(self, of_rows: bool) -> str:
        return "buyer" if of_rows != bool(self.reading.transpose) else "good"

    def amounts(self, rows: Indices, columns: Indices) -> tuple[Array, Unit]:
        def place(position: int) -> str:
            row, column = divmod(position, len(columns))
            return self.table.place(rows[row], columns[column])

        units, unit = amounts_in(self.table.body[rows, columns].cells(), self.reading, place)
        return units.reshape(len(rows), len(columns)), unit

    def skip(self, strays: Mapping[int, str]) -> None:
        for column, why in strays.items():
            self.table.mark(column, "skipped", why, self.reading)
        if strays:
            self.reading.notes.append(f"{listing(list(map(self.table.called, strays)), 5)} skipped")
            self.columns = np.setdiff1d(self.columns, list(strays))

    def drop_total(self, of_rows: bool, position: int, why: str, place: str) -> None:
        if self.reading.totals is None:
            raise self.reading.error(f"{why}, so {TOTAL_CAUSE}", place)
        self.reading.notes.append(f"the total in {place} dropped")
        if of_rows:
            self.rows = self.rows[self.rows != position]
            self.reading.mark_rows([self.table.body.rows[position]], "total", why)
        else:
            self.columns = self.columns[self.columns != position]
            self.table.mark(position, "total", why, self.reading)


def read_matrix(whole: Grid, grid: Grid, reading: MarketReading) -> tuple[Problem, Terms]:
    """`grid` is `whole` without its margins, blank rows and blank columns."""
    table, headed, label = framed(whole, grid, reading)
    columns = np.delete(np.arange(len(table.headings)), [] if label is None else [label])
    matrix = _Matrix(table, headed, label, reading, np.arange(len(table)), columns)
    _sort_columns(matrix)
    _sort_rows(matrix)
    _find_transport(matrix)
    units, unit = _amounts_of_traders(matrix)
    return _market(matrix, units, unit)


def _sort_columns(matrix: _Matrix) -> None:
    table, reading = matrix.table, matrix.reading
    matrix.skip(dict.fromkeys(sorted(reading.ignored_in(table)), "--ignore-column says so"))
    for term, column in reading.columns_in(table, reading.terms).items():
        _take_term(matrix, term, False, column, f"{flag_of(term)}-column says so")
    kept, worded = reading.kept_in(table), worded_columns(table.body[:, matrix.columns])
    if len(worded) > 1 and _has_only_words(matrix, worded):
        refuse_words(
            table, [int(matrix.columns[k]) for k in worded if worded[k] == "text"], reading
        )
    strays = {}
    for k, kind in worded.items() if len(worded) < len(matrix.columns) else ():
        column = int(matrix.columns[k])
        slip = None if kind == "time" else first_meant_as_number(table.column(column))
        if slip is not None and role(table.headings[column]) not in ("buyer", "index"):
            cells = table.column(column)
            remedy = f"to leave the column out, pass --ignore-column {table.argument(column)}"
            raise reading.error(f"{complaint(cells, slip)}; {remedy}", table.place(slip, column))
        if reading.scores and kind == "text" and (words := few_words(table.column(column))):
            answers = {f"--score {shlex.quote(words[0])}=NUMBER": "if it has a score"}
            answers[f"--ignore-column {table.argument(column)}"] = "to leave the column out"
            raise reading.question(f"{table.called(column)} holds {quote(words[0])}", answers)
        if column not in kept and role(table.headings[column]) not in TERMS:
            strays[column] = "it holds times" if kind == "time" else "it holds words, and no amount"
    if matrix.headed and matrix.label and not table.headings[0] and 0 in matrix.columns:
        strays[0] = "it has no heading, and stands before the labels"
    matrix.skip(strays)
    if matrix.headed and not reading.plain:
        _sort_labels(matrix, False, table.headings, table.heading_place, kept)


def _has_only_words(matrix: _Matrix, worded: Mapping[int, str]) -> bool:
    """But for an id, at most."""
    rest = [column for k, column in enumerate(matrix.columns.tolist()) if k not in worded]
    return len(rest) < 3 and all(
        hint(matrix.table.headings[k]) in ("id", "time")
        or role(matrix.table.headings[k]) == "index"
        for k in rest
    )


def _sort_rows(matrix: _Matrix) -> None:
    if (label := matrix.label) is not None:
        _sort_labels(
            matrix, True, matrix.row_labels, lambda k: matrix.table.body.place(k, label), set()
        )


def _sort_labels(
    matrix: _Matrix, of_rows: bool, labels: list[str], place: Namer, kept: set[int]
) -> None:
    """Takes the terms and the totals from among one side's labels, and checks the rest."""
    reading, side = matrix.reading, matrix.side(of_rows)
    seen: dict[str, int] = {}
    for k in (matrix.rows if of_rows else matrix.columns).tolist():
        label = labels[k]
        if not label and reading.totals == "drop" and of_rows and k == len(labels) - 1:
            matrix.drop_total(of_rows, k, "it is last, and has no label", place(k))
        elif not label:
            remedy = (
                "--totals drop for a total"
                if of_rows and k
                else "--skip-rows for a header of two rows"
            )
            raise reading.error(f"the {side} has no label (pass {remedy})", place(k))
        elif label in seen:
            remedy = (
                "several bids from a bidder, each with a quantity, use product-mix"
                if of_rows and "quantity" in map(hint, matrix.table.headings)
                else "a row per bid, pass --buyer-column, --good-column and --value-column"
            )
            cause = f"the label {quote(label)} repeats that of {place(seen[label])}"
            raise reading.error(f"{cause}; rename one, or for {remedy}", place(k))
        elif k in kept or label[-1].isdigit():
            seen[label] = k
        elif (term := term_named(label, matrix.side(not of_rows), reading, labels)) is not None:
            if term in matrix.terms:
                raise reading.error(f"{quote(label)} gives the {term} again; rename one", place(k))
            _take_term(matrix, term, of_rows, k, "its label says so")
        elif (
            TERMS.get(term := role(label) or "") == side
            and term != "supply"
            and reading.transpose is None
        ):
            cause = f"a {term} belongs to each {side}; pass --transpose or --no-transpose"
            raise reading.error(cause, place(k))
        elif reading.goal == "min" and side == "buyer" and words_of(label) in _CEILINGS:
            cause = f"{quote(label)} could be a bidder, or the most that each job may cost"
            raise reading.error(f"{cause}; give it a fuller name, or call it Limit", place(k))
        elif reading.totals != "keep" and re.match(TOTAL_PATTERN, label):
            matrix.drop_total(of_rows, k, f"it is called {quote(label)}", place(k))
        else:
            seen[label] = k


def _find_transport(matrix: _Matrix) -> None:
    """A capacity that faces a demand is a plant's, which may all go to one place."""

    def words(term: str) -> list[str]:
        of_rows, k = matrix.terms[term]
        return words_of((matrix.row_labels if of_rows else matrix.table.headings)[k])

    if {"quantity", "supply"} <= matrix.terms.keys() and ["demand"] in map(words, matrix.terms):
        point_to_assign(
            matrix.reading, "with its demands, it looks like a table of transport costs"
        )
    if not matrix.reading.assigning or not {"quota", "supply"} <= matrix.terms.keys():
        return
    demanded = words("supply")[:1] in (["demand"], ["requirement"], ["requirements"])
    if demanded and words("quota") == ["capacity"] and "quantity" not in matrix.terms:
        matrix.terms["quantity"] = matrix.terms.pop("quota")


def _take_term(matrix: _Matrix, term: str, of_rows: bool, position: int, why: str) -> None:
    if SIDE_OF[term] == matrix.side(of_rows):
        raise matrix.reading.error(
            f"{flag_of(term)}-column: a {term} belongs to each {SIDE_OF[term]}, and here those are "
            "columns; see --transpose"
        )
    matrix.terms[term] = of_rows, position
    if of_rows:
        matrix.rows = matrix.rows[matrix.rows != position]
        matrix.reading.mark_rows([matrix.table.body.rows[position]], term, why)
    else:
        matrix.columns = matrix.columns[matrix.columns != position]
        matrix.table.mark(position, term, why, matrix.reading)


def _amounts_of_traders(matrix: _Matrix) -> tuple[Array, Unit]:
    """Reads the numbers, and reads them again whenever they show a line to be something else."""
    reading = matrix.reading
    if reading.plain:
        return matrix.amounts(matrix.rows, matrix.columns)
    kept = reading.kept_in(matrix.table) | ({0} if reading.labels is False else set())
    while True:
        shape = len(matrix.rows), len(matrix.columns)
        units, unit = matrix.amounts(matrix.rows, matrix.columns)
        if not units.size or (units.dtype == object and magnitude(units) > 1e300):
            return units, unit
        if reading.goal == "min" and unit == INTEGER and matrix.headed:
            judge_ranks(matrix.table, matrix.columns.tolist(), units, kept, reading)
        if reading.goal == "min" and holds_ranks(Problem.numbered(units, unit)):
            return units, unit
        numbers = Numbers(
            matrix.table, matrix.columns.tolist(), convert(units, unit, FLOAT), matrix.label, kept
        )
        matrix.skip(sure_strays(numbers))
        if shape[1] == len(matrix.columns) and reading.totals != "keep":
            _drop_sum(matrix, numbers)
        if shape == (len(matrix.rows), len(matrix.columns)):
            if not (reading.layout == "matrix" and reading.header is reading.labels is False):
                _refuse_doubtful_header(matrix, numbers.floats)
                refuse_doubtful_columns(numbers, reading)
            return units, unit


def _drop_sum(matrix: _Matrix, numbers: Numbers) -> None:
    table, why = matrix.table, "it is the sum of the other {}s"
    if matrix.reading.header is matrix.reading.labels is False and matrix.reading.totals is None:
        return
    labels = None if matrix.label is None else [matrix.row_labels[k] for k in matrix.rows.tolist()]
    if (row := summing_line(numbers.floats, labels)) is not None:
        position = int(matrix.rows[row])
        return matrix.drop_total(
            True, position, why.format("row"), f"row {table.body.rows[position]}"
        )
    headings = [table.headings[k] for k in numbers.columns] if matrix.headed else None
    column = summing_line(numbers.floats.T, headings)
    if column is not None and (position := numbers.columns[column]) not in numbers.kept:
        place = f"column {table.called(position).removeprefix('column ')}"
        matrix.drop_total(False, position, why.format("column"), place)
    return None


def _refuse_doubtful_header(matrix: _Matrix, floats: Array) -> None:
    """Goods may be called by numbers, such as those of rooms or lots."""
    if matrix.headed or matrix.reading.header is False or len(floats) < 2 or matrix.rows[0]:
        return
    if matrix.label is not None and in_series(matrix.row_labels[:200])[0]:
        return
    if doubt := header_doubt(floats, matrix.label is not None):
        answers = {
            "--header": "if it names the columns",
            "--no-header": f"if it is a {matrix.side(True)}",
        }
        raise matrix.reading.question(
            f"the first row {doubt}", answers, f"row {matrix.table.body.rows[0]}"
        )


def _market(matrix: _Matrix, units: Array, unit: Unit) -> tuple[Problem, Terms]:
    reading, table = matrix.reading, matrix.table
    rows: Labels = range(len(matrix.rows))
    columns: Labels = range(len(matrix.columns))
    if matrix.label is not None:
        cells = table.column(matrix.label).cells
        whole = reading.native and pa.types.is_integer(cells.type)
        labels = cells.to_pylist() if whole else matrix.row_labels
        rows = tuple(labels[k] for k in matrix.rows.tolist())
    if matrix.headed:
        columns = tuple(table.headings[k] for k in matrix.columns.tolist())
    named = [
        side
        for side in CORE[:2]
        if isinstance(rows if side == matrix.side(True) else columns, tuple)
    ]
    reading.notes.append(
        f"a matrix with a {matrix.side(True)} to a row and "
        + (f"labels for {'s and '.join(named)}s" if named else "no labels")
        + (", numbered from 0" if len(named) < 2 else "")
    )
    reading.mark_rows([0], matrix.side(True), "it is a row of the matrix")
    reading.mark_column(0, matrix.side(False), "it holds amounts")
    terms: Terms = {}
    for term, (of_rows, position) in matrix.terms.items():
        line = np.array([position])
        amounts, own = matrix.amounts(*((line, matrix.columns) if of_rows else (matrix.rows, line)))
        terms[term] = by_label(columns if of_rows else rows, amounts.ravel(), own)
        reading.notes.append(f"{term} from the file")
        note_bulk(reading, term, (matrix.row_labels if of_rows else table.headings)[position])
    if reading.unlisted is not None:
        barred = forbidding(table.body[matrix.rows, matrix.columns].cells()).reshape(units.shape)
        reading.forbidden = np.nonzero(barred.T if reading.transpose else barred)
    if reading.transpose:
        return Problem(np.ascontiguousarray(units.T), unit, columns, rows), terms
    return Problem(units, unit, rows, columns), terms
