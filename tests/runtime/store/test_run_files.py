import contextlib
import hashlib
import io
import json
import pickle
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import forecastlab
from forecastlab import Experiment, ForecastLabError
from forecastlab.runtime.store import local_store, runfile
from tests.support import ROOT

FORMAT_1 = ROOT / "tests" / "store" / "format_1"
RUN = FORMAT_1 / "airline.flrun"
SECOND_RELEASE = FORMAT_1 / "d95aada"


def members(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def repacked(parts=None, contents=None, content=None, **manifest):
    """A run file with changes, under checksums that match them."""
    own = members(content or RUN.read_bytes()) | (parts or {})
    if contents:
        values = json.loads(own["run.json"])
        contents(values)
        own["run.json"] = json.dumps(values).encode()
    listed = json.loads(own.pop("manifest.json"))
    listed["sha256"] = {name: hashlib.sha256(each).hexdigest() for name, each in own.items()}
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, each in (own | {"manifest.json": json.dumps(listed | manifest)}).items():
            archive.writestr(name, each)
    return buffer.getvalue()


def check_airline(results):
    """Drift and naive have closed forms, so these figures hold for any release."""
    values = pd.read_csv(FORMAT_1 / "airline.csv")["Passengers"].to_numpy()
    drift = results.forecast.query("model == 'drift'")
    np.testing.assert_allclose(drift["forecast"], 432 + (432 - 112) / 143)
    assert list(drift["time"]) == [pd.Timestamp("1961-01-01")]
    rmse = results.metrics.set_index("model")["rmse"]
    assert rmse["naive"] == pytest.approx(np.sqrt(np.mean(np.diff(values)[-24:] ** 2)))
    assert rmse["linear"] < rmse["naive"]


def test_a_format_1_history_opens(history):
    shutil.copytree(FORMAT_1 / "history", local_store().folder)
    runs = history.runs().set_index("name")
    assert set(runs["status"]) == {"finished"}
    check_airline(history.open(runs.loc["airline", "id"]))
    assert history.open(runs.loc["sweep", "id"]).best.models[0].lags == 13
    assert len(history.open(runs.loc["simulation", "id"]).series) == 60


def test_a_format_1_run_file_opens_and_runs_again(history):
    run = history.add(RUN)
    check_airline(history.open(run))
    check_airline(history.rerun(run))
    assert history.runs("fixture")["name"].tolist() == ["airline"]


def test_a_format_1_experiment_file_runs(history):
    experiment = Experiment.load(FORMAT_1 / "experiment.toml")
    assert (experiment.seed, experiment.models[1].lags) == (3, (1, 12, 13))
    check_airline(forecastlab.run(experiment))


def without(column):
    own = members(RUN.read_bytes())
    tables = {n: pd.read_parquet(io.BytesIO(c)) for n, c in own.items() if n.endswith(".parquet")}
    return {n: t.drop(columns=column).to_parquet() for n, t in tables.items() if column in t}


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda: b"", "not a ForecastLab run"),
        (lambda: RUN.read_bytes()[:-200], "cut short"),
        (lambda: repacked(format=2, sha256="anything"), r"format 2.*newer.*Upgrade"),
        (lambda: repacked(sha256={"run.json": "0"}), "'run.json' has changed"),
        (lambda: repacked(sha256={"gone": "0"}), "'gone' is missing"),
        (lambda: repacked({"run.json": b"{"}), "damaged"),
        (lambda: repacked({"series-0.parquet": b"PAR1"}), "damaged"),
        (lambda: repacked(without("forecast")), "damaged"),
        (lambda: repacked(without("lo_80")), "do not match its settings"),
        (lambda: repacked(contents=lambda c: c.update(series=[])), "holds no data"),
        (lambda: repacked(contents=lambda c: c.update(purpose="simulation")), "cannot be empty"),
        (lambda: repacked(contents=lambda c: c["experiment"].update(models=["os"])), "no model"),
    ],
)
def test_a_bad_run_file_is_refused_with_the_reason(history, make, reason):
    with pytest.raises(ForecastLabError, match=reason):
        history.add(make())
    assert history.runs().empty


def test_a_flipped_bit_is_refused_or_changes_nothing():
    content, refused = RUN.read_bytes(), 0
    whole = runfile.from_file(content)
    for place in np.random.default_rng(0).integers(len(content), size=150):
        flipped = bytearray(content)
        flipped[place] ^= 1 << place % 8
        try:
            assert runfile.from_file(bytes(flipped)).results.forecast.equals(whole.results.forecast)
        except ForecastLabError:
            refused += 1
    assert refused > 100


def test_a_small_file_that_unpacks_to_a_vast_one_is_refused():
    with pytest.raises(ForecastLabError, match="too much to open"):
        runfile.from_file(repacked({"source": bytes(3 * 2**20)}), most_bytes=2**20)


class Touch:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


def test_opening_runs_no_code_and_touches_nothing_outside_the_store(history, tmp_path):
    outside = tmp_path / "outside.csv"
    code = pickle.dumps(Touch(outside))

    def point_outside(contents):
        contents["source"] = contents["experiment"]["file"] = str(outside)
        contents["experiment"]["data"]["driver_file"] = str(outside)

    with contextlib.suppress(ForecastLabError):
        history.add(repacked({"results-0.parquet": code}))
    strays = dict.fromkeys([str(outside), "../../outside.csv", "../../../outside.csv"], code)
    check_airline(history.rerun(history.add(repacked(strays, point_outside))))
    store = local_store().folder
    assert [p for p in tmp_path.rglob("*") if p.is_file() and store not in p.parents] == []


@pytest.mark.parametrize("kept_as", ["history", "run file"])
def test_a_forecast_with_totals_scenarios_and_components_opens_as_it_was_made(history, kept_as):
    if kept_as == "history":
        shutil.copytree(SECOND_RELEASE / "history", local_store().folder)
    else:
        history.add(SECOND_RELEASE / "cafe.flrun")
    opened = history.open(history.runs().set_index("name").loc["forecast", "id"])
    for name in ("forecast", "components"):
        then = pd.read_csv(SECOND_RELEASE / f"{name}.csv", parse_dates=["time"])
        now = getattr(opened, name)[list(then)]
        pd.testing.assert_frame_equal(now, then, check_dtype=False)


def test_the_second_release_s_backtest_and_experiment_file_give_what_they_gave(history):
    shutil.copytree(SECOND_RELEASE / "history", local_store().folder)
    then = pd.read_csv(SECOND_RELEASE / "metrics.csv")
    opened = history.open(history.runs().set_index("name").loc["backtest", "id"])
    pd.testing.assert_frame_equal(opened.metrics[list(then)], then, check_dtype=False)
    again = forecastlab.run(SECOND_RELEASE / "experiment.toml").forecast
    then = pd.read_csv(SECOND_RELEASE / "forecast.csv")
    assert again[["series", "model", "scenario"]].equals(then[["series", "model", "scenario"]])
    np.testing.assert_allclose(again["forecast"], then["forecast"], rtol=0.05)
