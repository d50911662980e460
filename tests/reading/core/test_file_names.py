"""A file whose name is not UTF-8 works like any other."""

import os
import shutil
import zipfile
from pathlib import Path

import pytest

import forecastlab
from tests.export.unpacking import workbook
from tests.support import SAMPLES


@pytest.fixture
def data(command):
    try:
        folder = Path(os.fsdecode(b"donn\xe9es"))
        folder.mkdir()
    except (OSError, UnicodeError):
        pytest.skip("needs a file system that takes any bytes as a name")
    return Path(shutil.copy(SAMPLES / "airline.csv", folder / os.fsdecode(b"caf\xe9.csv")))


def test_it_is_forecast_stored_and_exported(command, data):
    drivers = data.with_stem(f"{data.stem} seats")
    drivers.write_bytes(data.read_bytes().replace(b"Passengers", b"Seats"))
    result = forecastlab.forecast(data, 2, models="naive", driver_file=str(drivers), driver="Seats")
    assert list(result.forecast["forecast"]) == [432, 432]
    assert "café.csv" in command("history").out
    for ending in (".zip", ".docx"):
        result.save(data.with_suffix(ending))
    with zipfile.ZipFile(data.with_suffix(".zip")) as bundle:
        assert bundle.read("café.csv") == data.read_bytes()
        assert "café.csv" in bundle.read("report.html").decode()


def test_an_exported_experiment_finds_it(command, data):
    forecastlab.forecast(data, 2, models="naive").save(data.with_name("experiment.toml"))
    assert (
        list(forecastlab.run(data.with_name("experiment.toml")).forecast["forecast"]) == [432] * 2
    )


def test_a_sweeps_best_experiment_finds_it(command, data):
    command("tune", data, "--model", "linear", "--range", "lags=2,3", "--workers", 0, "--out", "t")
    assert forecastlab.run("t/best.toml").source.content == data.read_bytes()


def test_a_workbook_can_have_such_a_name(command, data):
    command("forecast", SAMPLES / "airline.csv", "--model", "naive", "--out", f"{data.stem}.xlsx")
    assert workbook(Path(f"{data.stem}.xlsx").read_bytes()).sheetnames == ["café"]
