import io

import numpy as np
import openpyxl
import pytest

import forecastlab
from forecastlab import ForecastLabError
from forecastlab.evaluation.planning.ending import last_sales_of_stopped_series
from forecastlab.series import Series
from tests.shop_tables import COLUMNS, business

SHOP = {"models": "drift", **COLUMNS, "total": True, "workers": 0}


def stopped(*columns, freq="MS"):
    every = [
        Series.of(values, freq, name=str(number), value_name="Sales")
        for number, values in enumerate(columns)
    ]
    return last_sales_of_stopped_series(every)


def test_a_pause_is_a_stop_only_where_it_is_unlike_the_series():
    steady, summers = np.full(36, 50.0), np.tile([0, 0, 0, 0, 9, 9, 9, 9, 9, 0, 0, 0], 3)
    assert stopped(steady, np.r_[steady[1:], 0], summers) == {"1": 34}
    assert stopped(steady, np.r_[summers[:24], np.zeros(12)]) == {"1": 20}


def test_a_closure_of_the_whole_business_stops_no_series():
    closed = np.r_[np.full(30, 50.0), 0, 0]
    assert stopped(closed, 2 * closed) == {}


def test_slow_sellers_are_seldom_taken_for_stopped_and_are_found_when_they_are():
    sales = np.random.default_rng(0).poisson(0.3, (500, 400)).astype(float)
    assert len(stopped(*sales, freq="D")) <= 5
    sales[:100, -60:] = 0
    assert {str(number) for number in range(100)} <= stopped(*sales, freq="D").keys()


def test_an_ended_series_has_no_forecast_or_stock_and_the_totals_add_up():
    before = forecastlab.forecast(business(), 3, **SHOP).forecast
    after = forecastlab.forecast(business(), 3, ended="Store 2 / Tea", lead=2, **SHOP)
    then, now = (
        table.pivot(index="time", columns="series", values="forecast")
        for table in (before, after.forecast)
    )
    assert "2 / Tea" not in {*now, *after.stock()["series"]}
    np.testing.assert_allclose(now["Total"], then["Total"] - then["2 / Tea"])
    np.testing.assert_allclose(now["2 / Total"], then["2 / Cake"])
    paths = after.paths(5).groupby("series")["value"].sum()
    assert paths["Total"] == pytest.approx(paths.filter(regex=r"^\d / (Tea|Cake)").sum())
    parts = after.components.query("series == 'Total'").groupby("time")["value"].sum()
    np.testing.assert_allclose(parts, now["Total"])
    assert "You ended it, but it has sold lately." in set(after.attention["why"])
    assert "Stock" in openpyxl.load_workbook(io.BytesIO(after.to_bytes("xlsx"))).sheetnames
    assert forecastlab.Experiment.from_toml(after.to_bytes("toml").decode()).planning.ended == (
        "2 / Tea",
    )


def test_an_override_of_a_total_gives_nothing_to_an_ended_store():
    plan = forecastlab.forecast(business(), 1, ended="2 / Total", override="2024-01=900", **SHOP)
    figures = plan.forecast.set_index("series")["forecast"]
    assert figures.filter(regex="^2").empty
    assert figures.filter(regex=r"^\d / (Tea|Cake)").sum() == pytest.approx(900)


@pytest.mark.parametrize(("name", "cause"), [("Total", "every series"), ("Soup", "no series")])
def test_an_ending_that_cannot_be_is_refused(name, cause):
    with pytest.raises(ForecastLabError, match=cause):
        forecastlab.forecast(business(), 1, ended=name, **SHOP)
