"""A run's data is private while it is kept, and leaves no trace once the run is deleted."""

import itertools
import os
import stat
import subprocess
import sys
import threading

import pytest

import forecastlab
from forecastlab import ForecastLabError
from forecastlab.evaluation.backtest.trial import Trial
from forecastlab.execution import load_record
from forecastlab.faults import explain
from forecastlab.keywords import experiment_from
from forecastlab.runtime.store import Recording, Store, local_store
from tests.runtime.store.secret_runs import SECRET, SERIES_COUNT, forecast_secrets, secret_file
from tests.support import ROOT, SAMPLES


@pytest.fixture
def home(history, tmp_path):
    return tmp_path / "home"


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def files_with_secrets(folder):
    return [path for path, content in contents(folder).items() if SECRET.encode() in content]


def cancel_after(fits, file, monkeypatch):
    """Press Ctrl-C once this many fits have finished."""
    started, run = itertools.count(), Trial.run
    reached, pressed = threading.Event(), threading.Event()

    def run_or_wait(trial, *arguments):
        if next(started) == fits:
            reached.set()
            pressed.wait(60)
        return run(trial, *arguments)

    def watch(job):
        if reached.is_set():
            raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Trial, "run", run_or_wait)
        forecast_secrets(file, watch=watch)
    pressed.set()


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_no_byte_is_left_of_finished_cancelled_and_killed_runs(
    history, home, tmp_path, monkeypatch
):
    kept = forecastlab.forecast(SAMPLES / "airline.csv", 3, models="drift").forecast
    (kept_run,), files_before = history.runs()["id"], set(contents(home))

    forecast_secrets(secret_file(tmp_path, 0))
    cancel_after(2, secret_file(tmp_path, 1), monkeypatch)
    killer = [sys.executable, "-m", "tests.runtime.store.secret_runs", tmp_path]
    subprocess.run(killer, cwd=ROOT, check=True, timeout=300)
    explain(KeyError(f"{SECRET} 1"))
    secret_runs = history.runs(SECRET)
    assert set(secret_runs["status"]) == {"finished", "interrupted"} and len(secret_runs) > 10

    history.delete(*secret_runs["id"])
    assert not files_with_secrets(home)
    # Values are binary and compressed, so no new file at all may be left.
    assert set(contents(home)) - files_before == {home / "errors.log"}
    assert history.open(kept_run).forecast.equals(kept)


def test_a_set_aside_catalogue_and_unlisted_files_go_with_the_last_run(history, home, tmp_path):
    forecast_secrets(secret_file(tmp_path, 0))
    (home / "history" / "files" / ("0" * 64)).write_text(SECRET)
    catalogue = home / "history" / "history.sqlite"
    catalogue.write_bytes(b"rot" + catalogue.read_bytes())
    history.rebuild()
    history.delete(*history.runs()["id"])
    assert not files_with_secrets(home)


def test_a_run_that_is_deleted_while_it_runs_stays_deleted(history, home, tmp_path, monkeypatch):
    run = Trial.run

    def delete_and_run(trial, *arguments):
        history.delete(*history.runs()["id"])
        return run(trial, *arguments)

    monkeypatch.setattr(Trial, "run", delete_and_run)
    assert len(forecast_secrets(secret_file(tmp_path, 0)).series) == SERIES_COUNT
    assert history.runs().empty and not files_with_secrets(home)


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX permissions")
def test_other_accounts_cannot_reach_a_stopped_runs_fits(home, tmp_path, monkeypatch):
    cancel_after(2, secret_file(tmp_path, 0), monkeypatch)
    for path in files_with_secrets(home):
        folders = [folder for folder in path.parents if folder.is_relative_to(home)]
        assert any(stat.S_IMODE(folder.stat().st_mode) == 0o700 for folder in folders), path
    assert len(list(home.glob("history/checkpoints/*/*"))) == 2


def test_the_same_work_takes_over_the_fits_of_a_stopped_run(home, tmp_path, monkeypatch):
    file, fitted, run = secret_file(tmp_path, 0), [], Trial.run
    cancel_after(2, file, monkeypatch)
    monkeypatch.setattr(Trial, "run", lambda t, *a: fitted.append(t.series.name) or run(t, *a))
    assert forecast_secrets(file).forecast["series"].nunique() == SERIES_COUNT
    assert len(fitted) == SERIES_COUNT - 2
    assert not list(home.glob("history/checkpoints/*/*"))


def test_nothing_is_written_with_the_history_off(home, tmp_path, monkeypatch):
    monkeypatch.setenv("FORECASTLAB_HISTORY", "off")
    cancel_after(2, secret_file(tmp_path, 0), monkeypatch)
    assert not home.exists()


def test_checkpoints_count_towards_a_quota_and_stop_at_it(tmp_path):
    experiment = experiment_from({"models": "drift", "shape": "columns"})
    record = load_record(experiment, secret_file(tmp_path, 0))
    outcome = experiment.trials(record.series, "future")[0].run()
    store = Store(tmp_path / "history")
    checkpoints = Recording(store, record).checkpoints()
    store.quota = full = store.size() + 2 * len(outcome.to_bytes())
    for key in "abc":
        checkpoints.put(key, outcome)
    assert set(checkpoints.resume("abc")) == {"a", "b"} and store.size() == full
    with pytest.raises(ForecastLabError, match="history is full"):
        store.save(load_record(experiment, secret_file(tmp_path, 1)))


def test_the_checkpoints_of_earlier_releases_are_removed(home):
    for folder in (home / "checkpoints", home / "visitors" / "ann" / "checkpoints"):
        folder.mkdir(parents=True)
        (folder / ("a" * 64)).write_text(SECRET)
    (home / "checkpoints" / "not ours.txt").write_text("kept")
    local_store()
    assert contents(home) == {home / "checkpoints" / "not ours.txt": b"kept"}
