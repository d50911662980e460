import numpy as np
import pandas as pd
import pytest

import forecastlab
from forecastlab import ForecastLabError
from tests.shop_tables import COLUMNS, business


def read(table, **options):
    found = forecastlab.read(table, **{**COLUMNS, "total": True, **options})
    return found.table.pivot(index="time", columns="series", values="value"), " ".join(found.notes)


def test_crossed_columns_give_a_level_each():
    table = business()
    wide, _ = read(table)
    assert len(wide.columns) == 1 + 3 + 2 + 6
    for name, rows in {
        "Total": "Store > 0",
        "2 / Total": "Store == 2",
        "Total / Tea": "Kind == 'Tea'",
    }.items():
        np.testing.assert_allclose(wide[name], table.query(rows).groupby("Month")["Sales"].sum())


def test_a_nested_column_keeps_its_parent():
    table = business().assign(Town=lambda t: np.where(t["Store"] < 3, "Ash", "Elm"))
    names = set(read(table, series=["Town", "Store", "Kind"])[0])
    assert {"Ash / Total / Total", "Ash / 1 / Total", "Ash / Total / Tea"} <= names
    assert len(names) == 1 + 2 + 2 + 3 + 4 + 6


def test_series_in_columns_get_a_grand_total():
    table = business().query("Kind == 'Tea'").pivot(index="Month", columns="Store", values="Sales")
    wide, _ = read(table.add_prefix("Shop "), series=None, value=None, shape="columns")
    np.testing.assert_allclose(wide["Total"], table.sum(axis=1))


def test_a_firm_called_total_is_counted_and_keeps_its_name():
    table = business().query("Store == 1").replace("Tea", "Total")
    wide, told = read(table, series="Kind")
    np.testing.assert_allclose(wide["Total"], table.query("Kind == 'Total'")["Sales"])
    np.testing.assert_allclose(wide["Total (all)"], wide["Total"] + wide["Cake"])
    assert "totals are called 'Total (all)'" in told


@pytest.mark.parametrize("word", ["Total", "Subtotal", "All kinds"])
def test_the_files_own_totals_are_not_counted_twice(word):
    table = business().replace("Tea", "All teas")
    grand = (
        table.groupby("Month", as_index=False)["Sales"].sum().assign(Store="Grand total", Kind="")
    )
    sums = table.groupby(["Month", "Store"], as_index=False)["Sales"].sum().assign(Kind=word)
    wide, told = read(pd.concat([table, sums, grand]))
    ours = wide["Total (all)" if word == "Total" else "Total"]
    np.testing.assert_allclose(ours, table.groupby("Month")["Sales"].sum())
    assert "totals of its own" in told and f"1 / {word}" in wide


def test_late_and_ended_series_count_as_zero_and_are_named():
    table = business().query(
        "not (Store == 1 and Month < '2020') and not (Store == 3 and Month > '2023')"
    )
    wide, told = read(table)
    np.testing.assert_allclose(wide["Total"], table.groupby("Month")["Sales"].sum())
    assert "until then: 'Store 1 / Tea' and 'Store 1 / Cake'" in told
    assert "ended early: 'Store 3 / Tea' and 'Store 3 / Cake'" in told


def test_a_total_that_is_largely_filled_in_is_a_gap():
    table = business().query("not (Store == 3 and '2020-05' <= Month < '2020-06')")
    found = forecastlab.read(table, total=True, **COLUMNS).table
    assert set(found.query("filled")["series"]) == {
        "Total", "3 / Total", "Total / Tea", "Total / Cake", "3 / Tea", "3 / Cake",
    }  # fmt: skip


def test_every_sale_in_a_finished_month_reaches_the_total():
    rng = np.random.default_rng(0)
    days = pd.Timestamp("2021-01-01") + pd.to_timedelta(np.sort(rng.integers(0, 740, 4000)), "D")
    sales = pd.DataFrame(
        {"Day": days, "Kind": rng.choice(["a", "b"], 4000), "Sales": rng.gamma(2, 9, 4000)}
    )
    sales = sales.query("not (Kind == 'b' and Day > '2022-06-10')")
    wide, told = read(sales, series="Kind", frequency="month", aggregate="sum")
    expected = sales.resample("MS", on="Day")["Sales"].sum()[:-1]
    np.testing.assert_allclose(wide["Total"], expected)
    assert wide["b"].iloc[-1] == 0 and "ended early" not in told


@pytest.mark.parametrize(("name", "warned"), [("Unit price", True), ("Headcount", False)])
def test_adding_up_prices_gets_a_warning(name, warned):
    told = read(business().rename(columns={"Sales": name}), value=name)[1]
    assert ("a sum of those means nothing" in told) == warned


@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        ("Store == 1 and Kind == 'Tea'", "only one series"),
        ("Store < 3 or Month.dt.month % 3 == 1", "differ in frequency"),
    ],
)
def test_what_cannot_be_added_up_is_refused(rows, reason):
    with pytest.raises(ForecastLabError, match=reason):
        read(business().query(rows))
