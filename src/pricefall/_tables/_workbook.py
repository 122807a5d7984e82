"""Spreadsheets: xlsx, xls and ods."""

from zipfile import ZipFile

from pricefall._tables._grid import Grid
from pricefall._tables._ods import OpenBook
from pricefall._tables._options import Reading
from pricefall._tables._sheet import Sheet
from pricefall._tables._source import chosen
from pricefall._tables._xlsx import ExcelBook
from pricefall._text import listing, quote


def read_workbook(data: bytes, archive: ZipFile | None, reading: Reading, wanted: str = "") -> Grid:
    """Among several sheets with numbers, one whose name starts with `wanted` is taken unasked."""
    book: OpenBook | ExcelBook
    if archive is not None and "content.xml" in archive.namelist():
        book = OpenBook(archive, reading)
    else:
        book = ExcelBook(data, archive, reading)
    if reading.sheet is None:
        name, sheet = _only_sheet(book, reading, wanted)
    else:
        sheet = book.sheet(name := chosen(list(book.visible), "sheet", reading))
    reading.notes.append(f"sheet {quote(name)}")
    book.refuse_broken_cells(name)
    return sheet.grid(reading)


def _only_sheet(book: OpenBook | ExcelBook, reading: Reading, wanted: str) -> tuple[str, Sheet]:
    names = [name for name, visible in book.visible.items() if visible] or list(book.visible)
    sheets = {name: book.sheet(name) for name in names}
    used = [name for name in names if sheets[name].has_numbers()]
    used = used or [name for name in names if sheets[name].rows] or names[:1]
    used = [name for name in used if wanted and name.casefold().startswith(wanted)] or used
    if len(used) != 1:
        raise reading.error(
            f"choose a sheet with {reading.sheet_by}: {listing(list(map(quote, used)))}"
        )
    return used[0], sheets[used[0]]
