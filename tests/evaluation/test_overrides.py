import runpy
import zipfile
from dataclasses import replace
from functools import cache
from io import BytesIO

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import forecastlab
from forecastlab import ForecastLabError
from forecastlab.evaluation.backtest.trial import Trial
from forecastlab.evaluation.planning.choices import Planning
from forecastlab.evaluation.planning.overrides import Override
from tests.examples import noise
from tests.shop_tables import COLUMNS, KINDS, STORES, business

MONTHS = ["2024-01", "2024-02", "2024-03", "2024-04"]
ODD_REASON = '=HYPERLINK("x") # <b>a@2024-01=3</b> \'""" __import__("os")'


@cache
def plain():
    settings = {"data": {**COLUMNS, "total": True}, "evaluation": {"horizon": 4}}
    experiment = forecastlab.Experiment.parse({**settings, "models": ["drift"]})
    return forecastlab.run(experiment, business(), workers=0)


def under(overrides, result=None):
    result = result or plain()
    planning = Planning.parse({"override": overrides}).with_names(result.series)
    return replace(result, experiment=result.experiment.replace(planning=planning))


def wide(table, column="forecast", index="time"):
    return table.pivot(index=index, columns="series", values=column)


def assert_adds_up(table):
    for store in STORES:
        parts = table[[f"{store} / {kind}" for kind in KINDS]].sum(axis=1)
        np.testing.assert_allclose(table[f"{store} / Total"], parts, rtol=1e-9, atol=1e-9)
    for kind in KINDS:
        parts = table[[f"{store} / {kind}" for store in STORES]].sum(axis=1)
        np.testing.assert_allclose(table[f"Total / {kind}"], parts, rtol=1e-9, atol=1e-9)
    parts = table[[f"Total / {kind}" for kind in KINDS]].sum(axis=1)
    np.testing.assert_allclose(table["Total"], parts, rtol=1e-9, atol=1e-9)


def daily(values=None, name="Sales", **options):
    values = np.full(70, 10.0) if values is None else values
    table = pd.DataFrame(
        {"Day": pd.date_range(end="2024-05-31", periods=len(values)), name: values}
    )
    return forecastlab.forecast(table, **{"horizon": 45, "models": "naive", **options})


NAMES = ["Total", *(f"{s} / {k}" for s in (*STORES, "Total") for k in (*KINDS, "Total"))][:-1]
CHANGES = st.one_of(
    st.fixed_dictionaries({"how": st.just("set"), "amount": st.floats(0, 900)}),
    st.fixed_dictionaries({"how": st.just("shift"), "amount": st.floats(-150, 150)}),
    st.fixed_dictionaries({"how": st.just("scale"), "amount": st.floats(0, 3)}),
)
OVERRIDES = st.builds(
    lambda series, months, change, whole: Override(
        series=series, start=min(months), end=max(months), in_total=whole, **change
    ),
    st.sampled_from(NAMES),
    st.lists(st.sampled_from(MONTHS), min_size=1, max_size=2),
    CHANGES,
    st.booleans(),
)


@given(st.lists(OVERRIDES, max_size=8, unique_by=lambda each: each.target))
def test_any_overrides_add_up_and_leave_no_trace(overrides):
    result = under(overrides)
    table, before = result.forecast, plain().forecast
    assert_adds_up(wide(table))
    assert (table["lo_95"] >= 0).all() and (table["lo_80"] <= table["hi_80"]).all()
    if overrides:
        assert table["model_forecast"].equals(before["forecast"])
    pd.testing.assert_frame_equal(under([], result).forecast, before, check_exact=True)
    pd.testing.assert_frame_equal(result.backtest, plain().backtest, check_exact=True)


@given(st.lists(OVERRIDES, min_size=1, max_size=8, unique_by=lambda each: each.series))
def test_a_figure_that_is_not_refused_is_met(overrides):
    for row in (
        under(overrides).overrides.query("status == 'applied'").dropna(subset="set_to").itertuples()
    ):
        periods = 1 if row.in_total else MONTHS.index(row.to) - MONTHS.index(row[2]) + 1
        assert row.forecast == pytest.approx(row.set_to * periods, abs=1e-6)


@given(OVERRIDES, st.text(max_size=30), st.text(max_size=30))
def test_any_name_and_reason_survive_an_experiment_file(override, series, reason):
    given = override.replace(series=series, reason=reason)
    experiment = forecastlab.Experiment.parse({"planning": {"override": [given]}})
    assert forecastlab.Experiment.from_toml(experiment.to_toml()).planning.override == (given,)


@given(st.text("0123456789-.@=*+%# e()x", max_size=24))
def test_any_text_is_an_override_or_a_plain_refusal(text):
    try:
        (override,) = Planning.parse({"override": [text]}).override
    except ForecastLabError as error:
        assert len(str(error)) > 30
    else:
        assert Planning.parse({"override": [str(override)]}).override == (override,)


@pytest.mark.parametrize(
    "text", ["2024-06=2*3", "2024-06=__import__('os')", "2024-06-10", "2024-06", "2024-06=nan"]
)
def test_nothing_is_evaluated_and_a_bare_date_is_no_subtraction(text):
    with pytest.raises(ForecastLabError, match="cannot be read"):
        daily(override=text)


def test_a_total_is_shared_among_the_series_that_have_no_override():
    before = wide(plain().forecast).iloc[0]
    after = wide(under(["Total@2024-01=600", "Store 1 / Tea@2024-01=100"]).forecast)
    others = [f"{s} / {k}" for s in STORES for k in KINDS][1:]
    assert (after["Total"].iloc[0], after["1 / Tea"].iloc[0]) == (600, 100)
    np.testing.assert_allclose(after[others].iloc[0], before[others] * 500 / before[others].sum())
    assert after.iloc[1:].equals(wide(plain().forecast).iloc[1:])


@pytest.mark.parametrize(
    ("overrides", "cause"),
    [
        (["1 / Tea@2024-01=5", "1 / Cake@2024-01=6", "1 / Total@2024-01=20"], "add up to 11"),
        (["1 / Tea@2024-01=50", "1 / Total@2024-01=20"], "already come to 50"),
        (["1 / Tea@2024-01 -500"], "Store 1 / Tea below 0"),
        (["1 / Tea@2024-01=5", "1 / Tea@2024-01=6"], "different figures"),
        (["1 / Tea@2023-01=5"], "outside the forecast, which is from Jan 2024"),
        (["1 / Te@2024-01=5"], "no series called '1 / Te'"),
        (["1 / Tea@7=5"], "whose periods are dates"),
    ],
)
def test_a_conflict_is_refused_with_its_cause(overrides, cause):
    with pytest.raises(ForecastLabError, match=cause):
        forecastlab.forecast(
            business(), 2, models="drift", **COLUMNS, total=True, override=overrides, workers=0
        )


def test_bands_paths_and_parts_move_and_nothing_is_trained(monkeypatch):
    _ = plain().components
    monkeypatch.setattr(Trial, "run", None)
    result = under(["2 / Tea@2024-02*1.5", "3 / Cake@2024-01..2024-04=0"])
    own, before = (r.forecast.query("series == '2 / Tea'").iloc[1] for r in (result, plain()))
    np.testing.assert_allclose(
        own[["lo_80", "hi_95"]].astype(float), 1.5 * before[["lo_80", "hi_95"]].astype(float)
    )
    paths = wide(result.paths(200), "value", ["time", "path"])
    assert_adds_up(paths)
    assert not paths["3 / Cake"].any()
    assert paths.loc["2024-02-01", "2 / Tea"].median() == pytest.approx(own["forecast"], rel=0.05)
    parts = result.components.query("series == '2 / Tea'").pivot(
        index="time", columns="component", values="value"
    )
    np.testing.assert_allclose(parts["overrides"], [0, before["forecast"] / 2, 0, 0])


@pytest.mark.parametrize(
    ("text", "june", "july"),
    [
        ("2024-06=600", 600, 150),
        ("2024-06..2024-07=620", 620, 620 * 15 / 31),
        ("2024-06..2024-07+61 in total", 330, 165),
        ("2024-06-29..2024-07-01=20", 320, 160),
        ("2024-06-10%", 270, 150),
        ("2024=732", 60, 30),
    ],
)
def test_an_amount_is_for_each_period_as_it_is_written(text, june, july):
    assert list(daily(override=text).totals("month")["total"]) == pytest.approx([june, july])


def test_a_month_of_a_level_takes_the_figure_on_each_day():
    assert set(daily(name="Price", override="2024-06=12").forecast["forecast"][:30]) == {12}


def test_numbered_points_and_scenarios():
    table = pd.DataFrame({"Price": noise(44), "y": 50 + 5 * noise(44) + 0.1 * noise(44, 1)})
    table.loc[40:, "y"] = np.nan
    result = forecastlab.forecast(
        table, 4, models="linear", value="y", known_driver="Price", scenario="Up:Price+1",
        override=["41=70", "42..43*2"],
    )  # fmt: skip
    rows = result.forecast.pivot(index="time", columns="scenario")
    assert list(rows["forecast"].iloc[0]) == [70, 70]
    np.testing.assert_allclose(
        rows["forecast"][1:], rows["model_forecast"][1:].mul([2, 2, 1], axis=0)
    )


def test_overrides_survive_every_file_and_reasons_stay_text(history, tmp_path, monkeypatch):
    business().to_csv(tmp_path / "sales.csv", index=False)
    overrides = [f"Total@2024-02..2024-03=500 # {ODD_REASON}", "1 / Tea@2024-02 -3.5 # -2 shops"]
    options = {"models": "drift", **COLUMNS, "total": True, "workers": 0}
    result = forecastlab.forecast(tmp_path / "sales.csv", 4, override=overrides, **options)
    assert result.overrides["reason"][0] == ODD_REASON
    again = history.open(history.add(history.export(history.runs()["id"][0])))
    pd.testing.assert_frame_equal(again.forecast, result.forecast)
    zipfile.ZipFile(BytesIO(result.to_bytes("zip"))).extractall(out := tmp_path / "out")
    runpy.run_path(str(out / "reproduce.py"))
    assert (out / "reproduced.csv").read_bytes() == (out / "forecast.csv").read_bytes()
    assert "<b>a@" not in (out / "report.html").read_text()
    book = openpyxl.load_workbook(out / "workbook.xlsx")
    reason = book["Overrides"]["H2"]
    assert (reason.value, reason.data_type) == (ODD_REASON, "s")
    assert book["Summary"]["A1"].value == "Forecast: Total"
    assert "Store 1 / Tea" in [cell.value for cell in book["Forecast"]["A"]]
    for sheet in ("workbook.xlsx", "overrides.csv"):
        loaded = forecastlab.forecast(
            out / "sales.csv", 4, override_file=str(out / sheet), **options
        )
        pd.testing.assert_frame_equal(loaded.overrides, result.overrides)


def test_a_sheet_in_another_dialect_and_a_bad_line(tmp_path):
    sheet = tmp_path / "plan.csv"
    sheet.write_text(
        "Period;Set to;Multiply by;Reason\nJune 2024;1.200,5;;Messe\n2024-07-02;;0,5;\n"
    )
    assert list(daily(override_file=str(sheet)).totals("month")["total"]) == pytest.approx(
        [1200.5, 145]
    )
    sheet.write_text("From,Set to,Add\n2024-06,5,\n2024-07,1,2\n")
    with pytest.raises(ForecastLabError, match=r"Line 3 of 'plan.csv': Fill in just one"):
        daily(override_file=str(sheet))


@pytest.mark.parametrize(
    ("row", "told"), [("2024-06-03,,0.02", "For a percentage"), ("2024-07-01,310,", "whole month")]
)
def test_a_cell_that_a_spreadsheet_shows_otherwise_is_refused(tmp_path, row, told):
    (sheet := tmp_path / "plan.csv").write_text(f"From,Set to,Add\n{row}\n")
    with pytest.raises(ForecastLabError, match=told):
        daily(override_file=str(sheet))


def test_any_day_stands_for_a_month_that_is_dated_by_its_end():
    table = pd.DataFrame({"Month": pd.date_range("2022-01", "2025-01", freq="ME"), "Sales": 10})
    result = forecastlab.forecast(
        table, 4, models="naive", override="2025-02-01..2025-03-01=50 in total"
    )
    assert list(result.forecast["forecast"]) == [10, 25, 25, 10]
