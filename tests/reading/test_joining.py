"""Sheets, tables and files that are read as one."""

import io

import pandas as pd
import pytest

from forecastlab import ForecastLabError
from forecastlab.reading import Source, bundled
from tests.reading.files import by_name, one, read, rows, said, span, stamps

MONTHS = span("2022-01-01", 24, "MS")
SALES = [100 + n * 7 % 24 for n in range(24)]
YEARS = {"2023": slice(12, 24), "2022": slice(0, 12)}
DAYS = span("2023-01-01", 90, "D")


def workbook(sheets):
    buffer = io.BytesIO()
    with pd.ExcelWriter(buffer) as writer:
        for name, table in sheets.items():
            pd.DataFrame(table).to_excel(writer, sheet_name=name, index=False)
    return buffer.getvalue()


def archive(*files):
    return bundled([Source(name, text.encode()) for name, text in files]).content


def down(form, part):
    return {"Month": MONTHS[part].strftime(form), "Sales": SALES[part]}


def across(form, part):
    months = zip(MONTHS[part].strftime(form), SALES[part], strict=True)
    return {"Item": ["Sales"]} | {month: [value] for month, value in months}


@pytest.mark.parametrize("layout", [down, across])
@pytest.mark.parametrize("form", ["%b %Y", "%B"])
def test_a_sheet_for_each_year(layout, form):
    content = workbook({year: layout(form, part) for year, part in YEARS.items()})
    series = one(content, sheet="all")
    assert stamps(series) == list(MONTHS.strftime("%Y-%m-%d"))
    assert list(series.raw) == SALES


def test_joining_is_offered_and_not_done_unasked():
    found = read(workbook({year: down("%b %Y", part) for year, part in YEARS.items()}))
    assert list(found.series[0].raw) == SALES[12:]
    assert any(note.answers[:1] == ("all",) for note in found.notes)


def test_rows_side_by_side_are_matched_by_their_labels():
    first = {"Item": ["Tea", "Cake"]} | {f"2022-0{m}": [m, 10 * m] for m in range(1, 5)}
    second = {"Item": ["Pie", "Cake", "Tea"]} | {f"2022-0{m}": [7, 10 * m, m] for m in range(5, 9)}
    assert by_name(read(workbook({"A": first, "B": second}), sheet="all")) == {
        "Tea": list(range(1, 9)),
        "Cake": list(range(10, 90, 10)),
        "Pie": [7] * 4,
    }


def test_a_sheet_for_each_month_dates_its_days():
    parts = pd.Series(DAYS).groupby(DAYS.strftime("%b %Y"))
    sheets = {name: {"Day": days.dt.day, "Sales": days.index * 1.5} for name, days in parts}
    series = one(workbook(sheets), sheet="all")
    assert list(series.times) == list(DAYS) and list(series.raw) == [n * 1.5 for n in range(90)]


def test_sheets_with_the_same_times_are_series():
    sheets = {"North": {"Date": MONTHS, "Sales": SALES}, "South": {"Date": MONTHS, "Sales": 5}}
    assert by_name(read(workbook(sheets), sheet="all")) == {"North": SALES, "South": [5] * 24}


def test_tables_one_under_another():
    text = "\n".join(f"Year {y}\n" + rows(MONTHS[p].date, SALES[p]) for y, p in YEARS.items())
    assert list(one(text, sheet="all").raw) == SALES


def test_monthly_files_are_joined_and_the_others_named():
    files = [
        (f"{month}.csv", rows(days.dt.strftime("%d.%m.%Y"), days.index, "Date;Sales", ";"))
        for month, days in pd.Series(DAYS).groupby(DAYS.month_name())
    ]
    others = [("empty.csv", ""), ("notes.txt", "Ask Ann.\n"), ("staff.csv", "Who,Age\nA,3\nB,4\n")]
    found = read(archive(*files, *others), sheet="all")
    assert by_name(found) == {"Sales": list(range(90))}
    assert list(found.series[0].times) == list(DAYS)
    assert all(f"'{name}'" in said(found) for name, _ in others)


def test_overlapping_exports_count_each_sale_once():
    def sales(days):
        return rows(days.repeat(2), [5] * 2 * len(days))

    content = archive(("a.csv", sales(DAYS[:40])), ("b.csv", sales(DAYS[30:])))
    found = read(content, sheet="all", duplicates="sum", identical="keep")
    assert by_name(found) == {"sales": [10] * 90}
    assert "20 rows left out" in said(found)


def test_a_day_that_is_split_over_two_files_keeps_all_its_sales():
    first, second = rows(DAYS[:10], [5] * 10), rows([DAYS[9], *DAYS[9:20]], [7] + [5] * 11)
    series = one(
        archive(("a.csv", first), ("b.csv", second)),
        sheet="all",
        duplicates="sum",
        identical="keep",
    )
    assert list(series.raw) == [5] * 9 + [17] + [5] * 10


def test_files_without_a_table_are_refused():
    with pytest.raises(ForecastLabError, match="empty"):
        read(archive(("a.csv", ""), ("b.csv", "")), sheet="all")


def test_a_bundle_ignores_the_order_and_keeps_files_of_one_name():
    files = [Source(year, rows(MONTHS[p], SALES[p]).encode()) for year, p in YEARS.items()]
    assert bundled(files).content == bundled(files[::-1]).content
    assert bundled(files[:1]) is files[0]
    alike = bundled([Source("export.csv", each.content) for each in files])
    assert list(one(alike.content, sheet="all").raw) == SALES
