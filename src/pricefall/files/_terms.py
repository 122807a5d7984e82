"""Terms, such as reserves and supplies, that come from a flag or from a second file."""

import os
import re
from collections.abc import Collection, Hashable
from functools import partial
from typing import Any

import numpy as np

from pricefall._model import Labels, Namer, Number, present, unknown_label
from pricefall._tables import (
    Arrays,
    Column,
    Content,
    Document,
    Grid,
    Mark,
    Reading,
    Source,
    Table,
    find_table,
    is_amount,
    is_text,
    is_utf8,
    load_bytes,
    plain_label,
    read_bytes,
    records_grid,
    without_blank_columns,
)
from pricefall._text import listing, quote
from pricefall.errors import FileError
from pricefall.files._amounts import amounts_in, numbers_in
from pricefall.files._costs import bound_named
from pricefall.files._json import json_part
from pricefall.files._names import TOTAL_PATTERN, hint, role, side_named
from pricefall.files._options import SIDE_OF, TERMS, MarketReading, flag_of
from pricefall.files._scores import folded

_DEFAULTS = {"reserve": 0, "supply": 1, "quota": 1, "quantity": 1}


def read_term(
    name: str, given: Any, known: Labels, market: MarketReading, decimal: Mark | None
) -> Any:
    """Text is a number or else the path of a table. Anything else is for `Market` to read."""
    if not isinstance(given, str | os.PathLike):
        return given
    if isinstance(given, str) and (
        is_amount(given.strip()) or re.fullmatch(r"[0-9]{201,}|[0-9.]+e[0-9]+", given)
    ):
        # Beside a file with a decimal comma, a count of 1.500 is as doubtful as between semicolons.
        doubtful = ";" if market.decimal == "," and name != "reserve" else None
        return numbers_in([given], Reading(flag_of(name), decimal=decimal, delimiter=doubtful), "")[
            0
        ]
    path, sheet = os.fspath(given), None
    if not os.path.exists(path) and os.path.isfile(path.rpartition("#")[0]):
        path, _, sheet = path.rpartition("#")
    if not os.path.exists(path):
        remedy = f"; for a column of the market's own table, pass {flag_of(name)}-column"
        raise FileError(f"{flag_of(name)}: {quote(path)} is neither a number nor a file{remedy}")
    reading = Reading(path, decimal=decimal, sheet=sheet, sheet_by=f"{flag_of(name)} FILE#SHEET")
    content = load_beside(path, reading, market.encoding, name)
    market.notes.append(f"{name} from {reading.name}")
    if isinstance(content, Arrays):
        return content.main
    of_goods = SIDE_OF[name] == "good"
    finder = LabelFinder(known, of_goods and market.open_goods, of_goods and market.bid_goods_only)
    amounts = _amounts(content, name, finder, reading)
    if market.assigning and f"min_{name}" not in market.given:
        market.warnings += reading.warnings
    if (
        isinstance(amounts, dict)
        and name in _DEFAULTS
        and not (name == "reserve" and market.assigning)
    ):
        listed = set(map(str, amounts))
        if absent := [quote(label) for label in known if str(label) not in listed]:
            market.notes.append(
                f"a {name} of {_DEFAULTS[name]} for the unlisted {listing(absent, 5)}"
            )
    return amounts


def _amounts(content: Content, name: str, finder: "LabelFinder", reading: Reading) -> Any:
    if isinstance(content, Grid):
        return _from_table(content, name, finder, reading)
    assert isinstance(content, Document)
    if isinstance(content.root, list) and set(map(type, content.root)) == {dict}:
        return _from_table(records_grid(content.root, reading), name, finder, reading)
    part = json_part(name, content.root, reading)
    if not isinstance(part, dict):
        return part
    return {finder.get(plain_label(label), label): amount for label, amount in part.items()}


def load_beside(source: Source, reading: Reading, encoding: str | None, sheet: str = "") -> Content:
    """A second file that is not UTF-8 is taken to share the market's code page, if that has one."""
    data = read_bytes(source, reading)
    if (
        encoding
        and not encoding.lower().startswith("utf")
        and b"\0" not in data[:4096]
        and not is_utf8(data)
    ):
        reading.encoding = encoding
    return load_bytes(data, reading, sheet=sheet)


class LabelFinder(dict[str, Hashable]):
    """A market's labels, by the ways in which another file may write them."""

    def __init__(self, labels: Labels, lenient: bool = False, partial: bool = False) -> None:
        """A `lenient` finder overlooks case, and its labels are not all that there may be. A
        `partial` one allows others only beside all of its own, so none is a misspelling."""
        self.labels, self.lenient, self.partial = labels, lenient, partial
        self._folded = {folded(str(label)): label for label in labels if lenient}
        super().__init__({plain_label(str(label)).strip(): label for label in labels})
        self.update({str(label): label for label in labels})

    def find(self, text: str) -> Hashable | None:
        for spelling in (text, plain_label(text), text.removesuffix(".0")):
            if spelling in self:
                return self[spelling]
        return self._folded.get(folded(text)) if self.lenient else None


def _from_table(
    whole: Grid, name: str, finder: LabelFinder, reading: Reading
) -> dict[Hashable, Number]:
    """Labels and amounts in columns, or in two rows; with or without headings."""
    grid = find_table(
        whole,
        reading,
        lambda cells: len(cells) > 1 and any(_heads(cell, name) for cell in cells[1:]),
    )
    grid = without_blank_columns(grid, reading)
    if _runs_across(grid, name, finder):
        skip = int(is_text(grid.row(1)[0]))
        texts, cells = grid.row(0)[skip:], grid[1:, skip:].cells()
        return _by_label(
            texts,
            cells,
            lambda k: grid.place(0, k + skip),
            lambda k: grid.place(1, k + skip),
            name,
            finder,
            reading,
        )
    first = grid.row(0)
    headed = any(map(is_text, first[1:])) and not any(
        finder.find(cell) is not None for cell in first[:-1]
    )
    table = Table.of(grid, reading, headed).without_repeated_headers(reading)
    label, amount = _columns(table, name, finder, reading)
    table.refuse_ragged(max(label, amount), reading)
    for heading in table.headings[:200]:
        if bound_named(heading, SIDE_OF[name], table.headings) == f"min_{name}":
            reading.warnings.append(
                f"Note: {quote(heading)} in {reading.name} is not used; for that, give the file to "
                f"{flag_of(f'min_{name}')} too."
            )
    texts, cells = table.column(label).texts(), table.column(amount)
    return _by_label(
        texts,
        cells,
        partial(table.place, column=label),
        partial(table.place, column=amount),
        name,
        finder,
        reading,
    )


def _heads(heading: str, name: str, beside: Collection[str] = ()) -> bool:
    named = bound_named(heading, SIDE_OF[name], beside)
    if name in TERMS and role(heading) in TERMS:
        return role(heading) == name or (name == "quota" and named == name)
    if name == "limit" and hint(heading) == "budget":
        return True
    return name == named or (name in ("budget", "quantity") and hint(heading) == name)


def _runs_across(grid: Grid, name: str, finder: LabelFinder) -> bool:
    if grid.shape[0] != 2 or not all(is_amount(cell) or not cell for cell in grid.row(1)[1:]):
        return False
    top = grid.row(0)
    if any(_heads(cell, name) or role(cell) in ("amount", "value") for cell in top[1:]):
        return False
    if grid.shape[1] == 2:
        return is_text(top[-1]) and finder.find(top[-1]) is not None
    return finder.find(top[-1]) is not None or is_amount(grid.row(1)[0])


def _columns(table: Table, name: str, finder: LabelFinder, reading: Reading) -> tuple[int, int]:
    """The positions of the labels and of the amounts."""
    headings, side = table.headings[:200], SIDE_OF[name]
    amounts = [k for k, heading in enumerate(headings) if _heads(heading, name, headings)]
    rest = [k for k in range(len(headings)) if k not in amounts]
    if rest:
        label = _label_column(table, rest, side, finder)
        others = [
            k
            for k in rest
            if k != label and not any(_heads(headings[k], other, headings) for other in SIDE_OF)
        ]
        amounts = amounts or [
            k for k in others if len(headings) == 2 or table.column(k).kind() == "number"
        ]
        if len(amounts) == 1:
            return label, amounts[0]
    raise reading.error(
        f"expected two columns, each {side} and its {name}, or else one that is headed {name}; "
        f"the columns are {table.known()}"
    )


def _label_column(table: Table, columns: list[int], side: str, finder: LabelFinder) -> int:
    """One that is headed so; or else the one whose words are the market's labels; or the first."""

    def fit(k: int) -> tuple[bool, int]:
        known = [cell for cell in table.column(k).sample() if finder.find(cell) is not None]
        return bool(known) and side_named(table.headings[k]) == side, sum(map(is_text, known))

    return max(columns, key=fit)


def _by_label(
    texts: list[str],
    cells: Column,
    label_place: Namer,
    place: Namer,
    name: str,
    finder: LabelFinder,
    reading: Reading,
) -> dict[Hashable, Number]:
    side = SIDE_OF[name]
    units, unit = amounts_in(cells, reading, place)
    labels: dict[Hashable, int] = {}
    rows = np.flatnonzero(present(units)).tolist()
    found = {finder.find(texts[row]) for row in rows} if finder.partial else set()
    more = finder.lenient or (finder.partial and found >= set(finder.labels))
    for row in rows:
        if (label := finder.find(texts[row])) is None:
            if re.match(TOTAL_PATTERN, texts[row]):
                raise reading.error("this looks like a total; delete it", label_place(row))
            if not (more and texts[row]):
                cause = unknown_label(texts[row], finder.labels, side)
                raise reading.error(str(cause), label_place(row))
            label = texts[row]
        if labels.setdefault(label, row) != row:
            raise reading.error(f"{side} {quote(label)} is given twice", label_place(row))
    return {label: unit.number(units[row]) for label, row in labels.items()}
