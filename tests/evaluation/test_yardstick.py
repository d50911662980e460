"""What models are measured against, and that every place says the same."""

import re

import numpy as np
import pandas as pd
import pytest

import forecastlab
from forecastlab.series import Series
from tests.examples import airline, autoregressive, noise, outcome, results


def seasonal(count=240):
    return Series.of(100 + 30 * np.sin(np.arange(count) * np.pi / 6) + 2 * noise(count), "MS")


def test_a_model_far_behind_seasonal_naive_is_not_called_a_winner():
    found = results(seasonal(), models=["mean"], horizon=6)
    assert found.verdict(baseline="naive").beat_baseline == ["mean"]
    verdict = found.verdict()
    assert (verdict.best, verdict.beat_baseline) == ("mean", [])
    assert "Seasonal naive does as well or better" in str(verdict)
    assert "no better than repeating the last season" in found.trust("value", "mean")


def test_the_tables_keep_their_rows_and_their_baseline():
    found = results(seasonal(), models=["mean"], horizon=6)
    found.verdict()
    assert list(found.metrics["model"]) == ["mean", "naive"]
    assert found.metrics["relative_rmse"].iloc[1] == 1
    assert list(found.overall) == ["model", "mase", "relative_rmse", "wins", "failed"]


def test_a_listed_seasonal_naive_is_the_yardstick_under_its_own_label():
    found = results(seasonal(), models=["ets", "seasonal_naive:label=Last year"], horizon=6)
    assert found.verdict().baseline == "Last year"
    assert found.verdict().beat_baseline == ["ets"]
    ratios = found.against_yardsticks.set_index("model")["relative_rmse"]
    assert ratios["Last year"] == pytest.approx(1)


def test_naive_stays_where_it_is_the_stronger():
    walk = Series.of(autoregressive(1, 240).raw, "MS")
    assert results(walk, models=["drift"], horizon=3).verdict().baseline == "naive"


def test_the_test_span_has_no_say_in_the_yardstick():
    values = seasonal().raw
    values[192:] = values[191] + np.cumsum(noise(48))
    found = results(Series.of(values, "MS"), models=["seasonal_naive"], horizon=6)
    assert found.verdict().baseline == "seasonal_naive"
    assert found.verdict().best == "naive"


def test_the_forecasts_caption_follows_the_verdict_with_its_adjustment():
    crowd, differed = ["linear", *["ses"] * 12], 0
    for seed in range(6):
        series = autoregressive(0.6, 300, seed)
        among, alone = (results(series, models=m, horizon=1) for m in (crowd, crowd[:1]))
        wins = "linear" in among.verdict().beat_baseline
        assert wins == ("that of repeating the last value. " in among.trust("value", "linear"))
        differed += wins != bool(alone.verdict().beat_baseline)
    assert differed, "some case must turn on the adjustment"


def test_the_percentage_is_the_same_error_over_the_mean():
    series = Series.of(np.where(noise(200) > 1.3, 1, 1000 + 50 * noise(200, 1)))
    found = results(series, models=["mean"], horizon=1)
    error, share = re.search(r"by ([\d.]+) \(([\d.]+)%", found.trust("value", "mean")).groups()
    assert float(share) == pytest.approx(100 * float(error) / series.raw[160:].mean(), abs=0.1)


def test_a_collection_is_ranked_by_the_same_error_as_one_series(command):
    """Rare spikes: naive has the lower absolute error, and the mean the lower RMSE."""
    spiky = {name: 10 + 50.0 * (np.arange(300) % 37 == i) + np.cumsum(0.2 * noise(300, i))
             for i, name in enumerate("ab")}  # fmt: skip
    table = pd.DataFrame(spiky, index=pd.date_range("2020", periods=300, name="day"))
    found = forecastlab.compare(table, 1, models="mean", shape="columns", season=1)
    assert found.overall.set_index("model")["mase"].idxmin() == "naive"
    assert {found.verdict(name).best for name in "ab"} == {found.overall["model"].iloc[0]}


def test_only_the_backtest_quotes_an_average_error():
    notes = " ".join(outcome(airline(), "auto", "future").notes)
    assert "repeating the last season" in notes and "on average" not in notes
