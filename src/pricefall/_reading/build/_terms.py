"""Terms, such as reserves and supplies, from a second file."""

import re
from collections.abc import Hashable
from typing import cast

from pricefall._model import Labels, Number, unknown_label
from pricefall._reading.build._bids import TOTAL_PATTERN
from pricefall._reading.build._table import table_of
from pricefall._reading.formats import (
    Grid,
    amounts_of,
    by_label,
    cropped,
    folded,
    is_amount,
    numbers_in,
    plain_label,
    without_blank_columns,
)
from pricefall._reading.schema import SIDE_OF, Reading, Schema
from pricefall._text import quote


class LabelFinder(dict[str, Hashable]):
    """A market's labels, by the ways in which another file may write them."""

    def __init__(self, labels: Labels, lenient: bool = False, partial: bool = False) -> None:
        """A `lenient` finder overlooks case, and its labels are not all that there may be. A
        `partial` one allows others only beside all of its own, so none is a misspelling."""
        self.labels, self.lenient, self.partial = labels, lenient, partial
        texts = list(map(str, labels))
        self._folded = {
            folded(x): label for x, label in zip(texts, labels, strict=True) if lenient or "@" in x
        }
        plain = [plain_label(x).strip() for x in texts]
        for spellings in [x.removesuffix(".0") for x in plain], plain, texts:  # The last prevails.
            self.update(zip(spellings, labels, strict=True))

    def find(self, text: str) -> Hashable | None:
        """A good of a form's grid may go by its whole heading."""
        for spelling in (text, plain_label(text), text.removesuffix(".0"), grid_parts(text)[1]):
            if spelling in self:
                return self[spelling]
        return self._folded.get(folded(text))


def build_term(
    schema: Schema, whole: Grid, term: str, finder: LabelFinder, reading: Reading
) -> dict[Hashable, Number]:
    table, side = table_of(schema, whole), SIDE_OF[term]
    (label,), amounts = schema.having("labels"), schema.having(term)
    table.refuse_ragged(max(label, *amounts), reading)
    texts, given = (
        table.column(label).texts(),
        by_label(range(len(table)), *amounts_of(table, amounts, reading)),
    )
    rows = {cast("int", row): finder.find(texts[cast("int", row)]) for row in given}
    more = finder.lenient or (finder.partial and set(rows.values()) >= set(finder.labels))
    found: dict[Hashable, Number] = {}
    for row, known in rows.items():
        place = table.place(row, label)
        if known is None and re.match(TOTAL_PATTERN, texts[row]):
            raise reading.error("this looks like a total; delete it", place)
        if known is None and not (more and texts[row]):
            raise reading.error(str(unknown_label(texts[row], finder.labels, side)), place)
        if (known := texts[row] if known is None else known) in found:
            raise reading.error(f"{side} {quote(known)} is given twice", place)
        found[known] = given[row]
    return found


def bare_numbers(whole: Grid, reading: Reading) -> list[Number] | None:
    """Those of one column, or one row, without labels. Two in a file's row are a label and one."""
    grid = without_blank_columns(cropped(whole, reading).filled)
    if min(grid.shape) != 1 or (grid.shape == (1, 2) and not reading.said.range):
        return None
    cells = grid.cells().texts()
    return (
        numbers_in(cells, reading.name, reading.said.decimal)
        if all(map(is_amount, cells))
        else None
    )


def build_steps(
    schema: Schema, whole: Grid, goods: Labels, reading: Reading
) -> dict[Hashable, list[tuple[Number, Number]]]:
    table, finder = table_of(schema, whole), LabelFinder(goods)
    (label,), columns = schema.having("labels"), {x: schema.having(x) for x in ("quantity", "ask")}
    table.refuse_ragged(max(schema.having("labels", *columns)), reading)
    amounts = {
        x: by_label(range(len(table)), *amounts_of(table, k, reading)) for x, k in columns.items()
    }
    curves: dict[Hashable, list[tuple[Number, Number]]] = {good: [] for good in goods}
    for row, text in enumerate(table.column(label).texts()):
        if (good := finder.find(text)) is None:
            raise reading.error(str(unknown_label(text, goods, "good")), table.place(row, label))
        if lacking := [name for name, given in amounts.items() if row not in given]:
            raise reading.error(
                f"the {lacking[0]} is missing", table.place(row, columns[lacking[0]][0])
            )
        curves[good].append((amounts["quantity"][row], amounts["ask"][row]))
    return curves


def grid_parts(heading: str) -> tuple[str, str]:
    """The question and the option, in a heading of a form's grid."""
    found = re.fullmatch(r"(?s)(.*?)\s*\[(.+)\]", heading)
    return (found[1] + " [", found[2].strip()) if found else ("", heading)
