import numpy as np
import pandas as pd
import pytest

import forecastlab
from forecastlab import ForecastLabError
from forecastlab.evaluation.backtest.trial import Trial
from tests.evaluation.test_overrides import assert_adds_up, wide
from tests.examples import noise
from tests.shop_tables import COLUMNS, business

MODELS = ["mean", "drift"]


def two_kinds():
    months = pd.date_range("2015-01", periods=100, freq="MS")
    steady, rising = 100 + 5 * noise(100), 100 + 3 * np.arange(100) + noise(100, 1)
    return pd.DataFrame({"month": months, "steady": steady, "rising": rising})


OPTIONS = {"value": ["steady", "rising"], "models": MODELS, "horizon": 3}


def test_a_series_own_model_gives_its_own_forecast_in_one_row_for_each_time():
    plan = forecastlab.forecast(two_kinds(), model_for={"rising": "ets"}, **OPTIONS).forecast
    every = forecastlab.forecast(two_kinds(), **OPTIONS | {"models": ["mean", "ets"]}).forecast
    wanted = every[(every["model"] == "ets") == (every["series"] == "rising")]
    pd.testing.assert_frame_equal(plan, wanted.reset_index(drop=True))


def test_each_series_best_is_tested_beside_the_others_at_no_cost(monkeypatch):
    fits, run = [], Trial.run
    monkeypatch.setattr(Trial, "run", lambda *given: fits.append(1) or run(*given))
    result = forecastlab.compare(two_kinds(), model_for="best", **OPTIONS)
    errors = result.metrics.pivot(index="model", columns="series", values="rmse")
    assert errors.loc["per_series"].equals(errors.loc[MODELS].min()) and len(fits) == 6
    assert "this mix of models beat Drift for all" in result.plan_findings()[0]


def test_the_test_span_plays_no_part_in_the_choice():
    table = two_kinds()
    table.loc[80:, "steady"] += 10 * np.arange(20)
    result = forecastlab.compare(table, model_for="best", **OPTIONS)
    errors = result.metrics.query("series == 'steady'").set_index("model")["rmse"]
    assert errors["per_series"] == errors["mean"] > 2 * errors["drift"]


def test_mixed_models_add_up_and_reopen_and_export(history):
    experiment = forecastlab.Experiment.parse(
        {
            "data": {**COLUMNS, "total": True},
            "models": ["drift", "theta:label=Mine"],
            "planning": {"model_for": {"*": "best", "Store 1 / Tea": "mean", "Total": "Mine"}},
        }
    )
    result = forecastlab.run(experiment, business(), workers=0)
    assert_adds_up(wide(result.forecast))
    assert_adds_up(wide(result.paths(5), "value", ["time", "path"]))
    assert set(result.forecast.query("series == '1 / Tea'")["model"]) == {"mean"}
    pd.testing.assert_frame_equal(history.open(history.runs()["id"][0]).forecast, result.forecast)
    assert "here Mean, chosen by hand" in result.methods("1 / Tea")
    assert result.model_report("mean", "1 / Tea").summary and result.to_bytes("html")


def test_a_model_that_learns_across_series_still_learns_from_one_that_leaves_it():
    options = {"models": "linear:across_series=true", **COLUMNS, "horizon": 2}
    every = wide(forecastlab.forecast(business(), **options).forecast)
    plan = wide(forecastlab.forecast(business(), model_for={"1 / Tea": "mean"}, **options).forecast)
    pd.testing.assert_frame_equal(plan.drop(columns="1 / Tea"), every.drop(columns="1 / Tea"))


@pytest.mark.parametrize(
    ("chosen", "told"), [({"risin": "ets"}, "Did you mean 'rising'"), ({"rising": "etz"}, "'ets'")]
)
def test_an_unknown_series_or_model_is_refused(chosen, told):
    with pytest.raises(ForecastLabError, match=told):
        forecastlab.forecast(two_kinds(), model_for=chosen, **OPTIONS)
