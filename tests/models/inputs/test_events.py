"""Events and holidays land in the period that holds them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from forecastlab.errors import ForecastLabError
from forecastlab.models.inputs.events import Inputs
from forecastlab.public_holidays import HOLIDAY
from forecastlab.series import Series
from tests.examples import noise, outcome
from tests.reading.files import one, rows


def marked(series, name, **inputs):
    column = Inputs(**inputs).add_to(series, 0).known[name]
    return [str(time.date()) for time in series.times[column > 0]]


def stamped(freq, start, count=12, header="date,sales"):
    return one(rows(pd.date_range(start, periods=count, freq=freq).date, header=header))


MONTHS, QUARTERS, YEARS = (pd.DateOffset(months=count) for count in (1, 3, 12))


@pytest.mark.parametrize(
    ("freq", "start", "day", "stamp"),
    [
        ("MS", "2021-01-01", "2021-11-26", "2021-11-01"),
        ("ME", "2021-01-01", "2021-11-26", "2021-11-30"),
        ("ME", "2021-01-01", "2021-11-30", "2021-11-30"),
        ("ME", "2021-01-01", "2021-01-01", "2021-01-31"),
        ("BME", "2021-01-01", "2021-10-31", "2021-10-29"),
        ("BMS", "2021-01-01", "2021-08-01", "2021-08-02"),
        (MONTHS, "2021-01-15", "2021-11-03", "2021-11-15"),
        ("QS", "2020-01-01", "2021-11-26", "2021-10-01"),
        ("QE", "2020-01-01", "2021-11-26", "2021-12-31"),
        ("QE-JAN", "2020-01-01", "2021-11-26", "2022-01-31"),
        ("QS-FEB", "2020-01-01", "2022-01-26", "2021-11-01"),
        (QUARTERS, "2020-02-15", "2021-10-03", "2021-11-15"),
        (QUARTERS, "2020-03-01", "2021-10-03", "2021-12-01"),
        ("YS", "2015-01-01", "2021-11-26", "2021-01-01"),
        ("YE", "2015-01-01", "2021-11-26", "2021-12-31"),
        ("YE-JUN", "2015-01-01", "2021-11-26", "2022-06-30"),
        ("YS-APR", "2015-01-01", "2022-02-26", "2021-04-01"),
        ("SME", "2021-09-01", "2021-11-26", "2021-11-30"),
        ("SMS", "2021-09-01", "2021-11-26", "2021-11-15"),
        ("W-MON", "2021-10-01", "2021-11-26", "2021-11-22"),
        ("W-SUN", "2021-10-01", "2021-11-26", "2021-11-28"),
        ("W-SAT", "2021-10-01", "2021-11-26", "2021-11-27"),
        ("W-FRI", "2021-10-01", "2021-11-25", "2021-11-26"),
        ("W-FRI", "2021-10-01", "2021-11-26", "2021-11-26"),
        ("D", "2021-11-20", "2021-11-26", "2021-11-26"),
    ],
)
def test_an_event_marks_the_period_that_holds_it(freq, start, day, stamp):
    assert marked(stamped(freq, start), "Sale", events=[f"Sale={day}"]) == [stamp]


def test_the_user_or_the_column_name_says_where_a_week_is_dated():
    sale, sundays = {"events": ["Sale=2021-11-26"]}, stamped("W-SUN", "2021-10-01")
    assert "last day of its week" in Inputs(**sale).notes(sundays, 1)[0]
    assert marked(sundays, "Sale", week_dates="start", **sale) == ["2021-11-21"]
    assert marked(replace(sundays, time_name="week_start"), "Sale", **sale) == ["2021-11-21"]
    mondays = stamped("W-MON", "2021-10-01", header="Week ending,sales")
    assert marked(mondays, "Sale", **sale) == ["2021-11-29"]


@pytest.mark.parametrize("freq", ["MS", "ME"])
def test_holidays_are_counted_in_their_own_month(freq):
    counts = Inputs(holidays="DE").add_to(stamped(freq, "2021-01-01"), 0).known[HOLIDAY]
    assert list(counts) == [1, 0, 0, 2, 3, 0, 0, 0, 0, 1, 0, 2]


@pytest.mark.parametrize("freq", ["MS", "ME"])
def test_arima_expects_an_events_effect_however_months_are_stamped(freq):
    values = 100 + noise(58)
    values[[10, 21, 35, 44]] += 50
    days = ["2017-11-26", "2018-10-26", "2019-12-26", "2020-09-26", "2021-11-26"]
    series, events = Series.of(values, freq, "2017-01-01"), [f"Sale={day}" for day in days]
    ahead = outcome(series, "arima", "future", horizon=2, events=events).rows("future")
    np.testing.assert_allclose(ahead["forecast"], [150, 100], atol=3)


@pytest.mark.parametrize("place", ["DE-Augsburg", "de-augsburg"])
def test_a_region_may_have_a_name_for_its_code(place):
    assert marked(stamped("D", "2021-08-01"), HOLIDAY, holidays=place) == ["2021-08-08"]


def test_an_unknown_region_is_refused_with_those_that_are_known():
    with pytest.raises(ForecastLabError, match="Augsburg"):
        marked(stamped("D", "2021-08-01"), HOLIDAY, holidays="DE-XX")


def test_years_without_known_holidays_are_named():
    series = Series.of(100 + noise(60), "MS", "1988-01-01")
    notes = outcome(series, "linear", "future", holidays="DE").notes
    assert any("DE in 1988 to 1990" in note for note in notes)
    assert not Inputs(holidays="US").notes(series, 12)


def test_holidays_past_the_years_that_nanoseconds_hold():
    series = Series.of(noise(40), "MS")
    series = replace(series, times=series.times.as_unit("us"))
    inputs = Inputs(holidays="US")
    assert len(inputs.add_to(series, 4000).known[HOLIDAY]) == 4040
    assert "No public holidays are known for US" in inputs.notes(series, 4000)[0]
