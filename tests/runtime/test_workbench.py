"""Fits that follow their settings, and their scores."""

import threading

import numpy as np
import pytest

from forecastlab.keywords import experiment_from
from forecastlab.runtime.cache import Cache
from forecastlab.runtime.job import Job
from forecastlab.runtime.scoreboard import Scoreboard
from forecastlab.runtime.workbench import Workbench
from forecastlab.runtime.workers import Workers
from forecastlab.series import Series
from tests.examples import airline, noise


@pytest.fixture
def workers():
    with Workers.start(0) as started:
        yield started


@pytest.fixture
def jobs():
    return []


@pytest.fixture
def bench(workers, jobs):
    cache = Cache()

    def start(trial):
        jobs.append(Job([trial], workers, cache=cache))
        return jobs[-1]

    return Workbench(start, cache)


def follow(bench, *models, wait=True, **options):
    experiment = experiment_from({"models": list(models), **options})
    bench.follow(experiment, airline())
    while wait and bench.jobs:
        assert bench.wait_for_any(60)
        bench.follow(experiment, airline())


def test_a_change_trains_that_model_alone_and_a_return_trains_nothing(bench, jobs):
    for lags in (3, 4, 3):
        follow(bench, "drift", f"linear:lags={lags}")
    assert [job.trials[0].label for job in jobs] == ["drift", "linear", "linear"]
    assert [each.trial.model.lags for each in bench.entries["linear"].shown] == [3, 4]


def test_a_newer_move_replaces_the_fit_under_way(bench, workers, jobs):
    gate = threading.Event()
    workers.submit(lambda report: gate.wait(60))
    for lags in range(1, 21):
        follow(bench, f"linear:lags={lags}", wait=False)
    assert [job.cancelled for job in jobs] == [*[True] * 19, False]
    gate.set()
    follow(bench, "linear:lags=20")
    (only,) = bench.entries["linear"].tries
    assert "20 lags" in only.outcome.summary


def test_a_stopped_fit_is_not_started_again_unasked(bench, workers, jobs):
    gate = threading.Event()
    workers.submit(lambda report: gate.wait(60))
    follow(bench, "drift", wait=False)
    bench.cancel()
    gate.set()
    follow(bench, "drift")
    assert bench.entries["drift"].waiting and len(jobs) == 1


def test_the_scores_are_those_of_the_validation_span(bench):
    follow(bench, "naive", horizon=1)
    seasonal, naive = Scoreboard(bench, bench.baseline).scores()
    values, span = airline().values, np.arange(92, 115)
    expected = [np.sqrt(np.mean((values[span] - values[span - lag]) ** 2)) for lag in (1, 12)]
    assert [naive.rmse, seasonal.rmse] == pytest.approx(expected)
    assert naive.on_baseline == pytest.approx(expected[0] / expected[1] - 1)


def test_the_baseline_repeats_a_season_that_only_the_whole_training_span_shows(bench):
    weeks = Series.of(50 + 9 * np.sin(np.arange(140) * np.pi / 26) + noise(140), "W")
    split = bench.follow(experiment_from({"models": ["drift"], "horizon": 8}), weeks)
    rows = bench.baseline.rows("validation")
    assert bench.baseline.label == "seasonal_naive" and split.validation < 2 * 52
    np.testing.assert_allclose(rows["forecast"], weeks.values[rows["origin"] + rows["step"] - 52])


def test_tries_on_another_span_are_forgotten(bench):
    follow(bench, "linear:lags=3")
    follow(bench, "linear:lags=4", test=12)
    assert [each.trial.model.lags for each in bench.entries["linear"].tries] == [4]
