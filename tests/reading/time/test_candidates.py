"""Columns that look like the time, and weeks that are not ISO's."""

import datetime

import numpy as np
import pandas as pd
import pytest

from tests.examples import noise
from tests.reading.files import one, read, said, span, stamps

DAYS = span("2024-06-03", 30, "D")


def csv(**columns):
    return pd.DataFrame(columns).to_csv(index=False)


@pytest.mark.parametrize("mark", ["#", "", "№ "])
@pytest.mark.parametrize("spelling", ["%Y-%m-%d", "%Y%m%d"])
def test_order_numbers_are_not_years(mark, spelling):
    days, amounts = DAYS.repeat(3), np.tile([5.5, 40, 12], 30)
    numbers = [f"{mark}{1001 + i}" for i in range(90)]
    series = one(csv(Name=numbers, Placed=days.strftime(spelling), Total=amounts), duplicates="sum")
    assert list(series.times) == list(DAYS)
    assert set(series.raw) == {57.5}


def test_a_shops_orders_are_added_up_by_the_time_that_every_order_has():
    placed = DAYS.repeat(2) + pd.to_timedelta(np.tile([9, 15], 30), "h")
    paid = (placed + pd.Timedelta(days=2)).where(np.arange(60) % 15 > 0)
    orders = pd.DataFrame(
        {"Status": "paid", "Paid at": paid, "Total": 50.0 + np.arange(60), "Created at": placed}
    )
    further = orders[::4][["Created at"]]
    table = pd.concat([orders, further]).sort_index(kind="stable").assign(Quantity=1)
    dataset = read(table.to_csv(index=False), value="Total", frequency="day", partial="keep")
    (series,) = dataset.series
    assert series.name == "Total" and list(series.times) == list(DAYS)
    assert series.raw.sum() == orders["Total"].sum()


def test_a_second_plausible_time_is_offered_but_a_periods_end_is_not():
    shipped = DAYS + pd.to_timedelta(np.arange(30) % 4 * 2, "D")
    text = csv(**{"Order date": DAYS, "Ship date": shipped, "Sales": noise(30)})
    (note,) = [note for note in read(text).notes if note.answers]
    assert note.text == "The time comes from 'Order date'. It could also be 'Ship date'."
    assert (note.option, note.answers) == ("time", ("Order date", "Ship date"))
    assert not any(note.answers for note in read(text, time="Order date").notes)
    ends = csv(**{"Start date": DAYS, "End date": DAYS + pd.Timedelta(days=1), "Sales": noise(30)})
    assert not any(note.answers for note in read(ends).notes)


@pytest.mark.parametrize(
    ("spelling", "step"), [("%Y%m%d", "D"), ("%Y%m%d%H", "h"), ("%Y%m%d%H%M", "15min")]
)
def test_times_in_digits_are_found_in_rows_that_are_sorted_by_value(spelling, step):
    times, visits = span("2023-09-04", 100, step), (500 + 100 * noise(100)).round()
    table = pd.DataFrame({"Slot": times.strftime(spelling), "Visits": visits})
    series = one(table.sort_values("Visits", ascending=False).to_csv(index=False))
    assert list(series.times) == list(times)
    np.testing.assert_array_equal(series.raw, visits)


def test_ten_digits_that_spell_no_time_stay_numbers():
    accounts = 2023000000 + np.random.default_rng(0).integers(0, 999_999, 40)
    assert "rows were numbered" in said(read(csv(Account=accounts, Sales=noise(40)), value="Sales"))


def epidemic_week(day):
    """A week from Sunday belongs to the year of its Wednesday."""
    wednesday = day + datetime.timedelta(days=3 - day.isoweekday() % 7)
    return wednesday.year, (wednesday.dayofyear - 1) // 7 + 1


def spreadsheet_week(day):
    return day.year, (day.dayofyear - 1 + day.replace(month=1, day=1).isoweekday() % 7) // 7 + 1


@pytest.mark.parametrize("joined", [False, True])
@pytest.mark.parametrize(
    "number",
    [
        epidemic_week,
        spreadsheet_week,
        lambda day: (day.year, int(f"{day:%U}")),
        lambda day: (day.year, int(f"{day:%W}")),
        lambda day: day.isocalendar()[:2],
    ],
)
def test_no_week_is_lost_however_weeks_are_numbered(number, joined):
    first = (
        "2013-03-04"
        if number(pd.Timestamp("2013-03-03")) != number(pd.Timestamp("2013-03-04"))
        else "2013-03-03"
    )
    days = span(first, 7 * 260, "D")
    counts = pd.Series([tuple(number(day)) for day in days]).value_counts().sort_index()
    years, weeks = zip(*counts.index, strict=True)
    labels = [f"{year}-W{week:02}" for year, week in counts.index]
    columns = {"Week": labels} if joined else {"Year": years, "Week": weeks}
    series = one(csv(**columns, Days=counts.to_numpy()), duplicates="sum")
    assert series.raw.tolist() == [7] * 260
    assert stamps(series)[0] == "2013-03-04"


def test_a_fiscal_calendars_53rd_week_follows_the_52nd():
    labels = [(year, week + 1) for year in range(2016, 2020) for week in range(52 + (year == 2017))]
    years, weeks = zip(*labels, strict=True)
    dataset = read(csv(Year=years, Week=weeks, Sales=range(209)))
    assert dataset.series[0].raw.tolist() == list(range(209))
    assert "not ISO weeks: 2017 has a week 53" in said(dataset)


@pytest.mark.parametrize("label", [lambda year: year, lambda year: f"{year}/{year - 1999}"])
def test_a_season_of_weeks_runs_over_the_new_year(label):
    weeks = [*range(40, 53), *range(1, 40)]
    table = csv(
        Year=[label(y) for y in (2021, 2022) for _ in weeks], Week=weeks * 2, Cases=range(104)
    )
    series = one(table)
    assert series.raw.tolist() == list(range(104))
    assert stamps(series)[0] == "2021-10-04"
