"""A second file that lists pairs: two columns of names, with or without headings and others."""

import re
from itertools import permutations

from pricefall._model import Labels, unknown_label
from pricefall._reading._facts import positions_in, table_beside
from pricefall._reading.formats import folded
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
    texts = [[table.headings[k], *table.column(k).texts()] for k in columns]
    found = [[positions_in(labels, own) for own in texts] for labels in sides]
    own = {folded(x.text): x.role for x in market.schemas["table"].columns if x.role in SIDES}
    roles = [own.get(folded(x)) or hint(x) for x in table.headings]

    def fit(order: tuple[int, ...]) -> tuple[int, int]:
        known = sum(int((found[axis][k] >= 0).sum()) for axis, k in enumerate(order))
        return known, sum(roles[k] == SIDES[axis] for axis, k in enumerate(order))

    order, rival, *_ = sorted(permutations(columns, 2), key=fit, reverse=True)
    pairs = list(zip(found[0][order[0]].tolist(), found[1][order[1]].tolist(), strict=True))
    headed = max(pairs[0]) < 0 and (len(table) > 0 or any(x in SIDES for x in roles))
    for row, pair in list(enumerate(pairs))[headed:]:
        for axis in (x for x in (0, 1) if pair[x] < 0):
            error = unknown_label(texts[order[axis]][row], sides[axis], SIDES[axis])
            raise reading.error(str(error), table.place(row - 1, order[axis]) if row else "")
    if len(table) >= headed and fit(order) == fit(rival):
        names = " and ".join(map(quote, SIDES))
        raise reading.error(f"either column could name the buyers; head them {names}")
    for k in (k for k in columns if k not in order):
        cells = set(map(folded, texts[k][headed:]))
        if len(cells) > 1 and all(re.fullmatch(_MARKS, cell) for cell in cells):
            raise reading.error(
                f"{table.called(k)} marks only some of the pairs; keep just the rows that count"
            )
    return pairs[headed:]
