import numpy as np
import pandas as pd
import pytest

from forecastlab.axis import Calendar, iso, ticks_of

ALIASES = ["s", "5min", "h", "D", "B", "W", "2W-TUE", "MS", "ME", "BME", "BMS", "QS", "QE", "YE"]


@pytest.mark.parametrize("freq", ALIASES)
def test_a_calendar_continues_as_pandas_does(freq):
    times, calendar = pd.date_range("2023-11-29 09:30", periods=60, freq=freq), Calendar(freq=freq)
    assert calendar.after(times[:7], 53).equals(times[7:])
    ticks = ticks_of(times)
    assert list(calendar.slots(ticks, ticks[5])) == list(range(-5, 55))


@pytest.mark.parametrize(
    ("freq", "unit", "words", "seasons"),
    [
        ("30min", "half-hour", "half-hourly", (48, 336)),
        ("5min", "period", "every 5 minutes", (288, 2016)),
        ("7min", "period", "every 7 minutes", (1440,)),
        ("D", "day", "daily", (7, 365)),
        ("B", "trading day", "daily, Monday to Friday", (5,)),
        ("W-FRI", "week", "weekly", (52,)),
        ("QE-DEC", "quarter", "quarterly", (4,)),
        ("YS", "year", "yearly", ()),
        (None, "period", "numbered", ()),
    ],
)
def test_words_and_seasons(freq, unit, words, seasons):
    calendar = Calendar(freq=freq)
    assert (calendar.unit, calendar.describe(), calendar.seasons()) == (unit, words, seasons)


def test_business_hours_skip_nights_and_weekends():
    week = tuple(day * 86_400 + hour * 3600 for day in range(5) for hour in range(9, 17))
    times, calendar = (
        pd.date_range("2024-01-04 15:00", periods=50, freq="bh"),
        Calendar(freq="h", week=week),
    )
    assert calendar.after(times[:1], 49).equals(times[1:])
    assert calendar.seasons() == (8, 40)


def test_numbered_points_keep_their_stride():
    assert list(Calendar(stride=5).after(pd.Index([5, 10]), 2)) == [15, 20]


def test_iso_shows_as_much_as_the_times_need():
    def text(*times):
        return list(iso(pd.DatetimeIndex(np.array(times, "M8[us]"))))

    assert text("1500-01-01", "2024-02-29") == ["1500-01-01", "2024-02-29"]
    assert text("2024-01-01", "2024-01-01T01")[0] == "2024-01-01T00:00:00"
    assert text("2024-01-01T00:00:00.25") == ["2024-01-01T00:00:00.250"]
