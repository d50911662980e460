import numpy as np
import pandas as pd
import pytest

import forecastlab
from forecastlab.evaluation.backtest.trial import Trial
from forecastlab.runtime.store import runfile
from forecastlab.ui import work
from tests.examples import noise
from tests.ui.laboratory import labelled, laboratory, press, settled, show
from tests.ui.pages import AIRLINE, drawn, monthly, opened, traces, words

CSV = ("newer.csv", AIRLINE.read_bytes(), "text/csv")


@pytest.fixture(autouse=True)
def _laboratory(monkeypatch, tmp_path):
    with laboratory(monkeypatch, tmp_path / "home"):
        yield


def history_page():
    app, workspace = opened("history", AIRLINE)
    workspace.open(None)
    return drawn(app), workspace


def test_work_on_the_pages_is_one_run_that_reopens_without_training(monkeypatch):
    app, workspace = opened("compare", AIRLINE, models=["drift", "linear"])
    settled(app, workspace)
    settled(drawn(app.switch_page("pages/forecast.py")), workspace)
    made = {purpose: run.results for purpose, run in workspace.runs.items()}
    assert list(workspace.store.runs()["kind"]) == ["backtest and forecast"]

    ran, run = [], Trial.run
    monkeypatch.setattr(Trial, "run", lambda t, *a, **k: ran.append(t.label) or run(t, *a, **k))
    app, workspace = history_page()
    press(app, workspace, "Reopen")
    assert app.title[0].value == "Compare" and not app.warning
    assert "Linear regression has the lowest test error" in words(app.markdown)
    assert workspace.runs[work.TRAINING].results.metrics.equals(made[work.TRAINING].metrics)
    restored = workspace.runs[work.FORECASTING]
    drawn(app.switch_page("pages/forecast.py"))
    assert workspace.runs[work.FORECASTING] is restored
    assert restored.results.forecast.equals(made[work.FORECASTING].forecast)
    assert ran == ["seasonal_naive"]  # The yardstick is read off the data, and never stored.


def test_sweeps_and_simulations_reopen_on_their_own_pages():
    forecastlab.tune(AIRLINE, "linear", {"lags": [2, 13]})
    app, workspace = history_page()
    press(app, workspace, "Reopen")
    assert "Best of 2: lags = 13" in words(app.markdown) and app.title[0].value == "Tune"
    assert "older than" not in words(app.caption)
    forecastlab.simulate("arma", 2, models="drift")
    for button in ("Reopen", "Run again"):
        press(drawn(app.switch_page("pages/history.py")), workspace, button)
        assert "Over 2 realisations of ARMA" in words(app.markdown)
        assert app.title[0].value == "Simulate" and "older than" not in words(app.caption)


def test_a_run_is_repeated_on_a_newer_file_and_a_wrong_file_costs_nothing():
    forecastlab.compare(pd.read_csv(AIRLINE)[:100], 3, models="drift", value="Passengers")
    app, workspace = history_page()
    labelled(app.file_uploader, "A newer file").set_value(("empty.csv", b" ", "text/csv")).run()
    labelled(app.button, "Run on the newer file").click().run()
    assert "cannot be read with this run's settings" in words(app.error)
    assert workspace.source is None
    labelled(drawn(app).file_uploader, "A newer file").set_value(CSV).run()
    press(app, workspace, "Run on the newer file")
    backtest = workspace.runs[work.TRAINING].results.backtest
    assert (backtest["time"].max(), backtest["step"].max()) == (pd.Timestamp("1960-12-01"), 3)


def test_naming_filtering_comparing_and_deleting():
    assert "No runs yet" in words(history_page()[0].info)
    for test in (20, 30):
        forecastlab.compare(AIRLINE, 3, models="drift", test=test)
    app, workspace = history_page()
    labelled(app.text_input, "Name").set_value("![a](b)").run()
    assert app.subheader[0].value == r"\!\[a\]\(b\)"
    assert {"Version of numpy", "Drift: Preprocessing"} <= set(
        show(app, workspace, "history.tab", "Settings and versions").dataframe[1].value["Setting"]
    )
    labelled(app.text_input, "Search").set_value("[a]").run()
    assert len(app.dataframe[0].value) == 1
    labelled(app.text_input, "Search").set_value("").run()
    workspace.view.set("history.chosen", list(workspace.store.runs()["id"]))
    assert "different points" in words(drawn(app).warning)
    assert app.dataframe[1].value.to_numpy().tolist() == [["Evaluation: Test", "30", "20"]]
    press(app, workspace, "Delete 2 runs")
    assert workspace.store.runs().empty


def test_the_ticked_run_is_named_and_can_be_unticked_without_finding_its_row():
    forecastlab.simulate("ar1", 2, models="drift")
    forecastlab.forecast(AIRLINE, 3, models="drift")
    app, workspace = history_page()
    workspace.view.set("history.chosen", list(workspace.store.runs()["id"][1:]))
    assert "The ticked run" in words(drawn(app).caption)
    assert app.subheader[0].value.startswith("Simulation of AR")
    press(app, workspace, "Untick")
    assert "The newest run" in words(app.caption) and "3 months ahead" in words(app.markdown)


def test_a_run_file_is_taken_in_or_refused_with_the_reason():
    forecastlab.forecast(AIRLINE, 3, models="drift")
    app, workspace = history_page()
    content = workspace.store.export(workspace.store.runs()["id"][0])
    for given, count in ((content[:-99], 1), (content, 2)):
        labelled(app.file_uploader, "A run").set_value(("a.flrun", given, "text/plain")).run()
        assert len(workspace.store.runs()) == count
        assert ("cut short" in words(app.error)) == (count == 1)


def test_when_the_history_cannot_be_written_the_result_is_still_there(tmp_path):
    (tmp_path / "home").touch()
    app, workspace = opened("forecast", AIRLINE, models=["drift"])
    settled(app, workspace)
    assert "could not be saved" in words(app.sidebar.warning)
    assert any("Download forecast" in button.label for button in app.get("download_button"))
    drawn(app.switch_page("pages/history.py"))
    assert "cannot be written" in words(app.main.warning)
    assert [button.label for button in app.get("download_button")] == ["Download the run"]
    assert len(runfile.from_file(runfile.to_file(workspace.unsaved[0][1])).results.forecast) == 12
    (tmp_path / "home").unlink()
    press(app, workspace, "Try to save it again")
    assert list(workspace.store.runs()["status"]) == ["finished"] and not app.warning


def test_a_file_that_continues_a_forecast_is_offered_its_check():
    forecastlab.forecast(pd.read_csv(AIRLINE).head(138), 12, models="theta")
    app, workspace = opened("data", AIRLINE)
    press(app, workspace, "See how that forecast did")
    assert "from Jul 1960 to Dec 1960, the forecast was off by" in words(app.markdown)
    assert {"what happened", "Theta", "80% interval"} <= traces(app).keys()


def test_runs_side_by_side_overlay_their_forecasts():
    for model in ("theta", "drift"):
        forecastlab.forecast(AIRLINE, models=model)
    app, workspace = history_page()
    workspace.view.set("history.chosen", list(workspace.store.runs()["id"]))
    assert list(traces(drawn(app))) == ["Passengers", "A: Drift", "B: Theta"]


def test_scenarios_join_their_run_unless_one_would_be_lost():
    table = monthly(np.r_[20 + noise(60), [np.nan] * 12], price=5 + noise(72, 1))
    data = {"value": "sales", "known_driver": ["price"]}
    app, workspace = opened("forecast", table, data=data, models=["linear"])
    show(settled(app, workspace), workspace, "forecast.tab", "What if")
    for _ in range(2):
        press(app, workspace, "Add the change")
    assert {"base", "Scenario 1", "Scenario 2"} <= traces(app).keys()
    assert len(workspace.store.runs()) == 1
    press(app, workspace, "Scenario 1")
    runs = [forecastlab.history().open(run) for run in workspace.store.runs()["id"]]
    assert [run.scenarios["scenario"].nunique() for run in runs] == [1, 2]
