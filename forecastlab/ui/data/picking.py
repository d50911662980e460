"""The Data page's chart, on which a point or a range can be picked and edited."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from forecastlab.analysis.wording import stretch_name
from forecastlab.charts.base import ACCENT, add_span, drawable, series_figure
from forecastlab.errors import ForecastLabError
from forecastlab.series import Series
from forecastlab.ui.controls import refusal, refused_at, remembered
from forecastlab.ui.data.edits import add_correction
from forecastlab.ui.data.spans import span_actions, written_time
from forecastlab.ui.display import chart, zoom
from forecastlab.ui.text import md
from forecastlab.ui.view import Key
from forecastlab.ui.workspace import Workspace
from forecastlab.wording import counted, number

_PICKED = Key[tuple[object, int, int]]("data.picked")
_DRAGGING = Key[bool]("data.dragging")
_MARGIN = 0.005


def pickable_chart(workspace: Workspace, beside: Callable[[], None]) -> None:
    series = workspace.series
    state = (series.digest, workspace.experiment.inputs.events)  # An edit ends the pick.
    kept = workspace.view.get(_PICKED)
    picked = kept[1:] if kept and kept[0] == state else None
    top = st.container()
    figure = series_figure(series, *zoom(series, "data.range"), height=320)
    # Plotly lets only markers be picked.
    unseen = {"marker": {"opacity": 0}}
    figure.data[0].update(mode="lines+markers", selected=unseen, unselected=unseen, **unseen)
    # Streamlit lets a click pick a point only while a drag does not.
    dragging = workspace.view.get(_DRAGGING, False)
    figure.update_layout(dragmode="select" if dragging else "zoom", selectdirection="h")
    if len(times := figure.data[0].x) > 1:  # Markers would get a wide margin.
        margin = _MARGIN * (times[-1] - times[0])
        figure.layout.xaxis.range = list(pd.Index([times[0] - margin, times[-1] + margin]))
    if picked:
        add_span(figure, series, *picked, ACCENT)

    def pick(selection: Mapping[str, Any]) -> None:
        if span := picked_span(series, selection):
            workspace.view.set(_PICKED, (state, *span))

    def below() -> None:
        beside()
        if picked:
            _actions(workspace, *picked)
        else:
            remembered(st.toggle, "Pick a range", False, key=_DRAGGING)
            how = "Drag across a range" if dragging else "Click a point"
            st.caption(f"{how} on the chart to edit it.", width="content")
        st.space("stretch")

    with top:
        chart(figure, "series", below, on_pick=pick)


def picked_span(series: Series, selection: Mapping[str, Any]) -> tuple[int, int] | None:
    """The first and last positions within a box that was dragged, or else the point clicked."""
    boxes, points = selection.get("box"), selection.get("points")
    ends = boxes[-1]["x"] if boxes else [point["x"] for point in points or ()][-1:]
    if not ends:
        return None
    times = drawable(series.times)
    at = pd.to_datetime(ends, format="ISO8601").to_numpy() if series.calendar.dated else ends
    inside = np.flatnonzero((min(at) <= times) & (times <= max(at)))
    return (int(inside[0]), int(inside[-1])) if len(inside) else None


def _actions(workspace: Workspace, first: int, last: int) -> None:
    series, key = workspace.series, f"data.picked.{first}.{last}"
    size = counted(last - first + 1, series.calendar.unit)
    what = number(series.values[first]) if first == last else size
    st.markdown(f"**{md(stretch_name(series, first, last))}**: {md(what)}", width="content")

    def correct() -> None:
        if not (typed := st.session_state[f"{key}.value"].strip()):
            raise ForecastLabError("Type the right value first.")
        add_correction(workspace, written_time(series, first), typed)

    if first == last and not series.place.members:
        with st.popover("Correct"), st.form(f"{key}.correct", border=False):
            refusal(key)
            st.text_input("Right value", key=f"{key}.value")
            st.form_submit_button(
                "Use this value", type="primary", on_click=refused_at(key, correct)
            )
    span_actions(workspace, first, last, key)
    st.button("Clear", type="tertiary", on_click=workspace.view.forget, args=(_PICKED,))
