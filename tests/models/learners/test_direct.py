"""The direct regression and the recent profile."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.api import QuantReg

from forecastlab.models.inputs.cycles import cycle_medians
from forecastlab.models.learners.direct import median_regression
from forecastlab.series import Series
from tests.examples import noise, outcome, rmse


@pytest.mark.parametrize(("season", "cycles"), [(1, 5), (7, 1), (7, 4), (24, 12)])
def test_cycle_medians_are_pandas_rolling_medians(season, cycles):
    values = pd.Series(noise(200))
    by_slot = values.groupby(values.index % season).rolling(cycles, min_periods=1).median()
    expected = by_slot.droplevel(0).sort_index()
    np.testing.assert_allclose(cycle_medians(values.to_numpy(), season, cycles), expected)


def test_the_profile_ignores_one_odd_week():
    values = np.tile([1.0, 2, 3, 4, 5, 9, 7], 8)
    values[-7:] = 50
    series = Series.of(values, "D", seasons=(7,))
    found = outcome(series, "profile", "future", horizon=9, point="median")
    assert found.rows("future")["forecast"].tolist() == [1, 2, 3, 4, 5, 9, 7, 1, 2]


def test_the_regression_is_for_the_median():
    x = np.column_stack([np.ones(2000), noise(2000)])
    y = x @ [1, 2] + np.exp(noise(2000, 1))
    np.testing.assert_allclose(median_regression(x, y, 0), QuantReg(y, x).fit().params, atol=0.08)


def hours(count=1500):
    hour = np.arange(count + 24)
    weather = np.convolve(noise(count + 24, 2), np.ones(12) / 12**0.5, "same")
    busy = 20 * np.sin(np.pi * hour / 24) ** 2 * (hour // 24 % 7 < 5)
    values = 50 + busy + 6 * np.abs(weather) + noise(count + 24)
    return Series.of(values[:count], "h", known={"weather": weather}, seasons=(24, 168))


def test_trees_find_a_driver_s_bend():
    straight, boosted = (rmse(hours(), m, horizon=24) for m in ("direct", "direct:trees=60"))
    assert boosted < 0.7 * straight < 0.7 * rmse(hours(), "profile", horizon=24)
