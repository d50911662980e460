import numpy as np
import pytest
from numpy.testing import assert_allclose

import forecastlab
from forecastlab.transforms.period_lengths import even_periods
from tests.reading.files import one, retail_periods, rows

PATTERNS = [(4, 4, 5) * 4, (4, 5, 4) * 4, (5, 4, 4) * 4, (4,) * 13]


@pytest.mark.parametrize("edge", ["start", "end"])
@pytest.mark.parametrize("pattern", PATTERNS)
def test_a_steady_week_is_level_and_comes_back_in_each_periods_length(pattern, edge):
    periods = retail_periods(pattern, 2016, 2025)
    sales = periods["weeks"].to_numpy() * 100.0
    series = one(rows(periods[edge][:70], sales[:70]))
    even, level = even_periods(series), 5200 / len(pattern)
    assert_allclose(even.apply(series.values), level)
    ahead = even.invert(np.full((2, 30), level), series.values, np.array([10, 69]))
    assert_allclose(ahead, [sales[11:41], sales[70:100]])


@pytest.mark.parametrize("model", ["auto", "ets"])
def test_a_forecast_has_the_53rd_week(model, tmp_path):
    periods = retail_periods(PATTERNS[1], 2017, 2024)
    past, ahead = periods[:-6], periods[-6:]
    noise = np.random.default_rng(0).normal(0, 10, len(past)).round()
    path = tmp_path / "periods.csv"
    path.write_text(rows(past["start"], past["weeks"] * 1000 + noise))
    table = forecastlab.forecast(path, horizon=6, models=model).forecast
    assert list(table["time"]) == list(ahead["start"])
    assert_allclose(table["forecast"], [4000, 5000, 4000, 4000, 5000, 5000], rtol=0.01)


def test_levels_and_other_calendars_are_left_alone():
    periods = retail_periods(PATTERNS[0], 2019, 2023)
    assert even_periods(one(rows(periods["start"], periods["weeks"], "date,price"))) is None
    assert even_periods(one(rows(periods["start"], range(500, 548), "date,members"))) is None
    assert even_periods(one(rows(range(1990, 2020), header="year,sales"))) is None
