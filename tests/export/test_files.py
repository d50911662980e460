"""Outputs are written whole, and never over an input."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import forecastlab
from forecastlab.errors import ForecastLabError
from tests.support import SAMPLES

AIRLINE = (SAMPLES / "airline.csv").read_bytes()
QUICK = ["--model", "naive"]


@pytest.fixture
def data(command):
    return Path(shutil.copy(SAMPLES / "airline.csv", "in.csv"))


def linked(make, target, name):
    make(target, name)
    return name


SPELLINGS = {
    "same": lambda: "in.csv",
    "absolute": lambda: Path("in.csv").resolve(),
    "roundabout": lambda: "new/../in.csv",
    "symbolic link": lambda: linked(os.symlink, "in.csv", "link.csv"),
    "hard link": lambda: linked(os.link, "in.csv", "link.csv"),
    "linked folder": lambda: linked(os.symlink, ".", "here") + "/in.csv",
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_neither_a_command_nor_save_overwrites_the_data(command, data, spelling):
    target = SPELLINGS[spelling]()
    assert "one of the inputs" in command("forecast", data, *QUICK, "--out", target, code=2).err
    with pytest.raises(ForecastLabError, match="one of the inputs"):
        forecastlab.forecast(data, models="naive").save(target)
    assert data.read_bytes() == AIRLINE


def test_a_folder_of_outputs_spares_an_input_that_has_one_of_their_names(command, data):
    data.rename("metrics.csv")
    Path("x.toml").write_text('file = "metrics.csv"\nmodels = ["naive"]\n')
    command("compare", "metrics.csv", *QUICK, "--out", ".", code=2)
    command("run", "x.toml", "--out", ".", code=2)
    assert Path("metrics.csv").read_bytes() == AIRLINE
    assert not Path("backtest.csv").exists()


def test_the_drivers_and_the_experiment_file_are_inputs_too(command, data):
    Path("d.csv").write_bytes(AIRLINE.replace(b"Passengers", b"Seats"))
    command("forecast", data, *QUICK, "--driver-file", "d.csv", "--out", "d.csv", code=2)
    assert b"Seats" in Path("d.csv").read_bytes()
    text = '# mine\nfile = "in.csv"\nmodels = ["naive"]\n'
    Path("x.toml").write_text(text)
    with pytest.raises(ForecastLabError, match="one of the inputs"):
        forecastlab.run("x.toml").save("x.toml")
    assert Path("x.toml").read_text() == text


def test_a_write_that_fails_leaves_the_earlier_output_whole(command, data, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    Path("out").mkdir()
    Path("out/f.csv").write_text("earlier")
    result = forecastlab.forecast(data, models="naive")
    with monkeypatch.context() as patch, pytest.raises(ForecastLabError, match="No space"):
        patch.setattr(os, "fsync", full_disk)
        result.save("out/f.csv")
    assert {p.name: p.read_text() for p in Path("out").iterdir()} == {"f.csv": "earlier"}
    result.save("out/f.csv")
    assert Path("out/f.csv").read_text().startswith("series,")


def test_a_killed_commands_partial_file_goes_with_the_next_write(command, data, monkeypatch):
    monkeypatch.setenv("FORECASTLAB_HISTORY", "off")
    killed = "import os; os.fsync = lambda _: os._exit(9); import forecastlab.cli as c; c.main()"
    arguments = ["forecast", "in.csv", *QUICK, "--out", "out.csv"]
    subprocess.run([sys.executable, "-c", killed, *arguments], capture_output=True, check=False)
    (left,) = Path().glob(".forecastlab-*.partial")
    machine = left.name.split("-")[1]
    living = Path(f".forecastlab-{machine}-{os.getppid()}-0.partial")
    elsewhere, old = Path(".forecastlab-other-1-0.partial"), Path(".forecastlab-0a1b.partial")
    for each in (living, elsewhere, old):
        each.touch()
    os.utime(old, (0, 0))
    command(*arguments)
    assert set(Path().glob(".forecastlab-*")) == {living, elsewhere}


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_disk_on_standard_output_is_named(data):
    with Path("/dev/full").open("wb") as full:
        asked = [sys.executable, "-m", "forecastlab", "read", "in.csv"]
        ended = subprocess.run(asked, stdout=full, stderr=subprocess.PIPE, text=True, check=False)
    assert ended.returncode == 2
    assert ended.stderr.endswith("written: No space left on device. Send it somewhere else.\n")
