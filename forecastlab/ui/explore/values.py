"""The series itself, and its distribution."""

import streamlit as st

from forecastlab.analysis.seasons import seasons_of
from forecastlab.analysis.summary import distribution, rolling, summarise, usual_window
from forecastlab.charts.base import series_figure
from forecastlab.charts.explore import (
    distribution_figure,
    rolling_figure,
)
from forecastlab.series import Series
from forecastlab.ui.display import chart, zoom
from forecastlab.ui.explore.common import count_slider, heading, own_panel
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
        "Standard deviation": number(found.deviation),
        "Lowest": number(found.lowest),
        "Highest": number(found.highest),
    }
    finding(found.finding)
    with st.container(horizontal=True, horizontal_alignment="distribute", border=True):
        for label, value in figures.items():
            st.metric(label, value, width="content")


@own_panel
def _rolling(series: Series, seasons: tuple[int, ...]) -> None:
    heading(
        "Rolling mean and spread",
        "A moving average, with one standard deviation on each side. Both stay flat if the series "
        "keeps to one level (is stationary).",
    )
    top = st.container()
    usual = usual_window(len(series), seasons)
    most = min(len(series) // 2, 10 * usual)
    help = "How many values each average covers. Raise it to see the trend through the noise."
    window = count_slider("Window", usual, 2, most, "explore.window", help)
    with top:
        found = rolling(series, window)
        chart(rolling_figure(series, found), "rolling mean and spread")
        finding(found.finding)
