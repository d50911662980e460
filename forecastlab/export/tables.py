"""Tables as CSV and XLSX, in which a user's text never becomes a formula."""

import io
import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from forecastlab.axis import iso
from forecastlab.reading import FOR_PROGRAMS, Dialect
from forecastlab.wording import column_format, decimals

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")
_SHEET_ROWS, _SHEET_COLUMNS = 1_048_575, 16_384
_MOST_LABEL_COLUMNS = 10
_MOST_ROWS_IN_MEMORY, _ROWS_AT_ONCE = 50_000, 10_000
A4 = 9
_WIDEST = 90
_HEADING = {"bold": True, "bg_color": "#EEF3F9", "bottom": 1, "bottom_color": "#9AA4B2"}
_TEXT = {"align": "left", "indent": 1, "valign": "top", "text_wrap": True}
# Excel counts a 29 February 1900 that never was, so spreadsheets disagree on the days before.
FIRST_DATE_CELL = pd.Timestamp("1900-03-01")


def _inert(value: Any) -> Any:
    """A leading apostrophe makes a spreadsheet show the text instead of running it."""
    risky = isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value)
    return f"'{value}" if risky else value


def _is_time(column: pd.Series) -> bool:
    return pd.api.types.is_datetime64_any_dtype(column)


def _iso_columns(table: pd.DataFrame) -> dict[Any, Any]:
    """Time columns as text, formatted together so that they all look alike."""
    names = [name for name in table if _is_time(table[name])]
    if not names or table.empty:
        return {}
    codes, times = pd.factorize(pd.concat([table[name] for name in names], ignore_index=True))
    texts = np.append(np.asarray(iso(times), dtype=object), "")[codes]
    return dict(zip(names, np.split(texts, len(names)), strict=True))


def to_csv(table: pd.DataFrame, dialect: Dialect = FOR_PROGRAMS) -> bytes:
    """A part at a time, since a table as text takes several times the room of its numbers."""
    times, buffer = _iso_columns(table), io.BytesIO()
    text = io.TextIOWrapper(buffer, dialect.encoding, newline="")
    for first in range(0, max(len(table), 1), _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        part = table.iloc[rows].copy(deep=False)
        for name, column in part.items():
            if name in times:
                part[name] = times[name][rows]
            elif pd.api.types.is_bool_dtype(column):
                part[name] = np.where(column, "true", "false")
            elif not (_is_time(column) or pd.api.types.is_numeric_dtype(column)):
                written = {value: _cell(value, dialect) for value in column.dropna().unique()}
                part[name] = column.map(written)
        part.rename(columns=_inert).to_csv(
            text,
            header=not first,
            index=False,
            lineterminator="\n",
            sep=dialect.separator,
            decimal=dialect.decimal,
        )
    text.flush()
    return buffer.getvalue()


def _cell(value: Any, dialect: Dialect) -> Any:
    """In a column that mixes text and numbers, pandas would leave the decimal points."""
    if isinstance(value, float) and dialect.decimal != ".":
        return str(value).replace(".", dialect.decimal)
    return _inert(value)


def new_workbook(buffer: io.BytesIO, rows: int = 0) -> Any:
    """With many `rows`, each goes to a temporary file at once, so write from the top down."""
    from forecastlab.export.long_texts import Workbook  # Its library is slow to import.

    kept = "constant_memory" if rows > _MOST_ROWS_IN_MEMORY else "in_memory"
    options = {"strings_to_formulas": False, "strings_to_urls": False, kept: True}
    return Workbook(buffer, options)


def add_sheets(workbook: Any, name: str, table: pd.DataFrame, alike: bool = False) -> list[Any]:
    """Write a table with real date cells, on as many sheets as Excel's limits make it need."""
    name = re.sub(r"[\[\]:*?/\\']", " ", name).strip()[:27] or "Table"
    if name.casefold() == "history":  # Excel keeps this name for itself.
        name += " table"
    sheets: list[Any] = []
    for columns in _columns_by_sheet(table):
        for first in range(0, max(len(table), 1), _SHEET_ROWS):
            sheet = workbook.add_worksheet(f"{name} {len(sheets) + 1}" if sheets else name)
            _fill(workbook, sheet, table.iloc[first : first + _SHEET_ROWS, columns], alike)
            sheets.append(sheet)
    return sheets


def _columns_by_sheet(table: pd.DataFrame) -> list[list[int]]:
    """Share the columns out among sheets, each of which repeats those that name the rows."""
    width = table.shape[1]
    if width <= _SHEET_COLUMNS:
        return [list(range(width))]
    first_figures = int(np.argmax([pd.api.types.is_float_dtype(kind) for kind in table.dtypes]))
    labels = min(max(first_figures, 1), _MOST_LABEL_COLUMNS)
    room = _SHEET_COLUMNS - labels
    return [
        [*range(labels), *range(first, min(first + room, width))]
        for first in range(labels, width, room)
    ]


def _fill(workbook: Any, sheet: Any, table: pd.DataFrame, alike: bool) -> None:
    sheet.freeze_panes(1, 0)
    sheet.set_paper(A4)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(0)
    sheet.set_footer("&L&A&R&P")
    for index, width in enumerate(write_table(workbook, sheet, table, alike=alike)):
        sheet.set_column(index, index, min(width + 3, _WIDEST))


def number_format(places: int | None) -> str:
    return "0.00E+00" if places is None else f"#,##0.{'0' * places}".rstrip(".")


def write_table(
    workbook: Any, sheet: Any, table: pd.DataFrame, top: int = 0, alike: bool = False
) -> list[int]:
    """Cells keep every digit, and show few. Returns the width that each column needs.

    With `alike`, all the columns are in one unit, and share their decimals.
    """
    widths, columns, styles = [], [], []
    for index, (name, column) in enumerate(table.items()):
        written, width = None, max(map(len, map(str, column.head(1000))), default=0)
        if _is_time(column) and column.dt.tz_localize(None).min() < FIRST_DATE_CELL:
            column = pd.Series(_iso_columns(column.to_frame())[name])
        elif _is_time(column):
            column = column.dt.tz_localize(None)
            written = "yyyy-mm-dd"
            if (column != column.dt.normalize()).any():
                written += " hh:mm:ss" if column.dt.second.any() else " hh:mm"
            width = len(written)
        elif pd.api.types.is_float_dtype(column):
            among = table.head(500).select_dtypes("float").to_numpy().ravel() if alike else column
            written = number_format(decimals(among))
            width = len(column_format(among)(-column.abs().max())) + 1
        side = "right" if written or pd.api.types.is_numeric_dtype(column) else "left"
        heading = workbook.add_format(_HEADING | {"align": side, "indent": int(side == "left")})
        workbook.write_text(sheet, top, index, str(name), heading)
        styles.append(
            workbook.add_format(_TEXT if side == "left" else {"num_format": written or "General"})
        )
        columns.append(column)
        widths.append(max(width, len(str(name))))
    for first in range(0, len(table), _ROWS_AT_ONCE):
        part = [column.iloc[first : first + _ROWS_AT_ONCE].tolist() for column in columns]
        for row, values in enumerate(zip(*part, strict=True), start=top + first + 1):
            for index, value in enumerate(values):
                _write_cell(workbook, sheet, row, index, value, styles[index])
    return widths


def _write_cell(workbook: Any, sheet: Any, row: int, column: int, value: Any, style: Any) -> None:
    if isinstance(value, str | tuple | list) or (isinstance(value, float) and math.isinf(value)):
        workbook.write_text(sheet, row, column, str(value), style)
    elif not pd.isna(value):
        sheet.write(row, column, value, style)


def to_xlsx(tables: Mapping[str, pd.DataFrame]) -> bytes:
    buffer = io.BytesIO()
    with new_workbook(buffer, sum(map(len, tables.values()))) as workbook:
        for name, table in tables.items():
            add_sheets(workbook, name, table)
    return buffer.getvalue()
