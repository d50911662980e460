"""The series itself, its distribution and its outliers."""

import pandas as pd
import streamlit as st

from forecastlab.analysis.outliers import USUAL_THRESHOLD, find_outliers
from forecastlab.analysis.seasons import seasons_of
from forecastlab.analysis.summary import distribution, rolling, summarise, usual_window
from forecastlab.charts.base import drawable, series_figure
from forecastlab.charts.explore import (
    PANEL_POINTS,
    distribution_figure,
    outliers_figure,
    rolling_figure,
)
from forecastlab.series import Series
from forecastlab.ui.controls import remembered
from forecastlab.ui.display import chart, table, zoom
from forecastlab.ui.explore.common import count_slider, heading, of_series, own_panel
from forecastlab.ui.shell import finding, panel
from forecastlab.wording import number


@own_panel
def series_tab(series: Series) -> None:
    top = st.container()
    start, stop = zoom(series, "explore.range", always=True)
    with top:
        chart(series_figure(series, start, stop, 300), "series")
    part = series.span(start, stop)
    with panel():
        _figures(part)
    left, right = st.columns(2, gap="large")
    with left, panel():
        heading("Distribution", "How often values of each size occur in the chosen range.")
        found = distribution(part)
        chart(distribution_figure(found, series.value_name), "distribution")
        finding(found.finding)
    with right:
        _rolling(part, seasons_of(series))


def _figures(series: Series) -> None:
    found = summarise(series)
    figures = {
        "Values": f"{found.count:,}",
        "Missing": f"{found.missing:,}",
        "Mean": number(found.mean),
        "Median": number(found.median),
        "Std deviation": number(found.deviation),
        "Lowest": number(found.lowest),
        "Highest": number(found.highest),
    }
    finding(found.finding)
    with st.container(horizontal=True, horizontal_alignment="distribute", border=True):
        for label, value in figures.items():
            st.metric(label, value, width="content")


@own_panel
def _rolling(series: Series, seasons: tuple[int, ...]) -> None:
    heading("Rolling mean and spread", "Both stay flat when a series is stationary.")
    top = st.container()
    usual = usual_window(len(series), seasons)
    most = min(len(series) // 2, 10 * usual)
    window = count_slider("Window", usual, 2, most, "explore.window", "Values in each average.")
    with top:
        found = rolling(series, window)
        chart(rolling_figure(series, found), "rolling mean and spread")
        finding(found.finding)


@own_panel
def outliers_tab(series: Series) -> None:
    threshold = remembered(
        st.slider,
        "Threshold",
        USUAL_THRESHOLD,
        key="explore.threshold",
        min_value=2.0,
        max_value=15.0,
        step=0.5,
        format="%.1f",
        width=420,
        help="How many robust standard deviations a value must lie from what its neighbours and "
        "season suggest. Lower marks more.",
    )
    found = of_series(find_outliers, series, threshold)
    finding(found.finding)
    top = st.container()
    shown = zoom(series, "explore.range", always=len(series) > PANEL_POINTS)
    with top:
        chart(outliers_figure(series, found, *shown), "outliers")
    if len(found.positions):
        furthest = found.table(series).rename(columns=str.capitalize)
        furthest["Time"] = drawable(pd.Index(furthest["Time"]))
        if len(furthest) > 100:
            st.caption("The furthest 100. Downloads hold them all.")
        table(furthest.head(100), "outliers", furthest, series.calendar)
