"""Every figure against a second implementation or a closed form."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal, stats
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa import seasonal, stattools

from forecastlab.analysis import correlation
from forecastlab.analysis.components import steadying_power
from forecastlab.analysis.decomposition import Windows, decompose
from forecastlab.analysis.spectrum import periodogram
from forecastlab.analysis.stationarity import differences_needed, stationarity
from forecastlab.analysis.summary import distribution, rolling, summarise
from forecastlab.series import Series
from tests.analysis.data import airline, noise, wave

PASSENGERS = airline().values


def test_acf_pacf_and_bands():
    found = correlation.correlogram(PASSENGERS, 36)
    acf, limits = stattools.acf(PASSENGERS, nlags=36, alpha=0.05, result_object=False)
    assert_allclose(found.acf, acf[1:])
    assert_allclose(found.acf_band, (limits[:, 1] - acf)[1:])
    assert_allclose(found.pacf, stattools.pacf(PASSENGERS, 36, method="ywm")[1:], atol=1e-9)
    assert found.pacf_band == pytest.approx(1.96 / 12, rel=1e-4)


@pytest.mark.parametrize("fitted", [0, 2])
def test_ljung_box(fitted):
    found = correlation.ljung_box(noise(200), 10, fitted)
    expected = acorr_ljungbox(noise(200), [10], model_df=fitted).iloc[0]
    assert_allclose([found.statistic, found.p_value], expected)


def test_lag_correlation():
    expected = stats.pearsonr(PASSENGERS[:-12], PASSENGERS[12:]).statistic
    assert correlation.lag_pairs(PASSENGERS, 12).correlation == pytest.approx(expected)


def test_cross_correlation():
    driver = noise(144)
    series = Series.of(PASSENGERS, known={"x": np.r_[driver, 1.0, 2.0]})
    found = correlation.cross_correlation(series, "x", 10, prewhiten=False).correlations
    assert_allclose(found[10:], stattools.ccf(PASSENGERS, driver, adjusted=False)[:11])
    assert_allclose(found[10::-1], stattools.ccf(driver, PASSENGERS, adjusted=False)[:11])


@pytest.mark.parametrize("count", [143, 144])
def test_periodogram(count):
    found = periodogram(airline().head(count))
    frequencies, power = signal.periodogram(PASSENGERS[:count], detrend="linear")
    assert_allclose(found.periods[::-1], 1 / frequencies[1:])
    assert_allclose(found.shares[::-1], power[1:] / power.sum())


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("around_trend", "terms"), [(False, "c"), (True, "ct")])
def test_adf_and_kpss(around_trend, terms):
    values = np.diff(np.log(PASSENGERS))
    adf, _, kpss = stationarity(values, around_trend).tests
    statistic, chance, *_ = stattools.adfuller(values, 14, terms)
    assert adf.statistic == pytest.approx(statistic)
    assert adf.p_value == pytest.approx(chance, abs=1e-3)  # Each simulated its own tables.
    expected, *_ = stattools.kpss(values, terms, kpss.lags)
    assert kpss.statistic == pytest.approx(expected)


def test_phillips_perron_against_its_formula():
    values = noise(300).cumsum()
    found = stationarity(values).tests[1]
    fit = stats.linregress(values[:-1], values[1:])
    errors, n = values[1:] - fit.intercept - fit.slope * values[:-1], 299
    gamma = stattools.acovf(errors, nlag=found.lags)
    long_run = 2 * gamma @ (1 - np.arange(found.lags + 1) / (found.lags + 1)) - gamma[0]
    correction = (long_run - gamma[0]) * n * fit.stderr / errors.std(ddof=2) / 2
    expected = (gamma[0] ** 0.5 * (fit.slope - 1) / fit.stderr - correction) / long_run**0.5
    assert found.statistic == pytest.approx(expected)


def test_verdicts():
    assert stationarity(noise(500)).verdict == "stationary"
    assert stationarity(noise(500).cumsum()).verdict == "not stationary"
    shifted = stationarity(noise(500) + np.repeat([0, 0.6], 250))
    assert shifted.finding == (
        "Unclear: the tests disagree. ADF and Phillips-Perron say that it keeps returning to one "
        "level, and KPSS does not."
    )
    assert "latest 5,000" in stationarity(noise(6000)).finding


@pytest.mark.parametrize(
    ("values", "period", "expected"),
    [
        (noise(400), 12, (0, 0)),
        (noise(400).cumsum(), 1, (1, 0)),
        (noise(400).cumsum().cumsum(), 1, (2, 0)),
        (np.arange(50.0), 1, (1, 0)),
        (np.log(PASSENGERS), 12, (1, 1)),  # Box and Jenkins' airline model
    ],
)
def test_number_of_differences(values, period, expected):
    found = differences_needed(values, period)
    assert (found.plain, found.seasonal) == expected


@pytest.mark.parametrize("period", [7, 12])
@pytest.mark.parametrize("method", ["additive", "multiplicative"])
def test_classical_decomposition(method, period):
    found = decompose(airline(), method, [period])
    expected = seasonal.seasonal_decompose(PASSENGERS, method, period=period)
    assert_allclose(found.trend, expected.trend)
    assert_allclose(found.seasons[period], expected.seasonal)
    assert_allclose(found.remainder, expected.resid, atol=1e-9)


@pytest.mark.parametrize(("periods", "tolerance"), [((12,), 1e-9), ((24, 168), 0.02)])
def test_stl_and_mstl(periods, tolerance):
    values = sum(wave(900, period) for period in periods) + 0.3 * noise(900)
    found = decompose(Series.of(values), "mstl" if len(periods) > 1 else "stl", periods)
    expected = seasonal.MSTL(values, periods=periods).fit()
    assert_allclose(found.trend, expected.trend, atol=tolerance)
    seasons = np.column_stack(list(found.seasons.values()))
    assert_allclose(seasons.squeeze(), expected.seasonal, atol=tolerance)
    assert_allclose(found.trend + seasons.sum(axis=1) + found.remainder, values)


def test_stl_takes_its_windows_and_states_them():
    found = decompose(airline(), "stl", [12], Windows(season=6, trend=31))
    expected = seasonal.STL(PASSENGERS, 12, seasonal=7, trend=31).fit()
    assert_allclose(found.table()["seasonally_adjusted"], expected.trend + expected.resid)
    assert found.finding.endswith("window is 7 cycles, and the trend window 31 months.")


def test_a_multiplicative_season_is_divided_out():
    expected = seasonal.seasonal_decompose(PASSENGERS, "multiplicative", period=12).seasonal
    table = decompose(airline(), "multiplicative", [12]).table()
    assert_allclose(table["seasonally_adjusted"], PASSENGERS / expected)


def test_strength_is_the_share_of_variance():
    # A sine of amplitude 2 has variance 2, beside noise of variance 1.
    found = decompose(Series.of(2 * wave(24_000, 48) + noise(24_000)), "additive", [48])
    assert found.season_strengths[48] == pytest.approx(2 / 3, abs=0.02)
    assert found.trend_strength < 0.05


def test_guerrero_power():
    from coreforecast.scalers import boxcox_lambda

    level = np.linspace(10, 400, 240)
    values = level + level**0.5 * 2 * wave(240, 12)
    expected = boxcox_lambda(values, "guerrero", season_length=12, lower=0, upper=1)
    assert steadying_power(values, 12) == pytest.approx(expected, abs=0.011)
    assert 0.4 < expected < 0.7


def test_summary_counts_only_observed_values():
    found = summarise(Series.of([1, np.nan, 2, 6], "MS"))
    assert (found.count, found.missing, found.mean, found.median) == (3, 1, 3, 2)
    assert found.deviation == pytest.approx(7**0.5)
    assert found.finding == "The values run from 1 (Jan 2000) to 6 (Apr 2000)."


@pytest.mark.parametrize("values", [PASSENGERS, noise(1000)])
def test_distribution(values):
    found = distribution(Series.of(values))
    assert found.counts.sum() == len(values)
    assert found.skewness == pytest.approx(stats.skew(values))
    assert found.excess_kurtosis == pytest.approx(stats.kurtosis(values))
    areas = np.diff(stats.norm.cdf(found.edges, values.mean(), values.std()))
    assert_allclose(found.normal, len(values) * areas, rtol=0.02, atol=0.25)


def test_rolling_mean_and_spread():
    found = rolling(airline(), 12)
    assert found.mean[11] == pytest.approx(PASSENGERS[:12].mean())
    assert found.deviation[-1] == pytest.approx(PASSENGERS[-12:].std(ddof=1))
