"""The forecast's headline."""

import numpy as np
import pandas as pd
import pytest

import forecastlab
from forecastlab.evaluation.planning.outlook import measure_of, outlook
from forecastlab.keywords import experiment_from
from forecastlab.series import Series
from tests.examples import airline, noise


def told(series, horizon, model="naive", measure=None):
    experiment = experiment_from({"models": [model], "horizon": horizon})
    outcome = experiment.trials([series], "future")[0].run()
    return outlook(series, outcome, experiment.evaluation, experiment.seed, measure)


def test_a_total_with_its_band_and_the_change_on_last_year():
    found = told(airline(), 12, measure="total")
    assert (found.value, found.year_on) == (12 * 432, (12 * 432, 5714, 12))
    assert found.band[1] < found.value < found.band[2]
    assert "from Jan 1961 to Dec 1961 adds up to 5,184, 80% likely" in str(found)
    assert "That is 9.3% below the same period a year earlier (5,714)." in str(found)


def test_an_end_value_claims_no_change_on_last_year():
    found = told(airline(), 3, "drift", measure="last")
    assert np.isnan(found.change) and "It stood at 432 for Dec 1960." in str(found)


def test_beyond_a_year_only_the_first_is_compared():
    assert "Its first year is 9.3% below" in str(told(airline(), 20, measure="total"))


def test_a_mean_is_the_total_over_the_steps_and_a_temperature_has_no_percentage():
    series = Series.of(20 + noise(40), "MS", value_name="Temperature")
    mean, total = told(series, 4), told(series, 4, measure="total")
    assert mean.band[1:] == pytest.approx(np.array(total.band[1:]) / 4)
    assert mean.year_on[1] == pytest.approx(series.values[28:32].mean())
    assert str(mean).count("%") == 1


@pytest.mark.parametrize(
    ("freq", "horizon", "back"),
    [
        ("D", 14, pd.DateOffset(years=1)),
        ("D", 3, pd.Timedelta(weeks=52)),
        ("W-SUN", 5, pd.Timedelta(weeks=52)),
        ("ME", 3, pd.offsets.MonthEnd(12)),
        ("QS", 2, pd.DateOffset(years=1)),
        ("YS", 1, pd.DateOffset(years=1)),
    ],
)
def test_the_period_a_year_earlier(freq, horizon, back):
    series = Series.of(100 + noise(445 if freq == "D" else 61), freq, value_name="sales")
    ahead = series.times_through(len(series) + horizon)[len(series) :]
    expected = pd.Series(series.values, series.times)[ahead - back].sum()
    assert told(series, horizon).year_on[1] == pytest.approx(expected)


def test_years_that_nanoseconds_cannot_hold():
    table = pd.DataFrame({"year": range(1200, 1240), "sales": np.arange(40) % 7 + 1})
    assert "level with the same period a year earlier (5)" in repr(
        forecastlab.forecast(table, 1, models="naive")
    )


def test_no_comparison_without_last_year():
    gap = np.r_[9 + noise(20), [np.nan] * 6, 9 + noise(6)]
    for series in (Series.of(9 + noise(300), "D"), Series.of(gap, "MS"), Series.of(9 + noise(40))):
        assert "year" not in str(told(series, 3))


@pytest.mark.parametrize(
    ("values", "value_name", "name", "measure"),
    [
        (50 + 10 * noise(50), "x", "x", "total"),
        (50 + 0.1 * noise(50), "x", "x", "mean"),
        (noise(50), "x", "x", "mean"),
        (50 + 0.1 * noise(50), "Sales", "Index cards", "total"),
        (50 + 10 * noise(50), "unitPrice", "North", "mean"),
        (50 + 10 * noise(50), "value", "Unemployment rate", "mean"),
        (50 + 10 * noise(50), "Orders per customer", "x", "mean"),
        (50 + 10 * noise(50), "Orders per day", "x", "total"),
        (np.arange(50.0) ** 1.1, "x", "x", "last"),
    ],
)
def test_amounts_add_up_and_levels_do_not(values, value_name, name, measure):
    assert measure_of(Series.of(values, "D", name=name, value_name=value_name)) == measure
