"""Forecasts of very many rows."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import forecastlab
from forecastlab.export import tables
from forecastlab.runtime import job
from tests.export.unpacking import workbook
from tests.ui.pages import opened, words


def shops(count):
    days = pd.date_range("2024-01-01", periods=30)
    names = [f"Shop {number}" for number in range(count)]
    index = pd.MultiIndex.from_product([names, days], names=["shop", "day"])
    return pd.DataFrame({"sales": 10.5 + np.arange(len(index)) % 7}, index).reset_index()


def test_too_many_rows_are_refused_before_anything_is_trained_or_saved(command):
    shops(251).to_csv("in.csv", index=False)
    models = ["--model", "naive", "--model", "drift"]
    told = command("forecast", "in.csv", "--horizon", "10000", *models, code=2).err
    assert "502 forecasts of 10,000 periods make 5,020,000 rows, and the limit is 5,000,000" in told
    assert "at most 9,960 periods" in told
    assert len(command("history").out.splitlines()) == 1


def test_the_limit_itself_is_allowed(monkeypatch):
    monkeypatch.setattr(job, "MOST_STEPS", 20)
    assert len(forecastlab.forecast(shops(2), 10, models="naive").forecast) == 20
    with pytest.raises(forecastlab.ForecastLabError, match="22 rows"):
        forecastlab.forecast(shops(2), 11, models="naive")


def test_the_page_refuses_them_and_keeps_the_horizon_in_reach(monkeypatch):
    monkeypatch.setattr(job, "MOST_STEPS", 20)
    app, workspace = opened("forecast", shops(2), evaluation={"horizon": 11})
    assert "the limit is 20" in words(app.error)
    assert not workspace.runs
    assert "forecast.horizon" in [each.key for each in app.select_slider]


def test_long_forecasts_keep_no_trained_models(monkeypatch):
    monkeypatch.setattr(job, "_MOST_STEPS_KEPT", 20)
    for horizon, kept in [(10, True), (11, False)]:
        result = forecastlab.forecast(shops(2), horizon, models="naive")
        assert [bool(each.trained) for each in result.outcomes] == [kept, kept]


def test_a_workbook_that_is_written_row_by_row_has_the_same_cells(monkeypatch, tmp_path):
    result = forecastlab.forecast(shops(2), 5, models="naive", total=True, lead=2)

    def cells(name):
        result.save(tmp_path / name)
        book = workbook(Path(tmp_path, name).read_bytes())
        return {sheet.title: list(sheet.values) for sheet in book}

    whole = cells("whole.xlsx")
    monkeypatch.setattr(tables, "_MOST_ROWS_IN_MEMORY", 0)
    monkeypatch.setattr(tables, "_ROWS_AT_ONCE", 4)
    assert cells("rows.xlsx") == whole
    assert len(whole["Forecast"]) == 16
