import io

import numpy as np
import openpyxl
import pandas as pd
import pytest

import forecastlab
from forecastlab.evaluation.hierarchy import structure
from forecastlab.evaluation.hierarchy.structure import Hierarchy
from forecastlab.reading import DataOptions, load, read_dataset
from tests.examples import noise
from tests.shop_tables import COLUMNS, business

OPTIONS = {**COLUMNS, "total": True, "workers": 0}


def assert_adds_up(table, keys, column="forecast"):
    wide = table.pivot(index=keys, columns="series", values=column).fillna(0)
    bottom = [name for name in wide if "Total" not in name]
    sums = [name for name in wide if "Total" in name]
    assert sums and bottom
    for name in sums:
        fixed = set(name.split(" / ")) - {"Total"}
        parts = [each for each in bottom if fixed <= set(each.split(" / "))]
        np.testing.assert_allclose(wide[name], wide[parts].sum(axis=1), rtol=1e-10, atol=1e-9)


@pytest.mark.parametrize("method", ["mint", "bottom_up"])
def test_forecasts_add_up_at_every_level_in_the_future_and_the_backtest(method):
    experiment = {"data": {**COLUMNS, "total": True}, "evaluation": {"reconcile": method}}
    experiment = forecastlab.Experiment.parse({**experiment, "models": ["ets", "linear"]})
    result = forecastlab.run(experiment, business(), workers=0)
    assert_adds_up(result.forecast, ["model", "time"])
    assert_adds_up(result.backtest, ["model", "origin", "step"])
    assert result.forecast.eval("lo_95 < lo_80 < forecast < hi_80 < hi_95").all()
    alone = forecastlab.forecast(business(), models="ets", workers=0, **COLUMNS).forecast
    ours = result.forecast.query("model == 'ets' and not series.str.contains('Total')")
    assert np.allclose(ours["forecast"], alone["forecast"]) == (method == "bottom_up")
    stored = forecastlab.history().open(forecastlab.history().runs()["id"][1])
    pd.testing.assert_frame_equal(stored.forecast, result.forecast)
    pd.testing.assert_frame_equal(stored.overview, result.overview)


def tree_and_errors(count):
    options = DataOptions(series=("Store", "Kind"), value="Sales", total=True)
    tree = Hierarchy(read_dataset(load(business()), options).series)
    rng = np.random.default_rng(0)
    bottom = rng.normal(size=(6, count)) * np.arange(1, 7)[:, None] + rng.normal(size=count)
    return tree, tree.added_up(bottom) + 2 * rng.normal(size=(12, count))


def closed_form(tree, covariance, forecasts):
    summing, weights = tree.added_up(np.eye(6)), np.linalg.inv(covariance)
    return np.linalg.solve(summing.T @ weights @ summing, summing.T @ weights @ forecasts)


def test_mint_agrees_with_the_closed_form():
    """Wickramasuriya, Athanasopoulos and Hyndman (2019), with Schäfer and Strimmer's shrinkage."""
    count = 60
    tree, errors = tree_and_errors(count)
    scores = (errors - errors.mean(axis=1, keepdims=True)) / errors.std(axis=1, ddof=1)[:, None]
    products, apart = scores[:, None] * scores, ~np.eye(12, dtype=bool)
    doubt = count**2 / (count - 1) ** 3 * products.var(axis=2)
    shrinkage = doubt[apart].sum() / (np.corrcoef(errors)[apart] ** 2).sum()
    covariance = np.cov(errors) * (1 - shrinkage * apart)
    forecasts = 100 + 20 * noise(12)[:, None]
    found = tree.min_trace(errors)(forecasts)
    np.testing.assert_allclose(found, closed_form(tree, covariance, forecasts), rtol=1e-3)
    assert not np.allclose(found, closed_form(tree, np.cov(errors), forecasts), rtol=1e-2)


def test_the_form_for_thousands_of_series_is_weighted_least_squares(monkeypatch):
    monkeypatch.setattr(structure, "MOST_FOR_SHRINKAGE", 5)
    (tree, errors), forecasts = tree_and_errors(60), 100 + 20 * noise(12)[:, None]
    wanted = closed_form(tree, np.diag(errors.var(axis=1)), forecasts)
    np.testing.assert_allclose(tree.min_trace(errors)(forecasts), wanted)


def awkward():
    """One series starts late, one ends in the test span, one is too short, and one has gaps."""
    return business().query(
        "not (Store == 1 and Kind == 'Tea' and Month < '2021')"
        "and not (Store == 2 and Kind == 'Tea' and Month > '2023-09')"
        "and not (Store == 2 and Kind == 'Cake' and Month < '2023-10')"
        "and not (Store == 3 and Kind == 'Cake' and Month.dt.month == 4)"
    )


@pytest.mark.parametrize("table", [business(), awkward()], ids=["whole", "awkward"])
@pytest.mark.parametrize("cut", ["2022-12-01", "2023-03-01"])
def test_no_reconciled_forecast_or_band_sees_its_future(table, cut):
    later = table["Month"] > cut
    other = table.assign(
        Sales=table["Sales"] * np.where(later, 1.5 + 0.3 * noise(len(table), 5), 1)
    )
    first, second = (
        forecastlab.compare(each, 3, models="theta", fill="interpolate", **OPTIONS).backtest.drop(
            columns="actual"
        )
        for each in (table, other)
    )
    known = first["origin"] <= cut
    assert set(first[known]["series"]) >= {"Total", "1 / Tea"}
    pd.testing.assert_frame_equal(first[known], second[second["origin"] <= cut], rtol=1e-9)
    assert not first.equals(second)


def test_series_that_end_or_fail_are_named_and_the_rest_still_add_up():
    result = forecastlab.forecast(awkward(), 4, models="ets", **OPTIONS)
    assert_adds_up(result.forecast, "time")
    reasons = result.failures.set_index("series")["reason"]
    assert list(reasons.index) == ["2 / Cake"] and "stands in" in reasons["2 / Cake"]
    flags = result.overview.set_index("Series")["Flag"]
    assert (flags["Store 1 / Tea"], flags["Store 2 / Tea"]) == ("Started late", "Ended")
    assert flags["Store 2 / Cake"].startswith("Failed")


def test_a_series_that_just_ended_does_not_move_the_others():
    table = business().iloc[:-4]
    mint, summed = (
        forecastlab.forecast(table, 6, reconcile=method, **OPTIONS).overview.set_index("Series")
        for method in ("mint", "bottom_up")
    )
    np.testing.assert_allclose(mint["Forecast total"], summed["Forecast total"], rtol=0.05)
    assert mint["Flag"]["Total"] == "Its series changed" and not mint["Flag"]["Store 1 / Total"]


def test_a_small_series_stays_above_zero_and_a_ceiling_spares_the_total():
    table = business()
    table.loc[table["Store"] == 1, "Sales"] = 30.0 * (noise(120) > 1.3)
    table.loc[table["Store"] == 3, "Sales"] *= np.tile(np.linspace(1, 0.02, 60), 2)
    found = forecastlab.forecast(table, 24, models="holt", ceiling=70, **OPTIONS).forecast
    assert_adds_up(found, "time")
    assert found["lo_95"].min() == 0 == found["forecast"].min()
    assert found.query("series == '2 / Tea'")["hi_95"].max() == 70 < found["forecast"].max()


@pytest.mark.parametrize(("shared", "ratio"), [(0, 6**-0.5), (1, 1)])
@pytest.mark.parametrize("method", ["mint", "bottom_up"])
def test_a_totals_band_follows_how_the_errors_move_together(shared, ratio, method):
    table = business(400).assign(
        Sales=100 + 5 * (np.tile(noise(400), 6) if shared else noise(2400))
    )
    found = forecastlab.forecast(table, 1, models="mean", reconcile=method, **OPTIONS).forecast
    widths = found.set_index("series").eval("hi_80 - lo_80")
    assert widths["Total"] / widths.iloc[-6:].sum() == pytest.approx(ratio, rel=0.12)


def test_scenarios_and_components_add_up_too():
    table = business(66).assign(Price=5 + noise(396, 2))
    table["Sales"] = (table["Sales"] - 6 * table["Price"]).where(table["Month"] < "2024")
    options = {"known_driver": "Price", "scenario": "Up:Price+1", **OPTIONS}
    result = forecastlab.forecast(table, 6, models="calendar:effects=add", **options)
    assert_adds_up(result.forecast, ["scenario", "time"])
    moved = result.scenarios.query("series == 'Total'")["difference"]
    np.testing.assert_allclose(moved, -36, rtol=0.15)
    parts = result.components.query("series == 'Total'")
    base = result.forecast.query("series == 'Total' and scenario == 'base'")["forecast"]
    np.testing.assert_allclose(parts.groupby("time")["value"].sum(), base)
    sizes = parts.groupby("component")["value"].agg(np.ptp)
    assert sizes["reconciliation"] > 0 == sizes["left over"]


def test_the_overview_and_its_sheets_keep_the_id_columns(command):
    table = business()
    result = forecastlab.forecast(table, 6, models="theta", **OPTIONS)
    row = result.overview.set_index("Series").loc["Store 2 / Cake"]
    ahead = result.forecast.query("series == '2 / Cake'")["forecast"].to_numpy()
    before = table.query("Store == 2 and Kind == 'Cake' and '2023' <= Month < '2023-07'")["Sales"]
    assert (row["Store"], row["Kind"], row["Level"]) == ("2", "Cake", "Store × Kind")
    assert (row["Next period"], row["Forecast total"]) == pytest.approx((ahead[0], ahead.sum()))
    assert row["On last year (%)"] == pytest.approx(
        100 * (ahead.sum() / before.sum() - 1), abs=0.05
    )
    quarters = result.by_period("quarter").set_index("Series").loc["Store 2 / Cake"]
    assert quarters["2024 Q2"] == pytest.approx(ahead[3:].sum())
    assert list(result.by_period("year"))[-1] == "2024 (part)"
    sheet = openpyxl.load_workbook(io.BytesIO(result.to_bytes("xlsx")))["By period"]
    assert [cell.value for cell in sheet[1]][:5] == ["Series", "Store", "Kind", "Level", "Jan 2024"]
    assert sheet.auto_filter.ref == "A1:J13"

    table.to_csv("sales.csv", index=False)
    flags = ["--series", "Store", "--series", "Kind", "--horizon", 6, "--workers", 0, "--total"]
    printed = pd.read_csv(
        io.StringIO(command("forecast", "sales.csv", "--model", "theta", *flags).out)
    )
    np.testing.assert_allclose(printed["forecast"], result.forecast["forecast"])


def test_with_fewer_errors_than_series_the_totals_own_forecast_still_counts():
    """Many small series miss the same trend, which a handful of errors cannot show."""
    table = pd.DataFrame(
        {"Month": month, "Item": item, "Sales": 10.0 + item}
        for item in range(100)
        for month in pd.date_range("2020", periods=6, freq="MS")
    )
    options = DataOptions(series=("Item",), value="Sales", total=True)
    tree = Hierarchy(read_dataset(load(table), options).series)
    errors = noise(101 * 10).reshape(101, 10)
    errors[0] *= 20
    forecasts = np.r_[1100.0, np.full(100, 10.0)][:, None]
    # By their variances alone, 400 against a sum of 100, the total would get a fifth of the say.
    assert 1060 < tree.min_trace(errors)(forecasts).sum() < 1100


def test_a_closed_day_is_not_moved_to_make_the_totals_fit():
    days = pd.date_range("2024-01-01", periods=140)
    level = 100 + np.cumsum(noise(140))
    sales = {
        "Closes": (level + 10 * noise(140, 1)) * (days.dayofweek != 6),
        "Open": level + 10 * noise(140, 2),
    }
    table = pd.DataFrame(sales, index=days).rename_axis("Day").reset_index().melt("Day")
    options = {"series": "variable", "total": True, "workers": 0, "nonnegative": False}
    result = forecastlab.forecast(table, 7, models="calendar", **options)
    moved = result.of_kind("future", "Closes")[0].rows("future")
    assert (moved["forecast"] != moved["unreconciled"]).tolist() == [True] * 6 + [False]
    assert not moved.iloc[6][["forecast", "lo_95", "hi_95"]].any()


@pytest.mark.parametrize("table", [business(), awkward()], ids=["whole", "awkward"])
def test_every_path_adds_up(table):
    paths = forecastlab.forecast(table, 4, models="theta", **OPTIONS).paths(7)
    assert_adds_up(paths, ["path", "time"], "value")


@pytest.mark.parametrize("shared", [0, 0.7, 1])
def test_the_paths_of_a_total_and_of_its_series_have_the_spread_of_their_bands(shared):
    together = shared * np.tile(noise(400), 6) + (1 - shared**2) ** 0.5 * noise(2400, 1)
    table = business(400).assign(Sales=100 + 5 * together)
    result = forecastlab.forecast(table, 2, models="mean", **OPTIONS)
    edges = result.paths(2000).groupby(["series", "time"])["value"].quantile([0.1, 0.9]).unstack()
    widths = result.forecast.set_index(["series", "time"]).eval("hi_80 - lo_80").sort_index()
    np.testing.assert_allclose(edges[0.9] - edges[0.1], widths, rtol=0.15)


def test_whole_numbers_stay_whole_under_totals():
    table = business().assign(Sales=np.random.default_rng(0).poisson(0.7, 360))
    result = forecastlab.forecast(table, 3, models="mean", **OPTIONS)
    paths = result.paths(500)
    assert_adds_up(paths, ["path", "time"], "value")
    assert not (paths["value"] % 1).any() and not (result.forecast["hi_95"] % 1).any()
    assert (paths.query("series == '1 / Tea'")["value"] == 0).mean() == pytest.approx(0.5, abs=0.15)


def products(seed, count, age, correlation=0.0):
    """Three years of monthly sales, of which the first product has only the last `age` months."""
    rng, months = np.random.default_rng(seed), pd.date_range("2022-01-01", periods=36, freq="MS")
    shocks = correlation**0.5 * rng.normal(size=36)
    shocks = shocks + (1 - correlation) ** 0.5 * rng.normal(size=(count, 36))
    table = pd.DataFrame((200 + 24 * shocks).T, months, [f"P{n}" for n in range(count)])
    table.iloc[: 36 - age, 0] = np.nan
    return table.rename_axis(index="Month", columns="Product").stack().dropna().rename("Sales")


def planned(sales, model):
    table = sales.reset_index()
    return forecastlab.forecast(table, 6, models=model, series="Product", total=True, workers=0)


@pytest.mark.parametrize("model", ["auto", "ets"])
@pytest.mark.parametrize(("count", "age"), [(5, 3), (2, 1), (2, 14), (2, 28)])
def test_a_total_with_a_new_product_needs_less_stock_and_range_than_its_series(model, count, age):
    result = planned(products(0, count, age), model)
    safety = result.stock(3).set_index("series")["safety_stock"]
    width = result.totals().set_index("series").eval("hi_80 - lo_80")
    for figures in (safety, width):
        assert figures.drop("Total").min() < figures["Total"] < figures.drop("Total").sum()


@pytest.mark.parametrize("correlation", [0, 0.9])
def test_a_totals_band_has_the_width_that_its_series_correlation_gives(correlation):
    ratios = []
    for seed in range(5):
        rows = planned(products(seed, 6, 36, correlation), "mean").forecast
        width = rows.eval("hi_80 - lo_80").groupby(rows["series"]).mean()
        ratios.append(width["Total"] / width.drop("Total").sum())
    assert np.mean(ratios) == pytest.approx(((1 + 5 * correlation) / 6) ** 0.5, rel=0.15)
