"""Typed columns under their headings: where the route from bytes ends, and meaning begins."""

import re
import shlex
from dataclasses import dataclass, replace

import numpy as np
import pyarrow.compute as pc

from pricefall._tables._column import TEXT, Column, Flags, Positions, plain_label
from pricefall._tables._grid import Grid
from pricefall._tables._numbers import is_amount, is_text
from pricefall._tables._options import Reading
from pricefall._text import counted, listing, quote

_SAMPLE = 200


@dataclass(frozen=True)
class Table:
    """Columns go by their position from 0.

    Attributes:
        headings: "" for a column that has none.
        body: The rows under the header.
        header_row: The file's number for the header, or 0.
    """

    headings: list[str]
    body: Grid
    header_row: int = 0

    @classmethod
    def of(cls, grid: Grid, reading: Reading, header: bool | None = None) -> "Table":
        """From what `find_table` gave. `header` is the caller's own view, if it has one."""
        if grid.store.named:
            header, why = True, "the format has one"
        elif reading.header is not None:
            header, why = reading.header, "--header says so"
        else:
            header, why = _looks_headed(grid) if header is None else header, "it names the columns"
        if not header or not grid.shape[0]:
            return cls([""] * grid.shape[1], grid)
        reading.mark_rows(grid.rows[:1], "header", why)
        return cls(grid.row(0), grid[1:, :], int(grid[:1, :].rows[0]))

    def __len__(self) -> int:
        return self.body.shape[0]

    def rows(self, some: slice | Flags | Positions) -> "Table":
        return replace(self, body=self.body[some, :])

    def column(self, column: int) -> Column:
        return self.body.column(column)

    def place(self, row: int, column: int) -> str:
        return self.body.place(row, column, self.headings[column])

    def heading_place(self, column: int) -> str:
        return f"row {self.header_row}, column {self.body.columns[column]}"

    def called(self, column: int) -> str:
        """For a sentence."""
        heading = self.headings[column]
        return quote(heading) if heading else f"column {self.body.columns[column]}"

    def argument(self, column: int) -> str:
        """For a flag's value."""
        heading = self.headings[column]
        usable = heading.isprintable() and 0 < len(heading) < 40 and heading[0] != "-"
        if usable and self.headings.count(heading) == 1:
            return shlex.quote(heading)
        return f"{'0' * (str(column + 1) in self.headings)}{column + 1}"

    def find(self, name: str | int, flag: str, reading: Reading) -> int:
        """The column with this heading, or else with this number from 1."""
        name = str(name).strip()
        for fold in (str, _folded, _bare):
            found = [k for k, cell in enumerate(self.headings) if fold(cell) == fold(name)]
            if len(found) == 1:
                return found[0]
        if not found and name.isdecimal() and 0 < int(name[:9]) <= len(self.headings):
            return int(name) - 1
        cause = f"{len(found) or 'no'} columns are called {quote(name)}"
        raise reading.error(f"{flag}: {cause}; they are {self.known()}")

    def known(self) -> str:
        named = [quote(heading) for heading in self.headings if heading]
        return listing(named) or f"not named, and go by their numbers, 1 to {len(self.headings)}"

    def mark(self, column: int, role: str, why: str, reading: Reading) -> None:
        reading.mark_column(self.body.columns[column], role, why)

    def without_repeated_headers(self, reading: Reading) -> "Table":
        """Files that were joined end to end have a header each."""
        named = [k for k, heading in enumerate(self.headings[:_SAMPLE]) if is_text(heading)]
        if len(named) < 2 or (first := self.column(named[0]).cells).type != TEXT:
            return self
        rows = np.asarray(pc.indices_nonzero(pc.equal(first, self.headings[named[0]])), np.int64)
        if not len(rows):
            return self
        for k in named[1:]:
            rows = rows[
                np.asarray(pc.equal(self.rows(rows).column(k).text(), self.headings[k]), bool)
            ]
        if not len(rows):
            return self
        reading.notes.append(f"{counted(len(rows), 'repeated header')} skipped")
        reading.mark_rows(self.body.rows[rows], "skipped", "it repeats the header")
        return self.rows(np.delete(np.arange(len(self)), rows))

    def ragged(self, last_needed: int, width: int | None = None) -> tuple[Flags, Flags]:
        """The rows with cells beyond the header's, and those that stop before a needed column.

        An unquoted 1,200 or a lost cell shifts the rest of its row.
        """
        width = self.width(last_needed) if width is None else width
        return np.asarray(
            self.body[:, width:].occupied().any(axis=1)
        ), self.body.lengths() <= last_needed

    def width(self, last_needed: int) -> int:
        """How many cells a row should have."""
        if not any(self.headings):
            lengths = self.body[:_SAMPLE, :].lengths()
            return max(int(np.bincount(lengths, minlength=1).argmax()), last_needed + 1)
        return max(last_needed, *(k for k, heading in enumerate(self.headings) if heading)) + 1

    def refuse_ragged(self, last_needed: int, reading: Reading) -> None:
        whose = "the header has" if any(self.headings) else "the other rows have"
        for wrong, cause in zip(self.ragged(last_needed), ("more", "fewer"), strict=True):
            if wrong.any():
                place = f"row {self.body.rows[wrong.argmax()]}"
                raise reading.error(f"{cause} cells than {whose}", place)


def _folded(heading: str) -> str:
    return plain_label(heading).casefold()


def _bare(heading: str) -> str:
    return re.sub(r"[\s_]", "", _folded(heading))


def _looks_headed(grid: Grid) -> bool:
    """A header has no numbers, or else a word above a column of them."""
    first = grid[:1, :_SAMPLE].cells().texts()
    if not any(map(is_amount, first)):
        return any(map(is_text, first))
    below = grid[1:_SAMPLE, :]
    return any(
        is_text(cell) and not cell[0].isdigit() and below.column(k).kind() == "number"
        for k, cell in enumerate(first)
    )
