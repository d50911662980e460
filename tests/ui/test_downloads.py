"""What the dashboard hands over, and the worked examples."""

import subprocess
import sys
from dataclasses import replace

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import forecastlab
from forecastlab.ui import work
from forecastlab.ui.forecast.downloads import result_of_pages
from tests.export.unpacking import rerun, unpack
from tests.support import SAMPLES
from tests.ui.pages import AIRLINE, drawn, opened


def handed(app, workspace):
    """What the buttons would give once the work has finished, and the forecast on show."""
    drawn(app)
    assert all(run.job.wait(120) for run in workspace.runs.values())
    labels = {button.proto.label for button in drawn(app).get("download_button")}
    assert {"Excel workbook", "Report", "Everything (ZIP)", "Python script"} <= labels
    shown = replace(workspace.runs[work.FORECASTING].results, experiment=workspace.experiment)
    return result_of_pages(workspace, shown), shown.forecast


@pytest.mark.slow
def test_the_script_reproduces_the_dashboard_in_a_fresh_process(tmp_path):
    models = ["drift", "mlp:members=2,epochs=20"]
    app, workspace = opened("forecast", AIRLINE, steps=["log"], models=models, seed=7)
    work.train(workspace)
    workspace.view.set("forecast_model", "mlp")
    result, shown = handed(app, workspace)
    folder = unpack(result.to_bytes("zip"), tmp_path / "unpacked")
    done = subprocess.run(
        [sys.executable, folder / "reproduce.py"], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    again = pd.read_csv(folder / "reproduced.csv", parse_dates=["time"])
    assert set(again["model"]) == {"mlp"}
    assert_frame_equal(again, shown, check_dtype=False, rtol=1e-9)
    assert f"{result.metrics.set_index('model')['rmse']['mlp']:.4f}"[:-1] in done.stdout


def test_a_backtest_older_than_the_settings_is_left_out(tmp_path, monkeypatch):
    monkeypatch.setattr("forecastlab.ui.forecast.trust.SLOW_SECONDS", 0)  # Or it is run again.
    app, workspace = opened("forecast", AIRLINE, models=["drift"])
    workspace.view.set("forecast_model", "drift")
    work.train(workspace)
    assert handed(app, workspace)[0].has("backtest")
    workspace.update_evaluation(horizon=5, levels=[90])
    workspace.view.set("forecast_model", "naive")
    result, shown = handed(app, workspace)
    assert not result.has("backtest")
    folder = unpack(result.to_bytes("zip"), tmp_path)
    assert_frame_equal(rerun(folder)["future"].forecast, shown)
    listed = forecastlab.run(folder / "experiment.toml").forecast.query("model == 'naive'")
    assert_frame_equal(listed.reset_index(drop=True), shown)


@pytest.mark.parametrize("everything", [True, False])
def test_a_model_that_learns_across_series_is_reproduced_in_either_scope(everything, tmp_path):
    table = pd.read_csv(SAMPLES / "fertility.csv")
    names = table["Country"].unique()[:3]
    app, workspace = opened(
        "forecast",
        table[table["Country"].isin(names)],
        data={"series": ["Country"]},
        models=["linear:across_series=true"],
    )
    workspace.selected = names[1]
    workspace.view.set("all_series", everything)
    result, shown = handed(app, workspace)
    assert result.in_order[0].name == names[1]
    assert shown["series"].nunique() == (3 if everything else 1)
    script = rerun(unpack(result.to_bytes("zip"), tmp_path))
    assert_frame_equal(script["future"].forecast, shown)
