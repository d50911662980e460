"""Real files, as their publishers saved them."""

import io
import json
import runpy

import pandas as pd
import pytest

from forecastlab.dashboard import SAMPLES
from forecastlab.reading import DataOptions, load, read_dataset
from tests.support import public_data

# Its label counts all 60 days, but 22 March has no row, and no other label counts such a day.
DAYS_WITH_ROWS = {"mixed_currencies.csv": [59]}


@pytest.mark.parametrize("folder", ["files", "lookalikes", "lookalikes_2", "lookalikes_3"])
def test_every_publishers_file_is_read_as_labelled(command, folder):
    cases = json.loads(public_data(f"{folder}/expected.json").read_text(encoding="utf-8"))
    assert cases
    for case in cases:
        printed = command("read", public_data(f"{folder}/{case['file']}"), *case["args"]).out
        given = pd.read_csv(io.StringIO(printed), dtype={"time": str})
        given = given if case.get("with_filled") else given.query("not filled")
        times = given["time"].str.replace("T", " ")
        assert len(given) in DAYS_WITH_ROWS.get(case["file"], case["observed"]), case["file"]
        assert given["value"].sum() == pytest.approx(case["sum"], rel=1e-7), case["file"]
        assert times.iloc[0].startswith(case["first"] or ""), case["file"]
        assert times.iloc[-1].startswith(case["last"] or ""), case["file"]


def test_a_date_and_an_hour_make_an_hourly_series():
    path = public_data("series/bike_hour.csv")
    (series,) = read_dataset(load(path), DataOptions()).series
    table = pd.read_csv(path, parse_dates=["dteday"])
    rented = series.raw > 0  # An hour without a rental has no row.
    assert list(series.times[rented]) == list(table.dteday + pd.to_timedelta(table.hr, "h"))
    assert (list(series.raw[rented]), series.calendar.unit) == (list(table.cnt), "hour")


def test_one_series_in_each_row():
    path = public_data("series/m4_hourly_train.csv")
    found = {each.name: list(each.raw) for each in read_dataset(load(path), DataOptions()).series}
    assert found == {
        name: list(row.dropna()) for name, row in pd.read_csv(path, index_col=0).iterrows()
    }


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda sample: sample.file)
def test_samples_read_whole_and_without_warnings(sample):
    dataset = read_dataset(load(sample.path), DataOptions.parse(sample.options))
    column = pd.read_csv(sample.path)[dataset.series[0].value_name]
    assert list(dataset.to_frame().query("not filled")["value"]) == list(column.dropna())
    assert not any(note.warning for note in dataset.notes)


def test_the_simulated_sample_is_what_its_script_writes():
    path = next(sample.path for sample in SAMPLES if "simulated" in sample.title)
    made = runpy.run_path(str(path.with_name("simulate_shop_sales.py")))["shop_sales"]()
    assert made.to_csv(index=False).splitlines() == path.read_text().splitlines()
