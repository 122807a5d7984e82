"""Spreadsheets: xlsx, xls and ods."""

import re
from contextlib import suppress
from zipfile import ZipFile

from pricefall._reading.formats._grid import Grid
from pricefall._reading.formats._ods import OpenBook
from pricefall._reading.formats._sheet import Sheet
from pricefall._reading.formats._source import Wanted, chosen, part_answer, which_part
from pricefall._reading.formats._xlsx import ExcelBook
from pricefall._reading.schema import Reading
from pricefall._text import listing, quote
from pricefall.errors import PricefallError

_REPORT = (
    r"(Answer|Sensitivity|Limits|Feasibility|Linearity) Report \d+"  # Those of Excel's Solver.
)
_SMALL = 500_000  # Bytes. In such a workbook, the other sheets are looked at too.


def read_workbook(data: bytes, archive: ZipFile | None, reading: Reading, wanted: Wanted) -> Grid:
    book: OpenBook | ExcelBook
    if archive is not None and "content.xml" in archive.namelist():
        book = OpenBook(archive, reading)
    else:
        book = ExcelBook(data, archive, reading)
    reading.kept("sheet names", lambda: [name for name, visible in book.visible.items() if visible])
    if reading.said.sheet is None:
        name, sheet = _only_sheet(book, reading, wanted)
    else:
        sheet = book.sheet(name := chosen(list(book.visible), "sheet", reading))
    reading.note(f"sheet {quote(name)}")
    reading.settle(sheet=name)
    reading.used.add("sheet")
    others = [other for other, visible in book.visible.items() if visible and other != name]
    reading.note(
        *[f"the other sheets ({listing(list(map(quote, others)), 5)}) not used"] * bool(others)
    )
    if reading.assigning and reading.job == "market" and len(data) < _SMALL:
        with suppress(PricefallError):
            reading.kept(
                "sheets",
                lambda: {x: book.sheet(x).grid(reading.aside(skip_rows=0)) for x in others[:8]},
            )
    book.refuse_broken_cells(name)
    return sheet.grid(reading)


def _only_sheet(book: OpenBook | ExcelBook, reading: Reading, wanted: Wanted) -> tuple[str, Sheet]:
    names = [name for name, visible in book.visible.items() if visible] or list(book.visible)
    sheets = {name: book.sheet(name) for name in names}
    names = [name for name in names if not re.fullmatch(_REPORT, name)] or names
    used = [name for name in names if sheets[name].has_numbers()]
    worded = [name for name in names if name not in used and sheets[name].has_table()]
    used = used or worded or [name for name in names if sheets[name].rows] or names[:1]
    used = [name for name in used if wanted(name) == max(map(wanted, used))]
    if len(used) != 1:
        sizes = {name: sum(sum(map(bool, row)) for row in sheets[name].rows) for name in names}
        likely = [name for name in names if name in used or name in worded]
        raise which_part("a sheet", sorted(likely, key=lambda name: -sizes[name]), reading)
    if reading.assigning and used[0] not in worded and worded:
        text = f"{quote(used[0])} was read, as it has numbers, but {quote(worded[0])} has a table"
        reading.doubt("", text, *map(part_answer, (*worded, *used)), decisive=True)
    return used[0], sheets[used[0]]
