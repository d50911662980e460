"""Quantiles, paths and their scores, against closed forms and a second library."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import stats
from sklearn.metrics import mean_pinball_loss

import forecastlab
from forecastlab.models.base import Details, Fitted, Forecast, Model, Quantiles
from forecastlab.series import Series
from tests.examples import airline, autoregressive, noise, outcome, results
from tests.support import SAMPLES

DECILES = [n / 10 for n in range(1, 10)]
AIRLINE = SAMPLES / "airline.csv"


def paths_of(found, count=4000):
    return found.paths(count)["value"].to_numpy().reshape(count, -1)


def test_the_quantile_loss_agrees_with_scikit_learn():
    found = results(airline(), models=["ets"], horizon=6, quantiles=DECILES)
    for model, rows in found.backtest.groupby("model"):
        losses = [mean_pinball_loss(rows["actual"], rows[f"q_{q:g}"], alpha=q) for q in DECILES]
        ours = found.metrics.set_index("model").loc[model, "quantile_loss"]
        assert ours == pytest.approx(2 * np.mean(losses), rel=1e-12)


def test_asking_for_quantiles_adds_the_last_columns_and_changes_no_other():
    plain, asked = (
        results(airline(), models=["theta"], horizon=3, quantiles=shares)
        for shares in ([], [0.9, 0.123])
    )
    assert list(asked.backtest) == [*plain.backtest, "q_0.123", "q_0.9"]
    pd.testing.assert_frame_equal(asked.backtest[list(plain.backtest)], plain.backtest)
    assert asked.backtest["q_0.9"].equals(asked.backtest["hi_80"])
    assert list(plain.metrics)[-2:] == ["quantile_loss", "mae_of_median"]
    assert plain.metrics["quantile_loss"].equals(asked.metrics["quantile_loss"])


@pytest.mark.parametrize("count", [400, 3000])
@pytest.mark.parametrize(
    ("coefficient", "model", "variance"), [(0, "mean", 16), (1, "naive", 16 * 17 * 33 / 6)]
)
def test_a_total_of_16_steps_has_its_closed_form_spread(coefficient, model, variance, count):
    spreads = [
        paths_of(
            results(autoregressive(coefficient, count, seed), "future", models=[model], horizon=16)
        )
        .sum(axis=1)
        .std()
        for seed in range(9)
    ]
    assert np.median(spreads) == pytest.approx(variance**0.5, rel=0.15)


def test_a_totals_band_is_that_of_its_paths():
    found = results(airline(), "future", models=["ets"], horizon=12, quantiles=[0.95])
    total, sums = found.totals().iloc[0], paths_of(found).sum(axis=1)
    np.testing.assert_allclose(
        total[["lo_80", "hi_80", "q_0.95"]].astype(float),
        np.quantile(sums, [0.1, 0.9, 0.95]),
        rtol=1e-3,
    )


@pytest.mark.parametrize("side", [1, -1])
def test_a_distribution_leans_as_the_errors_do(side):
    values = 100 + side * 5 * np.random.default_rng(0).exponential(size=3000)
    shares = [0.1, 0.5, 0.9]
    row = results(Series.of(values), "future", models=["mean"], horizon=1, quantiles=shares)
    expected = np.sort(100 + side * 5 * stats.expon.ppf(shares))
    np.testing.assert_allclose(row.forecast.iloc[0, -3:].astype(float), expected, atol=0.8)


def test_a_short_series_of_proportional_noise_has_no_band_that_starts_at_zero():
    promoted = (noise(112, 1) > 0.8).astype(float)
    sales = 50 * np.exp(1.5 * promoted[:100] + 0.6 * noise(100))
    series = Series.of(sales, "W", known={"deal": promoted})
    rows = outcome(series, "auto", "future", horizon=12).rows("future")
    assert (rows["lo_80"] > 0).all()
    assert (rows["hi_80"] - rows["median"] > 1.2 * (rows["median"] - rows["lo_80"])).all()


@pytest.mark.parametrize("truth", [stats.poisson(0.5), stats.nbinom(0.5, 0.25)])
def test_a_slow_seller_has_its_true_chance_of_none_and_its_mean_as_the_forecast(truth):
    series = Series.of(truth.rvs(2000, random_state=0))
    found = results(series, "future", models=["mean"], horizon=4)
    paths = paths_of(found)
    assert (paths == 0).mean() == pytest.approx(truth.pmf(0), abs=0.07)
    np.testing.assert_allclose(found.forecast["forecast"], series.values.mean())
    assert paths.mean() == pytest.approx(series.values.mean(), rel=0.04)


@pytest.mark.parametrize("decimals", [0, 2])
def test_rare_large_sales_are_nothing_or_a_sale_of_the_usual_size(decimals):
    rng = np.random.default_rng(0)
    values = (rng.random(1000) < 0.2) * rng.uniform(80, 120, 1000).round(decimals)
    found = results(Series.of(values), "future", models=["mean"], horizon=4, quantiles=[0.7, 0.9])
    assert (found.forecast["q_0.7"] == 0).all()
    np.testing.assert_allclose(found.forecast["q_0.9"], 100, rtol=0.05)
    assert (paths_of(found) == 0).mean() == pytest.approx(0.8, abs=0.06)


def test_zeros_that_the_model_foresees_give_the_other_steps_no_chance_of_none():
    values = np.resize([0, 0, 0, 0, 0, 50, 100.0], 280) * (1 + 0.05 * noise(280))
    rows = results(Series.of(values, "D"), "future", models=["seasonal_naive"], horizon=7).forecast
    assert rows["lo_95"].iloc[5] > 35 and rows["hi_95"].iloc[6] < 135


def test_a_running_totals_paths_never_fall():
    series = Series.of(np.cumsum(np.random.default_rng(0).exponential(5, 120)), "D")
    paths = paths_of(results(series, "future", horizon=10), 200)
    assert (np.diff(paths, prepend=series.values[-1]) >= 0).all() and paths[:, -1].std() > 5


class ByQuantiles(Fitted):
    details = Details("A Poisson rate")

    def forecast(self, series, origins, horizon):
        return np.full((len(origins), horizon), 0.47)

    def quantiles(self, series, origins, horizon, shares):
        return stats.poisson.ppf(shares[:, None, None], self.forecast(series, origins, horizon))


class ByPredict(Fitted):
    details, forecast = ByQuantiles.details, ByQuantiles.forecast

    def predict(self, series, origins, horizon):
        rate = self.forecast(series, origins, horizon)
        return Forecast(rate, Quantiles.of(stats.poisson(rate)))


@pytest.mark.parametrize("intervals", ["conformal", "model"])
@pytest.mark.parametrize("fitted", [ByQuantiles, ByPredict])
def test_a_models_own_quantiles_are_kept_where_they_are(fitted, intervals):
    class Rate(Model):
        name, title, advice, family = "rate", "Rate", "", "Statistical"

        def _fit(self, history, task):
            return fitted()

    series = Series.of(stats.poisson(0.47).rvs(600, random_state=0))
    rows = outcome(series, Rate(), "future", horizon=3, intervals=intervals).rows("future")
    assert rows[["lo_95", "forecast", "hi_95"]].to_numpy().tolist() == [[0, 0.47, 2]] * 3
    held = outcome(series, Rate(), horizon=3, intervals=intervals).tables["coverage"]
    np.testing.assert_allclose(held["achieved"], held["promised"], atol=9)


def test_coverage_is_measured_at_every_level():
    held = outcome(Series.of(noise(5000)), "mean", horizon=1).tables["coverage"]
    assert {20, 50, 80, 99} <= set(held["promised"])
    np.testing.assert_allclose(held["achieved"], held["promised"], atol=3)


def test_the_seed_settles_the_paths_and_a_saved_run_keeps_them():
    first, other = (forecastlab.forecast(AIRLINE, 3, models="ets", seed=seed) for seed in (1, 2))
    paths = first.paths(4)
    assert list(paths) == ["series", "model", "path", "time", "value"]
    assert paths["path"].tolist() == np.repeat([1, 2, 3, 4], 3).tolist()
    assert paths["time"].tolist() == first.forecast["time"].tolist() * 4
    assert not paths.equals(other.paths(4))
    runs = forecastlab.history().runs()
    pd.testing.assert_frame_equal(forecastlab.history().open(runs["id"][1]).paths(4), paths)


@pytest.mark.parametrize(
    ("count", "told"), [(0, "from 1 up"), (2.5, "whole number"), (10**9, "the limit is")]
)
def test_a_wrong_number_of_paths_is_refused(count, told):
    with pytest.raises(forecastlab.ForecastLabError, match=told):
        results(airline(), "future", models=["naive"]).paths(count)


def test_the_command_line_and_the_workbook_give_quantiles_and_paths(command):
    asked = ("forecast", AIRLINE, "--model", "theta", "--horizon", 2, "--quantile", 0.9)
    printed = command(*asked, "--paths", "paths.csv", "--path-count", 100).out
    assert printed.splitlines()[0].endswith(",hi_95,q_0.9")
    result = forecastlab.forecast(AIRLINE, 2, models="theta", quantiles=0.9)
    assert pd.read_csv("paths.csv")["value"].equals(result.paths()["value"])
    book = openpyxl.load_workbook(io.BytesIO(result.to_bytes("xlsx")))
    assert [cell.value for cell in book["Paths"]["E"]][1:] == result.paths()["value"].tolist()
    assert "90% quantile" in {cell.value for row in book["Summary"] for cell in row}
    assert "a file each" in command(*asked, "--out", "a.csv", "--paths", "a.csv", code=2).err
    assert "at most 0.999" in command(*asked, "--quantile", 90, code=2).err
