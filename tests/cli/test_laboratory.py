import io

import pandas as pd
import pytest

import forecastlab
from tests.support import SAMPLES

AIRLINE = SAMPLES / "airline.csv"


def table(printed):
    return pd.read_csv(io.StringIO(printed.out), dtype={"id": str})


def test_tune_prints_the_trials_and_writes_a_winner_that_runs(command, tmp_path):
    (tmp_path / "air.csv").write_bytes(AIRLINE.read_bytes())
    sweep = ("tune", "air.csv", "--model", "linear", "--range", "lags=2,13", "--range", "trend")
    printed = command(*sweep)
    assert list(table(printed)["lags"]) == [13, 13, 2, 2]
    assert "Best of 4: lags = 13" in printed.err
    command(*sweep, "--reveal", "--learning-curve", "--out", "sweep")
    tested = forecastlab.run("sweep/best.toml").metrics.set_index("model").loc["linear", "rmse"]
    assert pd.read_csv("sweep/trials.csv")["test_error"][0] == pytest.approx(tested)
    assert pd.read_csv("sweep/curve.csv")["test_error"].iloc[-1] == pytest.approx(tested)
    assert list(table(command("history"))["kind"]) == ["backtest and forecast", "sweep", "sweep"]


def test_tune_asks_which_series(command):
    many = ("tune", SAMPLES / "fertility.csv", "--series", "Country", "--model", "ses")
    assert "Use --only with one of" in command(*many, code=2).err
    name = forecastlab.read(SAMPLES / "fertility.csv", series="Country").table["series"].iloc[-1]
    assert len(table(command(*many, "--only", name))) == 5


def test_simulate_prints_a_series_or_a_summary(command):
    assert len(table(command("simulate", "seasonal:length=40"))) == 40
    summary = table(command("simulate", "ar1", "--model", "drift", "--realisations", 3))
    assert set(summary["model"]) == {"drift", "naive"}


def test_history_from_the_first_run_to_the_last_deletion(command):
    assert table(command("history")).empty
    for test in (20, 30):
        command("compare", AIRLINE, "--model", "drift", "--test", test, "--out", "out")
    newer, older = table(command("history"))["id"]
    command("history", "label", older, "--name", "=First try")
    assert list(table(command("history", "--containing", "first"))["name"]) == ["'=First try"]
    compared = command("history", "compare", older, newer)
    assert "evaluation.test" in compared.err and "different points" in compared.err
    command("history", "export", older, "--out", "first.flrun")
    shown = command("history", "show", older).out
    command("history", "delete", older, newer)
    assert "no run" in command("history", "show", older, code=2).err
    added = command("history", "add", "first.flrun").out.strip()
    assert command("history", "show", added).out == shown
    again = table(command("history", "rerun", added))
    assert list(again["rmse"]) == list(pd.read_csv(io.StringIO(shown))["rmse"])
    assert "not a ForecastLab run" in command("history", "add", AIRLINE, code=2).err
