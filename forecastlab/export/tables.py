"""Tables as CSV and XLSX, in which a user's text never becomes a formula."""

import io
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from forecastlab.axis import iso

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")
_SHEET_ROWS = 1_048_575
# Excel counts a 29 February 1900 that never was, so spreadsheets disagree on the days before.
_FIRST_DATE_CELL = pd.Timestamp("1900-03-01")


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


def add_sheet(workbook: Any, name: str, table: pd.DataFrame) -> Any:
    """Write a table with real date cells. Rows past Excel's limit go on to further sheets."""
    name = re.sub(r"[\[\]:*?/\\']", " ", name).strip()[:27] or "Table"
    sheets: list[Any] = []
    for first in range(0, max(len(table), 1), _SHEET_ROWS):
        sheet = workbook.add_worksheet(f"{name} {len(sheets) + 1}" if sheets else name)
        _fill(workbook, sheet, table.iloc[first : first + _SHEET_ROWS])
        sheets.append(sheet)
    return sheets[0]


def _fill(workbook: Any, sheet: Any, table: pd.DataFrame) -> None:
    heading = workbook.add_format({"bold": True, "bottom": 1})
    sheet.freeze_panes(1, 0)
    for index, (name, column) in enumerate(table.items()):
        sheet.write_string(0, index, str(name), heading)
        sheet.set_column(index, index, max(len(str(name)) + 2, 18 if _is_time(column) else 12))
        style = None
        if _is_time(column) and column.dt.tz_localize(None).min() < _FIRST_DATE_CELL:
            column = pd.Series(_iso_columns(column.to_frame())[name])
        elif _is_time(column):
            column = column.dt.tz_localize(None)
            clock = " hh:mm:ss" * bool((column != column.dt.normalize()).any())
            style = workbook.add_format({"num_format": "yyyy-mm-dd" + clock})
        for row, value in enumerate(column.tolist(), start=1):
            if isinstance(value, str | tuple | list) or (
                isinstance(value, float) and np.isinf(value)
            ):
                sheet.write_string(row, index, str(value))
            elif not pd.isna(value):
                sheet.write(row, index, value, style)


def to_xlsx(tables: Mapping[str, pd.DataFrame]) -> bytes:
    buffer = io.BytesIO()
    with new_workbook(buffer) as workbook:
        for name, table in tables.items():
            add_sheet(workbook, name, table)
    return buffer.getvalue()
