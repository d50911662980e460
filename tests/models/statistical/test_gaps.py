"""The statistical models take no stand-in for an observation."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter
from statsmodels.tsa.statespace.sarimax import SARIMAX

from forecastlab.errors import ForecastLabError
from forecastlab.models.base import Task
from forecastlab.models.registry import parse_model
from forecastlab.series import Series
from tests.examples import airline, noise


def with_gaps(series, share=0.3, trailing=0):
    gaps = np.random.default_rng(5).random(len(series)) < share
    gaps[[0, -1]] = False
    gaps[len(series) - trailing :] = True
    return replace(series, raw=np.where(gaps, np.nan, series.raw))


def fit(model, series):
    return parse_model(model).fit(series, Task(6))


def ahead(fitted, series, horizon=6):
    return fitted.forecast(series, np.array([len(series) - 1]), horizon)[0]


@pytest.mark.parametrize(
    "model",
    [
        "arima",
        "arima:search=exact,p=1,q=0,P=0,Q=0",
        "ses",
        "holt",
        "ets",
        "mstl",
        "croston",
        "markov",
    ],
)
def test_the_way_of_filling_changes_no_forecast(model):
    series = with_gaps(airline().head(72), 0.2, trailing=2)
    first, second = (replace(series, fill=fill) for fill in ("last", "zero"))
    np.testing.assert_allclose(ahead(fit(model, first), first), ahead(fit(model, second), second))


@pytest.mark.parametrize("model", ["arima", "ses", "ets", "mstl", "theta", "markov"])
def test_noise_with_gaps_is_forecast_at_its_mean(model):
    series = with_gaps(Series.of(np.r_[50 + 5 * noise(399), 62]), 0.4)
    assert ahead(fit(model, series), series, 1) == pytest.approx(50, abs=1.5)


def test_noise_with_gaps_gets_no_arma_terms():
    series = with_gaps(Series.of(50 + noise(400)))
    assert fit("arima", series).details.summary == "ARIMA(0,0,0) with a mean"


@pytest.mark.parametrize("model", ["arima", "holt", "ets", "mstl"])
def test_a_trend_goes_on_through_gaps_at_the_end(model):
    series = with_gaps(Series.of(100 + 3 * np.arange(80) + noise(80)), 0.1, trailing=8)
    expected = 100 + 3 * np.arange(80, 86)
    np.testing.assert_allclose(ahead(fit(model, series), series), expected, rtol=0.01)


@pytest.mark.parametrize("model", ["arima", "ets", "mstl", "theta", "ces", "profile"])
def test_a_season_keeps_its_shape_through_gaps_at_the_end(model):
    values = 100 + np.resize([0, 10, 20, 5, -10, -30, 5], 146) + noise(146)
    series = with_gaps(Series.of(values[:140], "D"), 0.15, trailing=10)
    np.testing.assert_allclose(ahead(fit(model, series), series), values[140:], atol=4)


@pytest.mark.parametrize(
    ("order", "seasonal"),
    [((1, 0, 1), (0, 0, 0, 0)), ((1, 1, 0), (0, 0, 0, 0)), ((0, 1, 1), (0, 1, 1, 4))],
)
def test_arimax_agrees_with_statsmodels_kalman_filter(order, seasonal):
    price, errors = noise(166, 1), lfilter([1, 0.3], [1, -0.5], noise(160))
    if order[1]:
        errors = errors.cumsum() + 2 * noise(160, 2)
    if seasonal[1]:
        errors = lfilter([1, 0, 0, 0, -0.5], [1, 0, 0, 0, -1], errors)
    series = Series.of(errors + 3 * price[:160], known={"price": price}, seasons=(4,))
    series = with_gaps(series, 0.2, trailing=3)
    orders = dict(zip("pdqPDQ", order + seasonal, strict=False))
    fitted = fit({"name": "arima", "constant": False, **orders}, series)
    theirs = SARIMAX(series.raw, price[:160], order, seasonal, use_exact_diffuse=True)
    theirs = theirs.fit(disp=False, cov_type="approx")
    description = fitted.describe(series)
    ours = np.roll(description.coefficients[["estimate", "std_error"]], 1, axis=0)
    np.testing.assert_allclose(ours, np.c_[theirs.params, theirs.bse][:-1], atol=0.01)
    np.testing.assert_allclose(
        ahead(fitted, series), theirs.forecast(6, exog=price[160:]), atol=0.03
    )
    errorless = order[1] + 4 * seasonal[1]
    assert description.likelihood.observations == series.real.sum() - errorless
    if not errorless:
        assert description.likelihood.log == pytest.approx(theirs.llf, abs=0.01)


def test_the_gaps_of_ets_are_filled_with_forecasts_that_leave_no_error():
    series = with_gaps(airline())
    for season in ("additive", "multiplicative"):
        smoother = fit(f"ets:trend=damped,season={season}", series).inner.smoother
        errors, _ = smoother.run(smoother.with_gaps_forecast(series.raw))
        np.testing.assert_allclose(errors[~series.real], 0, atol=1e-9)


@pytest.mark.parametrize("model", ["ses", "arima", "theta", "ces"])
def test_only_real_values_have_residuals(model):
    series = with_gaps(Series.of(50 + noise(100)))
    residuals = fit(model, series).describe(series).residuals
    assert series.real.sum() - 1 <= len(residuals) <= series.real.sum()


def test_croston_counts_no_gap_as_a_sale():
    series = Series.of([0, 4, np.nan, np.nan] * 20)
    assert ahead(fit("croston:variant=classic", series), series, 1) == pytest.approx(2)


def test_too_many_gaps_are_refused_by_name():
    series = Series.of([1, *[np.nan] * 20, 3, 2])
    with pytest.raises(ForecastLabError, match=r"too many gaps .* has 3\."):
        fit("holt", series)
