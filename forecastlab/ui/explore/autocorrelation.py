"""How a series depends on its own past."""

import pandas as pd
import streamlit as st

from forecastlab.analysis import correlation
from forecastlab.analysis.seasons import main_season
from forecastlab.analysis.stationarity import differences_needed, stationarity
from forecastlab.charts.correlation import (
    acf_figure,
    lag_figure,
    pacf_figure,
)
from forecastlab.export.cells import p_text
from forecastlab.series import Series
from forecastlab.ui.controls import remembered
from forecastlab.ui.display import chart, table
from forecastlab.ui.explore.common import count_slider, heading, of_series, of_values, own_panel
from forecastlab.ui.shell import finding, link, panel

ACF_HELP = (
    "The correlation of each value with the one so many steps before. Bars outside the grey band "
    "are unlikely to be chance."
)
STATIONARY_HELP = (
    "A stationary series keeps returning to one level. The tests judge the level only, so a "
    "series with a season can pass."
)


def autocorrelation_tab(series: Series, seasons: tuple[int, ...]) -> None:
    most = min(correlation.most_lags(len(series)), max(100, 3 * max(seasons, default=0)))
    _correlograms(series, correlation.usual_lags(len(series), seasons), most)
    _lag_plot(series, most)


@own_panel
def _correlograms(series: Series, usual: int, most: int) -> None:
    with st.container(width=420):
        lags = count_slider("Lags", usual, 2, most, "explore.lags", "How many steps to look back.")
    found = of_values(correlation.correlogram, series, lags)
    left, right = st.columns(2, gap="large")
    with left:
        heading("Autocorrelation (ACF)", ACF_HELP)
        chart(acf_figure(found), "ACF", numbers=found.table)
        finding(found.finding)
    with right:
        heading(
            "Partial autocorrelation (PACF)",
            "What each lag adds once the shorter lags are allowed for. It hints at how many lags "
            "a model needs.",
        )
        chart(pacf_figure(found), "PACF", numbers=found.table)
        finding(found.pacf_finding)


@own_panel
def _lag_plot(series: Series, most: int) -> None:
    heading("Lag plot", "Each value against an earlier one. A tight line or curve can be learnt.")
    left, right = st.columns([2, 3], gap="large")
    with left:
        lag = count_slider("Lag", 1, 1, most, "explore.lag", "Steps between the two values.")
        found = correlation.lag_pairs(series.values, lag)
        finding(found.finding)
    with right:
        chart(lag_figure(found, series.value_name), "lag plot")


def stationarity_tab(series: Series) -> None:
    _tests(series)
    left, right = st.columns(2, gap="large")
    with left, panel():
        heading("Differences", "How often to take changes until the level stops drifting.")
        finding(of_values(differences_needed, series, main_season(series)).finding)
        link("Prepare", "Add differences in Prepare")
    with right, panel():
        heading("Is it only noise?", "White noise has no autocorrelation for a model to use.")
        finding(of_series(correlation.white_noise_test, series).finding)


@own_panel
def _tests(series: Series) -> None:
    heading("Is it stationary?", STATIONARY_HELP)
    around_trend = remembered(
        st.toggle,
        "Allow a straight trend",
        False,
        key="explore.trend",
        help="Ask whether it keeps returning to a straight line. If so, detrending is enough.",
    )
    found = of_values(stationarity, series, around_trend)
    finding(found.finding)
    rows = [
        {
            "Test": test.name,
            "Assumes until shown otherwise": test.null.capitalize(),
            "Statistic": test.statistic,
            "p-value": test.p_value,
            "Lags": test.lags,
            "Says, at 5%": "Stationary" if test.stationary else "Not stationary",
        }
        for test in found.tests
    ]
    frame = pd.DataFrame(rows)
    chance = frame["p-value"].map(p_text)
    table(frame.assign(**{"p-value": chance}), "stationarity tests", saved=frame)
    st.caption("A unit root means that shocks never fade, as in a random walk.")
