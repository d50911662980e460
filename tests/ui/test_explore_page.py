import base64

import numpy as np
import pandas as pd
import pytest

from tests.analysis.data import noise, wave
from tests.ui.pages import AIRLINE, AWKWARD_FILES, drawn, figures, monthly, opened, words

TABS = {
    "Series": (3, "from 104 (Nov 1949) to 622 (Jul 1960)"),
    "Autocorrelation": (3, "peaks again at lag 12"),
    "Seasons": (3, "highest at Jul and lowest at Nov"),
    "Decomposition": (1, "the 12-month season is strong"),
    "Stationarity": (0, "Not stationary: all three tests"),
    "Unusual": (1, "The record high is 622 (Jul 1960)"),
    "Drivers": (0, "no other column that could drive"),
}


def show(app, workspace, tab):
    workspace.view.set("explore.tab", tab)
    app.session_state["explore.tab"] = tab
    return drawn(app)


def length(array):
    if isinstance(array, dict):
        return len(np.frombuffer(base64.b64decode(array["bdata"]), array["dtype"]))
    return len(array)


def test_each_tab_draws_only_its_own_charts_and_finding():
    app, workspace = opened("explore", AIRLINE)
    assert "Strong 12-month season; the swings grow" in words(app.markdown)
    for tab, (charts, sentence) in TABS.items():
        show(app, workspace, tab)
        assert len(figures(app)) == charts
        assert sentence in words([*app.markdown, *app.info])


def test_the_lag_slider_and_the_prepared_series():
    app, workspace = opened("explore", AIRLINE, steps="log+difference+difference:lag=12")
    show(app, workspace, "Autocorrelation").slider(key="explore.lags").set_value(20)
    assert length(figures(drawn(app))[0]["data"][-1]["y"]) == 20
    workspace.view.set("explore.series", "Prepared")
    assert "-0.39 at lag 12" in words(drawn(app).markdown)  # Box and Jenkins, table 9.1


def test_the_range_narrows_the_summary():
    app, _ = opened("explore", AIRLINE)
    app.select_slider[0].set_range(0, 11)
    shown = {metric.label: metric.value for metric in drawn(app).metric}
    assert (shown["Values"], shown["Highest"]) == ("12", "148")


def test_a_series_without_a_season_is_decomposed_once_given_a_period():
    app, workspace = opened(
        "explore",
        pd.DataFrame({"day": pd.date_range("2020", periods=200), "level": noise(200).cumsum()}),
    )
    assert "This needs a season" in words(show(app, workspace, "Decomposition").info)
    app.number_input(key="explore.other_period").set_value(10)
    assert len(figures(drawn(app))[0]["data"]) == 4


def test_a_drivers_name_stays_text():
    name, driver = "![a](b) <b>x</b>", noise(122)
    data = monthly(driver[:-2] + 0.1 * noise(120, 1), **{name: driver[2:]})
    app, workspace = opened("explore", data, data={"value": "sales", "driver": [name]})
    workspace.view.set("explore.driver_view", "Cross-correlation")
    told = words(show(app, workspace, "Drivers").markdown)
    assert (
        "the driver moves 2 months before" in told and f"rises with {name}, 2 months later" in told
    )
    assert not any("![a]" in each.value for each in app.markdown)


@pytest.mark.parametrize("kind", AWKWARD_FILES)
def test_an_awkward_series_gets_a_message_in_the_panel_and_the_page_still_draws(kind):
    app, workspace = opened("explore", AWKWARD_FILES[kind])
    assert figures(app)
    for tab in TABS:
        show(app, workspace, tab)
        assert not app.error
        assert "Next" in app.get("page_link")[-1].proto.label
        assert "were missing" in words(app.caption) if kind == "gappy" else app.info


def test_no_trace_of_a_long_series_is_large():
    count = 60_000
    times = pd.date_range("2020-01-01", periods=count, freq="30min")
    demand = 9 + wave(count, 48) + wave(count, 336) + 0.1 * noise(count) ** 3
    app, workspace = opened("explore", pd.DataFrame({"time": times, "demand": demand}))
    workspace.view.set("explore.period", 336)
    charts = [chart for tab in TABS for chart in figures(show(app, workspace, tab))]
    assert len(charts) == 11
    assert max(length(trace["y"]) for chart in charts for trace in chart["data"]) <= 10_000
