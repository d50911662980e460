"""Countries by name, their regional days and their weekends."""

import holidays
import numpy as np
import pandas as pd
import pytest

import forecastlab
from forecastlab.axis import weekday_of
from forecastlab.errors import ForecastLabError
from forecastlab.models.inputs.calendar_inputs import calendar_columns
from forecastlab.models.inputs.events import Inputs
from forecastlab.models.inputs.timeline import Timeline
from forecastlab.public_holidays import HOLIDAY
from forecastlab.series import Series
from tests.examples import noise, outcome
from tests.models.leaks import assert_no_leak


def flags(place):
    return Inputs(holidays=place).add_to(Series.of(noise(366), "D", "2024"), 0).known[HOLIDAY]


@pytest.mark.parametrize(
    ("typed", "code"),
    [
        ("Germany", "DE"),
        ("the united kingdom", "GB"),
        ("UK", "GB"),
        ("Scotland", "GB-SCT"),
        ("Guinea-Bissau", "GW"),
        ("Germany, Baden-Württemberg", "DE-BW"),
        ("Canada (Quebec)", "CA-QC"),
    ],
)
def test_a_place_can_be_named(typed, code):
    country, _, region = code.partition("-")
    known = holidays.country_holidays(country, subdiv=region or None, years=2024)
    assert list(flags(typed)) == [day in known for day in pd.date_range("2024", periods=366)]


def test_an_unknown_place_is_refused_before_any_model_is_blamed():
    table = pd.DataFrame({"a": noise(30), "b": noise(30, 1)}, pd.date_range("2024", periods=30))
    with pytest.raises(ForecastLabError, match=r"^No holidays.*Did you mean 'Germany'"):
        forecastlab.forecast(table, shape="columns", holidays="Germeny")


def office(country, region, end, days=800):
    times = pd.date_range(end=end, periods=days)
    known = holidays.country_holidays(country, subdiv=region, years=range(2020, 2026))
    usual = np.where([day in known for day in times], 30, 100) * (1 + 0.04 * noise(days))
    return Series.of(usual, "D", str(times[0]))


@pytest.mark.parametrize("model", ["auto", "linear"])
@pytest.mark.parametrize(
    ("country", "region", "end", "off", "on"),
    [
        ("GB", "ENG", "2024-07-31", "2024-08-26", "2024-08-05"),
        ("GB", "SCT", "2024-07-31", "2024-08-05", "2024-08-26"),
        ("CA", "ON", "2024-10-12", "2024-10-14", "2024-11-11"),
    ],
)
def test_the_data_show_which_regional_days_count(model, country, region, end, off, on):
    found = outcome(office(country, region, end), model, "future", horizon=30, holidays=country)
    ahead = pd.Series(found.columns("future")["forecast"], pd.date_range(end, periods=31)[1:])
    assert ahead[off] < 45 and ahead[on] > 90
    assert "Of the regional holidays" in " ".join(found.notes)


@pytest.mark.parametrize("country", ["US", "IT", "IN"])
def test_no_regional_day_counts_where_the_data_show_none(country):
    series = office(country, None, "2024-07-31", days=500)
    notes = outcome(series, "calendar", "future", holidays=country).notes
    assert "Of the regional holidays" not in " ".join(notes)


def test_regional_days_are_not_chosen_by_the_future():
    series = office("GB", "ENG", "2024-09-30", days=330)
    assert_no_leak(series, "calendar", 285, horizon=14, test=60, holidays="GB")


@pytest.mark.parametrize(
    ("place", "start", "weekend"),
    [
        ("IL", "2024", {4, 5}),
        ("AE", "2020", {4, 5}),
        ("AE", "2023", {5, 6}),
        ("DE", "2024", {5, 6}),
    ],
)
def test_the_weekend_is_the_countrys_own(place, start, weekend):
    series = Inputs(holidays=place).add_to(Series.of(noise(140), "D", f"{start}-06-01"), 0)
    line = Timeline(series, 140)
    assert set(weekday_of(line.days[~line.is_working & ~line.is_holiday])) == weekend
    working = calendar_columns(series, 140, ("working day",), "cyclic")["working day"][:, 0]
    assert set(series.times.dayofweek[working == 1]) == set(range(7)) - weekend
