import io

import numpy as np
import openpyxl
import pandas as pd
import pytest

import forecastlab
from forecastlab import ForecastLabError
from forecastlab.reading import DataOptions, load
from forecastlab.runtime.store import local_store
from forecastlab.runtime.store.continuing import find_candidates
from tests.examples import noise
from tests.support import ROOT

FORMAT_1 = ROOT / "tests" / "store" / "format_1"


def daily(values, start="2024-01-01"):
    return pd.DataFrame({"day": pd.date_range(start, periods=len(values)), "sales": values})


SALES = daily(np.round(100 + 5 * noise(320), 1))


def saved(history, table=None, **options):
    settings = {"evaluation": {"horizon": 14}, "models": ["mean"], **options}
    forecastlab.run(forecastlab.Experiment.parse(settings), SALES[:300] if table is None else table)
    return history.runs()["id"][0]


def test_a_format_1_run_is_checked_against_a_newer_file(history, command, tmp_path):
    text = (FORMAT_1 / "airline.csv").read_text()
    last = text.splitlines()[-1]
    newer = text.replace(last, last.replace("432", "440"))
    (tmp_path / "newer.csv").write_text(
        newer + last.replace("1960-12", "1961-01").replace("432", "450")
    )
    run = command("history", "add", FORMAT_1 / "airline.flrun").out.strip()
    told = command("history", "check", run, "--file", "newer.csv")
    drift = pd.read_csv(io.StringIO(told.out)).set_index("model").loc["drift"]
    assert drift["actual"] == 450 and drift["error"] == pytest.approx(450 - 432 - 320 / 143)
    assert "Dec 1960, from 432 to 440" in told.err and "the backtest" in told.err
    command("history", "check", run, "--file", "newer.csv", "--out", "out")
    assert "How it did" in (tmp_path / "out" / "report.html").read_text()
    book = openpyxl.load_workbook(tmp_path / "out" / "workbook.xlsx")
    assert [cell.value for cell in book["Revisions"][2]][2:] == [432, 440, 8]
    assert book["How it did"].max_row == 3


def test_the_errors_and_the_coverage_are_those_of_the_stored_forecast(history):
    run = saved(history)
    found, stored = history.check(run, SALES[:310]), history.open(run).forecast
    pd.testing.assert_frame_equal(found.forecast[list(stored)], stored)
    actual = SALES["sales"][300:310].to_numpy()
    errors = actual - SALES["sales"][:300].mean()
    np.testing.assert_allclose(found.forecast["error"], np.r_[errors, [np.nan] * 4])
    row = found.accuracy.iloc[0]
    held = (stored["lo_80"][:10] <= actual) & (actual <= stored["hi_80"][:10])
    assert (row["points"], row["picp_80"], row["verdict"]) == (10, held.mean(), "in line")
    assert row["mae"] == pytest.approx(np.abs(errors).mean())
    assert found.revisions.empty and "No past value was revised" in repr(found)
    assert "what happened" in [trace.name for trace in found.plot().data]
    assert len(history.runs()) == 1


def test_a_forecast_that_missed_is_called_worse_and_new_rows_alone_will_do(history):
    found = history.check(saved(history), daily(130 + noise(5), "2024-10-27"))
    assert "mostly too low. That is worse than in the backtest" in repr(found)
    assert "no revision can be seen" in repr(found)


@pytest.mark.parametrize(
    ("newer", "reason"),
    [
        (SALES[::7], "newer file is weekly, and the run's data is daily"),
        (SALES[:300], "no value for the times that were forecast"),
        (daily(noise(30), "2030-01-01"), "no value for the times that were forecast"),
        (pd.DataFrame({"note": ["a", "b"]}), "cannot be read with this run's settings"),
    ],
)
def test_a_file_that_cannot_be_compared_gets_the_reason(history, newer, reason):
    with pytest.raises(ForecastLabError, match=reason):
        history.check(saved(history), newer)


def test_a_backtest_has_nothing_to_check(history):
    forecastlab.compare(SALES, models="mean")
    with pytest.raises(ForecastLabError, match="holds no forecast"):
        history.check(history.runs()["id"][0], SALES)


def test_series_are_matched_by_name_and_the_drivers_may_be_gone(history):
    table = pd.concat(
        SALES.assign(shop=s, sales=SALES["sales"] * k) for s, k in {"a": 1, "b": 2}.items()
    )
    data = {"series": ["shop"], "value": "sales", "driver": ["rain"], "until": "2024-10-26"}
    run = saved(history, table.assign(rain=noise(640)), data=data)
    found = history.check(run, table.replace("a", "c"))
    assert list(found.accuracy["series"]) == ["b"] and found.revisions.empty
    assert found.notes[-1].endswith("check these against: a.")


def test_only_a_file_that_continues_a_series_finds_its_run(history):
    run = saved(history)

    def continued(table):
        plan = find_candidates(local_store(), load(table), DataOptions()).plan
        return plan and plan.run

    assert continued(SALES) == run
    others = [SALES[:300], daily(40 + noise(320, 1)), SALES.rename(columns={"sales": "cost"})]
    assert not any(map(continued, others))


def test_compared_runs_bring_their_forecasts(history):
    runs = [saved(history), saved(history, SALES)]
    table = history.compare(*runs).forecast
    assert table.groupby("run", sort=False)["time"].min().dt.strftime("%d %b").tolist() == [
        "27 Oct",
        "16 Nov",
    ]
