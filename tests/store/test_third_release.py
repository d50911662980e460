"""What release 587dde0 stored opens whole, and gives the tables that it gave then."""

import io
import shutil

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import forecastlab
from forecastlab.runtime.store import local_store
from tests.support import ROOT

RELEASED = ROOT / "tests" / "store" / "format_1" / "587dde0"
PLAN, REPEATED = "df55a7af", "2bb37749"


def assert_as_released(table, name):
    """Later releases may add columns after those that were stored."""
    released = pd.read_csv(RELEASED / f"{name}.csv")
    written = pd.read_csv(io.StringIO(table.to_csv(index=False)))
    assert_frame_equal(written[released.columns], released)


@pytest.fixture
def released_history(history):
    shutil.copytree(RELEASED / "history", local_store().folder, dirs_exist_ok=True)
    return history


def assert_is_the_plan(result):
    assert_as_released(result.forecast, "forecast")
    assert_as_released(result.stock(), "stock")
    assert_as_released(result.metrics, "metrics")
    assert result.experiment.planning.override[0].reason == "Wedding fair"


def test_the_history_opens_whole(released_history):
    assert list(released_history.runs()["id"]) == [REPEATED, PLAN]
    assert_is_the_plan(released_history.open(PLAN))
    assert_as_released(released_history.open(REPEATED).repeats, "repeats")


def test_the_run_file_opens_whole(history):
    assert_is_the_plan(history.open(history.add(RELEASED / "bakery.flrun")))


def test_the_experiment_file_gives_the_same_plan(history):
    forecast = forecastlab.run(RELEASED / "experiment.toml", workers=0).forecast
    released = pd.read_csv(RELEASED / "forecast.csv")
    assert list(forecast["time"].astype(str)) == list(released["time"])
    # The models may improve, but a price on the wrong month would move sales by a tenth.
    assert list(forecast["forecast"]) == pytest.approx(list(released["forecast"]), rel=0.03)


def test_future_values_open_on_the_dates_that_they_meant(released_history):
    futures = released_history.open(PLAN).experiment.inputs.future
    assert futures["Adverts"] == {"2024-01": 2, "2024-02": 9, "2024-03": 4, "2024-04": 6}
    assert futures["Cake@Price"] == {"2024-01": 21, "2024-02": 18.5}
