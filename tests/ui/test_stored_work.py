"""A page never overwrites, revives or discards work behind the user's back."""

import threading

import pandas as pd
import pytest

import forecastlab
from forecastlab import ForecastLabError
from forecastlab.runtime.store import Recording, local_store
from forecastlab.ui import server
from tests.studies.test_resuming import stopped
from tests.ui.laboratory import labelled, laboratory, press, settled, show
from tests.ui.pages import AIRLINE, drawn, opened, words

TRIALS = 12


@pytest.fixture(autouse=True)
def _laboratory(monkeypatch, tmp_path):
    with laboratory(monkeypatch, tmp_path / "home"):
        yield


@pytest.fixture
def stopped_sweep(history, monkeypatch):
    """The Tune page with a stopped sweep on show, its workspace, and the sweep's id."""

    def start(**how):
        return forecastlab.tune(AIRLINE, "linear", {"lags": range(1, TRIALS + 1)}, **how)

    run = stopped(history, monkeypatch, start, after=2)
    app, workspace = opened("history", AIRLINE)
    press(app, workspace, "Reopen")
    app.switch_page("pages/tune.py")
    show(app, workspace, "tune.tab.4", "Learning curve")
    assert len(workspace.studies["Tuning"].result.rows) < TRIALS
    return app, workspace, run


@pytest.mark.parametrize("button", ["Draw the learning curve", "Resume"])
def test_a_stale_page_keeps_the_trials_that_were_finished_elsewhere(history, stopped_sweep, button):
    app, workspace, run = stopped_sweep
    finished = history.resume(run, workers=0).trials
    press(app, workspace, button)
    assert history.open(run).trials.equals(finished)
    assert history.runs()["status"].tolist() == ["finished"]
    assert history.open(run).curve.empty == (button == "Resume")
    assert f"Best of {TRIALS}:" in words(app.markdown)


@pytest.mark.parametrize("button", ["Draw the learning curve", "Resume"])
def test_a_stale_page_does_not_bring_a_deleted_sweep_back(history, stopped_sweep, button):
    app, workspace, run = stopped_sweep
    history.delete(run)
    labelled(app.button, button).click().run()
    assert "no longer in History" in words(app.toast)
    assert "Best of" not in words(settled(app, workspace).markdown)
    assert history.runs().empty and not list(workspace.store.folder.glob("files/*"))


def test_a_sweep_that_is_running_elsewhere_is_left_alone(stopped_sweep):
    app, workspace, run = stopped_sweep
    record = local_store().open(run)
    Recording(local_store(), record, run=run)
    labelled(app.button, "Draw the learning curve").click().run()
    assert "still going" in words(app.error) and not workspace.unfinished()
    with pytest.raises(ForecastLabError, match="still going"):
        Recording(local_store(), record, run=run)


def test_a_forecast_whose_run_was_deleted_downloads_without_an_error(history):
    app, workspace = opened("forecast", AIRLINE, models=["drift"])
    settled(app, workspace)
    history.delete(*history.runs()["id"])
    workspace.drafts.hand_over("drift")
    assert not drawn(app).error and history.runs().empty


def test_using_a_simulated_series_asks_before_it_stops_a_search():
    app, workspace = opened("tune", AIRLINE, models=["ses"])
    gate = threading.Event()
    server.workers().submit(lambda report: gate.wait(60))
    labelled(app.button, "Run 5 trials").click().run()
    drawn(app.switch_page("pages/simulate.py"))
    try:
        assert "Use this series" not in [button.label for button in app.button]
        assert "stops the work that is running: tuning" in words(app.warning)
        labelled(app.button, "Stop it, and use this series").click().run()
        assert workspace.source.name == "ar1-seed-0.csv"
    finally:
        gate.set()


@pytest.mark.parametrize("button", ["Run on the same data", "Reopen"])
def test_a_sweep_of_the_loaded_series_leaves_trains_models_alone(button):
    app, workspace = opened("tune", AIRLINE, models=["drift", "ses", "theta"])
    press(app, workspace, "Run 5 trials")
    before = workspace.experiment
    press(drawn(app.switch_page("pages/history.py")), workspace, button)
    assert workspace.experiment == before
    assert "Best of 5" in words(app.markdown) and "older than" not in words(app.caption)
    press(app.switch_page("pages/tune.py"), workspace, "Use these settings")
    assert workspace.experiment.labels() == ["drift", "ses", "theta"]


def test_a_sweep_of_other_data_says_what_it_replaces_and_can_be_undone():
    forecastlab.tune(pd.read_csv(AIRLINE)[:100], "linear", {"lags": [2, 13]})
    app, workspace = opened("history", AIRLINE, models=["drift", "theta"])
    assert "take the place of those on the pages" in words(app.info)
    press(app, workspace, "Run on the same data")
    workspace.go_back()
    assert workspace.experiment.labels() == ["drift", "theta"]
