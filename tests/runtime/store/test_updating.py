import shutil

import numpy as np
import openpyxl
import pandas as pd
import pytest

import forecastlab
from forecastlab import ForecastLabError
from forecastlab.runtime.store import local_store
from tests.shop_tables import COLUMNS, business
from tests.support import ROOT

FORMAT_1 = ROOT / "tests" / "store" / "format_1"
TABLE = business(62).assign(Cost=1.5, Lead=2)
EARLIER = TABLE[TABLE["Month"] < "2024"]
CHOICES = {"models": "drift", **COLUMNS, "total": True, "holidays": "US", "workers": 0}


def test_an_update_keeps_every_choice_and_measures_the_last_plan(history):
    overrides = ["1 / Tea@2024-01*2 # hope", "2 / Tea@2024-02..2024-04=90 # contract"]
    last = forecastlab.forecast(
        EARLIER, 4, model_for={"3 / Tea": "mean"}, override=overrides, lead="Lead", **CHOICES
    )
    now = history.update(TABLE, workers=0)
    assert (now.experiment.data, now.experiment.inputs) == (
        last.experiment.data,
        last.experiment.inputs,
    )
    assert list(now.overrides["reason"]) == ["contract"] and len(now.stock()) == 6
    plan = now.forecast.set_index(["series", "time"])
    assert list(plan["forecast"]["2 / Tea"][:2]) == [90, 90] and set(plan["model"]["3 / Tea"]) == {
        "mean"
    }
    actual = TABLE.assign(
        series=TABLE["Store"].astype(str) + " / " + TABLE["Kind"], time=TABLE["Month"]
    )
    rows = last.forecast.merge(actual, on=["series", "time"])
    misses = (rows["forecast"] - rows["Sales"]).abs()
    errors = 100 * misses.groupby(rows["series"]).sum() / rows.groupby("series")["Sales"].sum()
    review = now.last_plan.set_index("series")
    np.testing.assert_allclose(review["error"][errors.index], errors)
    then = last.forecast.query("series == 'Total'")["forecast"][2:].sum()
    assert review["change"]["Total"] == pytest.approx(
        100 * (plan["forecast"]["Total"][:2].sum() / then - 1)
    )
    told = " ".join(now.plan_findings())
    assert f"off by {misses.sum() / rows['Sales'].sum():.1%}" in told and "did harm" in told
    checked = history.check(history.runs()["id"].iloc[-1], TABLE).forecast
    assert list(checked)[-3:] == ["actual", "error", "model_forecast"]
    pd.testing.assert_frame_equal(history.open(history.runs()["id"][0]).last_plan, now.last_plan)


def test_new_and_ended_series_are_named_and_a_lost_override_too(history):
    forecastlab.forecast(EARLIER, 4, override="3 / Cake@2024-04=1", **CHOICES)
    newer = TABLE[(TABLE["Store"] != 2) | (TABLE["Kind"] != "Tea") | (TABLE["Month"] < "2024")]
    newer = newer.assign(
        Kind=newer["Kind"].mask((newer["Store"] == 3) & (newer["Kind"] == "Cake"), "Pie")
    )
    now = history.update(newer, workers=0)
    assert "New: Store 3 / Pie." in now.plan_findings()
    assert "Ended: Store 2 / Tea and Store 3 / Cake." in now.plan_findings()
    assert "3 / Cake@2024-04=1" in " ".join(now.notes)


def test_the_command_suits_a_scheduler(command, tmp_path):
    EARLIER.to_csv(tmp_path / "sales.csv", index=False)
    columns = ["--value", "Sales", "--series", "Store", "--series", "Kind"]
    command("forecast", "sales.csv", *columns, "--model", "drift", "--total", "--workers", 0)
    update = ["history", "update", "sales.csv", "--out", "plan", "--workers", 0]
    assert "continues none" in command(*update, code=2).err
    TABLE.to_csv(tmp_path / "sales.csv", index=False)
    assert "the last plan was off by" in command(*update).err
    first = (tmp_path / "plan" / "forecast.csv").read_bytes()
    assert "Last plan" in openpyxl.load_workbook(tmp_path / "plan" / "workbook.xlsx").sheetnames
    assert "already up to date" in command(*update).err
    assert (tmp_path / "plan" / "forecast.csv").read_bytes() == first
    assert len(command("history").out.splitlines()) == 3


def test_a_file_of_only_the_new_rows_is_refused(history):
    forecastlab.forecast(EARLIER, 4, **CHOICES)
    with pytest.raises(ForecastLabError, match="whole history"):
        history.update(business(66).query("Month >= '2024'"), workers=0)


def test_a_run_of_the_first_release_is_brought_up_to_date(history):
    history.add(FORMAT_1 / "airline.flrun")
    table = pd.read_csv(FORMAT_1 / "airline.csv")
    table.loc[len(table)] = [table.iloc[-1, 0].replace("1960-12", "1961-01"), 450]
    now = history.update(table)
    assert now.forecast["time"].iloc[0] == pd.Timestamp("1961-02")
    assert now.last_plan["actual"][0] == 450 and now.forecast["model"].nunique() == 1


def test_a_history_of_the_second_release_is_brought_up_to_date(tmp_path, monkeypatch):
    shutil.copytree(FORMAT_1 / "d95aada" / "history", tmp_path / "history")
    monkeypatch.setenv("FORECASTLAB_HOME", str(tmp_path))
    table = pd.read_csv(FORMAT_1 / "d95aada" / "cafe.csv")
    table.loc[table["Month"] == "2024-01", "Sales"] = 100
    table = pd.concat([table, table[table["Month"] == "2024-03"].assign(Month="2024-04")])
    now = forecastlab.history().update(table, workers=0)
    stored = pd.read_csv(FORMAT_1 / "d95aada" / "forecast.csv").query("scenario == 'base'")
    stored = (
        stored[stored["model"] == now.forecast["model"][0]].groupby("series")["forecast"].first()
    )
    planned = now.last_plan.set_index("series")["planned"]
    np.testing.assert_allclose(planned[stored.index], stored)
    assert set(now.forecast["scenario"]) == {"base", "Sale"}


def test_the_others_keep_their_model_when_a_series_with_its_own_is_gone(history):
    forecastlab.forecast(EARLIER, 4, model_for={"3 / Tea": "mean"}, **CHOICES)
    assert set(history.update(TABLE.query("Store < 3"), workers=0).forecast["model"]) == {"drift"}


def test_a_corrected_file_keeps_the_overrides_made_since_the_first_copy(history):
    forecastlab.forecast(EARLIER, 4, **CHOICES)
    planning = history.update(TABLE, workers=0).experiment.planning
    local_store().amend(history.runs()["id"][0], planning.replace(override=["1 / Tea@2024-05=7"]))
    corrected = TABLE.assign(Sales=TABLE["Sales"].mask(TABLE.index == 61, 50))
    now = history.update(corrected, workers=0)
    assert list(now.overrides["forecast"]) == [7] and now.last_plan["actual"].notna().all()


def test_an_update_that_makes_no_forecast_is_an_error_each_time(history):
    table = TABLE.query("Store == 1 and Kind == 'Tea'").assign(Price=np.arange(62) % 5)
    given = table.assign(Sales=table["Sales"].mask(table["Month"] >= "2024"))
    forecastlab.forecast(given, 2, models="linear", value="Sales", known_driver="Price")
    for _ in range(2):
        with pytest.raises(ForecastLabError, match=r"No forecast could be made.*Price"):
            history.update(table)
