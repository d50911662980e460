"""Workbooks with stray cells, repeated text and sheets that are too large."""

import io
import re
import zipfile

import pytest
import xlsxwriter
import xlwt

from forecastlab.errors import ForecastLabError
from forecastlab.reading.core import limits
from tests.reading.files import read, said

SALES = [100.0 + month % 5 for month in range(24)]
TABLE = {(0, 0): "Month", (0, 1): "Sales"}
for month, amount in enumerate(SALES):
    TABLE |= {(month + 1, 0): f"{2020 + month // 12}-{month % 12 + 1:02}", (month + 1, 1): amount}
LAST_ROW, LAST_COLUMN = 1_048_575, 16_383


def xlsx(**sheets):
    """Each sheet is given as its cells by row and column, counted from 0."""
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        for name, cells in sheets.items():
            sheet = book.add_worksheet(name)
            for (row, column), value in cells.items():
                sheet.write(row, column, value, book.formats[0] if value is None else None)
    return buffer.getvalue()


def xls(**sheets):
    buffer, book = io.BytesIO(), xlwt.Workbook()
    for name, cells in sheets.items():
        sheet = book.add_sheet(name)
        for (row, column), value in cells.items():
            sheet.write(row, column, value)
    book.save(buffer)
    return buffer.getvalue()


def ods(**sheets):
    """Empty rows and cells are written as runs with a count, as LibreOffice writes them."""
    xml = "<office:document-content><office:body><office:spreadsheet>"
    for name, cells in sheets.items():
        xml += f'<table:table table:name="{name}">'
        next_row = 0
        for row in sorted({row for row, _ in cells}):
            if row > next_row:
                xml += f'<table:table-row table:number-rows-repeated="{row - next_row}">'
                xml += "<table:table-cell/></table:table-row>"
            xml += f"<table:table-row>{ods_cells(cells, row)}</table:table-row>"
            next_row = row + 1
        xml += "</table:table>"
    xml += "</office:spreadsheet></office:body></office:document-content>"
    mimetype = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": mimetype, "META-INF/manifest.xml": "<a/>", "content.xml": xml})


def ods_cells(cells, row):
    xml, next_column = "", 0
    for column in sorted(column for each, column in cells if each == row):
        if column > next_column:
            xml += f'<table:table-cell table:number-columns-repeated="{column - next_column}"/>'
        if isinstance(value := cells[row, column], str):
            xml += f'<table:table-cell office:value-type="string"><text:p>{value}</text:p>'
        else:
            xml += f'<table:table-cell office:value-type="float" office:value="{value}">'
        xml, next_column = xml + "</table:table-cell>", column + 1
    return xml


def zipped(parts):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return buffer.getvalue()


def respelt(content, pattern, replacement):
    """Return the workbook with a replacement made in the XML of its sheets."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    for name in parts:
        if name.startswith("xl/worksheets/sheet") or name == "content.xml":
            parts[name] = re.sub(pattern, replacement, parts[name])
    return zipped(parts)


def values(content, **options):
    (series,) = read(content, **options).series
    return list(series.raw)


@pytest.fixture(autouse=True)
def small_limits(monkeypatch):
    """A sheet that was loaded as a full rectangle is refused, and costs the tests no memory."""
    monkeypatch.setattr(limits, "MOST_CELLS", 100_000)
    monkeypatch.setattr(limits, "MOST_UNPACKED_BYTES", limits.MEGABYTE)


@pytest.mark.parametrize("make", [xlsx, ods])
@pytest.mark.parametrize("value", ["x", 7, "2031-01"])
@pytest.mark.parametrize(
    ("place", "address"),
    [
        ((LAST_ROW, 25), "Z1048576"),
        ((LAST_ROW, 1), "B1048576"),
        ((LAST_ROW, LAST_COLUMN), "XFD1048576"),
        ((4, 701), "ZZ5"),
    ],
)
def test_a_stray_cell_is_named_and_changes_nothing_else(make, value, place, address):
    clean, dataset = read(make(Sales=TABLE)), read(make(Sales=TABLE | {place: value}))
    assert list(dataset.series[0].raw) == SALES
    assert dataset.to_frame().equals(clean.to_frame())
    assert dataset.file_preview.preview.equals(clean.file_preview.preview)
    assert dataset.notes[1:] == clean.notes
    assert dataset.notes[0].text.endswith(f": {address}.")


def test_a_stray_number_in_an_old_workbook_is_no_last_value():
    column = {(row, 0): amount for row, amount in enumerate(SALES)}
    assert values(xls(Sales=column | {(65_535, 0): 7})) == SALES


@pytest.mark.parametrize("make", [xlsx, ods])
def test_a_table_that_goes_on_after_a_wide_gap_is_whole_and_keeps_its_line_numbers(make):
    moved = {(row + 900_000 * (row > 12), column + 3): v for (row, column), v in TABLE.items()}
    dataset = read(make(Sales=moved))
    assert list(dataset.series[0].raw) == SALES
    assert list(dataset.file_preview.preview.index[11:13]) == [13, 900_014]


@pytest.mark.parametrize(
    ("pattern", "replacement"),
    [
        (r"<(/?)(\w+)(?=[ >/])", r"<\1x:\2"),
        (r' r="(\w+)"', r"  r = '\1'"),
        (r'<c r="[AB]\d+"', "<c"),
        ("><(?=[a-z])", ">\n  <"),
    ],
    ids=["prefixed", "single quotes", "no addresses", "indented"],
)
def test_other_programs_spellings_of_a_sheet_are_measured_too(pattern, replacement):
    content = xlsx(Sales=TABLE | {(LAST_ROW, 25): 7, (500_000, 9000): None})
    dataset = read(respelt(content, pattern, replacement))
    assert list(dataset.series[0].raw) == SALES
    assert ": Z1048576." in said(dataset)


@pytest.mark.parametrize("make", [xlsx, ods])
def test_a_stray_cell_on_an_unused_sheet_does_not_matter(make):
    notes = {(0, 0): "Notes", (LAST_ROW, LAST_COLUMN): "x"}
    assert values(make(Notes=notes, Sales=TABLE)) == SALES


def test_a_long_text_that_many_cells_share_counts_once_for_each():
    remarks = {(row, column): "x" * 30_000 for row in range(1, 25) for column in (2, 3)}
    with pytest.raises(ForecastLabError, match="long texts are repeated"):
        read(xlsx(Sales=TABLE | remarks))
    assert values(xlsx(Sales=TABLE | {(1, 2): "x" * 30_000})) == SALES


def test_a_long_text_in_a_repeated_row_counts_once_for_each():
    content = ods(Sales={(0, 0): "x" * 30_000})
    repeated = '<table:table-row table:number-rows-repeated="50">'
    with pytest.raises(ForecastLabError, match="long texts are repeated"):
        read(respelt(content, "<table:table-row>", repeated))


@pytest.mark.parametrize("make", [xlsx, ods])
def test_a_sheet_that_is_too_large_is_refused_alone(make):
    diagonal = {(place, place): 1 for place in range(400)}
    content = make(Huge=diagonal, Sales=TABLE)
    assert values(content, sheet="Sales") == values(content) == SALES
    assert "The sheet 'Huge' cannot be read" in said(read(content))
    with pytest.raises(ForecastLabError, match="limit of 100,000 cells"):
        read(content, sheet="Huge")
    with pytest.raises(ForecastLabError, match=r"'Huge' cannot be read.*limit of 100,000 cells"):
        read(make(Cover={(0, 0): "Version", (0, 1): 3}, Huge=diagonal))


def test_the_limit_on_bytes_counts_only_the_sheets_that_are_read():
    log = {(row, column): 1 for row in range(500) for column in range(100)}
    assert values(xlsx(Log=log, Sales=TABLE), sheet="Sales") == SALES
