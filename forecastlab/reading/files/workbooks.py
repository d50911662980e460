"""A sheet of an XLSX, XLS or ODS workbook as a grid."""

import datetime
import io
import re
import zipfile
from collections.abc import Callable
from functools import partial
from typing import IO, Any

from forecastlab.errors import ForecastLabError
from forecastlab.reading.core import limits
from forecastlab.reading.core.grid import Grid
from forecastlab.reading.files.decoding import tidied
from forecastlab.reading.files.sheets import Sheets, number_text

_CELL_COLUMN, _CELL_ROW = re.compile(rb' r="([A-Z]+)\d'), re.compile(rb' r="[A-Z]+(\d+)"')
_OPEN_DOCUMENT_TAG = re.compile(rb"<table:(?:covered-)?(table(?:-row|-cell)?)(?=[\s/>])([^>]*)>")
_REPEATS = re.compile(rb"-repeated=.(\d{1,12})")
_CHUNK = 8 * limits.MEGABYTE


def check_extent(archive: zipfile.ZipFile) -> None:
    """A sheet is loaded as a full rectangle, so one far-off cell could fill memory."""
    for name in archive.namelist():
        if re.search(r"worksheets/[^/]+\.bin$", name):
            raise ForecastLabError("The workbook is in the binary XLSB format. Save it as XLSX.")
        if name == "content.xml":
            _check_repeats(archive.read(name))
        elif re.search(r"worksheets/[^/]+\.xml$", name):
            with archive.open(name) as sheet:
                _check_addresses(sheet)


def _check_addresses(sheet: IO[bytes]) -> None:
    rows = columns = 0
    while chunk := sheet.read(_CHUNK):
        # Cells that hold only formatting are not loaded.
        chunk = re.sub(rb"<c [^>]*/>", b"", chunk)
        rows = max([rows, *map(int, _CELL_ROW.findall(chunk))])
        for letters in set(_CELL_COLUMN.findall(chunk)):
            columns = max(columns, sum(26**i * (c - 64) for i, c in enumerate(reversed(letters))))
        limits.check_table(rows, columns, rows * columns)


def _check_repeats(content: bytes) -> None:
    """OpenDocument writes a run of like cells or rows once, with a count."""
    row = column = columns = 0
    for tag, attributes in (match.groups() for match in _OPEN_DOCUMENT_TAG.finditer(content)):
        count = int(found[1]) if (found := _REPEATS.search(attributes)) else 1
        if tag == b"table":
            row = columns = 0
        elif tag == b"table-row":
            row, column = row + count, 0
        else:
            column += count
            if b"value-type" in attributes:
                columns = max(columns, column)
                limits.check_table(row, columns, row * columns)


def workbook_sheets(content: bytes, guard: Callable[[], Any]) -> Sheets:
    """Each sheet is loaded inside `guard`, which explains a failure."""
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))

    def grid(name: str) -> Grid:
        with guard():
            sheet = book.get_sheet_by_name(name)
            limits.check_table(sheet.height, sheet.width, sheet.height * sheet.width)
            rows = enumerate(sheet.to_python(), (sheet.start or (0, 0))[0] + 1)
            return Grid.of((line, [_text(cell) for cell in row]) for line, row in rows)

    if not book.sheet_names:
        raise ForecastLabError("The workbook has no sheets. Choose a file with a table.")
    return {name: partial(grid, name) for name in book.sheet_names}


def _text(cell: Any) -> str:
    if isinstance(cell, str):
        return cell if cell.isascii() else tidied(cell)
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e18:
        return str(int(cell))
    if isinstance(cell, float):
        return number_text(str(cell))
    if isinstance(cell, datetime.datetime):
        # Times are stored as fractions of a day, and formulas drift by milliseconds.
        rounded = (cell + datetime.timedelta(seconds=0.5)).replace(microsecond=0)
        return str(rounded if abs((rounded - cell).total_seconds()) < 0.01 else cell)
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(cell)
