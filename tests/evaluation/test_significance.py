from dataclasses import replace

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats
from statsmodels.stats.multitest import multipletests
from statsmodels.stats.sandwich_covariance import weights_uniform

from forecastlab.evaluation.core.arrays import Tables
from forecastlab.evaluation.scoring.significance import diebold_mariano, holm, verdict
from forecastlab.series import Series
from tests.examples import airline, autoregressive, noise, results


def test_without_overlap_the_corrected_test_is_students():
    gains = 0.3 + noise(25)
    theirs = stats.ttest_1samp(gains, 0, alternative="greater")
    assert diebold_mariano(gains, 1) == pytest.approx((theirs.statistic, theirs.pvalue))


def test_with_overlap_it_agrees_with_statsmodels_hac_errors():
    gains = 0.2 + np.convolve(noise(63), np.ones(4), "valid")
    options = {"maxlags": 3, "kernel": weights_uniform, "use_correction": False}
    plain = sm.OLS(gains, np.ones(60)).fit(cov_type="HAC", cov_kwds=options).tvalues[0]
    assert diebold_mariano(gains, 4)[0] == pytest.approx(plain * np.sqrt((53 + 12 / 60) / 60))


def test_holm_agrees_with_statsmodels():
    p_values = np.array([0.04, 0.001, 0.3, 0.02, 0.9])
    np.testing.assert_allclose(holm(p_values), multipletests(p_values, method="holm")[1])


@pytest.mark.slow
def test_random_walks_rarely_yield_a_win_over_naive():
    models = ["drift", "ses", "theta", "linear"]
    wins = sum(
        bool(
            results(autoregressive(1, 200, seed), models=models, horizon=6).verdict().beat_baseline
        )
        for seed in range(200)
    )
    assert wins <= 14


def test_ets_is_found_to_beat_naive_on_the_airline():
    verdict = results(airline(), models=["ets"], horizon=12).verdict(baseline="naive")
    assert verdict.beat_baseline == ["ets"]
    assert "ETS beats Naive beyond luck" in str(verdict)


def test_one_origin_is_too_little_to_say():
    verdict = results(airline(), models=["theta"], horizon=12, scheme="fixed").verdict()
    assert verdict.beat_baseline == []
    assert "too little test data" in str(verdict)


def test_twins_cannot_be_told_apart():
    assert results(airline(), models=["theta", "theta"]).verdict().tied_with_best == ["theta_2"]


def slow_tie(count, seed):
    """AR(0.97) of variance V, plus noise of 0.94 V: the mean and naive both err by 1.94 V."""
    slow = autoregressive(0.97, count + 300, seed).raw[300:]
    return Series.of(slow + noise(count, seed + 10_000) * np.sqrt(0.94 / (1 - 0.97**2)))


def share_of_wins(series_of, model, origins, count):
    found = (
        results(series_of(5 * origins, seed), models=[model], horizon=1) for seed in range(count)
    )
    return np.mean([bool(each.verdict().beat_baseline) for each in found])


@pytest.mark.slow
@pytest.mark.parametrize("origins", [100, 400])
def test_ties_between_slowly_wandering_errors_rarely_yield_a_win(origins):
    assert share_of_wins(slow_tie, "mean", origins, 150) <= 0.07


@pytest.mark.slow
@pytest.mark.parametrize("origins", [100, 400])
def test_long_random_walks_rarely_yield_a_win(origins):
    assert share_of_wins(lambda n, seed: autoregressive(1, n, seed), "drift", origins, 100) <= 0.07


def test_a_true_lead_of_an_eighth_is_usually_found():
    assert share_of_wins(lambda n, seed: autoregressive(0.5, n, seed), "linear", 100, 30) >= 0.7


def test_a_model_that_trails_a_beaten_baseline_is_not_called_a_tie():
    found = results(airline(), models=["ets", "drift"], horizon=1)
    ets, drift, naive = found.outcomes
    table = drift.tables["forecasts"].copy()
    table.loc[table.index[table["split"] == "test"][3], "forecast"] += 5000  # One wild miss.
    wild = replace(drift, tables=Tables({"forecasts": table}))
    told = verdict([ets, wild, naive], "naive")
    assert not told.tests.query("against == 'drift'")["significant"].any()
    assert (told.beat_baseline, told.tied_with_best) == (["ets"], [])
