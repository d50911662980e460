"""No analysis takes a stand-in for an observation."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from statsmodels.tsa.stattools import acf

import forecastlab
from forecastlab.analysis.correlation import correlogram, ljung_box
from forecastlab.analysis.decomposition import decompose
from forecastlab.analysis.seasons import seasons_of
from forecastlab.analysis.stationarity import stationarity
from forecastlab.evaluation.scoring.residuals import residuals_of
from forecastlab.series import Series
from forecastlab.transforms import fit_steps
from forecastlab.transforms.changes import Difference
from tests.examples import airline, noise, outcome


def with_gaps(values, share=0.3, seed=5):
    gaps = np.random.default_rng(seed).random(len(values)) < share
    gaps[[0, -1]] = False
    return np.where(gaps, np.nan, values)


def explored(values, **options):
    days = pd.date_range("2020-01-01", periods=len(values))
    return forecastlab.explore(pd.DataFrame({"day": days, "reading": values}), **options)


def test_noise_with_gaps_is_explored_as_noise():
    exploration = explored(with_gaps(50 + noise(600)), fill="last")
    first_lag = exploration.tables["autocorrelation"].iloc[0]
    assert abs(first_lag["acf"]) < first_lag["acf_band"]
    assert first_lag["acf_band"] == pytest.approx(1.96 / (600 * 0.7**2) ** 0.5, rel=0.1)
    assert "looks like noise" in exploration.findings["overview"]
    assert "finds no autocorrelation" in exploration.findings["white noise"]
    assert "explains 0%" in exploration.findings["lag plot"]
    assert "No cycle stands out" in exploration.findings["periodogram"]


def test_the_acf_and_pacf_keep_their_size():
    values = with_gaps(lfilter([1], [1, -0.5, -0.3], noise(20_000)))
    ours = correlogram(values, 6)
    theirs = acf(values, adjusted=True, nlags=6, missing="conservative")[1:]
    np.testing.assert_allclose(ours.acf, theirs, atol=0.015)
    np.testing.assert_allclose(ours.pacf[:4], [0.5 / 0.7, 0.3, 0, 0], atol=0.05)


def test_a_few_gaps_give_a_random_walk_no_further_partial_correlations():
    bars = correlogram(with_gaps(noise(3000).cumsum(), 0.04), 24)
    assert bars.pacf[0] > 0.99
    assert np.abs(bars.pacf[1:]).max() < 0.07


def test_ljung_box_errs_on_noise_as_often_as_it_says():
    chances = [ljung_box(with_gaps(noise(200, n), seed=n + 500)).p_value for n in range(300)]
    assert 0.02 < np.mean(np.array(chances) < 0.05) < 0.09


def test_a_lag_without_pairs_has_no_correlation():
    values = np.where(np.arange(400) % 2, np.nan, lfilter([1], [1, -0.9], noise(400)))
    bars = correlogram(values, 2)
    assert np.isnan([bars.acf[0], bars.pacf[0]]).all()
    assert bars.acf[1] == pytest.approx(0.81, abs=0.1)


@pytest.mark.parametrize("fill", ["season", "zero"])
def test_filling_makes_no_season(fill):
    values = 50 + noise(280)
    values[6::7] = values[100:220] = np.nan
    assert seasons_of(Series.of(values, "D", fill=fill)) == ()


def test_a_trend_with_gaps_is_stationary_around_its_line():
    assert stationarity(with_gaps(5 * np.arange(300) + noise(300)), True).verdict == "stationary"


def test_a_season_keeps_its_size_in_a_decomposition():
    season = np.resize([0.0, 10, 20, 5, -10, -30, 5], 280)
    series = Series.of(with_gaps(100 + season + noise(280)), "D")
    parts = decompose(series, "additive", [7])
    np.testing.assert_allclose(parts.seasons[7], season, atol=1)
    np.testing.assert_array_equal(np.isnan(parts.remainder), ~series.real | np.isnan(parts.trend))


def test_a_difference_is_real_only_if_both_its_values_are():
    series = Series.of([1, 2, np.nan, 4, 5, 6])
    changes = fit_steps([Difference()], series).apply(series)
    assert changes.real.tolist() == [True, False, False, True, True]


def test_residuals_keep_their_lags_across_gaps():
    series = replace(airline(), raw=with_gaps(airline().raw, 0.15))
    residuals = residuals_of(outcome(series, "naive"), "training")
    assert residuals.correlogram.acf[11] > 0.7


def test_gaps_at_the_end_change_no_test():
    values = airline().values
    longer = np.r_[values, [np.nan] * 30]
    assert ljung_box(longer) == ljung_box(values)
    assert stationarity(longer) == stationarity(values)
    assert seasons_of(Series.of(longer, "MS")) == (12,)
