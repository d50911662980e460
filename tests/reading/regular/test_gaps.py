"""A step without a value is a zero for an amount that was not sold, and otherwise a gap."""

import holidays
import numpy as np
import pandas as pd
import pytest

import forecastlab
from tests.examples import noise
from tests.reading.files import one, read, rows, said, span

DAYS = span("2022-12-15", 731, "D")
SALES = np.round(2000 * np.exp(0.15 * noise(731)), 2)
WALK = np.round(100 * np.exp(np.cumsum(0.01 * noise(731))), 2)
SUNDAY = DAYS.dayofweek == 6


def on_holiday(days, country="DE", **region):
    calendar = holidays.country_holidays(country, years=range(2022, 2026), **region)
    return np.array([day in calendar for day in days])


def table(values, gone, blank, name="sales", days=DAYS):
    frame = pd.DataFrame({"date": days, name: np.where(gone, np.nan, values)})
    return frame if blank else frame.dropna()


def dataset(frame, **options):
    return read(frame.to_csv(index=False), **options)


def asks(found):
    return [note.answers for note in found.notes if note.answers] == [("zero", "last")]


@pytest.mark.parametrize("blank", [True, False])
@pytest.mark.parametrize(("years", "place"), [(2, None), (2, "Germany"), (1, "DE")])
def test_a_shop_is_forecast_as_closed_on_its_sundays_and_holidays(blank, years, place):
    frame = table(SALES, SUNDAY | on_holiday(DAYS), blank)
    frame = frame[frame["date"] > DAYS[-1] - pd.Timedelta(days=366 * years)]
    if place is None:
        read_in = forecastlab.read(frame).table.set_index("time")["value"]
        assert (read_in[["2022-12-26", "2023-04-07", "2024-03-29", "2024-10-03"]] == 0).all()
        return
    ahead = forecastlab.forecast(frame, 18, holidays=place).forecast.set_index("time")["forecast"]
    shut = (ahead.index.dayofweek == 6) | on_holiday(ahead.index)
    assert ahead["2024-12-25"] == 0 and not ahead[shut].any()
    np.testing.assert_allclose(ahead[~shut], SALES.mean(), rtol=0.15)


def test_a_regions_holidays_are_closed_days_where_only_the_country_is_named():
    gone = on_holiday(DAYS, subdiv="BY")
    frame = table(SALES, gone, blank=True)[-360:]
    series = forecastlab.forecast(frame, 1, models="mean", holidays="DE").series[0]
    np.testing.assert_array_equal(series.raw == 0, gone[-360:])


@pytest.mark.parametrize("name", ["Close", "price", "Temperature", "AAPL", "value"])
def test_a_level_keeps_its_gaps_on_holidays_and_is_never_forecast_as_zero(name):
    frame = table(WALK, (DAYS.dayofweek > 4) | on_holiday(DAYS, "US"), blank=False, name=name)
    found = forecastlab.forecast(frame, 15, holidays="US")
    assert np.nanmin(found.series[0].raw) > 0 and not found.series[0].observed.all()
    np.testing.assert_allclose(found.forecast["forecast"], frame[name].iloc[-1], rtol=0.05)
    assert not asks(dataset(frame))


def test_a_meters_reading_has_no_zeros_on_closed_days():
    assert np.nanmin(dataset(table(np.cumsum(SALES), SUNDAY, True, "kWh")).series[0].raw) > 0


@pytest.mark.parametrize("seed", range(20))
def test_gaps_that_fall_at_random_or_in_one_outage_stay_gaps(seed):
    rng = np.random.default_rng(seed)
    gone = rng.random(731) < rng.choice([0.01, 0.05, 0.15])
    gone[300 : 300 + rng.choice([0, 30, 120])] = True
    assert np.nanmin(dataset(table(SALES, gone, blank=True)).series[0].raw) > 0


def test_a_true_gap_after_a_closed_day_is_not_filled_with_its_zero():
    gone = SUNDAY | (DAYS == "2023-06-12")
    series = dataset(table(SALES, gone, blank=True)).series[0]
    at = series.times.get_loc("2023-06-12")
    assert series.raw[at - 1] == 0 and not series.observed[at]
    assert series.values[at] == series.values[at - 7]


def test_closed_hours_and_closed_months_are_zeros():
    hours = span("2024-01-01 09:00", 24 * 30, "h")
    night = ((hours.hour < 8) | (hours.hour > 19)) & (hours.day != 15)
    series = dataset(table(SALES[: len(hours)], night, True, days=hours)).series[0]
    np.testing.assert_array_equal(series.raw == 0, night[: len(series)])
    months = span("2019-01-01", 60, "MS")
    series = dataset(table(SALES[:60], months.month == 8, False, days=months)).series[0]
    np.testing.assert_array_equal(series.raw == 0, months.month == 8)


@pytest.mark.parametrize("price", [1, 19.99])
def test_a_slow_seller_is_forecast_at_its_rate(price):
    sold = np.random.default_rng(0).poisson(0.6, 731)
    found = forecastlab.forecast(table(np.round(price * sold, 2), sold == 0, blank=False), 28)
    assert found.forecast["forecast"].mean() == pytest.approx(0.6 * price, rel=0.25)
    assert "slow seller" in " ".join(found.notes)


def test_slow_sellers_all_run_to_the_end_of_their_file():
    sold = np.random.default_rng(1).poisson(0.8, (2, 731))
    sold[0, -1], sold[1, -9:] = 1, 0
    parts = [table(own, own == 0, False).assign(item=k) for k, own in zip("ab", sold, strict=True)]
    assert {each.times[-1] for each in dataset(pd.concat(parts)).series} == {DAYS[-1]}


def test_a_slow_sellers_row_without_a_value_is_still_a_gap():
    sold = np.random.default_rng(0).poisson(0.6, 731)
    frame = table(sold, sold == 0, blank=False)
    frame.iloc[40, 1] = np.nan
    series = dataset(frame).series[0]
    assert list(series.times[~series.observed]) == [frame["date"].iloc[40]]


def test_a_file_that_writes_its_zeros_has_gaps_where_rows_are_absent():
    rng = np.random.default_rng(0)
    series = dataset(table(rng.poisson(1, 731), rng.random(731) < 0.1, blank=False)).series[0]
    assert 50 < (~series.observed).sum() < 100


def test_in_doubt_the_guess_is_told_and_either_answer_settles_it():
    frame = table(SALES, SUNDAY, blank=True, name="Laden")
    guessed = dataset(frame)
    assert asks(guessed) and "taken for zeros" in said(guessed)
    for answer, zeros in (("zero", SUNDAY.sum()), ("last", 0)):
        answered = dataset(frame, fill=answer)
        assert (answered.series[0].raw == 0).sum() == zeros and not asks(answered)
    assert not asks(dataset(frame.rename(columns={"Laden": "Sales"})))


def test_a_zero_that_was_asked_for_is_scored_and_an_abnormal_day_is_not():
    text = rows(DAYS[:30].date, ["" if i in (10, 27) else 50 + i % 4 for i in range(30)], "d,price")
    series = one(text, fill="zero", abnormal=["2022-12-20"])
    assert series.raw[10] == series.raw[27] == 0
    assert not series.observed[5] and series.values[5] > 50


@pytest.mark.parametrize("edit", ["2023-01..2023-02", "tea@2023-01..2023-02", "tea@2022..2023-02"])
def test_an_abnormal_period_in_a_list_of_sales_is_no_fall_in_the_totals(edit):
    rng = np.random.default_rng(0)
    days = span("2022-12-01", 396, "D").repeat(8)
    items = {"item": rng.choice(["tea", "cake"], len(days)), "sales": rng.gamma(2, 5, len(days))}
    options = {"series": "item", "duplicates": "sum", "total": True, "abnormal": edit}
    found = forecastlab.forecast(
        pd.DataFrame({"date": days, **items}), 59, models="naive", **options
    )
    total = found.series[0]
    assert total.observed[31:90].mean() < 0.1
    assert (
        np.isnan(found.overview["On last year (%)"][0]) and "year earlier" not in repr(found)[:300]
    )
