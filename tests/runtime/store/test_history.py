import dataclasses
import errno
import os
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import forecastlab
from forecastlab import Experiment, ForecastLabError
from forecastlab.models.registry import MODELS
from forecastlab.reading import Source
from forecastlab.runtime.store import Record, Store, local_store
from forecastlab.runtime.store.parts import from_parts, to_parts
from forecastlab.series import Series
from forecastlab.transforms import STEPS
from tests.support import SAMPLES

AIRLINE, FERTILITY = SAMPLES / "airline.csv", SAMPLES / "fertility.csv"


def newest(history):
    return history.runs()["id"][0]


def files():
    return {path.name: path.read_bytes() for path in (local_store().folder / "files").iterdir()}


def test_a_run_opens_as_it_was_made(history):
    experiment = Experiment.parse({"models": ["linear", "linear:lags=999"], "seed": 7})
    made = forecastlab.run(experiment, AIRLINE)
    opened, record = history.open(newest(history)), local_store().open(newest(history))
    for name in ("forecast", "backtest", "metrics", "metrics_by_split", "failures"):
        assert_frame_equal(getattr(opened, name), getattr(made, name))
    assert opened.experiment == experiment.replace(file="airline.csv")
    assert record.source.content == AIRLINE.read_bytes()
    assert record.versions["numpy"] == np.__version__
    assert history.runs()["status"].tolist() == ["finished"]


def test_sweeps_and_simulations_open_as_they_were_made(history):
    ranges = {"lags": [2, 999], "centre": "none,level"}
    tuning = forecastlab.tune(AIRLINE, "linear", ranges, reveal=True, learning_curve=True)
    study = forecastlab.simulate("arma", 2, models=["drift"])
    simulation, sweep = map(history.open, history.runs()["id"])
    assert_frame_equal(sweep.trials, tuning.trials)
    assert_frame_equal(sweep.curve, tuning.curve)
    for name in ("series", "summary", "estimates"):
        assert_frame_equal(getattr(simulation, name), getattr(study, name))


@pytest.mark.parametrize(
    "times",
    [
        pd.RangeIndex(5, 9),
        pd.date_range("2024-03-31", periods=4, freq="h", tz="Europe/Paris"),
        pd.date_range("1500-01-01", periods=4, freq="YS", unit="s"),
    ],
)
def test_every_field_of_a_series_and_every_setting_survives(times):
    values = np.array([1, np.nan, 3, 4.5])
    given = {"fill": "zero", "seasons": (2,), "time_name": "t", "value_name": "v"}
    drivers = {"drivers": {"a": np.arange(4.0)}, "known": {"b": np.arange(6.0)}}
    series = dataclasses.replace(Series.of(values, **given, **drivers), times=times)
    experiment = Experiment.parse({"models": list(MODELS), "steps": list(STEPS), "file": "f"})
    back = from_parts(to_parts(Record(experiment, Source("f", b"x"), series=(series,))))
    assert back.experiment == experiment
    assert back.series[0].digest == series.digest
    for field in dataclasses.fields(Series):
        if field.name != "times":
            np.testing.assert_equal(
                getattr(back.series[0], field.name), getattr(series, field.name)
            )


def test_deleting_a_run_deletes_the_data_that_no_other_uses(history):
    for horizon in (3, 4):
        forecastlab.forecast(AIRLINE, horizon, models="drift")
    second, first = history.runs()["id"]
    assert list(files().values()).count(AIRLINE.read_bytes()) == 1
    history.label(first, note="a confidential remark")
    history.delete(first)
    assert len(history.open(second).forecast) == 4
    assert b"confidential" not in (local_store().folder / "history.sqlite").read_bytes()
    history.delete(second)
    assert not files()


def test_a_deletion_with_a_wrong_id_deletes_nothing(history):
    forecastlab.forecast(AIRLINE, 3, models="drift")
    with pytest.raises(ForecastLabError, match="no run 'nope'"):
        history.delete(newest(history), "nope")
    assert len(history.open(newest(history)).forecast) == 3


def test_names_and_notes_stay_text_and_filter_the_list(history):
    for model in ("drift", "mean"):
        forecastlab.forecast(AIRLINE, 3, models=model)
    name = "Été'; DROP TABLE runs; --"
    history.label(newest(history), name, "for the board")
    assert list(history.runs("ÉTÉ board")["name"]) == [name]
    assert list(history.runs("drift")["name"]) == [""]
    assert history.runs("%").empty


def test_side_by_side_shows_what_differs_and_warns_of_other_test_points(history):
    for lags, test in ((3, 20), (12, 20), (12, 30)):
        forecastlab.compare(AIRLINE, 6, models=f"linear:lags={lags}", test=test)
    longer, twelve, three = history.runs()["id"]
    same_points = history.compare(three, twelve)
    assert same_points.settings.to_numpy().tolist() == [["model.linear.lags", "3", "12"]]
    assert not same_points.warning and len(same_points.metrics) == 4
    assert "different points" in history.compare(twelve, longer).warning


def test_a_rerun_on_a_newer_file_keeps_the_settings(history):
    table = pd.read_csv(AIRLINE)
    forecastlab.forecast(table[:120], 5, models="linear:lags=13", steps="log")
    again = history.rerun(newest(history), AIRLINE)
    direct = forecastlab.forecast(AIRLINE, 5, models="linear:lags=13", steps="log")
    assert_frame_equal(again.forecast, direct.forecast)


def test_a_rerun_keeps_to_the_series_that_were_chosen(history):
    name = forecastlab.read(FERTILITY, series="Country").table["series"].iloc[-1]
    forecastlab.forecast(FERTILITY, 2, models="drift", series="Country", only=[name])
    assert set(history.rerun(newest(history)).forecast["series"]) == {name}


def test_writers_at_the_same_time_lose_nothing(history):
    forecastlab.forecast(AIRLINE, 3, models="drift")
    record = local_store().open(newest(history))

    def churn(_):
        store = local_store()
        store.delete(store.save(record))
        return store.save(record)

    with ThreadPoolExecutor(4) as pool:
        saved = list(pool.map(churn, range(8)))
    assert [len(history.open(run).forecast) for run in saved] == [3] * 8


def test_a_folder_that_cannot_be_written_costs_no_result(monkeypatch, tmp_path, caplog):
    (tmp_path / "file").touch()
    monkeypatch.setenv("FORECASTLAB_HOME", str(tmp_path / "file" / "home"))
    assert len(forecastlab.forecast(AIRLINE, 3, models="drift").forecast) == 3
    assert "The run was not saved" in caplog.text and "FORECASTLAB_HOME" in caplog.text


def test_a_disk_that_fills_during_a_save_harms_no_earlier_run(history, monkeypatch, caplog):
    forecastlab.forecast(AIRLINE, 3, models="drift")
    room = iter([True])  # Enough to note that the run has started, and no more.

    def fsync(handle):
        if not os.path.isdir(handle) and not next(room, False):  # noqa: PTH112
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", fsync)
    assert len(forecastlab.forecast(AIRLINE, 4, models="drift").forecast) == 4
    assert "no space left" in caplog.text
    assert list(history.runs()["status"]) == ["unsaved", "finished"]
    assert len(history.open(history.runs()["id"][1]).forecast) == 3
    assert not [name for name in files() if name.endswith(".partial")]


def test_a_changed_file_is_noticed_and_its_run_can_still_be_deleted(history):
    forecastlab.forecast(AIRLINE, 3, models="drift")
    next((local_store().folder / "files").glob("*.parquet")).write_bytes(b"rot")
    with pytest.raises(ForecastLabError, match=r"damaged.*has changed"):
        history.open(newest(history))
    history.delete(newest(history))
    assert not files()


def test_a_newer_or_damaged_catalogue_is_refused_and_left_alone(history):
    forecastlab.forecast(AIRLINE, 3, models="drift")
    catalogue, before = local_store().folder / "history.sqlite", files()
    with closing(sqlite3.connect(catalogue)) as database:
        database.execute("PRAGMA user_version = 2")
    with pytest.raises(ForecastLabError, match=r"format 2.*Upgrade"):
        history.delete("any")
    catalogue.write_bytes(b"not a database" * 100)
    with pytest.raises(ForecastLabError, match="cannot be written"):
        history.delete("any")
    assert files() == before


def test_a_quota_refuses_the_run_that_would_pass_it(history, tmp_path):
    forecastlab.forecast(AIRLINE, 3, models="drift")
    small = Store(tmp_path / "small", quota=local_store().size() - 1)
    with pytest.raises(ForecastLabError, match="history is full"):
        small.save(local_store().open(newest(history)))
    assert small.runs().empty


def test_the_history_can_be_switched_off(history, monkeypatch):
    monkeypatch.setenv("FORECASTLAB_HISTORY", "off")
    forecastlab.forecast(AIRLINE, 3, models="drift")
    assert not local_store().folder.exists()
