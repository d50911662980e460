import numpy as np
import pytest

from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.core.plan import Evaluation, backtest_split, horizon_until
from forecastlab.series import Series
from tests.examples import airline, noise, outcome


@pytest.mark.parametrize("test", [36, "36", "25%", "1958-01-01"])
def test_the_split_by_count_share_or_date(test):
    assert backtest_split(airline(), Evaluation(test=test)).test == 108


@pytest.mark.parametrize("test", [0, 143, "100%", "soon", "1999-01-01", "nan%"])
def test_a_split_that_cannot_be_is_refused(test):
    with pytest.raises(ForecastLabError, match="test"):
        backtest_split(airline(), Evaluation(test=test))


def test_origins_follow_the_scheme_and_stride():
    def origins(**plan):
        return backtest_split(airline(), Evaluation(test=7, **plan)).origins.tolist()

    assert origins(scheme="fixed") == [136]
    assert origins() == list(range(136, 143))
    assert origins(stride=3) == [136, 139, 142]


def test_a_rolling_window_that_always_refits_sees_only_its_window():
    series = Series.of(noise(60))
    plan = {"scheme": "window", "window": 10, "refit": 1, "horizon": 1}
    rows = outcome(series, "mean", **plan).rows("test")
    expected = [series.values[origin - 9 : origin + 1].mean() for origin in rows["origin"]]
    np.testing.assert_allclose(rows["forecast"], expected)


def test_a_refit_gives_the_forecast_of_a_model_trained_up_to_there():
    rows = outcome(airline(), "theta", horizon=2, test=12, refit=5).rows("test")
    fresh = outcome(airline().head(137), "theta", "future", horizon=2).rows("future")
    np.testing.assert_allclose(rows.loc[rows["origin"] == 136, "forecast"], fresh["forecast"])


def test_a_horizon_can_be_an_end_date():
    assert horizon_until(airline(), "1963-06-15") == 30
    with pytest.raises(ForecastLabError, match="another date"):
        horizon_until(airline(), "1960-01-01")
