"""The built-in network on the shelf."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

import forecastlab
from forecastlab.evaluation.backtest.batches import run_batch
from forecastlab.keywords import experiment_from
from forecastlab.models.pfn import passes
from forecastlab.models.pfn.model import cadence_of, distribution_of
from forecastlab.models.pfn.network import QUANTILE_LEVELS
from forecastlab.series import Series
from tests.examples import airline, noise, outcome
from tests.support import SAMPLES


@pytest.fixture
def batches(monkeypatch):
    """The number of series in each pass of the trunk."""
    sizes, honest = [], passes._run_batch
    passes._recent.clear()
    monkeypatch.setattr(
        passes, "_run_batch", lambda rows, cadence: sizes.append(len(rows)) or honest(rows, cadence)
    )
    return sizes


@pytest.mark.parametrize(
    ("freq", "seasons", "cadence"),
    [
        ("h", None, (24, 168, 1)),
        ("D", None, (7, 364, 24)),
        ("B", None, (5, 260, 24)),
        ("W", None, (52, 0, 168)),
        ("MS", None, (12, 0, 730.5)),
        ("YS", None, (0, 0, 8766)),
        ("D", (10,), (10, 0, 24)),
        ("MS", (), (0, 0, 730.5)),
        (None, (9,), (9, 0, 0)),
    ],
)
def test_it_is_told_the_calendars_seasons_or_else_the_users(freq, seasons, cadence):
    assert cadence_of(Series.of(noise(30), freq, seasons=seasons)) == cadence


def test_between_and_beyond_its_own_quantiles_a_normal_curve_is_exact():
    wanted = np.array([0.0005, 0.01, 0.25, 0.5, 0.99, 0.9995])
    table = norm.ppf(QUANTILE_LEVELS, 3, 2)[:, None, None]
    np.testing.assert_allclose(
        distribution_of(table).quantile(wanted).ravel(), norm.ppf(wanted, 3, 2)
    )


@pytest.mark.parametrize("level", [20, 1e4, 1e7])
def test_the_band_of_noise_is_that_of_its_distribution_at_any_level(level):
    rows = outcome(Series.of(level + noise(600), "D"), "pfn", "future", intervals="model").rows(
        "future"
    )
    np.testing.assert_allclose(rows["hi_80"] - rows["lo_80"], 2 * norm.ppf(0.9), rtol=0.12)
    np.testing.assert_allclose(rows["forecast"], level, rtol=0, atol=0.25)


def test_it_passes_over_gaps_and_never_reads_what_fills_them():
    raw = np.where(noise(144) > 1, np.nan, airline().raw)
    raw[[0, -1]] = airline().raw[[0, -1]]
    zeros, carried = (
        outcome(replace(airline(), raw=raw, fill=fill), "pfn", "future").rows("future")["forecast"]
        for fill in ("zero", "last")
    )
    np.testing.assert_array_equal(zeros, carried)


@pytest.mark.parametrize("model", ["pfn", "auto"])
def test_one_pass_serves_a_forecast_and_two_a_backtest(model, batches):
    series = Series.of(20 + noise(1500), "h")
    outcome(series, model, "future")
    assert batches == [1]
    outcome(series, model, "backtest")
    assert batches == [1, 1, 1]


def test_short_series_share_a_pass_and_get_the_forecasts_that_they_would_alone(batches):
    every = [Series.of(50 + noise(40, seed), "QS", name=str(seed)) for seed in range(5)]
    trials = experiment_from({"horizon": 4}).trials(every, "future")
    together = run_batch(trials, None, False)
    assert batches == [1, 4]
    passes._recent.clear()
    for trial, shared in zip(trials, together, strict=False):
        alone = trial.run().rows("future")["hi_95"]
        np.testing.assert_allclose(shared.rows("future")["hi_95"], alone, rtol=1e-5)


def test_its_report_has_its_layers_and_says_what_it_learnt_from():
    report = forecastlab.forecast(SAMPLES / "airline.csv", models="pfn", workers=0).model_report(
        "pfn"
    )
    assert report.layers["parameters"].sum() == 1_968_508
    assert "45 million made-up series" in str(report)


def test_the_default_forecast_loads_no_framework():
    script = (
        "import sys, forecastlab; forecastlab.forecast(sys.argv[1], workers=0);"
        "print(*{'tensorflow', 'torch', 'jax', 'sklearn', 'statsforecast'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", script, str(SAMPLES / "airline.csv")]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout.split() == []
