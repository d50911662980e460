"""An output folder holds one run's files, and the user's own."""

import json
import os
import shutil
from pathlib import Path

import pytest

import forecastlab
from forecastlab.errors import ForecastLabError
from forecastlab.export import files
from tests.support import SAMPLES

JANUARY = {"forecast.csv": b"series\n1", "stock.csv": b"series\n2", "report.html": b"3"}
FEBRUARY = {"forecast.csv": b"series\n4", "report.html": b"5", "peak.csv": b"series\n6"}


def contents(folder, pattern="[!.]*"):
    return {path.name: path.read_bytes() for path in Path(folder).glob(pattern) if path.is_file()}


@pytest.fixture
def experiments(command):
    shutil.copy(SAMPLES / "airline.csv", "in.csv")
    plain = 'file = "in.csv"\nmodels = ["naive"]\n[evaluation]\nhorizon = 2\n'
    Path("plain.toml").write_text(plain)
    Path("stock.toml").write_text(plain.replace("= 2", "= 3") + "[planning]\nlead = 2\n")


def test_a_run_removes_what_only_the_last_one_wrote(command, experiments):
    command("run", "stock.toml", "--out", "out")
    assert "stock.csv" in contents("out")
    Path("out/notes.txt").write_text("mine")
    command("run", "plain.toml", "--out", "out")
    assert "stock.csv" not in contents("out")
    forecastlab.forecast("in.csv", 5, models="drift")
    command("history", "show", forecastlab.history().runs()["id"][0], "--out", "out")
    assert contents("out").keys() == {"forecast.csv", "notes.txt"}


def test_a_run_that_cannot_write_one_file_writes_none(command, experiments):
    command("run", "stock.toml", "--out", "out")
    Path("out/forecastlab.zip").unlink()
    Path("out/forecastlab.zip").mkdir()
    before = contents("out", "*")
    assert "cannot be written" in command("run", "plain.toml", "--out", "out", code=2).err
    assert contents("out", "*") == before


def test_a_forecast_writes_all_of_its_files_or_none(command, experiments):
    Path("f.csv").write_text("earlier")
    Path("stock").mkdir()
    asked = ["--model", "naive", "--lead", 2, "--out", "f.csv", "--stock", "stock"]
    command("forecast", "in.csv", *asked, code=2)
    assert Path("f.csv").read_text() == "earlier"


def test_an_exploration_replaces_the_last_one(tmp_path):
    exploration = forecastlab.Exploration("sales", findings={"overview": "It rises."})
    exploration.tables["outliers"] = forecastlab.read([1, 2, 3, 4]).table
    exploration.save(tmp_path)
    exploration.tables.clear()
    exploration.save(tmp_path)
    assert contents(tmp_path).keys() == {"findings.csv"}


@pytest.mark.parametrize(
    ("call", "failing"), [*(("fsync", n) for n in range(4)), *(("replace", n) for n in range(8))]
)
def test_a_failure_at_any_step_leaves_the_folder_as_it_was(tmp_path, monkeypatch, call, failing):
    files.write_folder(tmp_path, JANUARY, [])
    before, real, calls = contents(tmp_path, "*"), getattr(os, call), []

    def fail_once(*arguments):
        calls.append(contents(tmp_path).items())
        if len(calls) == failing + 1:
            raise OSError(28, "No space left on device")
        real(*arguments)

    monkeypatch.setattr(os, call, fail_once)
    with pytest.raises(ForecastLabError, match="No space"):
        files.write_folder(tmp_path, FEBRUARY, [])
    assert contents(tmp_path, "*") == before
    # A process that was killed at any of these moments would have left no mixture.
    assert all(seen <= JANUARY.items() or seen <= FEBRUARY.items() for seen in calls)


@pytest.mark.parametrize("reason", ["edited", "an input", "the user's"])
def test_a_file_stays_unless_it_is_only_an_earlier_output(tmp_path, reason):
    stock = tmp_path / "stock.csv"
    files.write_folder(tmp_path, FEBRUARY if reason == "the user's" else JANUARY, [])
    stock.write_bytes(b"series\n9" if reason == "edited" else JANUARY["stock.csv"])
    files.write_folder(tmp_path, FEBRUARY, [stock] if reason == "an input" else [])
    assert contents(tmp_path).keys() == {*FEBRUARY, "stock.csv"}


def test_the_users_own_table_is_not_overwritten_by_an_output_of_its_name(tmp_path):
    (tmp_path / "stock.csv").write_bytes(b"item,on hand\n")
    with pytest.raises(ForecastLabError, match="did not write"):
        files.write_folder(tmp_path, JANUARY, [])
    assert contents(tmp_path, "*") == {"stock.csv": b"item,on hand\n"}
    (tmp_path / "stock.csv").write_bytes("\ufeffseries;stock\n".encode())
    files.write_folder(tmp_path, JANUARY, [])
    assert contents(tmp_path) == JANUARY


def test_sets_without_a_name_in_common_share_a_folder(tmp_path):
    for each in (JANUARY, {"findings.csv": b"topic"}, FEBRUARY):
        files.write_folder(tmp_path, each, [])
    assert contents(tmp_path) == FEBRUARY | {"findings.csv": b"topic"}


def test_a_changed_list_removes_nothing_outside_the_folder(tmp_path):
    folder = tmp_path / "out"
    files.write_folder(folder, JANUARY, [])
    (listing,) = folder.glob(".*")
    shutil.copy(folder / "stock.csv", tmp_path)
    for text in (listing.read_text().replace("stock", "../stock"), json.dumps([1]), "{"):
        listing.write_text(text)
        files.write_folder(folder, FEBRUARY, [])
    assert contents(tmp_path).keys() == {"stock.csv"}
    assert contents(folder).items() >= FEBRUARY.items()
