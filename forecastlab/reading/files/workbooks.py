"""A sheet of an XLSX, XLS or ODS workbook as a grid."""

import datetime
import io
import zipfile
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any

from forecastlab.errors import ForecastLabError
from forecastlab.reading.core import limits
from forecastlab.reading.core.grid import Grid
from forecastlab.reading.core.notes import Notes, listed, quoted
from forecastlab.reading.files.decoding import tidied
from forecastlab.reading.files.extents import SheetExtent
from forecastlab.reading.files.ods import OdsSheets
from forecastlab.reading.files.sheets import Sheets, number_text
from forecastlab.reading.files.strays import without_strays
from forecastlab.reading.files.xlsx import XlsxSheets

_XLS_EXTENT = SheetExtent(range(1, 2**16 + 1), range(1, 2**16 + 1))


def workbook_sheets(content: bytes, notes: Notes, guard: Callable[[], Any]) -> Sheets:
    """Return the sheets by name. Each is loaded inside `guard`, which explains a failure."""
    workbook = _Workbook(content)

    def grid(name: str) -> Grid:
        with guard():
            cells, strays = without_strays(*workbook.load(name))
        if strays:
            notes.add(
                f"Left out of the sheet {quoted(name)}, as lying far from all its other cells: "
                f"{listed(strays)}."
            )
        return cells

    if not workbook.names:
        raise ForecastLabError("The workbook has no sheets. Choose a file with a table.")
    return {name: partial(grid, name) for name in workbook.names}


class _Workbook:
    """Loads a sheet only once it is known to fit, so a sheet that is too large is refused alone."""

    def __init__(self, content: bytes):
        self._content = content
        self._zipped: XlsxSheets | OdsSheets | None = None
        self._sizes = Counter[int]()
        self._whole: Any = None
        if content.startswith(b"PK"):
            archive = zipfile.ZipFile(io.BytesIO(content))
            is_ods = "content.xml" in archive.namelist()
            self._zipped = OdsSheets(archive) if is_ods else XlsxSheets(archive)
        if isinstance(self._zipped, OdsSheets):
            # The library would load all the sheets of this format on opening it.
            self.names = self._zipped.names
        else:
            self._whole = _opened(content)
            self.names = self._whole.sheet_names

    def load(self, name: str) -> tuple[Grid, list[int]]:
        """Return a sheet's rectangle of cells, and the numbers of its columns."""
        sheet, extent = self._sheet(self.names.index(name))
        limits.check_table(sheet.height, sheet.width, sheet.height * sheet.width)
        top, left = sheet.start or (0, 0)
        lines = extent.rows[top : top + sheet.height]
        columns = list(extent.columns[left : left + sheet.width])
        rows, empty = sheet.to_python(), [""] * sheet.width
        del sheet  # It holds a second copy of every text.
        texts = (row if row == empty else list(map(_text, row)) for row in rows)
        return Grid.of(zip(lines, texts, strict=True)), columns

    def _sheet(self, index: int) -> tuple[Any, SheetExtent]:
        if self._zipped is None:
            return self._whole.get_sheet_by_index(index), _XLS_EXTENT
        self._count(index, self._zipped.unpacked_size(index))
        extent, text_size = self._zipped.measure(index)
        limits.check_text(text_size)
        self._count(index, text_size)
        if extent.closes_gaps or (self._whole is None and len(self.names) > 1):
            book = _opened(_archive_of(self._zipped.parts_for(index, extent)))
            return book.get_sheet_by_index(index if self._whole else 0), extent
        return (self._whole or _opened(self._content)).get_sheet_by_index(index), extent

    def _count(self, index: int, size: int) -> None:
        """Count a sheet's bytes towards the limit, which holds for all the loaded ones together."""
        others = sum(self._sizes.values()) - self._sizes[index]
        limits.check_unpacked(others + size)
        self._sizes[index] = max(size, self._sizes[index])


def _opened(content: bytes) -> Any:
    from python_calamine import CalamineWorkbook

    return CalamineWorkbook.from_filelike(io.BytesIO(content))


def _archive_of(parts: dict[str, bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return buffer.getvalue()


def _text(cell: Any) -> str:
    if isinstance(cell, str):
        return cell if cell.isascii() else tidied(cell)
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() and abs(cell) < 1e18 else number_text(str(cell))
    if type(cell) is datetime.date:
        return cell.isoformat()
    if isinstance(cell, datetime.datetime):
        # Times are stored as fractions of a day, and formulas drift by milliseconds.
        rounded = (cell + datetime.timedelta(seconds=0.5)).replace(microsecond=0)
        return str(rounded if abs((rounded - cell).total_seconds()) < 0.01 else cell)
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(cell)
