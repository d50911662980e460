"""What every model's distribution must do, with and without steps, and inside every wrapper."""

from dataclasses import replace

import numpy as np
import pytest

from forecastlab.models.base import Task
from forecastlab.models.registry import parse_model
from forecastlab.series import Series
from tests.examples import noise, outcome, results
from tests.models.leaks import assert_no_leak
from tests.models.test_contract import EVERY_MODEL, with_drivers_and_gaps

WRAPPERS = [
    "combination:of=ets+theta+naive,average=median",
    "combination:of=calendar",
    "hybrid:base=ets,learner=linear",
    "calendar:partner=ets",
    "linear:members=3",
]
SHARES = np.array([0.01, 0.1, 0.33, 0.5, 0.75, 0.9, 0.99])
QUANTILES = [f"q_{share:g}" for share in SHARES]
PATHS = 2000


def assert_a_distribution(found, low=-np.inf, high=np.inf):
    assert found.failures.empty, found.failures["reason"].tolist()
    quantiles = found.forecast[QUANTILES].to_numpy().T
    paths = found.paths(PATHS)["value"].to_numpy().reshape(PATHS, -1)
    assert (np.diff(quantiles, axis=0) >= 0).all()
    for values in (quantiles, paths, found.forecast["forecast"].to_numpy()):
        assert low <= values.min() and values.max() <= high
    # Ties, as at a bound or among whole numbers, may fall on either side.
    below, up_to = ((side(paths, quantiles[:, None])).mean(1) for side in (np.less, np.less_equal))
    assert (below < SHARES[:, None] + 0.04).all() and (up_to > SHARES[:, None] - 0.04).all()
    return quantiles, paths


def forecast(series, model, **options):
    return results(series, "future", models=[model], horizon=5, quantiles=list(SHARES), **options)


def slow_seller():
    return Series.of(np.random.default_rng(0).negative_binomial(1, 0.6, 96), "MS")


@pytest.mark.parametrize("steps", [[], ["log", "difference"]], ids=str)
@pytest.mark.parametrize("model", [*EVERY_MODEL, *WRAPPERS])
def test_quantiles_rise_paths_agree_with_them_and_bounds_hold(model, steps):
    series = Series.of(100 + 10 * np.sin(np.arange(72) * np.pi / 6) + 8 * noise(72), "MS")
    found = forecast(series, model, steps=steps, floor=85, ceiling=115)
    if str(model).startswith("croston") and steps:
        assert "never negative" in found.failures["reason"][0]
        return
    quantiles, _ = assert_a_distribution(found, 85, 115)
    assert (quantiles[-1] > quantiles[0]).all()
    assert np.isin(quantiles, (85, 115)).any(), "the bounds must be put to the test"


@pytest.mark.parametrize("model", [*EVERY_MODEL, *WRAPPERS])
def test_a_slow_seller_gets_whole_numbers_and_a_real_chance_of_none(model):
    quantiles, paths = assert_a_distribution(forecast(slow_seller(), model), low=0)
    assert not (quantiles % 1).any() and not (paths % 1).any()
    # The true chance is 60%.
    assert 0.3 < (paths == 0).mean() < 0.9 and paths.max() >= 2


@pytest.mark.parametrize("steps", [[], ["log"], ["difference"]], ids=str)
@pytest.mark.parametrize("model", ["naive", "ets", "arima:p=1,q=0,P=0,Q=0", *WRAPPERS[:3]])
def test_a_models_own_intervals_are_a_distribution_too(model, steps):
    series = Series.of(100 + np.cumsum(noise(72)), "MS")
    assert_a_distribution(forecast(series, model, steps=steps, intervals="model"))


@pytest.mark.parametrize("model", WRAPPERS)
def test_no_wrappers_quantile_sees_its_future(model):
    assert_no_leak(with_drivers_and_gaps(), model, 85, horizon=4, test=18)


@pytest.mark.parametrize("model", ["mean", "croston", "auto"])
def test_no_quantile_of_a_count_sees_its_future(model):
    """The later values are not whole, which must not reach back either."""
    assert_no_leak(slow_seller(), model, 85, horizon=4, test=18)


@pytest.mark.parametrize(
    "model",
    [
        "calendar",
        "auto",
        "combination:of=calendar",
        "combination:of=calendar+auto",
        "hybrid:base=calendar,learner=linear",
    ],
)
def test_a_closed_day_stays_closed_inside_a_wrapper(model):
    open_days = Series.of(100 + 10 * noise(140), "D", "2024-01-01")
    series = replace(open_days, raw=open_days.raw * (open_days.times.dayofweek != 2))
    found = forecast(series, model)
    quantiles, paths = assert_a_distribution(found)
    closed = (found.forecast["time"].dt.dayofweek == 2).to_numpy()
    np.testing.assert_allclose(quantiles[:, closed], 0, atol=1e-9)
    np.testing.assert_allclose(paths[:, closed], 0, atol=1e-9)
    assert (paths[:, ~closed].std(axis=0) > 5).all()


@pytest.mark.parametrize("model", [*EVERY_MODEL, *WRAPPERS])
def test_predict_has_the_point_that_forecast_gives(model):
    series, origins = with_drivers_and_gaps().head(80), np.array([69, 79])
    fitted = parse_model(model).fit(series.head(70), Task(horizon=4))
    np.testing.assert_allclose(
        fitted.predict(series, origins, 4).point, fitted.forecast(series, origins, 4), rtol=1e-6
    )


@pytest.mark.parametrize(
    ("model", "median"),
    [
        ("ets", False),
        ("ets:steps=log", True),
        ("ets:steps=log,adjust_bias=true", False),
        ("mlp:loss=mae,members=2,epochs=4", True),
    ],
)
def test_a_level_is_forecast_by_its_models_own_figure(model, median):
    level = Series.of(np.exp(3 + noise(60)), quantity="level")
    assert outcome(level, model, "future").is_mean != median
