import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import openpyxl
import pandas as pd
import pytest

import forecastlab
from forecastlab import ForecastLabError
from forecastlab.runtime.store import Store, local_store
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
    newer = TABLE[(TABLE["Store"] != 2) | (TABLE["Kind"] != "Tea")]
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
    assert "no whole month after Dec 2023" in command(*update, code=2).err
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
    assert list(history.runs()["status"]) == ["failed", "failed", "finished"]


def daily_sales(last_day):
    """Sell 10 a day, so that a month's sum is ten times its days."""
    return pd.DataFrame({"Day": pd.date_range("2022-01-01", last_day), "Sales": 10.0})


def monthly_plan(last_day):
    options = {"frequency": "month", "aggregate": "sum", "workers": 0}
    return forecastlab.forecast(daily_sales(last_day), 3, models="naive", **options)


def test_a_correction_of_the_newer_file_reaches_the_plan_and_the_last_plans_error(history):
    monthly_plan("2024-05-31")
    june = daily_sales("2024-06-30")
    june.loc[june["Day"] == "2024-06-10", "Sales"] = 1000
    assert history.update(june).last_plan["actual"][0] == 1290
    corrected = history.update(june, correct="2024-06-10=10 per day")
    assert corrected.last_plan["error"][0] == pytest.approx(100 * 10 / 300)
    assert set(corrected.forecast["forecast"]) == {300}


def test_a_plan_whose_horizon_has_passed_is_measured_on_its_own_months(history):
    monthly_plan("2024-01-31")
    review = history.update(daily_sales("2024-06-30")).best_overview.review
    assert list(review.rows["actual"]) == [290, 310, 300]
    assert list(review.line_of("Sales")[0]) == [-4, -3, -2]


def test_the_downloaded_plan_is_continued_and_named_however_many_trials_follow(history, tmp_path):
    forecastlab.forecast(EARLIER, 4, **CHOICES).save(tmp_path / "plan.csv")
    plan = history.runs()["id"][0]
    forecastlab.forecast(EARLIER, 2, override="1 / Tea@2024-02=1", **CHOICES | {"models": "mean"})
    trial = local_store().open(history.runs()["id"][0])
    for _ in range(30):
        local_store().save(trial)
    now = history.update(TABLE, workers=0)
    assert set(now.forecast["model"]) == {"drift"} and now.overrides.empty
    assert "the downloaded plan" in now.notes[-1] and plan in now.notes[-1]


def test_a_plan_with_overrides_comes_before_a_later_plain_forecast(history):
    forecastlab.forecast(EARLIER, 4, override="1 / Tea@2024-04=7", **CHOICES)
    forecastlab.forecast(EARLIER, 4, **CHOICES | {"models": "mean"})
    assert list(history.update(TABLE, workers=0).overrides["forecast"]) == [7]
    forecastlab.forecast(TABLE, 4, **CHOICES | {"models": "mean"})
    assert "already up to date" in history.update(TABLE, workers=0).notes[-1]


def test_a_file_that_stops_short_of_the_month_is_told_why_and_can_count_once(history):
    monthly_plan("2024-04-30")
    history.update(daily_sales("2024-05-31"))
    short = daily_sales("2024-06-28")
    with pytest.raises(ForecastLabError, match="stops on 28 Jun 2024, so Jun 2024 is unfinished"):
        history.update(short)
    assert history.update(short, partial="keep").last_plan["actual"][0] == 280
    assert "already up to date" in history.update(short, partial="keep").notes[-1]
    july = history.update(daily_sales("2024-08-03"))
    assert july.forecast["time"][0] == pd.Timestamp("2024-08")


def test_an_older_file_is_refused(history):
    monthly_plan("2024-04-30")
    may = daily_sales("2024-05-31")
    history.update(may)
    history.update(daily_sales("2024-06-30"))
    for older in (may, may[1:]):
        with pytest.raises(ForecastLabError, match=r"ends with May 2024, so it is older.*Jun 2024"):
            history.update(older)
    assert len(history.runs()) == 3
    assert "older than the run's" in " ".join(history.rerun(history.runs()["id"][0], may).notes)


def test_an_update_that_cannot_be_saved_is_an_error(command, history, tmp_path, monkeypatch):
    monthly_plan("2024-05-31")
    daily_sales("2024-06-30").to_csv(tmp_path / "june.csv", index=False)
    monkeypatch.setattr("forecastlab.execution.local_store", lambda: Store(local_store().folder, 1))
    assert "not be saved" in command("history", "update", "june.csv", "--out", "x", code=2).err
    assert not (tmp_path / "x" / "forecast.csv").exists()


def test_two_updates_at_once_save_one_plan(history):
    forecastlab.forecast(EARLIER, 4, **CHOICES)
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(lambda table: history.update(table, workers=0), [TABLE, TABLE])
    assert len(history.runs()) == 2
    pd.testing.assert_frame_equal(first.forecast, second.forecast)


def test_a_series_is_ended_in_one_update_stays_so_and_is_resumed(command, history, tmp_path):
    table = business(63)
    table.loc[(table["Store"] == 2) & (table["Month"] >= "2024"), "Sales"] = 0
    forecastlab.forecast(table[table["Month"] < "2024"], 4, lead=2, **CHOICES)
    table[table["Month"] < "2024-03"].to_csv(tmp_path / "sales.csv", index=False)
    update = ["history", "update", "sales.csv", "--out", "plan", "--workers", 0]
    assert "Store 2 / Tea and Store 2 / Cake have stopped selling" in command(*update).err
    command(*update, "--ended", "Store 2 / Tea")
    assert "2 / Tea" not in set(pd.read_csv(tmp_path / "plan" / "stock.csv")["series"])
    assert "2 / Tea" not in set(history.update(table, workers=0).forecast["series"])
    assert "2 / Tea" in set(history.update(table, resumed="2 / Tea").forecast["series"])
