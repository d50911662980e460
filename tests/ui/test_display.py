"""What a table's download holds, where a refusal appears, and the way to a model's forecast."""

import pandas as pd
import pytest
import streamlit as st

from forecastlab.ui import work
from forecastlab.ui.display import as_on_screen, readable
from forecastlab.ui.view import FORECAST_MODEL
from tests.ui.pages import AIRLINE, drawn, opened, words


def test_a_download_has_the_columns_order_and_titles_of_the_screen():
    frame = pd.DataFrame(
        {"model": ["ets"], "hidden": [1], "chance": [0.25], "error": [3.5], "spark": [[1, 2]]}
    )
    given = {
        "hidden": None,
        "chance": st.column_config.NumberColumn("Chance", format="percent"),
        "error": st.column_config.NumberColumn("Test error", format="%.1f%%"),
        "spark": st.column_config.LineChartColumn("Shape"),
    }
    found = as_on_screen(*readable(frame, given), ["error", "spark", "model", "hidden", "chance"])
    assert found.to_dict("records") == [{"Test error (%)": 3.5, "Model": "ETS", "Chance (%)": 25}]
    assert list(found) == ["Test error (%)", "Model", "Chance (%)"]


def test_columns_that_share_a_title_are_both_kept():
    found = as_on_screen(*readable(pd.DataFrame({"sales": [1], "Sales": [2]}), {}))
    assert found.to_numpy().tolist() == [[1, 2]]


def test_a_refusal_follows_its_control():
    app, workspace = opened("forecast", AIRLINE, models=["naive"], evaluation={"ceiling": 900})
    app.text_input(key="forecast.plan.floor").set_value("1000").run()
    every = [each for each in app.main if each.type in ("text_input", "error")]
    after = every[[getattr(each, "label", "") for each in every].index("Floor") + 1]
    assert "must lie below the ceiling" in words([after])
    assert workspace.experiment.evaluation.floor is None


@pytest.mark.parametrize(("page", "label"), [("train", "drift"), ("compare", "seasonal_naive")])
def test_a_model_on_show_leads_to_its_forecast(page, label):
    app, workspace = opened(page, AIRLINE, models=["theta", "drift"])
    assert all(run.job.wait(120) for run in workspace.runs.values())
    workspace.view.set("compare.model", label)
    next(b for b in drawn(app).button if b.label == "Forecast with this model").click().run()
    assert workspace.chosen(FORECAST_MODEL) == label
    assert workspace.runs[work.FORECASTING].job.wait(120)
    assert set(workspace.runs[work.FORECASTING].results.forecast["model"]) == {label}
