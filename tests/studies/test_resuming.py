"""A study that is stopped keeps what it finished, says so, and can be finished later."""

import shutil

import pytest

import forecastlab
from forecastlab import ForecastLabError
from forecastlab.evaluation.backtest.trial import Trial
from forecastlab.runtime.store import local_store
from tests.support import ROOT, SAMPLES

AIRLINE = SAMPLES / "airline.csv"
RANGES = {"lags": "1..13/4", "penalty": "0.01..100/3"}
KEPT = ["trial", "lags", "penalty", "validation_error"]


@pytest.fixture
def history(monkeypatch, tmp_path):
    monkeypatch.setenv("FORECASTLAB_HOME", str(tmp_path / "home"))
    return forecastlab.history()


@pytest.fixture
def fits(monkeypatch):
    """The kind of each fit that is started."""
    started, run = [], Trial.run
    monkeypatch.setattr(Trial, "run", lambda t, *a, **k: started.append(t.kind) or run(t, *a, **k))
    return started


def stopped(history, monkeypatch, start, after):
    """The id of a study that Ctrl-C ends."""
    monkeypatch.setattr("forecastlab.laboratory._WATCH_EVERY", 0.001)

    def watch(study):
        if study.done >= after:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        start(watch=watch, workers=0)
    assert history.runs()["status"][0] == "cancelled"
    return history.runs()["id"][0]


@pytest.mark.parametrize("search", ["grid", "random", "tpe"])
def test_a_resumed_search_is_the_one_that_was_never_stopped(history, monkeypatch, fits, search):
    def start(**how):
        return forecastlab.tune(AIRLINE, "linear", RANGES, search=search, trials=12, **how)

    whole = start(workers=0)
    run = stopped(history, monkeypatch, start, after=5)
    part = history.open(run)
    assert 5 <= len(part.trials) < 12 and "so far" in str(part)
    fits.clear()
    resumed = history.resume(run, workers=0)
    assert resumed.trials[KEPT].equals(whole.trials[KEPT])
    assert len(fits) <= 12 - len(part.trials) + 1  # One may have been under way at the stop.
    assert list(history.runs()["status"]) == ["finished"] * 2
    with pytest.raises(ForecastLabError, match="has finished"):
        history.resume(run)


def test_what_was_to_follow_the_search_is_resumed_too(history, monkeypatch):
    def start(**how):
        return forecastlab.tune(AIRLINE, "linear", RANGES, reveal=True, learning_curve=True, **how)

    resumed = history.resume(stopped(history, monkeypatch, start, after=2), workers=0)
    assert resumed.trials["test_error"].notna().sum() == 12 and len(resumed.curve) == 7


def test_a_simulation_is_resumed_from_the_command_line(history, monkeypatch, command):
    def start(**how):
        return forecastlab.simulate("ar1", 12, models="drift", **how)

    whole = start(workers=0)
    run = stopped(history, monkeypatch, start, after=3)
    assert len(history.open(run).estimates) < 12
    command("history", "resume", run, "--workers", 0)
    resumed = history.open(history.runs()["id"][0])
    assert resumed.errors["rmse"].equals(whole.errors["rmse"])


def test_a_search_that_an_earlier_release_cancelled_is_resumed(history):
    shutil.copytree(ROOT / "tests/store/format_1/d95aada/history", local_store().folder)
    run = history.runs("cancelled sweep")["id"][0]
    assert sorted(history.resume(run, workers=0).trials["lags"]) == list(range(1, 13))
    assert history.runs("cancelled sweep")["status"].tolist() == ["finished"]
