"""Tells the header and the label column of a matrix from its values."""

import re
from typing import NamedTuple

from pricefall._tables import NO_BIDS, Grid, is_amount, is_text
from pricefall._text import listing, quote
from pricefall.files._names import hint, role, side_named
from pricefall.files._options import MarketReading

_SAMPLE = 200


class Edges(NamedTuple):
    """The top left of a matrix: its corner, the rest of its first row, and of its first column."""

    corner: str
    row: list[str]
    column: list[str]


def names_a_side(corner: str) -> bool:
    return role(corner) == "index" or side_named(corner) is not None or hint(corner) == "id"


def lacks_corner(grid: Grid) -> bool:
    """R and pandas may leave out the corner cell, so that the header is one short."""
    if min(grid.shape) < 2 or grid[:1, :].lengths()[0] != grid.shape[1] - 1:
        return False
    first, column = grid[:, :2].row(0), grid[1:_SAMPLE, :].column(0).texts()
    headed = not names_a_side(first[0]) and all(map(is_text, filter(None, first)))
    return headed and (any(map(is_text, column)) or _counts(column))


def find_headings(
    edges: Edges, places: tuple[str, str], reading: MarketReading
) -> tuple[bool, bool]:
    """Whether the first row is a header, and whether the first column holds labels."""
    (corner, row, column), header, labels = edges, reading.header, reading.labels
    if names_a_side(corner) and row:
        return header is not False, labels is not False
    if header is None:
        header = _are_labels(row, corner, labelled=bool(labels) or any(map(is_text, column)))
    if labels is None:
        labels = bool(row) and _are_labels(column, corner, labelled=bool(header))
    if not row and reading.header is None:
        return is_text(corner), bool(labels)
    if not column and reading.labels is None and not header:
        return False, is_text(corner)

    unsaid = reading.header is reading.labels is None
    numbered = not (corner or header or labels) and _distinct_whole(row) and _distinct_whole(column)
    if numbered and unsaid and _counts(row) and _counts(column) and row[0] == column[0]:
        return True, True  # As pandas saves a frame without labels.
    if not header and (numbered or _suspect(row if labels else [corner, *row])):
        header = reading.header
    if not labels and row and (numbered or _suspect(column if header else [corner, *column])):
        labels = reading.labels
    if header is None:
        raise reading.error(_doubt([corner, *row], "header"), places[0])
    if labels is None:
        raise reading.error(_doubt([corner, *column], "labels"), places[1])
    if is_text(corner) and not header and not labels and unsaid:
        raise reading.error(
            f"{quote(corner)} is not a number; if it heads labels, pass --header --labels",
            ", ".join(places),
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
    return True if sure > numbers + (is_amount(corner) and not _is_code(corner)) else None


def _doubt(cells: list[str], flag: str) -> str:
    shown = listing([quote(cell) for cell in cells], 5)
    if words := list(filter(is_text, cells[1:])):
        return f"{quote(words[0])} is not a number; if {shown} are labels, pass --{flag}"
    return f"{shown} could be labels or values; pass --{flag} or --no-{flag}"


def _is_code(cell: str) -> bool:
    return re.fullmatch("0[0-9]+", cell) is not None


def _distinct_whole(cells: list[str]) -> bool:
    return len(set(cells)) == len(cells) > 0 and all(re.fullmatch("[0-9]{1,18}", c) for c in cells)


def _counts(cells: list[str]) -> bool:
    return _distinct_whole(cells) and all(int(c) == int(cells[0]) + k for k, c in enumerate(cells))


def _suspect(cells: list[str]) -> bool:
    """Numbering from 0, years and serial numbers. Values 1, 2, 3 are too common to question."""
    if any(map(_is_code, cells)):
        return True
    return len(cells) > 2 and _counts(cells) and not 0 < int(cells[0]) < 100
