"""Finds the table in a grid, by setting aside its titles, footers and blank lines."""

import re
from collections.abc import Callable
from dataclasses import replace
from itertools import chain, pairwise
from typing import TypeAlias

import numpy as np
import pyarrow.compute as pc

from pricefall._reading.build import TOTAL_PATTERN
from pricefall._reading.formats import (
    Grid,
    Positions,
    Table,
    is_amount,
    is_text,
    named_like,
    without_blank_columns,
)
from pricefall._reading.propose._blocks import without_other_tables
from pricefall._reading.propose._measures import measured
from pricefall._reading.propose._vocabulary import role_named, term_named
from pricefall._reading.schema import SIDE_OF, Name, Reading, answer, flag_of, listed
from pricefall._text import listing, quote

Heads: TypeAlias = Callable[[list[str]], bool]  # Whether a row names the columns that are wanted.

_EDGE = 30  # Titles and footers are looked for within so many rows of either end.
_SAMPLE = 200
_PROSE = r"^#|^```|[\s:]"
_PLAINLY_PROSE = r"\w: \w|\w \d{4}-\d\d-\d\d"  # In a row of full length, a name is as likely.


def find_table(whole: Grid, reading: Reading, heads: Heads, complete: bool = True) -> Grid:
    """The first row of the result may be a header. Unless `complete`, more rows will follow."""
    if not (grid := whole.filled).shape[0]:
        raise reading.error("there is nothing in it")
    reading.found.grid = reading.found.grid or grid
    grid = _without_named_rows(grid, reading)
    if not grid.store.named and grid.shape[0]:
        grid = _without_titles(grid, reading, heads)
    if reading.job not in ("batch", "what-if", "outcome", "terms"):
        grid = _without_comments(grid, reading)
        grid = without_other_tables(grid, reading)
    if complete and not (grid.store.named and reading.said.skip_footer is None):
        grid = without_footers(grid, reading)
    return grid


def table_in(whole: Grid, reading: Reading, heads: Heads) -> Grid:
    """The same, without its blank columns."""
    if not min((grid := without_blank_columns(find_table(whole, reading, heads))).shape):
        raise reading.error("there is nothing in it but titles and footers")
    return grid


def headed_table(grid: Grid, reading: Reading, header: bool | None = None) -> Table:
    """From what `find_table` gave. `header` is the caller's own view, if it has one."""
    if grid.store.named:
        header, why = True, "the format has one"
    elif reading.said.header is not None:
        header, why = reading.said.header, "--header says so"
    else:
        header, why = _looks_headed(grid) if header is None else header, "it names the columns"
    if not header or not grid.shape[0]:
        return Table([""] * grid.shape[1], grid)
    reading.mark_rows(grid.rows[:1], "header", why)
    return Table(as_written(grid, reading).row(0), grid[1:, :], int(grid[:1, :].rows[0]))


def as_written(grid: Grid, reading: Reading) -> Grid:
    """The same cells, before any word was replaced by its number."""
    return replace(grid, store=(reading.found.grid or grid).store)


def _looks_headed(grid: Grid) -> bool:
    """A header has no numbers, or else a word above a column of them."""
    first, below = grid[:1, :_SAMPLE].cells().texts(), grid[1:_SAMPLE, :]
    if not any(map(is_amount, first)):
        return any(map(is_text, first))
    return any(
        is_text(cell) and not cell[0].isdigit() and below.column(k).kind() == "number"
        for k, cell in enumerate(first)
    )


def _without_named_rows(grid: Grid, reading: Reading) -> Grid:
    said = reading.said
    named = [("skipped", "ignore_row", name) for name in listed(said.ignore_row)]
    named += [(term, "term_row", name) for term, name in (said.term_row or {}).items()]
    for role, option, name in named:
        rows = _rows_called(name, option, reading)
        if option == "term_row" and (role not in reading.terms or len(rows) > 1):
            raise reading.error(f"--term-row takes one row for one of {listing(reading.terms)}")
        reading.mark_rows(rows, role, f"{flag_of(option)} says so", str(name) * is_text(str(name)))
        grid = grid[~np.isin(grid.rows, rows), :]
    return grid


def _without_comments(grid: Grid, reading: Reading) -> Grid:
    """A few lines of words that start with #, among rows that do not."""
    if grid.store.named or not 2 < grid.shape[0] < 100_000:
        return grid
    marked = np.flatnonzero(named_like(grid[1:, :].column(0).text(), r"^#\D")) + 1
    prose = [row for row in marked[:_SAMPLE] if len(" ".join(_words(grid, row)).split()) > 3]
    rows = [row for row in prose if not any(map(is_amount, _words(grid, row)))]
    rows = [
        row
        for row in rows
        if 4 * len(marked) <= grid.shape[0] and grid.rows[row] not in kept_rows(reading)
    ]
    reading.mark_rows(grid.rows[rows], "skipped", "it is a comment")
    return grid[np.delete(np.arange(grid.shape[0]), rows), :] if rows else grid


def kept_rows(reading: Reading) -> list[int]:
    names = listed(reading.said.keep_row)
    return [row for name in names for row in _rows_called(name, "keep_row", reading)]


def _rows_called(name: Name, option: str, reading: Reading) -> list[int]:
    """By the file's number, or else by a label in one of the first columns."""
    grid = reading.found.grid
    assert grid is not None
    if (text := str(name).strip()).isdecimal():
        found = grid.rows == int(text[:9])
    else:
        cells = without_blank_columns(grid)[:, :4].cells().text()
        equal = np.asarray(pc.equal(cells, text), bool).reshape(grid.shape[0], -1)
        found = equal[:, equal.any(axis=0).argmax()]
    if not found.any():
        raise reading.error(f"{flag_of(option)}: no row is called {quote(text)}")
    return list(grid.rows[found].tolist())


def _middle(counts: Positions) -> int:
    return int(np.sort(counts)[len(counts) // 2]) if len(counts) else 0


def _words(grid: Grid, row: int) -> list[str]:
    line = grid[[row], :]
    return line[:, line.occupied()[0]][:, :_SAMPLE].cells().texts()


def _without_titles(grid: Grid, reading: Reading, heads: Heads) -> Grid:
    if reading.said.header is False:
        return grid
    if (found := measured(reading)) is not None:
        reading.mark_rows(
            grid.rows[grid.rows < found.header], "title", "it stands above the header"
        )
        return grid[grid.rows >= found.header, :]
    head = grid[:_EDGE, :]
    rows = [_words(head, row) for row in range(head.shape[0])]
    worded = (
        k for k, cells in enumerate(rows) if len(cells) < 50 or not all(map(is_amount, cells[-20:]))
    )
    count = next((row for row in worded if heads(rows[row])), None)
    why = "it stands above the row that names the columns"
    if count is None or _holds_a_table(rows[:count], len(rows[count])):
        count, why = _above_a_gap(head, rows), "it stands above the header, past a blank row"
        if bare := _too_bare(head[count:, :], rows[count:]):
            count, why = count + bare, "it is too bare to be the header"
        if _has_second_header(head[count:, : 2 * _SAMPLE]):
            count, why = count + 1, "the next row names the columns of numbers"
    if count:
        reading.mark_rows(head.rows[:count], "title", why)
    return grid[count:, :]


def _has_second_header(head: Grid) -> bool:
    """Surveys have a question in their first row, and its options in the second."""
    if head.shape[0] < 4:
        return False
    first, second, body = head.row(0), head.row(1), head[2:, :]
    if any(map(is_amount, first)):  # A program may have numbered the columns.
        return (
            first == list(map(str, range(len(first))))
            and len(first) > 2
            and all(map(is_text, second))
        )
    if sum(is_text(b) or bool(b and not a) for a, b in zip(first, second, strict=True)) < 3:
        return False
    numbered = [k for k in range(1, len(first)) if body.column(k).kind() == "number"]
    groups = spread(first)
    named = {
        (groups[k] * (not all(first)), second[k])
        for k in numbered
        if is_text(second[k]) or (second[k] and not first[k])
    }
    return len(named) > max(len(numbered) / 2, 2)


def spread(cells: list[str]) -> list[str]:
    """A heading holds for the blank cells to its right."""
    found: list[str] = []
    for cell in cells:
        found.append(cell or "".join(found[-1:]))
    return found


def _holds_a_table(rows: list[list[str]], width: int) -> bool:
    """Whether some rows have the table's own shape, and so must not pass for titles."""
    return any(len(cells) >= max(width, 3) and is_amount(cells[-1]) for cells in rows)


def _above_a_gap(head: Grid, rows: list[list[str]]) -> int:
    """Counts rows such as "Round, 2" that a blank row parts from a header."""
    count = 0
    for row in (np.flatnonzero(np.diff(head.rows) > 1) + 1).tolist():
        above, cells, below = rows[:row], rows[row], rows[row + 1 : row + 6]
        widest = max(map(len, below), default=0)
        worded = 2 * sum(map(is_text, cells)) > len(cells) and not is_amount(cells[-1])
        if not (worded and len(cells) >= max(widest - 1, 1) and widest > 1):
            continue
        if not any(is_amount(cell) for line in below for cell in line):
            continue
        narrow = all(len(line) <= 2 or all(map(is_text, line)) for line in above)
        headed = any(len(line) >= len(cells) and all(map(is_text, line)) for line in above[:-1])
        if narrow and not headed and (len(cells) > 1 or all(len(line) == 1 for line in above)):
            count = row
    return count


def _too_bare(head: Grid, rows: list[list[str]]) -> int:
    """Counts leading rows of text that have too few cells to head the columns below."""
    occupied = head.occupied()
    for row, (cells, after) in enumerate(pairwise(rows)):
        own, below = occupied[row], occupied[row + 1 :].any(axis=0)
        next_is_words = sum(map(is_text, after)) > max(len(after) / 2, len(cells))
        lone = len(cells) == 1 and below.sum() > 1 and own.argmax() <= below.argmax()
        spanning = head.rows[row] in head.store.spans and len(after) > len(cells)
        narrow = next_is_words and below.sum() > len(cells) + 1
        if narrow and len(cells) > 2:  # Unless it is a short row of choices.
            narrow = 2 * len(set(cells).intersection(chain(*rows[row + 1 :]))) <= len(cells)
        if not (spanning or (is_text(cells[0]) and (lone or narrow))):
            return row
    return max(len(rows) - 1, 0)


def without_footers(grid: Grid, reading: Reading) -> Grid:
    """`grid` has no blank rows."""
    if reading.said.skip_footer is not None:
        count, why = min(reading.said.skip_footer, grid.shape[0]), "--skip-footer says so"
    else:
        count, why = _footer_rows(grid[-2 * _EDGE :, :], reading), "it is a remark below the table"
    if count:
        reading.mark_rows(grid[-count:, :].rows, "footer", why)
    return grid[: grid.shape[0] - count, :]


def _footer_rows(tail: Grid, reading: Reading) -> int:
    """Lone cells or short lines of text past a blank row, and lines of prose even without one."""
    occupied, lengths, height = tail.occupied(), tail.lengths(), tail.shape[0]
    counts, usual = occupied.sum(axis=1), _middle(lengths[: height // 2 + 1])
    count, prose = 0, True
    for row in range(height - 1, max(height - _EDGE, 0), -1):
        cells, short = _words(tail, row), lengths[row] < usual
        lone = len(cells) == 1 and (is_text(cells[0]) or short)
        if counts[:row].max() < 2 or not (lone or (short and all(map(is_text, cells)))):
            break
        prose = (
            prose and lone and re.search(_PROSE if short else _PLAINLY_PROSE, cells[0]) is not None
        )
        if prose or tail.rows[row] > tail.rows[row - 1] + 1:
            count = height - row
    return count


def refuse_loose_end(grid: Grid, reading: Reading) -> None:
    """A few rows of a name and a number, past a blank row, could be notes as well as data."""

    def expected(name: str) -> bool:
        known = term_named(name, "good", reading) or role_named(name) in SIDE_OF
        return reading.of_market and bool(known or re.match(TOTAL_PATTERN, name))

    grid = grid[-_SAMPLE:, :]
    gaps = np.flatnonzero(np.diff(grid.rows) > 1) + 1
    if reading.said.skip_footer is not None or grid.store.named or not len(gaps) or gaps[-1] < 3:
        return
    above, below = grid[max(gaps[-1] - _EDGE, 1) : gaps[-1], :], grid[gaps[-1] :, :]
    if below.shape[0] > 5 or (len(gaps) > 2 and 3 * len(gaps) > grid.shape[0]):
        return
    rows = [_words(below, row) for row in range(below.shape[0])]
    if any(len(cells) > 2 or not is_text(cells[0]) for cells in rows):
        return
    names = [cells[0] for cells in rows if len(cells) == 2 and not expected(cells[0])]
    if names and (_middle(above.occupied().sum(axis=1)) > 2 or grid.shape[1] == 2):
        raise reading.question(
            f"{quote(names[0])} stands apart, and could be a note or a part of the table",
            answer("to leave out what follows the blank row", skip_footer=below.shape[0]),
            answer("to read it with the rest", skip_footer=0),
            place=f"row {below.rows[0]}",
        )
