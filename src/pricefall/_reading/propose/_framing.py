"""Finds a matrix's header and its column of labels."""

import re
from dataclasses import replace
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from pricefall._reading.formats import (
    NO_BIDS,
    Column,
    Grid,
    Kind,
    Table,
    is_amount,
    is_text,
    named_like,
    with_silent_rows,
)
from pricefall._reading.propose._draft import Draft
from pricefall._reading.propose._margins import as_written, headed_table
from pricefall._reading.propose._vocabulary import (
    in_series,
    names_id,
    rank_named,
    role_named,
    side_assigned,
    side_named,
    term_named,
)
from pricefall._reading.schema import Reading, answer
from pricefall._text import counted, listing, quote
from pricefall.errors import FileError

# Such as USD1.2k, 5%, 7oo, 3/hr, inf and #REF!.
_MEANT_AS_NUMBER = (
    r"(?i)^([^\w\s]|(?-i:[A-Z]{3}) ?(?=\d+[.,]?\d*[a-z]))?[-+]?[\d.,' ]*\d ?"
    r"([^\w\s]|[a-z]{1,3}\.?|(/|per |each)\w*)$|^[-+]?inf(inity)?$|^#[A-Z/0]+[!?]$"
)
_SAMPLE = 200


class Framed(NamedTuple):
    table: Table
    label: int | None
    shifted: bool


def framed(whole: Grid, grid: Grid, reading: Reading) -> Framed:
    """`grid` is `whole` without its margins, blank rows and blank columns."""
    said = reading.said
    shifted = said.header is not False and _lacks_corner(grid)
    top, written = (
        [""] * shifted + each.row(0)[: grid.shape[1] - shifted]
        for each in (grid, as_written(grid, reading))
    )
    if (
        top != written
        and grid[1:2, :].cells().texts() == as_written(grid, reading)[1:2, :].cells().texts()
    ):
        top = [
            cell if rank_named(cell) else number for cell, number in zip(written, top, strict=True)
        ]
    worded = worded_columns(grid[1:, :] if said.header is not False else grid)
    headed = said.header or grid.store.named or any(map(is_text, written[1:]))
    trial = Draft(
        Table([x * (headed or is_text(x)) for x in written], grid[1:, :]), reading.aside()
    )
    label = 0 if shifted else _label_among(trial, worded)
    others = [k for k in range(min(len(top), _SAMPLE)) if k != label]
    row = [top[k] for k in [k for k in others if k not in worded] or others]
    labelled = bool(said.buyer_column or (grid.store.indexed and not label)) or said.labels
    header, labels = _find_headings(
        grid, top, label, row, True if grid.store.named else said.header, labelled, reading
    )
    _refuse_short_rows(grid, shifted, labels, reading)
    numbered = _with_silent_traders(whole, grid, header, labels)
    table = headed_table(numbered, reading, header)
    table = replace(table, headings=written) if header else table
    if not labels:
        return Framed(table, None, shifted)
    label = int(np.searchsorted(numbered.columns, grid.columns[label]))
    return Framed(table.without_repeated_headers(reading), label, shifted)


def worded_columns(body: Grid) -> dict[int, Kind]:
    """The columns of text or of times. One amount in a column makes its words errors instead."""
    if not body.shape[0]:
        return {}
    firsts, found = body[:_SAMPLE, :].occupied().argmax(axis=0), {}
    for row in np.unique(firsts).tolist():
        columns = np.flatnonzero(firsts == row)
        for column, cell in zip(columns.tolist(), body[:, columns].row(row), strict=True):
            if not is_amount(cell) and (kind := body.column(column).kind()) in ("text", "time"):
                found[column] = kind
    return dict(sorted(found.items()))


def first_meant_as_number(column: Column) -> int | None:
    """If a column of words was meant to hold amounts, the first cell that is not one."""
    cells = column.text()
    near = np.flatnonzero(named_like(cells, r"\d|(?i)inf|^#"))[:10_000]
    texts = cells.take(near).to_pylist()
    if any(map(is_amount, texts)):
        return next(row for row, cell in enumerate(column.texts()) if is_text(cell))
    slips = [re.search(_MEANT_AS_NUMBER, cell) is not None for cell in texts]
    return int(near[slips.index(True)]) if 2 * sum(slips) >= max(len(column.sample()), 1) else None


def _label_among(draft: Draft, worded: dict[int, Kind]) -> int:
    """The column that would hold the labels, if any does: one that is headed so, or else the best
    of the columns of words that have only ids and times before them."""
    draft.obey("buyer")
    kept, top, body = draft.free(), draft.headings, draft.table.body
    if draft.of("buyer") or draft.reading.said.labels is not None or not kept:
        return [*draft.of("buyer"), *kept, 0][0]

    def numbers_rows(k: int) -> bool:
        cells = body[:_SAMPLE, :].column(k).texts()
        return len(set(cells)) == len(cells) and all(map(str.isdecimal, cells))

    named = [
        k
        for k in kept[:_SAMPLE]
        if side_assigned(top[k]) == "buyer" or role_named(top[k]) == "index"
    ]
    leading = list(takewhile(lambda k: k in worded or numbers_rows(k), kept[:20]))
    if not (texts := [k for k in (*leading, *named) if worded.get(k) == "text"]):
        keys = [k for k in named[:3] if numbers_rows(k) or any(map(is_text, draft.words(k)))]
        return keys[0] if top[kept[0]] and keys else kept[0]

    def faults(k: int) -> tuple[bool, ...]:
        """What speaks against a column as the labels, the gravest first."""
        cells = body[:1000, :].column(k).texts()
        keyed = all(re.fullmatch(r"[0-9a-fA-F-]{8,}", cell) for cell in cells)
        prose = not all(in_series(cells)) and any(re.match(r"[a-z0-9]\S* ", x) for x in cells)
        kinds = len(set(cells) - {""})
        return (
            2 * kinds < len(cells),
            bool(top[k]) and k not in named,
            kinds < len(cells),
            keyed,
            prose,
        )

    if kept[0] in texts and not any(faults(kept[0])[2:]):  # Good labels first, whatever follows.
        return kept[0]
    best = min(sorted(texts), key=faults)
    # Remarks after a column of whole bids must not pass for labels after a numbering.
    after_numbers = any(k not in worded for k in kept if k < best)
    return kept[0] if after_numbers and all(faults(best)[1:3]) else best


def _names_a_side(corner: str) -> bool:
    return names_id(corner) or side_named(corner) is not None


def _lacks_corner(grid: Grid) -> bool:
    """R and pandas may leave out the corner cell, so that the header is one short."""
    if min(grid.shape) < 2 or grid[:1, :].lengths()[0] != grid.shape[1] - 1:
        return False
    first, column = grid[:, :2].row(0), grid[1:_SAMPLE, :].column(0).texts()
    headed = not _names_a_side(first[0]) and all(map(is_text, filter(None, first)))
    return headed and (any(map(is_text, column)) or _counts(column))


def _find_headings(
    grid: Grid,
    top: list[str],
    label: int,
    row: list[str],
    said_header: bool | None,
    said_labels: bool | None,
    reading: Reading,
) -> tuple[bool, bool]:
    """Whether the first row is a header, and whether that column holds labels."""
    corner, column = top[label], grid[1:_SAMPLE, :].column(label).texts()
    header, labels, worded = said_header, said_labels, any(map(is_text, column))
    second = grid[1:2, :].row(0) if column else []
    ids = _distinct_whole(column) and sum("." in x for x in second) > len(second) / 2
    if row and (
        _names_a_side(corner)
        or (
            side_assigned(corner)
            and (worded or (ids and not any(map(side_assigned, row))))
            and corner not in column
            and not corner[-1].isdigit()
        )
    ):
        return header is not False, labels is not False
    if row and reading.assigning and is_text(corner) and len(column) > 5 and _counts(column):
        return header is not False, labels is not False
    if header is None:
        header = _are_labels(row, corner, labelled=bool(labels) or worded)
    if labels is None:
        labels = bool(row) and _are_labels(column, corner, labelled=bool(header))
    if not row and said_header is None:
        return is_text(corner), bool(labels)
    if not column and said_labels is None and not header:
        return False, is_text(corner)
    unsaid = said_header is said_labels is None
    numbered = not (corner or header or labels) and _distinct_whole(row) and _distinct_whole(column)
    if numbered and unsaid and _counts(row) and _counts(column) and row[0] == column[0]:
        return True, True  # As pandas saves a frame without labels.
    if not header and (numbered or _suspect(row if labels else [corner, *row])):
        header = said_header
    if not labels and row and (numbered or _suspect(column if header else [corner, *column])):
        labels = said_labels
    if header is None:
        raise _question([corner, *row], "header", f"row {grid.rows[0]}", reading)
    if labels is None:
        raise _question([corner, *column], "labels", f"column {grid.columns[label]}", reading)
    if is_text(corner) and not header and not labels and unsaid:
        option = answer("if it heads labels", header=True, labels=True)
        raise reading.question(
            f"{quote(corner)} is not a number", option, place=grid.place(0, label)
        )
    return header, labels


def _are_labels(cells: list[str], corner: str, labelled: bool) -> bool | None:
    """Judges a first row or column, less the corner. `labelled` says that the other is labels."""
    words = sum(map(is_text, cells))
    numbers = sum(is_amount(cell) and not _is_code(cell) for cell in cells)
    if labelled and not corner:
        return True
    if not words:
        return not numbers and any(cell.lower() not in NO_BIDS for cell in cells)
    # A lone word that starts with a digit, such as 7oo, is more likely a mistyped value.
    alone = words == 1 or numbers
    sure = sum(is_text(cell) and not (alone and cell[0].isdigit()) for cell in cells)
    counting = is_text(corner) and _counts([x for x in cells if is_amount(x)]) and numbers > 2
    return (
        True if counting or sure > numbers + (is_amount(corner) and not _is_code(corner)) else None
    )


def _question(cells: list[str], option: str, place: str, reading: Reading) -> FileError:
    shown, words = listing(list(map(quote, cells)), 5), list(filter(is_text, cells[1:]))
    yes, no = (answer(f"if they are {x}", **{option: x == "labels"}) for x in ("labels", "values"))
    if words:
        return reading.question(
            f"{quote(words[0])} is not a number, among {shown}", yes, place=place
        )
    return reading.question(f"{shown} could be labels or values", yes, no, place=place, terse=True)


def _is_code(cell: str) -> bool:
    return re.fullmatch("0[0-9]+", cell) is not None


def _distinct_whole(cells: list[str]) -> bool:
    return len(set(cells)) == len(cells) > 0 and all(re.fullmatch("[0-9]{1,18}", c) for c in cells)


def _counts(cells: list[str]) -> bool:
    return _distinct_whole(cells) and all(int(c) == int(cells[0]) + k for k, c in enumerate(cells))


def _suspect(cells: list[str]) -> bool:
    """Numbering from 0, years and serial numbers. Values 1, 2, 3 are too common to question."""
    counting = len(cells) > 2 and _counts(cells) and not 0 < int(cells[0]) < 100
    return counting or any(map(_is_code, cells))


def _with_silent_traders(whole: Grid, grid: Grid, header: bool, labels: bool) -> Grid:
    """Where traders go by number, a row or column of empty cells among the others is one too."""
    if not header:
        grid = replace(grid, at_columns=np.arange(grid.at_columns[0], grid.at_columns[-1] + 1))
    if labels:
        return grid
    ends = whole if grid.store.named else grid
    band = with_silent_rows(whole, grid.at_columns, ends.rows[0], ends.rows[-1])
    blank = ~np.isin(band.at_rows, whole.filled.at_rows)
    return band[blank | np.isin(band.at_rows, grid.at_rows), :]


def _refuse_short_rows(grid: Grid, shifted: bool, labels: bool, reading: Reading) -> None:
    """A last row of bounds may stop before a last column of them."""
    lengths = grid.lengths().copy()
    lengths[0] += shifted
    if labels and lengths[-1] == lengths[0] - 1 and term_named(grid.row(-1)[0], "good", reading):
        lengths[-1] += 1
    if row := int((lengths != lengths[0]).argmax()):
        text = f"{counted(int(lengths[row]), 'cell')}, but row {grid.rows[0]} has {lengths[0]}"
        advice, place = "--skip-rows for rows above the table", f"row {grid.rows[row]}"
        if labels and reading.goal == "min" and reading.said.layout is None:
            option = answer("if each row lists a person's choices, best first", layout="choices")
            raise reading.question(text, option, place=place, otherwise=advice)
        raise reading.error(
            f"{text}; give each row as many, empty for no bid, or pass {advice}", place
        )
