"""How the spreadsheet that made a file writes CSV, and so how it expects to read one."""

from contextlib import suppress
from dataclasses import dataclass

from forecastlab.errors import ForecastLabError
from forecastlab.reading.columns.records import read_records, read_table
from forecastlab.reading.core.dataset import Source
from forecastlab.reading.core.notes import Notes
from forecastlab.reading.core.options import DataOptions


@dataclass(frozen=True)
class Dialect:
    separator: str = ","
    decimal: str = "."
    encoding: str = "utf-8"


FOR_PROGRAMS = Dialect()
# Without a byte-order mark, Excel takes UTF-8 for the local code page.
FOR_EXCEL = Dialect(encoding="utf-8-sig")


def excel_dialect(source: Source | None, options: DataOptions) -> Dialect:
    """Excel splits a CSV at commas, or at semicolons where the comma is the decimal mark."""
    if source is None:
        return FOR_EXCEL
    semicolons = False
    decimal: str | None = options.decimal
    with suppress(ForecastLabError):
        table = read_table(source, options, Notes())[0]
        semicolons = table.separator == ";"
        decimal = decimal or read_records(table, options, Notes()).style.elsewhere
    if decimal == "comma" or (semicolons and decimal is None):
        return Dialect(";", ",", FOR_EXCEL.encoding)
    return Dialect(";", ".", FOR_EXCEL.encoding) if semicolons else FOR_EXCEL
