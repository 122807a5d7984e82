"""Rows of totals, in a table with a row for each trader or bid."""

from pricefall._model import Array
from pricefall._tables import Table
from pricefall._text import counted
from pricefall.files._bids import TOTAL_CAUSE, special_names
from pricefall.files._names import TOTAL_PATTERN
from pricefall.files._options import MarketReading
from pricefall.files._strays import summing_line


def without_totals(
    table: Table, column: int, amounts: Array | None, reading: MarketReading
) -> Table:
    """A total is labelled as one in this column, or else adds up the other rows' `amounts`."""
    if reading.totals == "keep":
        return table
    labels = table.column(column)
    totals = special_names(labels.text(), TOTAL_PATTERN)
    if amounts is not None and (row := summing_line(amounts, labels.texts())) is not None:
        totals[row] = True
    if not totals.any():
        return table
    if reading.totals is None:
        raise reading.error(TOTAL_CAUSE, table.place(int(totals.argmax()), column))
    reading.notes.append(f"{counted(int(totals.sum()), 'total')} dropped")
    return table.rows(~totals)
