"""A second file that lists pairs: in two columns of names, or as the marks in a grid."""

import re
from itertools import permutations, product

import numpy as np

from pricefall._model import Labels, unknown_label
from pricefall._reading._facts import positions_in, table_beside
from pricefall._reading.build import marks_in, split_list
from pricefall._reading.formats import Table, folded
from pricefall._reading.propose import hint
from pricefall._reading.schema import SIDES, Reading
from pricefall._text import quote

_MOST_COLUMNS = 30
_MARKS = r"-?[01](\.0+)?|y(es)?|no?|true|false|x|"


def pairs_in(path: str, sides: tuple[Labels, Labels], market: Reading) -> list[tuple[int, int]]:
    """The names say which columns are the buyers' and the goods'; or else the headings must."""
    table, reading = table_beside(path, market)
    columns = range(min(len(table.headings), _MOST_COLUMNS))
    if len(columns) < 2:
        raise reading.error("a file of pairs must have two columns, a buyer's and a good's")
    if (grid := _marked(table, sides, reading, bool(market.said.transpose))) is not None:
        return grid
    texts = [[table.headings[k], *table.column(k).texts()] for k in columns]
    found = [[_named(labels, own) for own in texts] for labels in sides]
    own = {folded(x.text): x.role for x in market.schemas["table"].columns if x.role in SIDES}
    roles = [own.get(folded(x)) or hint(x) for x in table.headings]

    def fit(order: tuple[int, ...]) -> tuple[int, int]:
        cells = (cell for axis, k in enumerate(order) for cell in found[axis][k])
        known = sum(max(cell.values(), default=-1) >= 0 for cell in cells)
        return known, sum(roles[k] == SIDES[axis] for axis, k in enumerate(order))

    order, rival, *_ = sorted(permutations(columns, 2), key=fit, reverse=True)
    rows = list(zip(found[0][order[0]], found[1][order[1]], strict=True))
    strange = all(at < 0 for cell in rows[0] for at in cell.values())
    headed = strange and (len(table) > 0 or any(x in SIDES for x in roles))
    for axis, k in enumerate(order):
        for row, cell in list(enumerate(found[axis][k]))[headed:]:
            for name in (name for name, at in cell.items() if at < 0):
                error = unknown_label(name, sides[axis], SIDES[axis])
                raise reading.error(str(error), table.place(row - 1, k) if row else "")
    pairs = [x for one, other in rows[headed:] for x in product(one.values(), other.values())]
    if rows[headed:] and not pairs:
        raise reading.error("no row names both a buyer and a good")
    if len(table) >= headed and fit(order) == fit(rival):
        names = " and ".join(map(quote, SIDES))
        raise reading.error(f"either column could name the buyers; head them {names}")
    for k in (k for k in columns if k not in order):
        cells = set(map(folded, texts[k][headed:]))
        if len(cells) > 1 and all(re.fullmatch(_MARKS, cell) for cell in cells):
            raise reading.error(
                f"{table.called(k)} marks only some of the pairs; keep just the rows that count"
            )
    return pairs


def _marked(
    table: Table, sides: tuple[Labels, Labels], reading: Reading, transposed: bool
) -> list[tuple[int, int]] | None:
    """Those of a grid, in which any cell but an empty one, a 0 or a no marks its pair. Where its
    labels fit either way round, it lies as the market's own table does."""
    down, across = table.column(0).texts(), list(table.headings[1:])
    words = [
        x for x in set(table.body[:1000, 1:].cells().texts()) if not re.fullmatch(_MARKS, folded(x))
    ]
    naming = any((positions_in(labels, words) >= 0).any() for labels in sides)
    if naming or not down or len(set(across)) < max(len(across), 2):
        return None
    ways = {k: (positions_in(sides[k], down), positions_in(sides[1 - k], across)) for k in (0, 1)}
    fits = {k: min((own >= 0).mean() for own in way) for k, way in ways.items()}
    if fits[turned := max(fits, key=lambda k: (fits[k], k == transposed))] <= 0.5:
        return None
    rows, columns = ways[turned]
    for axis, names, found in (turned, down, rows), (1 - turned, across, columns):
        for k in np.flatnonzero(found < 0).tolist():
            raise reading.error(str(unknown_label(names[k], sides[axis], SIDES[axis])))
    at = np.nonzero(marks_in(table.body[:, 1:].cells()).reshape(len(down), len(across)))
    ends = rows[at[0]].tolist(), columns[at[1]].tolist()
    return list(zip(*ends[:: -1 if turned else 1], strict=True))


def _named(labels: Labels, cells: list[str]) -> list[dict[str, int]]:
    """The names in each cell, with their positions or -1. A cell that is no name may be a list."""
    whole = positions_in(labels, cells).tolist()
    lists = [
        [cell] if at >= 0 else split_list(cell, next((x for x in "\n;|" if x in cell), ","))
        for cell, at in zip(cells, whole, strict=True)
    ]
    places = iter(positions_in(labels, [name for own in lists for name in own]).tolist())
    found = [{name: next(places) for name in own} for own in lists]
    return [
        {cell: -1} if len(own) > 1 and max(own.values()) < 0 else own
        for cell, own in zip(cells, found, strict=True)
    ]
