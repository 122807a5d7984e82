"""The columns that a job's rules can draw on, in its own table and in the other files."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from pricefall._reading import SIDES, Grid, Reading, Table, is_number, sheets_in, table_beside
from pricefall.errors import PricefallError
from pricefall.web._jobs._attempts import Attempt
from pricefall.web._jobs._confining import own_files

FROM, IN = "\x1e", "\x1f"  # A column as a value is FROM, its source, IN and its heading.
_MOST_SHEETS = 12


class Column(NamedTuple):
    """
    Attributes:
        source: "" for the job's own table; else a file, or FILE#SHEET where it has several.
        side: Whom the rows of a second table are about: "buyer", "good", or "" for some groups.
    """

    source: str
    heading: str
    numeric: bool
    side: str = ""

    @property
    def of_traders(self) -> bool:
        return bool(self.side) or not self.source

    @property
    def value(self) -> str:
        return f"{FROM}{self.source}{IN}{self.heading}"

    @property
    def label(self) -> str:
        return self.heading + f" (in {called(self.source)})" * bool(self.source)


def called(source: str) -> str:
    return source.replace("#", ", sheet ", 1)


class Columns:
    """
    Attributes:
        sources: Those of all the second tables.
        unread: Why, for each second file that cannot be read.
    """

    def __init__(self, file: str, base: Attempt) -> None:
        self.all = list(_own(base.reading))
        self.sources: list[str] = []
        self.unread: dict[str, str] = {}
        sides = (base.market.buyers, base.market.goods) if base.market else ((), ())
        labels = {
            side: {str(x).casefold() for x in own} for side, own in zip(SIDES, sides, strict=True)
        }
        for source, table in self._tables(file, base.reading):
            self.sources.append(source)
            self.all += _second(source, table, labels)

    def _tables(self, own: str, reading: Reading) -> Iterator[tuple[str, Table]]:
        sheets = [f"{own}#{name}" for name in reading.kept("sheets", dict[str, Grid])]
        sheets *= own == reading.name
        for file in own_files():
            if file in (own, reading.name) or file.lower().endswith(".toml"):
                continue
            if len(names := sheets_in(file)) > 1:
                sheets += [f"{file}#{name}" for name in names[:_MOST_SHEETS]]
                continue
            try:
                yield file, table_beside(file, reading)[0]
            except PricefallError as error:
                self.unread[file] = str(error)
        for sheet in sheets:
            with suppress(PricefallError):  # It may hold notes, and no table.
                yield sheet, table_beside(sheet, reading)[0]


def _own(reading: Reading) -> Iterator[Column]:
    if (grid := reading.found.grid) is None:
        return
    usual = grid[~np.isin(grid.rows, list(reading.found.rows)), :][:200, :]
    counts = Counter(line.text for line in reading.found.columns.values())
    for k, number in enumerate(grid.columns.tolist()[:200]):
        line = reading.found.columns.get(number)
        if line and line.role == "skipped" and line.text and counts[line.text] == 1:
            yield Column("", line.text, _are_numbers(usual.column(k).texts()))


def _second(source: str, table: Table, labels: dict[str, set[str]]) -> list[Column]:
    """All but the one that names the traders."""
    cells = [table.column(k).texts() for k in range(min(len(table.headings), 60))]
    shared = (
        (len(own.intersection(map(str.casefold, texts))) / (len(own) or 1), -k, side)
        for k, texts in enumerate(cells)
        if not _are_numbers(texts) or len(set(texts)) == len(texts)  # Not counts, then.
        for side, own in labels.items()
    )
    share, first, side = max(shared, default=(0, 0, ""))
    return [
        Column(source, heading, _are_numbers(own), side * (share > 0))
        for k, (heading, own) in enumerate(zip(table.headings, cells, strict=False))
        if heading and (k != -first or not share)
    ]


def _are_numbers(cells: list[str]) -> bool:
    return any(cells) and all(map(is_number, filter(None, cells[:200])))
