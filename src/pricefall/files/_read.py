"""Reading a market from any file."""

import io
from collections.abc import Callable
from typing import Any

from pricefall._inputs import is_instance
from pricefall.errors import MarketError
from pricefall.files._grid import Grid
from pricefall.files._headings import without_footers
from pricefall.files._json import json_table
from pricefall.files._load import Document, compact, load
from pricefall.files._long import find_header, read_long
from pricefall.files._matrix import counted_matrix, read_matrix
from pricefall.files._options import Duplicates, Layout, Mark, Reading, Totals
from pricefall.files._source import Source, name_of
from pricefall.files._terms import json_part, read_term
from pricefall.market import Market


def read_market(
    source: Source,
    *,
    reserve: Any = None,
    supply: Any = None,
    quota: Any = None,
    layout: Layout | None = None,
    header: bool | None = None,
    labels: bool | None = None,
    transpose: bool | None = None,
    buyer_column: str | None = None,
    good_column: str | None = None,
    value_column: str | None = None,
    sheet: str | None = None,
    skip_rows: int = 0,
    delimiter: str | None = None,
    decimal: Mark | None = None,
    encoding: str | None = None,
    totals: Totals | None = None,
    duplicates: Duplicates | None = None,
    note: Callable[[str], object] | None = None,
) -> Market:
    """Read a market from text, a workbook, Parquet, JSON, NumPy or Matrix Market.

    The form is found from the contents. Where a file could be read in two ways, a `FileError` names
    the flag that decides; each flag is the argument of the same name here.

    Args:
        source: A path, "-" for standard input, an open file, or a DataFrame of a file's table.
        reserve: As for `Market`, or the path of a table of goods and amounts. It replaces any
            reserves in the file.
        supply: Likewise.
        quota: Likewise, for buyers.
        layout: "matrix", "long" for a row per bid, or "counted" for n and then n x n values.
        header: Whether the first row holds labels.
        labels: Whether the first column holds labels.
        transpose: Whether a matrix has a good to a row.
        buyer_column: The heading or number (from 1) of a long table's buyers.
        good_column: Likewise, of its goods.
        value_column: Likewise, of its values.
        sheet: The name or number (from 1) of a workbook's sheet, or the name of an npz's array.
        skip_rows: How many rows to pass over at the top.
        delimiter: The character between cells, or "tab" or "space".
        decimal: The decimal mark, "." or ",".
        encoding: The text's encoding, such as "cp1250".
        totals: "drop" or "keep" rows and columns with a name such as Total.
        duplicates: Which of several bids for one pair counts: "max", "first" or "last".
        note: A function to call with one line that says how the file was read, such as `print`.

    >>> import io
    >>> market = read_market(io.StringIO("Bidder;Item;Bid\\nAnn;Top;1.200,50 €\\nBo;Top;900 €"))
    >>> market.buyers, market.values.tolist()
    (('Ann', 'Bo'), [[Decimal('1200.50')], [Decimal('900.00')]])
    """
    frame: Any = source
    if is_instance(frame, "pandas", "DataFrame"):
        indexed = frame.index.tolist() != list(range(len(frame)))
        source, header, delimiter = io.StringIO(frame.to_csv(index=indexed)), True, ","
        labels = True if indexed else labels
    reading = Reading(
        name_of(source), layout, header, labels, transpose, buyer_column, good_column, value_column,
        sheet, skip_rows, delimiter, decimal, encoding, totals, duplicates,
    )  # fmt: skip
    content, parts = load(source, reading)
    if isinstance(content, Document):
        content, parts = json_table(content.root, reading)
        parts = {name: json_part(name, part, reading) for name, part in parts.items()}
    if isinstance(content, Grid):
        content, terms = _interpret(content, reading)
        parts |= terms
    elif reading.transpose:
        content = content.T
    for name, given in (("reserve", reserve), ("supply", supply), ("quota", quota)):
        if given is not None:
            reading.notes += [f"the file's {name} replaced"] if name in parts else []
            known = getattr(content, "buyers" if name == "quota" else "goods", ())
            parts[name] = read_term(name, given, known, decimal, reading)
    try:
        market = Market(content, **parts)
    except MarketError as error:
        raise reading.error(str(error)) from None
    reading.notes.append(market._size() + ("" if market.exact else ", as floats"))
    if note is not None:
        note(reading.summary())
    return market


def _interpret(whole: Grid, reading: Reading) -> tuple[Any, dict[str, Any]]:
    grid = without_footers(compact(whole, reading), reading)
    if (given := counted_matrix(grid, reading)) is not None:
        return given, {}
    if (top := find_header(grid, reading)) is not None:
        return read_long(grid, top, reading)
    return read_matrix(whole, grid, reading)
