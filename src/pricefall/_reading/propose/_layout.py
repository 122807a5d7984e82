"""Finds the table, and sets its possible layouts side by side."""

import re
from contextlib import suppress
from dataclasses import replace
from itertools import takewhile

from pricefall._reading.formats import (
    DURATION,
    Grid,
    Table,
    is_amount,
    is_text,
    range_of,
    with_numbers,
    without_blank_columns,
)
from pricefall._reading.propose._balance import judge_balance
from pricefall._reading.propose._blocks import first_block
from pricefall._reading.propose._choices import Choices, find_choices, heads_choices
from pricefall._reading.propose._choosers import propose_choices
from pricefall._reading.propose._long import propose_long
from pricefall._reading.propose._margins import refuse_loose_end, table_in, without_footers
from pricefall._reading.propose._matrix import propose_matrix
from pricefall._reading.propose._records import WIDEST, heads_bids, long_table, pair_is_named
from pricefall._reading.propose._vocabulary import names_pairs
from pricefall._reading.schema import Notation, Reading, Schema, answer
from pricefall._text import listing
from pricefall.errors import FileError


def propose_market(whole: Grid, reading: Reading) -> Schema:
    """What the options say comes first, then headings that the cells bear out, then the cells."""
    said = reading.said
    if said.layout == "choices" and said.transpose:
        whole = whole.turned(reading)
    judge_balance(whole, reading)
    if (counted := _counted(whole, reading)) is not None:
        return counted
    choices = None
    if _may_hold_choices(whole, reading):
        top = whole[:30, :50].filled
        # Several rows that name a first and a second choice are answers, and no header.
        answers = sum(
            heads_choices(list(row)) for row in {tuple(top.row(k)) for k in range(top.shape[0])}
        )
        grid = table_in(whole, trial := reading.aside(), heads_choices)
        choices = find_choices(grid, trial) if answers < 2 or said.layout else None
        partly = choices is None or (
            len(choices.ranks) < grid.shape[1] - 2 and not heads_choices(grid.row(0))
        )
        if (
            partly
            and not said.choice_column
            and _has_choices_in_columns(grid, with_numbers(whole, reading), reading)
        ):
            reading.settle(layout="choices", transpose=True)
            reading.note("a person to a column")
            return propose_market(whole, reading)
    numbered = with_numbers(whole, reading)
    if choices is not None and (choices.sure or not _could_be_numbers(numbered, reading)):
        by_cells = not (said.layout or said.choice_column or heads_choices(grid.row(0)))
        if not (by_cells and len(choices.ranks) == 2 and names_pairs(grid.row(0))):
            return _as_choices(whole, choices, reading)
    reading.found.grid = whole.filled
    grid = table_in(numbered, reading, heads_bids(reading))
    if (notation := _notation(grid, reading)) is not None:
        numbered = with_numbers(whole, reading, notation)
        grid = Grid(numbered.store, grid.at_rows, grid.at_columns)
        reading.note("times such as 1:05 read as 65" if notation == "durations" else "percentages")
    if choices is not None and reading.assigning:
        headings = grid.row(0) if choices.headed else [""] * grid.shape[1]
        names = list(map(Table(headings, grid).argument, choices.ranks))
        option = answer("if they are each person's choices, best first", choice_column=names)
        reading.doubt(
            "layout",
            f"the columns {listing(names, 3)} name the same options",
            option,
            decisive=True,
        )
    try:
        refuse_loose_end(grid, reading)
        table = long_table(grid, reading)
        found = (
            propose_matrix(numbered, grid, reading)
            if table is None
            else propose_long(table, reading)
        )
    except FileError:
        _offer_first_block(numbered, grid, reading)
        raise
    return replace(found, notation=notation)


def _may_hold_choices(whole: Grid, reading: Reading) -> bool:
    """Bids, and wide rows of numbers, are choices only by their headings."""
    said, top = reading.said, whole[:30, :50].filled
    if said.layout or said.choice_column or pair_is_named(said):
        return said.layout == "choices" or bool(said.choice_column)
    wide = whole.shape[1] > WIDEST and top.shape[0] and all(map(is_amount, top.row(-1)[1:]))
    if reading.goal == "welfare" or wide:
        return any(heads_choices(top.row(k)) for k in range(top.shape[0]))
    return True


def _offer_first_block(whole: Grid, table: Grid, reading: Reading) -> None:
    """For a sheet that has captions, notes and workings around its numbers."""
    if reading.said.range or whole.store.named or (block := first_block(whole.filled)) is None:
        return
    if block.rows[0] > table.rows[0] or table[:, :WIDEST].row(0)[1:].count("") > 1:
        text = f"{range_of(block)} looks like a matrix, with other things around it"
        option = answer("to read only that", range=range_of(block))
        reading.doubt("", text, option, decisive=True)


def _has_choices_in_columns(grid: Grid, numbered: Grid, reading: Reading) -> bool:
    said = reading.said
    if said.layout or said.transpose is False or said.scores or grid.shape[0] > WIDEST:
        return False
    if grid.shape[1] > 50 * WIDEST or _could_be_numbers(numbered, reading):
        return False
    with suppress(FileError):
        found = find_choices(grid.turned(reading), reading.aside())
        return found is not None and found.sure and len(found.ranks) == grid.shape[0] - 1 > 1
    return False


def _could_be_numbers(grid: Grid, reading: Reading) -> bool:
    part = grid[:WIDEST, :WIDEST]
    return any(part.column(k).kind() == "number" for k in range(part.shape[1]))


def _as_choices(whole: Grid, choices: Choices, reading: Reading) -> Schema:
    if reading.goal == "welfare" or reading.job == "rent":
        raise reading.question(
            "this looks like a list of choices, which is for pricefall assign",
            answer("if the columns are goods", layout="matrix"),
        )
    return propose_choices(table_in(whole, reading, heads_choices), choices, reading)


def _notation(grid: Grid, reading: Reading) -> Notation | None:
    """Times are values only where amounts could not be, since forms are full of times of day."""
    body = grid[1:50, :WIDEST]
    columns = [body.column(k).sample() for k in range(body.shape[1])]
    amounts = [own for own in columns[1:] if any(map(is_amount, own))]
    if not amounts and any(
        own and all(re.fullmatch(r"[\d.,]+ ?%", x) for x in own) for own in columns
    ):
        return "percentages"
    timed = [own for own in columns if any(re.match(DURATION, cell) for cell in own)]
    mixed = any(own in amounts for own in timed)
    named = reading.said.value_column is not None and any(
        re.match(DURATION, cell)
        for k, own in enumerate(columns)
        for cell in own
        if str(reading.said.value_column) in (str(k + 1), grid.row(0)[k])
    )
    most = len(timed) > max(len(amounts), 2 * bool(amounts))
    return "durations" if reading.assigning and (mixed or named or most) else None


def _counted(whole: Grid, reading: Reading) -> Schema | None:
    """The layout "n, then n x n numbers", in lines of any length."""
    layout = reading.said.layout
    if layout != "counted" and (layout is not None or not reading.said.delimiter):
        return None
    head = whole[:200, :].filled
    comments = sum(
        1 for _ in takewhile(lambda k: head.row(k)[0].startswith("#"), range(head.shape[0]))
    )
    head = head[comments:, :]
    first = list(filter(None, head.row(0))) if head.shape[0] else []
    if len(first) != 1 or re.fullmatch("[0-9]{1,9}", first[0]) is None:
        if layout is None:
            return None
        raise reading.error("expected the number of buyers, alone, in the first row")
    grid = without_blank_columns(without_footers(whole.filled[comments:, :], reading.aside()))
    size, count = int(first[0]), int(grid[1:, :].occupied().sum())
    if layout is None:
        if grid.shape[1] == 1 and count == size * size > 0:
            raise reading.question(
                f"this could be {size} x {size} values after their size, or bids on one good",
                answer("for the first", layout="counted"),
                answer("for the second", layout="matrix"),
            )
        worded = count and count != size * size and any(map(is_text, grid[:, :200].row(1)[1:]))
        if grid.shape[1] == 1 or grid[:1, :].lengths()[0] > 1 or worded:
            return None
    reading.found.grid = grid
    reading.mark_rows(grid.rows[:1], "size", "it is one whole number, alone")
    reading.mark_rows([0], "values", "they fill the matrix row by row")
    return Schema("counted", reading.said, 0, int(grid.rows[0]), int(grid.rows[-1]))
