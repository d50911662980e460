"""`explore` gives what the Explore page shows."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.seasonal import seasonal_decompose
from statsmodels.tsa.stattools import acf

import forecastlab
from tests.support import SAMPLES
from tests.ui.pages import drawn, opened, words

AIRLINE = SAMPLES / "airline.csv"
VALUES = pd.read_csv(AIRLINE)["Passengers"].to_numpy(float)
TABS = [
    "Series",
    "Autocorrelation",
    "Seasons",
    "Decomposition",
    "Stationarity",
    "Unusual",
    "Drivers",
]


def test_the_page_and_the_function_have_the_same_findings_and_charts():
    path, options = SAMPLES / "us_consumption.csv", {"value": "Consumption", "driver": ["Income"]}
    found = forecastlab.explore(path, **options)
    told, charts = " ".join(found.findings.values()), 0
    app, workspace = opened("explore", path, data=options)
    second_views = {"explore.unusual": "Single values", "explore.driver_view": "Cross-correlation"}
    for place, tab in enumerate([*TABS, *TABS[-2:]]):
        if place == len(TABS):
            for key, choice in {**second_views, "explore.driver": "Income"}.items():
                workspace.view.set(key, choice)
        workspace.view.set("explore.tab", tab)
        app.session_state["explore.tab"] = tab
        shown = [words([m]).partition("lightbulb:] ")[2] for m in drawn(app).markdown]
        assert any(shown) and all(finding in told for finding in shown), tab
        charts += len(app.get("plotly_chart"))
    assert charts == len(found.charts) - 2  # The page draws one of the three curves at a time.


def test_its_tables_agree_with_statsmodels():
    tables = forecastlab.explore(AIRLINE).tables
    np.testing.assert_allclose(tables["autocorrelation"]["acf"], acf(VALUES, nlags=36)[1:])
    theirs = seasonal_decompose(VALUES, "multiplicative", period=12)  # Its swings grow.
    np.testing.assert_allclose(tables["decomposition"]["season"], theirs.seasonal)


def test_its_suggested_steps_can_be_explored_and_used():
    steps = forecastlab.explore(AIRLINE).steps
    assert steps[:2] == ["log", "difference:lag=12"]
    prepared = forecastlab.explore(AIRLINE, steps=steps[:2]).tables["summary"].iloc[0]
    assert prepared["mean"] == pytest.approx(np.log(VALUES[12:] / VALUES[:-12]).mean())
    assert forecastlab.forecast(AIRLINE, 2, models="linear", steps=steps).failures.empty


@pytest.mark.parametrize("values", [[5], [1, 2, 4], [7] * 40], ids=["one", "three", "constant"])
def test_an_analysis_that_cannot_be_made_gives_its_reason(values):
    found = forecastlab.explore(values)
    assert all(found.findings.values())
    assert "series" in found.charts and "acf" not in found.charts


def test_the_command_prints_findings_and_writes_tables_and_charts(command):
    fertility = [SAMPLES / "fertility.csv", "--series", "Country"]
    assert "the first was explored" in command("explore", *fertility).err
    printed = command("explore", AIRLINE, "--prepare", "log", "--test", "24", "--out", "seen").out
    assert "12-month season" in printed and "evens them out (log)." in printed
    assert Path("seen/acf.png").read_bytes().startswith(b"\x89PNG")
    assert "stationarity" in set(pd.read_csv("seen/findings.csv")["topic"])


@pytest.mark.slow
def test_it_never_overwrites_its_data(command):
    Path("summary.csv").write_bytes(AIRLINE.read_bytes())
    with pytest.raises(forecastlab.ForecastLabError, match="one of the inputs"):
        forecastlab.explore("summary.csv").save(".")
    command("explore", "summary.csv", "--out", ".", code=2)
    assert Path("summary.csv").read_bytes() == AIRLINE.read_bytes()
