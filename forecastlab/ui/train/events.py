"""Public holidays and the user's own events."""

import datetime

import streamlit as st

from forecastlab.errors import ForecastLabError
from forecastlab.ui.controls import bound, refusal, refused_at
from forecastlab.ui.events import event_list
from forecastlab.ui.holidays import holidays_control
from forecastlab.ui.shell import panel
from forecastlab.ui.text import md
from forecastlab.ui.workspace import Workspace


def events_panel(workspace: Workspace) -> None:
    inputs, series = workspace.experiment.inputs, workspace.series
    if not series.calendar.dated:
        st.caption("Holidays and events need dates. Give the series a start on the Data page.")
        return

    def change(**changes: object) -> None:
        workspace.update(inputs=workspace.experiment.inputs.replace(**changes))

    def add() -> None:
        name, days = (st.session_state[f"train.event.{part}"] for part in ("name", "days"))
        if not (name.strip() and days):
            raise ForecastLabError("An event needs a name and at least one date.")
        change(events=[*inputs.events, f"{name.strip()}={days[0]}..{days[-1]}"])

    st.caption("The models that take drivers learn their effect, and expect it again.")
    with st.container(horizontal=True):
        holidays_control(workspace, "train.holidays", 260, placeholder="None", width=360)
    if series.calendar.weekly:
        bound(
            st.segmented_control,
            "Each week's date is its",
            inputs.week_dates,
            lambda edge: change(week_dates=edge),
            key="train.week_dates",
            options=["start", "end"],
            format_func={"start": "First day", "end": "Last day"}.get,
            help=inputs.declared()["week_dates"].help,
        )
    with panel():
        for note in inputs.notes(series, workspace.experiment.evaluation.horizon_for(series)):
            st.caption(md(note))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.text_input(
            "Event",
            placeholder="Promotion",
            key="train.event.name",
            help="Use the same name each time that it happens, in the past and the future.",
        )
        last = series.times[-1].date()
        st.date_input(
            "From and to",
            (last, last),
            series.times[0].date(),
            last + datetime.timedelta(days=3660),
            key="train.event.days",
            format="YYYY-MM-DD",
        )
        st.button("Add event", icon=":material/add:", on_click=refused_at("train.event", add))
    refusal("train.event")
    event_list(workspace, "train")
