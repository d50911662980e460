"""Floors and ceilings, and the cap on threads."""

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from forecastlab.errors import ForecastLabError
from forecastlab.keywords import experiment_from
from forecastlab.models.baselines import Mean
from forecastlab.series import Series
from tests.examples import noise, outcome, results

EDGES = ["lo_95", "lo_80", "forecast", "hi_80", "hi_95"]


def share(name="value"):
    return Series.of(100 / (1 + np.exp(3 - np.arange(40) / 7)) + 0.5 * noise(40), "MS", name=name)


@pytest.mark.parametrize("model", ["drift", "auto", "linear:steps=log"])
def test_forecasts_bands_and_totals_stay_within_the_bounds(model):
    found = results(share(), "future", models=[model], horizon=24, floor=90, ceiling=96)
    assert 90 <= found.forecast[EDGES].min().min() <= found.forecast[EDGES].max().max() == 96
    assert 24 * 90 <= found.totals()["lo_95"][0] <= found.totals()["hi_95"][0] <= 24 * 96
    assert any("values below the floor of 90" in note for note in found.outcomes[0].notes)


def test_a_backtest_is_bounded_too_and_a_negative_floor_replaces_zero():
    rows = outcome(Series.of(np.arange(30.0)[::-1] + 0.5), "drift", horizon=6, floor=3).rows("test")
    assert rows[EDGES].min().min() == 3
    falling = outcome(Series.of([9, 6, 3, 0.0]), "drift", "future", horizon=3, floor=-4)
    assert falling.rows("future")["forecast"].tolist() == [-3, -4, -4]


def test_crossed_bounds_are_refused():
    with pytest.raises(ForecastLabError, match=r"floor \(5\) must lie below the ceiling \(2\)"):
        experiment_from({"floor": 5, "ceiling": 2})


def test_a_ceiling_is_suggested_for_a_percentage_only():
    def advice(series, **options):
        return [each.value for each in outcome(series, "auto", "future", **options).advice]

    assert advice(share(), horizon=24) == ["100"]
    assert not advice(share(), horizon=24, ceiling=100)
    assert not advice(Series.of(np.round(share().raw), "MS"), horizon=24)


def test_a_fit_has_one_thread_and_the_caller_gets_its_own_back(monkeypatch):
    def threads():
        return {pool["num_threads"] for pool in threadpool_info()}

    during, honest = [], Mean._fit
    outcome(share(), "mean", "future")  # Loads the libraries.
    monkeypatch.setattr(Mean, "_fit", lambda *given: during.append(threads()) or honest(*given))
    with threadpool_limits(2):
        before = threads()
        outcome(share(), "mean", "future")
        assert threads() == before != {1}
    assert during == [{1}, {1}]


def falling(name):
    return Series.of(9400 - 200 * np.arange(40) + 100 * noise(40), "MS", value_name=name)


@pytest.mark.parametrize("name", ["Profit", "net_income", "CashBalance"])
@pytest.mark.parametrize("model", ["auto", "drift"])
def test_a_profit_or_a_balance_falls_through_zero(name, model):
    found = outcome(falling(name), model, "future", horizon=12)
    assert found.rows("future")["forecast"].iloc[-1] < -150
    assert not found.advice


def test_a_floor_that_holds_the_forecast_is_named_with_the_way_out(command):
    found = outcome(falling("Net sales"), "drift", "future", horizon=12)
    assert found.rows("future")["forecast"].min() == 0
    free = outcome(falling("Net sales"), "drift", "future", horizon=12, nonnegative=False)
    assert (free.rows("future")["forecast"] < -60).sum() == 3
    assert ["below zero in 3 months" in each.text for each in found.advice] == [True]
    assert not outcome(falling("Net sales"), "drift", "future", horizon=6).advice

    falling("").times.to_frame(name="month").assign(sales=falling("").raw).to_csv(
        "s.csv", index=False
    )
    flags = ["forecast", "s.csv", "--model", "drift", "--horizon", 12]
    assert "--nonnegative false" in command(*flags).err
    lifted = command(*flags, "--nonnegative", "false")
    assert "below zero" not in lifted.err and ",-" in lifted.out
