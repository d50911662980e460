"""The axis, gaps, duplicates, edits and drivers."""

import numpy as np
import pandas as pd
import pytest

from forecastlab.errors import ForecastLabError, OpenChoice
from forecastlab.reading import Source, future_drivers, load
from tests.reading.files import one, read, rows, said, span, stamps

NAN = np.nan
SUNDAY_TO_THURSDAY = pd.offsets.CustomBusinessDay(weekmask="Sun Mon Tue Wed Thu")


@pytest.mark.parametrize(
    ("freq", "words"),
    [
        ("s", "every second"), ("7min", "every 7 minutes"), ("90min", "every 90 minutes"),
        ("h", "hourly"), ("6h", "every 6 hours"), ("D", "daily"), ("3D", "every 3 days"),
        ("B", "daily, Monday to Friday"), (SUNDAY_TO_THURSDAY, "daily, Sunday to Thursday"),
        ("W-WED", "weekly"), ("2W-FRI", "every 2 weeks"), ("28D", "every 4 weeks"),
        ("SMS", "twice a month"), ("SME", "twice a month"), ("MS", "monthly"), ("ME", "monthly"),
        ("BME", "monthly"), ("BMS", "monthly"), (pd.DateOffset(months=1), "monthly"),
        ("QS-FEB", "quarterly"), ("QE", "quarterly"), ("6MS", "half-yearly"), ("YE-JUN", "yearly"),
        ("5YS", "every 5 years"), ("bh", "hourly, 09:00 to 16:00, Monday to Friday"),
        ("250ms", "every 250 milliseconds"),
    ],
    ids=str,
)  # fmt: skip
def test_a_frequency_is_found_despite_gaps_and_continues(freq, words):
    times = pd.date_range("1901-01-15", periods=70, freq=freq)
    kept = np.setdiff1d(np.arange(60), [1, 7, 8, 30, 58])
    series = one(rows(times[kept].strftime("%F %T.%f"), kept))
    assert list(series.times) == list(times[:60])
    assert list(np.flatnonzero(series.observed)) == list(kept)
    assert list(series.calendar.after(series.times, 10)) == list(times[60:])
    assert series.calendar.describe() == words


def test_trading_days_can_be_kept_exactly_as_recorded():
    days = span("2024-12-16", 15, "B").delete([7, 12])
    series = one(rows(days), frequency="as recorded")
    assert (list(series.times), series.observed.all()) == (list(days), True)
    assert stamps(one(rows(days)))[7] == "2024-12-25"
    assert series.calendar.after(series.times, 1)[0] == pd.Timestamp("2025-01-06")


def test_a_rare_saturday_session_does_not_bring_in_weekends():
    days = span("2024-01-01", 100, "B").union([pd.Timestamp("2024-01-20")])
    assert list(one(rows(days)).times) == list(days)


def test_weekends_that_are_listed_empty_are_not_gaps():
    days = span("2024-01-01", 40, "D")
    series = one(rows(days, [day.day if day.dayofweek < 5 else "." for day in days]))
    assert (series.calendar.freq, series.observed.all()) == ("B", True)


def test_a_wobbling_clock_and_a_shifted_week_are_put_on_their_steps():
    times = span("2024-01-01", 80, "10min")
    wobble = pd.to_timedelta(np.random.default_rng(0).integers(-20, 20, 80), "s")
    dataset = read(rows(times + wobble))
    assert list(dataset.series[0].times) == list(times)
    assert "moved to fit the even spacing" in said(dataset)
    fridays = span("2024-01-05", 20, "W-FRI")
    early = fridays - pd.to_timedelta((np.arange(20) == 12) * 1, "D")
    assert list(one(rows(early)).times) == list(fridays)


def test_each_series_keeps_its_own_frequency():
    months = span("2020", 24, "MS")
    quarterly = np.where(np.arange(24) % 3, NAN, 1.5)
    text = pd.DataFrame({"m": np.arange(24) * 1.5, "q": quarterly}, months).to_csv()
    assert [s.calendar.unit for s in read(text, shape="columns").series] == ["month", "quarter"]


def test_duplicates_are_asked_about_and_identical_rows_dropped():
    text = rows(
        ["2024-01-01", "2024-01-02", "2024-01-02", "2024-01-03", "2024-01-03"], [1, 2, 6, 4, 4]
    )
    with pytest.raises(OpenChoice, match="2024-01-02 on line 4") as asked:
        read(text)
    assert asked.value.option == "duplicates"
    for rule, middle in {"sum": 8, "mean": 4, "last": 6}.items():
        assert list(one(text, duplicates=rule).raw) == [1, middle, 4]
    assert "1 row identical to an earlier one was dropped (line 6)" in said(
        read(text, duplicates="sum")
    )
    assert one(text, duplicates="sum", identical="keep").raw[-1] == 8


def till():
    random = np.random.default_rng(1)
    minutes = np.sort(random.integers(0, 56 * 1440, 900))
    sales = pd.Series(
        random.integers(1, 9, 900), pd.Timestamp("2024-01-01") + pd.to_timedelta(minutes, "min")
    )
    return sales[sales.index.day != 10]


@pytest.mark.parametrize(("frequency", "rule"), [("day", "D"), ("week", "W-MON"), ("month", "MS")])
def test_transactions_add_up(frequency, rule):
    expected = till().resample(rule, closed="left", label="left").sum()
    series = one(rows(till().index, till()), frequency=frequency, identical="keep")
    assert (list(series.times), list(series.values)) == (list(expected.index), list(expected))


def test_uneven_times_are_asked_about():
    with pytest.raises(OpenChoice) as asked:
        read(rows(till().index, till()))
    assert asked.value.option == "frequency" and "day" in asked.value.choices
    assert one(rows(till().index, till()), duplicates="sum").calendar.unit == "day"


def test_like_sales_on_one_day_all_count():
    dataset = read(rows(till().index.strftime("%F"), till()), duplicates="sum")
    assert np.nansum(dataset.series[0].raw) == till().sum()
    assert "two sales can be alike" in said(dataset)


def test_resampling_leaves_out_an_unfinished_total():
    text = rows(span("2024-01-15", 120, "D"), np.ones(120))
    assert list(one(text, frequency="month", aggregate="sum").raw) == [29, 31, 30]
    assert list(one(text, frequency="month", aggregate="sum", partial="keep").raw) == [
        17,
        29,
        31,
        30,
        13,
    ]
    assert list(one(text, frequency="quarter", aggregate="mean").raw) == [1, 1]
    with pytest.raises(ForecastLabError, match="cannot be made finer"):
        read(text, frequency="hour")


@pytest.mark.parametrize(
    ("fill", "expected"),
    [
        ("last", [6, 6]),
        ("season", [2, 6]),
        ("mean", [4, 4]),
        ("zero", [0, 0]),
        ("interpolate", [7, 8]),
    ],
)
def test_ways_to_fill(fill, expected):
    text = rows(span("2024", 7, "D"), [3, 5, 2, 6, "", "", 9])
    assert list(one(text, fill=fill, season=[2]).values[4:6]) == expected


def test_the_users_edits():
    text = rows(span("2020", 12, "MS"), range(1, 13))
    series = one(
        text,
        since="2020-02",
        until="2020 Q3",
        correct=["2020-03=30"],
        abnormal=["2020-05..2020-06"],
    )
    np.testing.assert_array_equal(series.raw, [2, 30, 4, NAN, NAN, 7, 8, 9])
    assert list(one(text, abnormal=["2020-11..2021"]).observed) == [True] * 10 + [False] * 2
    for options, cause in (
        ({"correct": ["2031-01=5"]}, "matches no point"), ({"correct": ["2020-01=x"]}, "Write the"),
        ({"since": "2031"}, "run from 2020-01-01 to 2020-12-01"),
        ({"until": "1/2/2020"}, "cannot be read"),
        ({"abnormal": ["2020"]}, "No value is left"), ({"correct": ["2020=1"]}, "covers 12 points"),
    ):  # fmt: skip
        with pytest.raises(ForecastLabError, match=cause):
            read(text, **options)


def test_an_edit_can_name_its_series():
    text = "year,a,b\n2001,1,4\n2002,2,6\n2003,7,5\n"
    assert [s.raw[1] for s in read(text, shape="columns", correct=["b@2002=0"]).series] == [2, 0]


SHOP = """day,sales,heat,promo,sky
2024-01-01,10,,no,sun
2024-01-02,11,5,yes,rain
2024-01-03,12,,no,sun
2024-01-04,13,9,no,snow
2024-01-05,,7,yes,rain
2024-01-06,,,no,sun
"""


def test_drivers_never_borrow_from_their_future():
    series = one(SHOP, driver=["heat"], known_driver=["promo", "sky"])
    assert (list(series.raw), list(series.drivers["heat"])) == ([11, 12, 13], [5, 5, 9])
    assert list(series.known["promo"]) == [1, 0, 0, 1, 0]
    assert list(series.known["sky=rain"]) == [1, 0, 0, 1, 0]


@pytest.mark.parametrize("own", ["h", "D", "W-FRI", "MS"])
@pytest.mark.parametrize("other", ["6h", "D", "W-MON", "ME", "MS"])
def test_a_second_file_shows_nothing_from_after_each_step(own, other):
    times = span("2020-03-06", 40, own)
    moments = pd.date_range("2020-01-01", times[-1] + pd.Timedelta(days=70), freq=other)
    hours = (moments - moments[0]) / pd.Timedelta(hours=1)
    series = one(rows(times), drivers=rows(moments, hours, "when,clock"), driver=["clock"])
    seen = moments[0] + pd.to_timedelta(series.drivers["clock"], "h")
    ends = series.times_through(41)[1:] if own in ("D", "MS") else series.times + pd.Timedelta(1)
    assert (seen < ends).all()
    assert (series.times - seen < pd.Timedelta(days=63)).all()


def test_a_second_file_is_averaged_or_spread(tmp_path):
    days, path = span("2024-02-01", 40, "D"), tmp_path / "heat.csv"
    path.write_text(rows(span("2024-02-01", 80, "12h"), range(80), "when,heat"))
    assert list(one(rows(days), driver_file=str(path)).drivers["heat"][:2]) == [0.5, 2.5]
    prices = rows(["2024-01", "2024-02", "2024-03"], [1, 2, 3], "month,price")
    late = one(rows(days), drivers=prices).drivers["price"]
    known = one(rows(days), drivers=prices, known_driver=["price"]).known["price"]
    assert (list(late), list(known)) == ([1] * 29 + [2] * 11, [2] * 29 + [3] * 31)
    with pytest.raises(ForecastLabError, match="no value in the time"):
        read(rows(days), drivers=rows(span("2030", 5, "D"), header="day,heat"))


def test_future_drivers_by_date_or_in_order():
    series = one(SHOP, value="sales", known_driver=["promo"])
    dated = Source("next.csv", b"day;promo\n06/01/2024;1\n05/01/2024;0\n04/01/2024;1\n")
    assert list(future_drivers(dated, [series], series).values[None]["promo"]) == [0, 1]
    plain = pd.DataFrame({"promo": [1, 1, 0]})
    assert list(future_drivers(load(plain), [series], series).values[None]["promo"]) == [1, 1, 0]
    with pytest.raises(ForecastLabError, match="No column is named 'promo'"):
        future_drivers(load(pd.DataFrame({"other": [1, 2]})), [series], series)


def test_empty_rows_off_the_step_do_not_hide_the_frequency():
    months = span("2020-01-01", 12, "MS")
    times = months.union(months[::2] + pd.Timedelta(days=9))
    series = one(rows(times, [t.month if t.day == 1 else "" for t in times]))
    assert (list(series.times), list(series.raw)) == (list(months), list(range(1, 13)))


def test_adding_up_rows_that_include_a_total_is_a_warning():
    keys = [f"{year},{part}" for year in (2001, 2002, 2003) for part in ("men", "women", "Total")]
    assert "count them twice" in said(read(rows(keys, header="year,sex,v"), duplicates="sum"))
