"""A lost or damaged catalogue costs no run."""

import shutil
import sqlite3
from contextlib import closing

import pytest

import forecastlab
from forecastlab import ForecastLabError
from forecastlab.runtime.store import local_store
from tests.support import ROOT, SAMPLES

AIRLINE = SAMPLES / "airline.csv"
RELEASED = ROOT / "tests" / "store" / "format_1" / "d95aada" / "history"


def catalogue():
    return local_store().folder / "history.sqlite"


def files():
    return {path.name for path in (local_store().folder / "files").iterdir()}


def without_rows(path):
    with closing(sqlite3.connect(path)) as database:
        database.executescript("DELETE FROM runs; DELETE FROM parts")


LOSSES = {
    "moved aside": lambda path: path.rename(path.with_name("aside")),
    "emptied": lambda path: path.write_bytes(b""),
    "without rows": without_rows,
}


@pytest.fixture
def saved(history):
    made = forecastlab.forecast(AIRLINE, 3, models="drift")
    run = history.runs()["id"][0]
    history.label(run, "Board", "for March")
    forecastlab.forecast(AIRLINE, 4, models="mean")
    history.delete(history.runs()["id"][0])
    return run, made.forecast, history.runs()


@pytest.mark.parametrize("loss", LOSSES)
def test_the_next_run_lists_the_earlier_ones_again(history, saved, loss):
    run, forecast, listed = saved
    before = files()
    LOSSES[loss](catalogue())
    forecastlab.forecast([1, 2, 3, 5, 8], 2, models="naive")
    assert before < files()
    assert history.runs()[1:].reset_index(drop=True).equals(listed)
    assert history.open(run).forecast.equals(forecast)


def test_an_older_copy_of_the_catalogue_loses_no_later_run(history, saved):
    older = catalogue().read_bytes()
    later = forecastlab.forecast(AIRLINE, 5, models="mean").forecast
    catalogue().write_bytes(older)
    history.delete(saved[0])
    (run,) = history.runs()["id"]
    assert history.open(run).forecast.equals(later)


def test_a_damaged_catalogue_is_set_aside_and_rebuilt_on_request(history, saved, command):
    catalogue().write_bytes(b"not a database" * 100)
    with pytest.raises(ForecastLabError, match="history rebuild"):
        history.runs()
    assert "lists 1 run." in command("history", "rebuild").err
    assert history.runs().equals(saved[2]) and history.open(saved[0]).forecast.equals(saved[1])
    (aside,) = local_store().folder.glob("history.damaged-*")
    assert aside.read_bytes().startswith(b"not a database")


def test_an_earlier_releases_history_is_safe_once_it_has_been_listed(history):
    shutil.copytree(RELEASED, local_store().folder)
    listed = history.runs()
    catalogue().unlink()
    assert history.runs().equals(listed)
    assert all(history.open(run) is not None for run in listed["id"])


def test_one_that_lost_its_catalogue_before_keeps_its_files_data_and_settings(history):
    shutil.copytree(RELEASED, local_store().folder)
    before = files()
    catalogue().unlink()
    runs = history.runs().set_index("kind")
    assert set(runs.index) == {"forecast", "backtest", "sweep"}
    again = history.rerun(runs.loc["forecast", "id"])
    assert set(again.forecast["scenario"]) == {"base", "Sale"}
    assert before < files() and history.rebuild() == 4
