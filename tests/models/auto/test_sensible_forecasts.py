"""On sparse, spiky, short and shifted series, nobody should laugh at the default forecast."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from forecastlab.evaluation.core.plan import Evaluation
from forecastlab.evaluation.planning.outlook import outlook
from forecastlab.series import Series
from tests.examples import noise, outcome

MULTIPLE = 3
"""The limit that docs/automatic.md states."""


def sales(values, freq="D", **fields):
    return Series.of(values, freq, "2023-01-01", name="Sales", value_name="Sales", **fields)


def forecast(series, horizon, **options):
    found = outcome(series, "auto", "future", horizon=horizon, **options)
    return found, found.shown("future")


@st.composite
def awkward_series(draw):
    kind = draw(st.sampled_from(["sparse", "spiky", "short", "shifted"]))
    freq, longest = draw(st.sampled_from([("D", 400), ("W", 160), ("MS", 80)]))
    count = draw(st.integers(2, 15) if kind == "short" else st.integers(16, longest))
    level, spread = draw(st.sampled_from([2, 30, 5000])), draw(st.sampled_from([0, 0.05, 0.3]))
    values = np.round(level * np.exp(spread * noise(count, draw(st.integers(0, 99)))), 2)
    from_the_end = st.one_of(st.integers(1, min(count, 10)), st.integers(1, count))
    places = count - np.array(draw(st.lists(from_the_end, min_size=1, max_size=5)))
    factor = draw(st.sampled_from([0, 0.1, 10, 1000]))
    if kind == "sparse":
        values = np.where(np.isin(np.arange(count), places), np.ceil(values), 0)
    elif kind == "spiky":
        values[places] *= factor
    elif kind == "shifted":
        values[draw(st.sampled_from([np.s_[places[0] :], np.s_[: places[0]]]))] *= factor
    return sales(values, freq), min(count, 28 if freq == "D" else 12)


@settings(max_examples=150)
@given(awkward_series())
def test_a_forecast_stays_near_what_the_history_shows_and_its_bands_have_width(case):
    series, horizon = case
    found, rows = forecast(series, horizon)
    values = series.values
    busiest = max(pd.Series(values).rolling(horizon).mean().max(), values[-2:].min())
    assert 0 <= rows["forecast"].min() <= rows["forecast"].max() <= MULTIPLE * values.max()
    assert rows["forecast"].mean() <= MULTIPLE * busiest
    closed = (rows["forecast"] == 0) & any("look closed" in note for note in found.notes)
    seldom_sold = found.whole and np.mean(values > 0) < 0.1
    assert seldom_sold or (rows["hi_95"] > rows["lo_95"])[~closed].all()


def test_one_small_sale_in_sixteen_days_can_happen_again_at_every_step():
    assert forecast(sales([0] * 15 + [2]), 16)[1]["hi_95"].min() >= 1


def test_two_sales_in_a_year_are_a_low_rate():
    values = np.zeros(365)
    values[[231, 244]] = 17, 5
    assert forecast(sales(values), 30)[1]["forecast"].sum() == pytest.approx(22 * 30 / 365)


@pytest.mark.parametrize("day", [20, 100, 190, 199])
def test_one_large_order_is_no_launch_trend_or_season(day):
    _, rows = forecast(sales(1000.0 * (np.arange(200) == day)), 14)
    np.testing.assert_allclose(rows["forecast"], 5)
    assert (rows["hi_95"] >= 5).all() and (rows["hi_99.9"] > 500).all()


@pytest.mark.parametrize(("freq", "count", "horizon"), [("D", 320, 28), ("h", 900, 168)])
def test_a_recent_jump_is_not_taken_for_explosive_growth(freq, count, horizon):
    values = 5000 * np.exp(0.05 * noise(count) + 0.3 * np.sin(np.arange(count) * np.pi / 12))
    values[-5:] *= 10
    assert forecast(sales(values, freq), horizon)[1]["forecast"].max() < 2 * values.max()


@pytest.mark.parametrize("start", [10, 100])
def test_weeks_of_rising_sales_are_no_running_total(start):
    series = sales(start + 12 * np.arange(14) + np.arange(14) % 3, "W")
    found, _ = forecast(series, 4)
    assert "running total" not in " ".join(found.notes)
    assert outlook(series, found, Evaluation(), 0).measure == "total"
    named = Series.of(series.raw, "W", value_name="Cumulative sales")
    assert "running total" in " ".join(forecast(named, 4)[0].notes)


@pytest.mark.parametrize(
    ("freq", "count", "at"), [("D", 20, 14), ("W", 91, 50), ("W", 22, 20), ("MS", 30, 25)]
)
def test_one_large_typo_is_named_and_leaves_the_headline_alone(freq, count, at):
    values = np.round(100 * np.exp(0.1 * noise(count)))
    values[at] *= 100
    series = sales(values, freq)
    found, _ = forecast(series, 13)
    _, low, high = outlook(series, found, Evaluation(), 0).band
    assert 13 * 70 < low < high < 13 * 140
    assert "far above any other" in found.advice[0].text


def test_a_peak_that_an_event_explains_is_no_typo():
    values, fair = 100 + noise(60), 1.0 * np.isin(np.arange(67), [30, 63])
    values[30] = 2000
    found, rows = forecast(sales(values, known={"fair": fair}), 7)
    assert not found.advice and rows["forecast"].argmax() == 3


def test_a_totals_band_ends_at_zero_and_not_a_hair_above():
    series = sales(1000.0 * (np.arange(200) == 20))
    assert outlook(series, forecast(series, 14)[0], Evaluation(), 0).band[1] == 0


def test_a_future_driver_outside_its_past_range_is_named_with_its_date(command):
    price = np.random.default_rng(0).uniform(7, 13, 107)
    price[103] = 100
    sold = np.where(np.arange(107) < 100, 50 + 20 * price + noise(107), np.nan)
    table = pd.DataFrame({"day": pd.date_range("2024", periods=107), "Price": price, "Sales": sold})
    table.to_csv("shop.csv", index=False)
    flags = ["forecast", "shop.csv", "--value", "Sales", "--known-driver", "Price", "--horizon"]
    assert "Warning: Price is 100 for 13 Apr 2024, outside the range" in command(*flags, 7).err
    assert "Warning" not in command(*flags, 3).err
