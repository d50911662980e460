"""Unusual stretches, records and single outliers."""

import pandas as pd
import streamlit as st

from forecastlab.analysis.outliers import USUAL_THRESHOLD, find_outliers
from forecastlab.charts.base import drawable
from forecastlab.charts.explore import PANEL_POINTS, outliers_figure, unusual_figure
from forecastlab.evaluation.exploring.unusual import Unusual, find_unusual
from forecastlab.models.inputs.events import Inputs
from forecastlab.series import Series
from forecastlab.ui.controls import remembered
from forecastlab.ui.data.spans import span_actions
from forecastlab.ui.display import chart, table, zoom
from forecastlab.ui.events import event_list
from forecastlab.ui.explore.common import of_series, own_panel
from forecastlab.ui.shell import finding, panel
from forecastlab.ui.text import md
from forecastlab.ui.workspace import Workspace

_VIEWS = ["Stretches", "Single values"]
_TITLES = {"actual": "Actual mean", "deviations": "Standard deviations away"}


def unusual_tab(workspace: Workspace, shown: Series) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        headline = st.container()
        view = remembered(
            st.segmented_control,
            "Look for",
            _VIEWS[0],
            key="explore.unusual",
            options=_VIEWS,
            required=True,
            label_visibility="collapsed",
        )
    if view != _VIEWS[0]:
        headline.markdown("Outliers: single values that are far from their neighbours and season.")
        _outliers(shown)
        return
    inputs = workspace.experiment.inputs
    with panel():
        found = of_series(
            _find, workspace.series, inputs.holidays, inputs.events, inputs.week_dates
        )
        with headline:
            finding(found.finding)
        _stretches(workspace, found)


def _find(series: Series, holidays: str | None, events: tuple[str, ...], weeks: str) -> Unusual:
    inputs = Inputs.parse({"holidays": holidays, "events": events, "week_dates": weeks})
    return find_unusual(series, inputs)


def _stretches(workspace: Workspace, found: Unusual) -> None:
    series, top = found.series, st.container()
    rows, below = st.container(gap="xsmall"), st.container()
    with below:
        shown = zoom(series, "explore.range", always=len(series) > PANEL_POINTS)
    with top:
        figure = unusual_figure(found, *shown).update_layout(xaxis_title_text=None, height=260)
        chart(figure, "unusual stretches")
    with rows:
        for each in found.stretches:
            with st.container(horizontal=True, vertical_alignment="center"):
                told = f"**{md(found.name_of(each))}**: {md(each.in_words)}"
                st.markdown(told, width="stretch")
                span_actions(workspace, each.first, each.last, f"explore.{each.first}.{each.last}")
        event_list(workspace, "explore")
    with below.expander("Tables of the stretches and the record highs and lows"):
        left, right = st.columns([3, 2], gap="medium")
        for cell, name, frame in (
            (left, "unusual stretches", found.table()),
            (right, "records", found.records()),
        ):
            times = {k: drawable(frame[k]) for k in ("start", "end", "time") if k in frame}
            with cell:
                table(frame.assign(**times), name, frame, series.calendar, column_config=_TITLES)


@own_panel
def _outliers(series: Series) -> None:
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
        help="How many standard deviations a value must lie from what its neighbours and season "
        "suggest. Raise it to mark fewer values, if ordinary ones are marked.",
    )
    found = of_series(find_outliers, series, threshold)
    finding(found.finding)
    top = st.container()
    shown = zoom(series, "explore.range", always=len(series) > PANEL_POINTS)
    with top:
        chart(outliers_figure(series, found, *shown), "outliers")
    if len(found.positions):
        furthest = found.table(series)
        rows = furthest.assign(time=drawable(pd.Index(furthest["time"])))
        table(rows, "outliers", furthest, series.calendar, most_rows=100, column_config=_TITLES)
