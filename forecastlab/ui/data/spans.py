"""What can be done with a stretch of the series that was picked: set it aside, or name it."""

import pandas as pd
import streamlit as st

from forecastlab.analysis.wording import stretch_name
from forecastlab.axis import DAY
from forecastlab.charts.base import drawable
from forecastlab.errors import ForecastLabError
from forecastlab.series import Series
from forecastlab.ui.controls import refusal, refused_at, safely
from forecastlab.ui.data.edits import add_edit
from forecastlab.ui.workspace import Workspace


def written_time(series: Series, position: int) -> str:
    """As an edit or an event names that step, and no other."""
    time, calendar = drawable(series.times[[position]])[0], series.calendar
    if not calendar.dated:
        return str(time)
    if calendar.length >= DAY:
        return f"{pd.Timestamp(time):%Y-%m-%d}"
    return str(pd.Timestamp(time))


def span_actions(workspace: Workspace, first: int, last: int, key: str) -> None:
    series = workspace.series
    name = stretch_name(series, first, last)
    ends = [written_time(series, at) for at in (first, last)]

    def set_aside() -> None:
        add_edit(workspace, "abnormal", "..".join(dict.fromkeys(ends)))
        workspace.notice = (
            f"{name} is treated as missing. To undo that, see Your edits on the Data page."
        )

    def add_event() -> None:
        event = st.session_state.get(f"{key}.name", "").strip() or f"Event of {name}"
        # An event that ends at midnight would last for the whole of that day.
        end = ends[1].replace(" 00:00:00", " 00:00:01")
        inputs = workspace.experiment.inputs
        if event in (*series.known, *series.drivers):
            raise ForecastLabError(f"A driver is already called {event}. Choose another name.")
        workspace.update(
            inputs=inputs.replace(events=[*inputs.events, f"{event}={ends[0]}..{end}"])
        )
        workspace.notice = (
            f"{event} is now an event. You can add its future dates on the Train page."
        )

    st.button(
        "Treat as missing",
        key=f"{key}.missing",
        help="For a fault or a one-off. The values are filled in for the models, and forecasts "
        "are not scored against them.",
        on_click=safely(set_aside),
    )
    if series.calendar.dated:
        place = f"{key}.event"
        with st.popover("Name as an event", key=place), st.form(key, border=False):
            refusal(place)  # At the top, since the menu does not move to make room.
            st.text_input(
                "Name of the event",
                key=f"{key}.name",
                placeholder="Heatwave",
                help="Use the same name each time that it happens. The models learn its effect.",
            )
            st.form_submit_button(
                "Add the event", type="primary", on_click=refused_at(place, add_event)
            )
