import pandas as pd
import pytest

from tests.reading.files import one, read, retail_periods, rows, said, span, stamps

PATTERNS = {"445": (4, 4, 5) * 4, "454": (4, 5, 4) * 4, "544": (5, 4, 4) * 4, "13x4": (4,) * 13}


def dates(times):
    return [f"{time:%Y-%m-%d}" for time in times]


@pytest.mark.parametrize("edge", ["start", "end"])
@pytest.mark.parametrize("skipped", [0, 1, 5])
@pytest.mark.parametrize("pattern", PATTERNS)
def test_periods_keep_their_dates_and_continue_through_later_long_years(pattern, skipped, edge):
    periods = retail_periods(PATTERNS[pattern], 2015, 2041)[skipped:]
    past, ahead = periods[:60], periods[60:]
    series = one(rows(past[edge], past["weeks"] * 1000))
    assert stamps(series) == dates(past[edge])
    assert list(series.raw) == list(past["weeks"] * 1000)
    assert series.calendar.retail.dated_by_end == (edge == "end")
    assert series.calendar.seasons() == (len(PATTERNS[pattern]),)
    assert dates(series.calendar.after(series.times, len(ahead))) == dates(ahead[edge])


@pytest.mark.parametrize("missing", [[1], [20, 21], [35], [36], [10, 40]])
def test_a_missing_period_is_a_gap(missing):
    periods = retail_periods(PATTERNS["454"], 2015, 2025)
    kept = periods.drop(missing)
    series = one(rows(kept["start"], kept["weeks"] * 1000, "period start,sales"))
    assert len(series) == len(periods)
    assert dates(series.times.delete(missing)) == dates(kept["start"])
    assert list(pd.isna(series.raw).nonzero()[0]) == missing


def test_a_period_report_is_read_without_a_question():
    periods = retail_periods(PATTERNS["454"], 2021, 2025)
    lines = [
        f'{row.year},P{row.period:02},{row.start:%m/%d/%Y},{row.end:%m/%d/%Y},{row.weeks},"$1,{at:03}"'
        for at, row in enumerate(periods.itertuples())
    ]
    head = ["Sales by period", "", "Fiscal Year,Period,Period Start,Period End,Weeks,Net Sales"]
    series = one("\n".join(head + lines))
    assert stamps(series) == dates(periods["start"])
    assert list(series.raw) == list(range(1000, 1048))


def test_the_columns_name_says_which_day_dates_a_period():
    ends = retail_periods(PATTERNS["445"], 2019, 2022)["end"]
    assert one(rows(ends, header="Period ending,Stock")).calendar.retail.dated_by_end


@pytest.mark.parametrize("label", ["{}", "P{:02}", "Period {}"])
@pytest.mark.parametrize(("count", "step"), [(12, "MS"), (13, "28D")])
def test_numbered_periods_without_dates_make_one_series(label, count, step):
    keys = [f"{y},{label.format(p + 1)}" for y in (2021, 2022, 2023) for p in range(count)]
    found = read(rows(keys, range(100, 100 + 3 * count), "Fiscal Year,Period,Sales"))
    (series,) = found.series
    assert stamps(series) == dates(span("2021-01-01", 3 * count, step))
    assert list(series.raw) == list(range(100, 100 + 3 * count))
    assert ("dates are rough" in said(found)) == (count == 13)


@pytest.mark.parametrize("count", [10, 24, 60])
def test_first_fridays_are_months(count):
    assert one(rows(span("2019-01-01", count, "WOM-1FRI"))).calendar.months == 1


def test_four_weeks_with_a_gap_are_no_retail_year():
    assert one(rows(span("2021-01-04", 30, "28D").delete(9))).calendar.freq == "4W-MON"


@pytest.mark.parametrize("day", [29, 30])
@pytest.mark.parametrize("first", [0, 1])
def test_months_keep_a_day_that_february_lacks(day, first):
    times = [pd.Timestamp(2022, 1, day) + pd.DateOffset(months=n) for n in range(first, 40)]
    series = one(rows(times[:13]))
    assert stamps(series) == dates(times[:13])
    assert dates(series.calendar.after(series.times, len(times) - 13)) == dates(times[13:])
