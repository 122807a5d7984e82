"""The rows of a bid tabulation: which of them are items, and what those are called."""

from collections import Counter

import numpy as np

from pricefall._model import Array, Indices
from pricefall._reading.formats import Grid, Table, is_text, rough_floats
from pricefall._reading.propose._margins import kept_rows
from pricefall._reading.propose._measures import TOTAL, Measured
from pricefall._reading.propose._vocabulary import names_id, says, side_assigned
from pricefall._reading.schema import Reading

_NAMING, _QUANTITY = "description|name|title", "quantity|qty"


def as_tabulation(grid: Grid, found: Measured, reading: Reading) -> Grid:
    """`grid` starts at the header. Unit prices beside items or quantities are bids on the rows."""
    if not found.unit_prices() or grid.shape[0] < 2:
        return grid
    if reading.said.transpose is None and any(map(_is_of_items, grid.row(0))):
        reading.settle(transpose=True)
    if reading.said.totals != "keep":
        grid = _without_sums(grid, found, reading)
    if not reading.said.buyer_column and reading.said.labels is None:
        reading.settle(buyer_column=_naming(grid, found, reading) or None)
    return grid


def _is_of_items(heading: str) -> bool:
    return says(heading, f"{_QUANTITY}|part|pn|sku|description") or side_assigned(heading) == "good"


def _without_sums(grid: Grid, found: Measured, reading: Reading) -> Grid:
    """A row with no quantity, or else no unit price, is a heading, a total or a lump sum."""
    body = grid[1:, :]
    units, totals = (
        rough_floats(body[:, np.isin(body.columns, own)].cells(), reading).reshape(
            len(body.rows), -1
        )
        for own in (found.unit_prices(), [k for k, x in found.measures.items() if x == TOTAL])
    )
    lead = body[:, body.columns < min(found.traders)]
    bare = np.isnan(units).all(axis=1)
    for k in (k for k, x in enumerate(grid.row(0)[: lead.shape[1]]) if says(x, _QUANTITY)):
        bare = np.isnan(rough_floats(lead.column(k), reading))
    if bare.all() or not totals.size:
        return grid
    sums, edges = np.nan_to_num(totals), np.flatnonzero(bare)
    counts = Counter(x for row in range(lead.shape[0]) for x in set(lead.row(row)))
    for row in (k for k in edges.tolist() if body.rows[k] not in kept_rows(reading)):
        cells, priced = lead.row(row), bool(sums[row].any())
        label = next((x for x in cells if is_text(x) and counts[x] == 1), "")
        if not priced or says(" ".join(cells), "(sub)?totals?") or _adds_up(row, sums, edges):
            why = "it adds up other rows" if priced else "it has no price and no quantity"
            reading.mark_rows([body.rows[row]], "total", why, label)
    return grid[
        ~np.isin(grid.rows, [k for k, x in reading.found.rows.items() if x.role == "total"]), :
    ]


def _adds_up(row: int, amounts: Array, edges: Indices) -> bool:
    """Whether it is the sum of the items next to it on one side, or of all that lie above."""
    start, end = edges[edges < row].max(initial=-1), edges[edges > row].min(initial=len(amounts))
    above = np.delete(amounts[:row], edges[edges < row], axis=0)
    runs = amounts[start + 1 : row], amounts[row + 1 : end], above
    return any(np.isclose(run.sum(axis=0), amounts[row], atol=0.02).mean() >= 0.5 for run in runs)


def _naming(grid: Grid, found: Measured, reading: Reading) -> list[str]:
    """The description, and where that repeats, a column that numbers the items."""
    table = Table(grid.row(0), grid[1:, :], found.header)
    ignored = [table.find(x, "--ignore-column", reading) for x in reading.said.columns("ignore")]
    cells = {
        k: own
        for k in np.flatnonzero(grid.columns < min(found.traders)).tolist()
        if k not in ignored and 2 * sum(map(bool, own := table.column(k).texts())) > len(own)
    }

    def distinct(*columns: int) -> int:
        return len(set(zip(*map(cells.__getitem__, columns), strict=True)))

    worded = [k for k in cells if table.column(k).kind() == "text" and 4 * distinct(k) > len(table)]
    name = max(worded, key=lambda k: (says(table.headings[k], _NAMING), distinct(k)), default=None)
    parts = [] if name is None else [name]
    if not parts or distinct(*parts) < len(table):
        numbering = [
            k
            for k in cells
            if says(table.headings[k], "line|item|no|nr|number|pos") or names_id(table.headings[k])
        ]
        parts += [k for k in numbering if distinct(k, *parts) == len(table)][:1]
    return list(map(table.argument, sorted(parts)))
