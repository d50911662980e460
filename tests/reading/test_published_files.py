"""Real files, as their publishers saved them."""

import importlib.util
import json
import subprocess
from types import SimpleNamespace

import pandas as pd
import pytest

from forecastlab import cli
from forecastlab.dashboard import SAMPLES
from forecastlab.reading import DataOptions, load, read_dataset
from tests.support import shared


def test_the_checker_reads_every_file_correctly(monkeypatch, capsys):
    spec = importlib.util.spec_from_file_location("checker", shared("tools/check_files.py"))
    checker = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(checker)

    def in_this_process(call, **_):
        monkeypatch.setattr("sys.argv", call)
        with pytest.raises(SystemExit) as ended:
            cli.main()
        out, err = capsys.readouterr()
        return subprocess.CompletedProcess(call, ended.value.code or 0, out, err)

    checker.subprocess = SimpleNamespace(run=in_this_process)
    cases = json.loads(shared("data/files/expected.json").read_text(encoding="utf-8"))
    faults = {c["file"]: checker.fault("forecastlab", shared("data/files"), c) for c in cases}
    assert list(faults.values()) == [None] * 24, faults


def test_a_date_and_an_hour_make_an_hourly_series():
    path = shared("data/series/bike_hour.csv")
    (series,) = read_dataset(load(path), DataOptions()).series
    table = pd.read_csv(path, parse_dates=["dteday"])
    assert list(series.times[series.observed]) == list(
        table.dteday + pd.to_timedelta(table.hr, "h")
    )
    assert (list(series.raw[series.observed]), series.calendar.unit) == (list(table.cnt), "hour")


def test_one_series_in_each_row():
    path = shared("data/series/m4_hourly_train.csv")
    found = {each.name: list(each.raw) for each in read_dataset(load(path), DataOptions()).series}
    assert found == {
        name: list(row.dropna()) for name, row in pd.read_csv(path, index_col=0).iterrows()
    }


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda sample: sample.file)
def test_samples_read_whole_and_without_warnings(sample):
    dataset = read_dataset(load(sample.path), DataOptions.parse(sample.options))
    column = pd.read_csv(sample.path)[dataset.series[0].value_name]
    assert list(dataset.to_frame().query("not filled")["value"]) == list(column)
    assert not any(note.warning for note in dataset.notes)
