"""Spreadsheets that keep a month apart from its year."""

import numpy as np
import pytest

from forecastlab.errors import ForecastLabError
from tests.reading.files import read, said, span, stamps

VALUES = np.arange(36) + 0.5
CALENDAR, FISCAL = span("2019-01-01", 36, "MS"), span("2019-04-01", 36, "MS")


def listing(header, times, line):
    return "\n".join([header, *map(line, times, VALUES)])


def under_years(total, times=CALENDAR):
    def line(time, value):
        heading = f"{time.year},{total}\n" * (time.month == times[0].month)
        return f"{heading}{time:%b},{value}"

    return listing("Row Labels,Sales", times, line)


def with_quarters(time, value):
    headings = f"{time.year},99\n" * (time.month == 1)
    headings += f"Qtr{time.quarter},9\n" * (time.month % 3 == 1)
    return f"{headings}{time:%b},{value}"


def grid(header, labels, cells):
    lines = (",".join(map(str, [label, *row])) for label, row in zip(labels, cells, strict=True))
    return "\n".join([header, *lines])


SHEETS = {
    "pivot table": (under_years(99) + "\nGrand Total,999", CALENDAR),
    "years as bare headings": (under_years(""), CALENDAR),
    "fiscal years as headings": (under_years(99, FISCAL), FISCAL),
    "pivot table with quarters": (listing("Row Labels,Sales", CALENDAR, with_quarters), CALENDAR),
    "year only beside January": (
        listing("Period,v", FISCAL, lambda t, v: f"{t:%Y }" * (t.month == 1) + f"{t:%b},{v}"),
        FISCAL,
    ),
    "subtotals that name the year": (
        listing(
            "Year,Month,v",
            CALENDAR,
            lambda t, v: f"{t:%Y,%b},{v}" + f"\n,Total {t.year},99" * (t.month == 12),
        ),
        CALENDAR,
    ),
    "months numbered for sorting": (
        listing("Year,Month,v", CALENDAR, lambda t, v: f"{t:%Y,%m - %B},{v}"),
        CALENDAR,
    ),
    "fiscal years across": (
        grid("Month,2019-20,2020-21,2021-22", FISCAL[:12].strftime("%b"), VALUES.reshape(3, 12).T),
        FISCAL,
    ),
    "numbered periods": (
        listing("Year,Period,v", CALENDAR, lambda t, v: f"{t.year},{t.month},{v}"),
        CALENDAR,
    ),
    "named years across": (
        grid("Month,Sales 2019,Sales 2020,Sales 2021", range(1, 13), VALUES.reshape(3, 12).T),
        CALENDAR,
    ),
    "roman quarters across": (
        grid("Year,I,II,III,IV", range(2010, 2019), VALUES.reshape(9, 4)),
        span("2010-01-01", 36, "QS"),
    ),
    "fiscal quarters across": (
        grid("Year,Apr-Jun,Jul-Sep,Oct-Dec,Jan-Mar", range(2010, 2019), VALUES.reshape(9, 4)),
        span("2010-04-01", 36, "QS"),
    ),
    "initials across": (
        grid("Year,J,F,M,A,M,J,J,A,S,O,N,D", (2019, 2020, 2021), VALUES.reshape(3, 12)),
        CALENDAR,
    ),
}


@pytest.mark.parametrize("name", SHEETS)
def test_each_month_gets_its_own_year(name):
    content, times = SHEETS[name]
    (series,) = read(content).series
    assert stamps(series) == list(times.strftime("%Y-%m-%d"))
    assert list(series.values) == list(VALUES)


def test_the_headings_that_were_left_out_are_listed():
    assert "3 rows of headings or totals left out (lines 2, 15 and 28)" in said(
        read(under_years(9))
    )


def test_a_year_that_closes_its_months_is_not_given_to_the_next_ones():
    content = listing(
        "Period,v", CALENDAR, lambda t, v: f"{t:%b},{v}" + f"\n{t.year},99" * (t.month == 12)
    )
    with pytest.raises(ForecastLabError, match="no time that can be read"):
        read(content)


def test_days_down_the_side_of_months_are_not_years():
    cells = np.arange(28 * 12).reshape(12, 28).T
    content = grid(",".join(["Day", *CALENDAR[:12].strftime("%b")]), range(1, 29), cells)
    (series,) = read(content).series
    assert stamps(series)[:2] == ["2001-01-01", "2001-01-02"]
    assert list(series.values[[0, 1, 31]]) == [0, 1, 28]
