"""Chances and peaks, against closed forms and against the paths."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import multivariate_normal, norm

import forecastlab
from tests.examples import noise
from tests.support import SAMPLES

TOWN = {"value": "Demand (MW)", "known_driver": "Temperature", "models": "calendar"}
STEPS = 10


@pytest.fixture(scope="module")
def town():
    table = pd.read_csv(SAMPLES / "town_demand.csv").tail(1200).drop(columns="Wind")
    return forecastlab.forecast(table, 72, scenario="Hot:Temperature+4", **TOWN)


@pytest.mark.parametrize("process", ["white noise", "random walk"])
def test_chances_agree_with_closed_forms(process):
    steps, walks = np.arange(1, STEPS + 1), process == "random walk"
    covariance = np.minimum.outer(steps, steps) if walks else np.eye(STEPS)
    spreads, gaps = np.sqrt(np.diag(covariance)), []
    limit = 1.3 * spreads[-1]
    ever = 1 - multivariate_normal(cov=covariance, seed=0, abseps=1e-3).cdf([limit] * STEPS)
    for seed in range(4):
        values = 1000 + (noise(5000, seed).cumsum() if walks else noise(5000, seed))
        found = forecastlab.forecast(values, STEPS, models="naive" if walks else "mean")
        centre = values[-1] if walks else 1000
        total = STEPS * centre + np.sqrt(covariance.sum())
        gaps.append(
            [
                found.chance(above=centre + limit)["chance"][0] - ever,
                found.chance(below=centre - limit)["chance"][0] - ever,
                found.chance(above=total, of="total")["chance"][0] - norm.sf(1),
                *found.chance(above=centre + limit, of="each")["chance"] - norm.sf(limit / spreads),
            ]
        )
    assert np.abs(np.mean(gaps, axis=0)).max() < 0.04


def test_the_peak_of_white_noise_has_the_distribution_of_a_maximum():
    peak = forecastlab.forecast(1000 + noise(5000), STEPS, models="mean").peak().iloc[0]
    exact = 1000 + norm.ppf(np.array([0.1, 0.5, 0.9]) ** (1 / STEPS))
    np.testing.assert_allclose(peak[["lo_80", "value", "hi_80"]].astype(float), exact, atol=0.2)


def test_answers_are_counts_of_the_paths_that_a_user_can_download(town):
    paths = town.paths(4000).pivot(index="path", columns="time", values="value")
    base = town.peak().iloc[0]
    assert base["value"] == pytest.approx(paths.max(axis=1).median(), rel=1e-3)
    assert base["time"] == paths.idxmax(axis=1).mode()[0]
    assert town.chance(above=base["hi_80"])["chance"][0] == pytest.approx(0.1, abs=0.001)
    each = town.chance(above=135, of="each").query("scenario == 'base'")
    np.testing.assert_allclose(each["chance"], (paths > 135).mean())


def test_answers_follow_scenarios(town):
    peaks = town.peak().set_index("scenario")["value"]
    assert peaks["Hot"] - peaks["base"] == pytest.approx(4 * 2.6, rel=0.35)
    chances = town.chance(above=peaks["base"])
    assert list(chances) == ["series", "model", "chance", "scenario"]
    assert chances["chance"][0] == pytest.approx(0.5, abs=0.01) and chances["chance"][1] > 0.9


def test_hours_have_daily_totals_and_maxima(town):
    by_day = town.base_forecast.groupby(town.base_forecast["time"].dt.date)["forecast"]
    np.testing.assert_allclose(town.totals("day")["total"], by_day.sum())
    peaks = town.peak("day").query("scenario == 'base'")
    assert list(peaks["time"].dt.date) == list(by_day.groups)
    np.testing.assert_allclose(peaks["value"], by_day.max(), rtol=0.03)


def test_steps_that_tie_share_the_peak():
    rates = np.tile([0.05, 0.05, 0.05, 0.05, 0.05, 1.5, 0.05], 60)
    sold = pd.Series(np.random.default_rng(0).poisson(rates), pd.date_range("2024", periods=420))
    assert forecastlab.forecast(sold, 7).peak()["time"][0].day_name() == "Saturday"


@pytest.mark.parametrize(
    ("asked", "reason"),
    [
        ({}, "needs a threshold"),
        ({"above": 1, "below": 2}, "either above or below"),
        ({"above": float("nan")}, "finite"),
        ({"above": 1, "of": "all"}, "'any', 'each' or 'total'"),
    ],
)
def test_a_question_that_cannot_be_asked_says_why(town, asked, reason):
    with pytest.raises(forecastlab.ForecastLabError, match=reason):
        town.chance(**asked)


def test_the_command_answers_and_says_which_months_hold_five_weeks(command):
    weeks = pd.date_range(end="2024-12-30", periods=120, freq="W-MON")
    pd.DataFrame({"week": weeks, "sales": 100 + noise(120)}).to_csv("sales.csv", index=False)
    files = ["--chance", "chance.csv", "--peak", "peak.csv", "--totals", "totals.csv"]
    asked = ["forecast", "sales.csv", "--model", "mean", "--horizon", 26, *files, "--per", "month"]
    assert "--above" in command(*asked, code=2).err
    told = command(*asked, "--below", -5).err
    assert "Mar 2025 and Jun 2025 hold five weeks" in told
    assert "below -5 at any time from 6 Jan 2025 to 30 Jun 2025 is under 1%" in told
    assert pd.read_csv("chance.csv")["chance"].tolist() == [0]
    assert pd.read_csv("totals.csv")["steps"].tolist() == [4, 4, 5, 4, 4, 5]
    assert len(pd.read_csv("peak.csv")) == 6


def test_a_question_is_kept_with_the_run_and_reaches_its_exports(tmp_path):
    found = forecastlab.forecast(SAMPLES / "airline.csv", models="theta", above=650)
    found.save(tmp_path / "book.xlsx")
    sheets = pd.read_excel(tmp_path / "book.xlsx", ["Chance", "Peak"])
    assert sheets["Chance"]["chance"][0] == found.chance(above=650)["chance"][0] > 0
    assert sheets["Peak"]["time"][0].month in (7, 8)
    assert "chance of going above 650" in found.files["report.html"].decode()
    assert forecastlab.Experiment.from_toml(found.files["experiment.toml"].decode()).question.above
    assert {"chance.csv", "peak.csv"} <= found.folder().keys()


@pytest.mark.parametrize(("degrees", "true"), [(None, 0.0013), (4, 0.0066)])
def test_far_chances_are_small_only_where_the_errors_have_light_tails(degrees, true):
    rng = np.random.default_rng(0)
    errors = rng.standard_t(degrees, 5000) / np.sqrt(2) if degrees else rng.normal(size=5000)
    found = forecastlab.forecast(1000 + errors, 50, models="mean").chance(above=1003, of="each")
    assert found["chance"].mean() == pytest.approx(true, abs=0.003)
