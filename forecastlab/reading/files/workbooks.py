"""A sheet of an XLSX, XLS or ODS workbook as a grid."""

import datetime
import io
import re
import zipfile
from typing import IO, Any

from forecastlab.errors import ForecastLabError
from forecastlab.reading.cells.cell_types import is_data
from forecastlab.reading.core import limits
from forecastlab.reading.core.grid import Grid, spread
from forecastlab.reading.core.notes import Notes, quoted
from forecastlab.reading.core.words import folded
from forecastlab.reading.files.decoding import tidied

_CELL_COLUMN, _CELL_ROW = re.compile(rb' r="([A-Z]+)\d'), re.compile(rb' r="[A-Z]+(\d+)"')
_OPEN_DOCUMENT_TAG = re.compile(rb"<table:(?:covered-)?(table(?:-row|-cell)?)(?=[\s/>])([^>]*)>")
_REPEATS = re.compile(rb"-repeated=.(\d{1,12})")
_THREE_PLACES = re.compile(r"-?\d{1,3}\.\d{3}")
_CHUNK = 8 * limits.MEGABYTE
_MOST_SHEETS_TRIED = 30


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


def read_sheet(content: bytes, wanted: str | None, notes: Notes) -> tuple[Grid, tuple[str, ...]]:
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    names = tuple(book.sheet_names)

    def grid(name: str) -> Grid:
        sheet = book.get_sheet_by_name(name)
        limits.check_table(sheet.height, sheet.width, sheet.height * sheet.width)
        rows = enumerate(sheet.to_python(), (sheet.start or (0, 0))[0] + 1)
        return Grid.of((line, [_text(cell) for cell in row]) for line, row in rows)

    if wanted is not None:
        name = next((name for name in names if folded(name) == folded(wanted)), None)
        if name is None:
            raise ForecastLabError(f"The workbook has no sheet {quoted(wanted)}.", "sheet", names)
        return grid(wanted if wanted in names else name), names
    best: tuple[float, str, Grid] | None = None
    for name in names[:_MOST_SHEETS_TRIED]:
        cells = grid(name)
        sample = cells.cells.take(spread(len(cells.cells), 300)).to_pylist()
        size = len(cells.cells) * sum(is_data(cell.strip()) for cell in sample) / len(sample)
        # An earlier sheet is kept unless it is a mere cover beside this one.
        if best is None or size > (3 if best[0] < 100 else 30) * best[0]:
            best = (size, name, cells)
    if best is None:
        raise ForecastLabError("The workbook has no sheets. Choose a file with a table.")
    if len(names) > 1:
        notes.add(f"The sheet {quoted(best[1])} was read, of {len(names)} sheets.", "sheet")
    return best[2], names


def _text(cell: Any) -> str:
    if isinstance(cell, str):
        return cell if cell.isascii() else tidied(cell)
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e18:
        return str(int(cell))
    if isinstance(cell, float) and _THREE_PLACES.fullmatch(str(cell)):
        return f"{cell}0"  # So that its point cannot pass for a thousands mark.
    if isinstance(cell, datetime.datetime):
        # Times are stored as fractions of a day, and formulas drift by milliseconds.
        rounded = (cell + datetime.timedelta(seconds=0.5)).replace(microsecond=0)
        return str(rounded if abs((rounded - cell).total_seconds()) < 0.01 else cell)
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(cell)
