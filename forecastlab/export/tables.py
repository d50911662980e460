"""Tables as CSV and XLSX, in which a user's text never becomes a formula."""

import io
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from forecastlab.axis import iso
from forecastlab.wording import column_format, decimals

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")
_SHEET_ROWS = 1_048_575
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


def to_csv(table: pd.DataFrame) -> bytes:
    columns = _iso_columns(table)
    for name in table:
        column = table[name]
        if pd.api.types.is_bool_dtype(column):
            columns[name] = np.where(column, "true", "false")
        elif not (_is_time(column) or pd.api.types.is_numeric_dtype(column)):
            columns[name] = column.map({value: _inert(value) for value in column.dropna().unique()})
    safe = table.copy(deep=False)
    for name, column in columns.items():
        safe[name] = column
    return safe.rename(columns=_inert).to_csv(index=False, lineterminator="\n").encode()


def new_workbook(buffer: io.BytesIO) -> Any:
    import xlsxwriter

    options = {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": True}
    return xlsxwriter.Workbook(buffer, options)


def add_sheet(workbook: Any, name: str, table: pd.DataFrame, alike: bool = False) -> Any:
    """Write a table with real date cells. Rows past Excel's limit go on to further sheets."""
    name = re.sub(r"[\[\]:*?/\\']", " ", name).strip()[:27] or "Table"
    sheets: list[Any] = []
    for first in range(0, max(len(table), 1), _SHEET_ROWS):
        sheet = workbook.add_worksheet(f"{name} {len(sheets) + 1}" if sheets else name)
        _fill(workbook, sheet, table.iloc[first : first + _SHEET_ROWS], alike)
        sheets.append(sheet)
    return sheets[0]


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
    widths = []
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
        sheet.write_string(top, index, str(name), heading)
        style = workbook.add_format(
            _TEXT if side == "left" else {"num_format": written or "General"}
        )
        for row, value in enumerate(column.tolist(), start=top + 1):
            if isinstance(value, str | tuple | list) or (
                isinstance(value, float) and np.isinf(value)
            ):
                sheet.write_string(row, index, str(value), style)
            elif not pd.isna(value):
                sheet.write(row, index, value, style)
        widths.append(max(width, len(str(name))))
    return widths


def to_xlsx(tables: Mapping[str, pd.DataFrame]) -> bytes:
    buffer = io.BytesIO()
    with new_workbook(buffer) as workbook:
        for name, table in tables.items():
            add_sheet(workbook, name, table)
    return buffer.getvalue()
