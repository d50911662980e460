"""The commands and the Python functions that scripts depend on."""

import io

import pandas as pd
import pytest

import forecastlab
from tests.support import SAMPLES

AIRLINE = str(SAMPLES / "airline.csv")
BANDS = ["lo_80", "hi_80", "lo_95", "hi_95"]


def table(printed):
    return pd.read_csv(io.StringIO(printed.out))


def test_read_prints_the_series(command):
    lines = command("read", AIRLINE).out.splitlines()
    assert lines[0] == "series,time,value,filled"
    name, time, value, filled = lines[1].split(",")
    assert (name, time, float(value), filled) == ("Passengers", "1949-01-01", 112, "false")
    assert len(lines) == 145


def test_forecast_continues_the_calendar(command):
    found = table(command("forecast", AIRLINE, "--horizon", 3, "--model", "seasonal_naive"))
    assert list(found) == ["series", "model", "time", "forecast", *BANDS]
    assert found["time"].tolist() == ["1961-01-01", "1961-02-01", "1961-03-01"]
    assert found["forecast"].tolist() == [417, 391, 419]


def test_a_suspect_last_value_is_named_with_the_flag_that_keeps_it(command, tmp_path):
    sales = pd.read_csv(AIRLINE).tail(40)
    unfinished = sales.assign(Passengers=[*sales["Passengers"][:-1], 90], Route="south")
    pd.concat([sales.assign(Route="north"), unfinished]).to_csv(tmp_path / "a.csv", index=False)
    printed = command("forecast", tmp_path / "a.csv", "--series", "Route", "--ceiling", 600)
    (warning,) = [line for line in printed.err.splitlines() if line.startswith("Warning")]
    assert warning.startswith("Warning for south: The last value (Dec 1960) is 90")
    assert warning.endswith("use --model auto:last_value=keep.")
    assert table(printed)["hi_95"].max() == 600


def test_the_default_model_is_auto_and_it_explains_itself(command):
    printed = command("forecast", AIRLINE, "--horizon", 2, "--level", 50)
    assert list(table(printed))[-2:] == ["lo_50", "hi_50"]
    assert set(table(printed)["model"]) == {"auto"}
    assert "looked for a 12-month season" in printed.err


def test_compare_adds_naive_and_numbers_a_repeated_name(command, tmp_path):
    models = ["theta", "theta:optimised=true", "combination:of=drift+theta,label=pair"]
    flags = [word for model in models for word in ("--model", model)]
    command("compare", AIRLINE, *flags, "--horizon", 6, "--test", "10%", "--out", tmp_path)
    backtest, metrics = (pd.read_csv(tmp_path / f"{name}.csv") for name in ("backtest", "metrics"))
    keys = ["series", "model", "origin", "step", "time", "actual", "forecast"]
    assert list(backtest) == [*keys, *BANDS]
    assert list(metrics)[:8] == [
        "series",
        "model",
        "status",
        "rmse",
        "mae",
        "mape",
        "smape",
        "mase",
    ]
    assert metrics["model"].tolist() == ["theta", "theta_2", "pair", "naive"]
    first = backtest.query("model == 'naive'").iloc[0]
    assert first[keys[2:]].tolist() == ["1959-10-01", 1, "1959-11-01", 362, 407]


def test_an_experiment_file_gives_what_the_functions_give(command, tmp_path):
    (tmp_path / "data.csv").write_bytes((SAMPLES / "airline.csv").read_bytes())
    (tmp_path / "plan.toml").write_text(
        'file = "data.csv"\nsteps = ["log"]\n[evaluation]\nhorizon = 4\n'
        '[[models]]\nname = "linear"\nlags = [1, 12, 13]\n'
    )
    command("run", tmp_path / "plan.toml", "--out", tmp_path / "out")
    direct = forecastlab.forecast(AIRLINE, 4, model="linear:lags=1+12+13", prepare="log").forecast
    written = pd.read_csv(tmp_path / "out" / "forecast.csv")
    assert written["forecast"].tolist() == pytest.approx(direct["forecast"].tolist())
    assert forecastlab.run(tmp_path / "plan.toml").forecast.equals(direct)


def test_an_experiment_survives_toml():
    hybrid = {"name": "hybrid", "base": "naive", "learner": {"name": "svr", "steps": ["scale"]}}
    experiment = forecastlab.Experiment.parse(
        {
            "data": {"value": 'a "b"\nc', "season": [7, 365]},
            "steps": ["log", "difference:lag=12"],
            "models": ["mlp:hidden=8+4,steps=none", "combination:of=ets+theta", hybrid],
            "evaluation": {"test": "15%", "levels": [90]},
        }
    )
    assert forecastlab.Experiment.from_toml(experiment.to_toml()) == experiment


def test_the_functions_take_pandas_objects():
    series = pd.Series(range(30), pd.date_range("2024-01-01", periods=30), name="sales")
    found = forecastlab.forecast(series, 2, model="drift").forecast
    assert found[["series", "time", "forecast"]].to_numpy().tolist() == [
        ["sales", pd.Timestamp("2024-01-31"), 30],
        ["sales", pd.Timestamp("2024-02-01"), 31],
    ]
    assert forecastlab.compare(series, 1, model="drift").metrics["rmse"].tolist() == [0, 1]


NEGATIVE = "day,x\n" + "".join(f"2024-01-{day:02},{day % 5 - 2}\n" for day in range(1, 31))


@pytest.mark.parametrize(
    ("content", "flags", "words"),
    [
        ("", [], "is empty"),
        ("name,colour\nann,red\nbo,blue\n", [], "numbers"),
        (NEGATIVE, ["--model", "linear:lags=40"], "Use fewer lags"),
        (NEGATIVE, ["--model", "ets", "--prepare", "log"], "Set its offset"),
        (NEGATIVE, ["--model", "arma"], "Did you mean 'arima'?"),
        (NEGATIVE, ["--model", "mlp:hiden=3"], "Did you mean 'hidden'?"),
        (NEGATIVE, ["--model", "mlp:members=99"], "at most 50"),
        (NEGATIVE, ["--level", "100"], "at most 99.9"),
        (NEGATIVE, ["--value", "y"], "--value"),
    ],
)
def test_bad_input_exits_2_and_says_what_to_change(command, tmp_path, content, flags, words):
    (tmp_path / "data.csv").write_text(content)
    printed = command("forecast", tmp_path / "data.csv", "--horizon", 2, *flags, code=2)
    assert words in printed.err
    assert not printed.out


def test_an_experiment_from_a_later_release_is_refused(command, tmp_path):
    (tmp_path / "plan.toml").write_text("format = 99\n")
    assert "Upgrade" in command("run", tmp_path / "plan.toml", "--out", tmp_path, code=2).err
