import io

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import forecastlab
from forecastlab import ForecastLabError
from forecastlab.evaluation.core.bands import grid_with
from forecastlab.evaluation.planning.stock import sum_ranks
from tests.examples import noise
from tests.shop_tables import COLUMNS, business

SHOP = {"models": "theta", **COLUMNS, "total": True, "workers": 0}


def test_independent_demand_gives_the_textbook_formula():
    result = forecastlab.forecast(100 + 10 * noise(3000), 9, models="mean")
    for lead, service in [(1, 95), (4, 95), (9, 90)]:
        row = result.stock(lead, service).iloc[0]
        assert list(row.index) == ["series", "model", "demand", "safety_stock", "stock"]
        assert row["demand"] == pytest.approx(100 * lead, rel=0.01)
        textbook = stats.norm.ppf(service / 100) * 10 * np.sqrt(lead)
        assert row["safety_stock"] == pytest.approx(textbook, rel=0.12)


def test_counts_get_whole_units_near_poissons():
    sales = np.random.default_rng(0).poisson(1.5, 1000)
    stock = forecastlab.forecast(sales, 6, models="mean").stock(6)["stock"][0]
    assert stock % 1 == 0 and abs(stock - stats.poisson.ppf(0.95, 9)) <= 1


def test_the_ranks_of_a_right_distribution_are_its_chances():
    grid, actual = grid_with(()), noise(300).reshape(60, 5)
    quantiles = np.repeat(stats.norm.ppf(grid.shares)[:, None], actual.size, axis=1)
    rows = {"step": np.tile(np.arange(1, 6), 60), "actual": actual.ravel()}
    rows |= {"forecast": np.zeros(actual.size)} | grid.columns(quantiles)
    ranks = sum_ranks(
        rows, noise(2000, 1).reshape(-1, 5), False, True, np.random.default_rng(0)
    ).frame()
    exact = stats.norm.cdf(actual.cumsum(axis=1) / np.sqrt(np.arange(1, 6))).ravel()
    assert np.abs(ranks["rank"] - exact).mean() < 0.03


def test_the_backtest_shows_a_level_that_was_not_enough():
    values = 100 + 10 * noise(500)
    experiment = forecastlab.Experiment.parse({"models": ["mean"], "evaluation": {"horizon": 5}})
    steady = forecastlab.run(experiment, values).stock(5).iloc[0]
    values[400:] += 25
    risen = forecastlab.run(experiment, values).stock(5).iloc[0]
    assert steady["cases"] > 50 and steady["sufficed"] > 0.85 and risen["sufficed"] < 0.6


def test_each_series_takes_its_latest_lead_time_from_a_column():
    table = business()
    table["Lead"] = np.where(table["Month"] < "2023", 1, table["Store"] + 0.5)
    table.loc[table["Store"] == 3, "Lead"] = np.nan
    result = forecastlab.forecast(table, 4, **SHOP)
    stock = result.stock("Lead").set_index("series")
    assert stock["lead"].to_dict() == {"1 / Tea": 2, "1 / Cake": 2, "2 / Tea": 3, "2 / Cake": 3}
    assert stock["stock"]["2 / Tea"] == result.stock({"Store 2 / Tea": 3})["stock"][0]


def test_lead_times_beside_periods_that_run_across():
    table = (
        business().query("Kind == 'Tea'").assign(Month=lambda t: t["Month"].dt.strftime("%Y-%m"))
    )
    table = table.pivot(index="Store", columns="Month", values="Sales").rename("Shop {}".format)
    table.insert(0, "Lead", [1, 2, 3])
    result = forecastlab.forecast(table.reset_index(), 3, models="naive", series="Store")
    assert list(result.stock("Lead")["lead"]) == [1, 2, 3]


def test_an_override_moves_the_stock():
    before, after = (
        forecastlab.forecast(business(), 2, override=each, **SHOP).stock(2).set_index("series")
        for each in ([], ["1 / Tea@2024-01..2024-02*1.5"])
    )
    assert after["stock"]["1 / Tea"] == pytest.approx(1.5 * before["stock"]["1 / Tea"])
    assert after["stock"]["2 / Tea"] == before["stock"]["2 / Tea"]


@pytest.mark.parametrize(
    ("asked", "told"),
    [
        ((4,), "Raise the horizon"),
        ((0,), "at least one"),
        ((), "needs a lead time"),
        ((2, 0.95), "at least 50"),
        (("Leed",), "no column"),
    ],
)
def test_a_bad_lead_time_or_service_level_gets_the_way_out(asked, told):
    with pytest.raises(ForecastLabError, match=told):
        forecastlab.forecast(100 + noise(50), 3, models="mean").stock(*asked)


def test_the_command_writes_the_stock(command, tmp_path):
    business().to_csv(tmp_path / "sales.csv", index=False)
    told = command(
        "forecast", "sales.csv", "--value", "Sales", "--model", "drift", "--horizon", 3,
        "--lead", 2, "--service", 90, "--stock", "stock.csv", "--model-for", "1 / Tea=mean",
        "--override", "2 / Tea@2024-01=7 # fair", "--series", "Store", "--series", "Kind",
    )  # fmt: skip
    plan, stock = pd.read_csv(io.StringIO(told.out)), pd.read_csv(tmp_path / "stock.csv")
    assert list(stock["demand"]) == pytest.approx(
        list(plan.groupby("series", sort=False)["forecast"].agg(lambda f: f[:2].sum()))
    )
    assert list(stock["model"][:2]) == ["mean", "drift"] and 7 in set(plan["forecast"])
    assert "90% chance" in told.err and "not a fill rate" in told.err


def test_a_new_product_gets_a_stock_level_and_leaves_the_others_alone():
    table = business()
    new = table.query("Store == 1 and Kind == 'Tea'")[-8:].assign(Kind="Pie")
    options = {"series": ["Store", "Kind"], "value": "Sales", "models": "naive", "workers": 0}
    before = forecastlab.forecast(table, lead=3, **options)
    after = forecastlab.forecast(pd.concat([table, new]), lead=3, **options)
    stock = after.stock().set_index("series")
    pd.testing.assert_frame_equal(stock.drop("1 / Pie"), before.stock().set_index("series"))
    assert stock["safety_stock"]["1 / Pie"] > 0
    beyond = after.stock({"1 / Pie": 99, "1 / Tea": 3})
    assert list(beyond["series"]) == ["1 / Tea"]
