"""The list of overrides, with a form for a span, and a sheet to load."""

from typing import Any

import pandas as pd
import streamlit as st

from forecastlab.analysis.wording import time_names
from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.planning.overrides import LONGEST_REASON, Override
from forecastlab.export.tables import to_xlsx
from forecastlab.reading import Source
from forecastlab.runtime.override_sheet import (
    SHEET,
    blank_sheet,
    for_people,
    override_table,
    read_overrides,
)
from forecastlab.runtime.overview import Overview
from forecastlab.ui.controls import number_in
from forecastlab.ui.display import download, table
from forecastlab.ui.overview import overriding
from forecastlab.ui.overview.tables import PINNED, sized
from forecastlab.ui.text import md
from forecastlab.ui.workspace import Workspace
from forecastlab.wording import counted

_CHANGES = {
    "percent": "Change by %",
    "shift": "Add to each {unit}",
    "shift_total": "Add in total",
    "set": "Set each {unit} to",
    "set_total": "Set the total to",
}


def overrides_panel(workspace: Workspace, overview: Overview) -> None:
    _form(workspace, overview)
    overriding.refusal(workspace)
    actions = st.container(horizontal=True, vertical_alignment="center")
    applied, ticked = overview.overrides, []
    sheet = for_people(overview.results.with_titles(override_table(applied)))
    if applied:
        shown = overview.overrides_in_words()
        key = f"overview.overrides.{overriding.attempts(workspace)}"
        picking: dict[str, Any] = {"on_select": "rerun", "selection_mode": "multi-row", "key": key}
        event = table(shown, "overrides", sheet, column_config=PINNED, **picking, **sized(shown))
        ticked = [applied[row].override for row in event.selection.rows if row < len(applied)]
    if waiting := len(workspace.experiment.planning.override) - len(applied):
        st.caption(f"Kept for series that are not here just now: {counted(waiting, 'override')}.")
    with actions:
        if ticked:
            remove = overriding.attempt(workspace, _remove, workspace, ticked)
            st.button(f"Remove {len(ticked):,}", icon=":material/delete:", on_click=remove)
        if len(ticked) == 1:
            overriding.reason_control(workspace, ticked[0], "overview.ticked_reason")
        elif applied:
            st.caption("Tick an override to remove it, or to change its reason.")
        else:
            st.caption("An override trains nothing, and no test includes it.")
        overriding.undo_button(workspace)
        _loader(workspace, sheet if applied else blank_sheet(workspace.series))


def _form(workspace: Workspace, overview: Overview) -> None:
    series, state = workspace.series, st.session_state
    if series.name not in overview.forecasts:
        st.caption(md(f"{series.title} has no forecast to override. Choose another series."))
        return
    steps = range(len(overview.forecasts[series.name]))
    names = time_names(series, [len(series) + step for step in steps])

    def add() -> None:
        first = state["override.from"]
        last = first if state["override.to"] is None else state["override.to"]
        if last < first:
            raise ForecastLabError("To lies before From. Change it, or empty it for one period.")
        kind, amount = state["override.kind"], number_in(state["override.amount"])
        if amount is None:
            raise ForecastLabError("Type a figure for the change, such as 10 or -10.")
        change = {"how": kind.removesuffix("_total"), "amount": amount}
        if kind == "percent":
            change = {"how": "scale", "amount": round(1 + amount / 100, 12)}
        whole, reason = kind.endswith("_total") and first < last, state["override.reason"].strip()
        override = Override.of_steps(series, first, last, **change, in_total=whole, reason=reason)
        overriding.add_overrides(workspace, [override])
        state["override.amount"], state["override.reason"] = "", ""

    with (
        st.form("override", border=False),
        st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall"),
    ):
        periods: dict[str, Any] = {"options": steps, "format_func": names.__getitem__, "width": 135}
        st.selectbox("From", key="override.from", **periods)
        st.selectbox("To", index=None, placeholder="The same", key="override.to", **periods)
        unit = series.calendar.unit
        kinds = {kind: words.format(unit=unit) for kind, words in _CHANGES.items()}
        st.selectbox(
            md(series.title), kinds, format_func=kinds.__getitem__, key="override.kind", width=165
        )
        st.text_input("Figure", key="override.amount", width=90)
        st.text_input("Reason", key="override.reason", max_chars=LONGEST_REASON)
        st.form_submit_button("Add", type="primary", on_click=overriding.attempt(workspace, add))


def _remove(workspace: Workspace, gone: list[Override]) -> None:
    every = workspace.experiment.planning.override
    workspace.update_planning(override=[each for each in every if each not in gone])


def _loader(workspace: Workspace, sheet: pd.DataFrame) -> None:
    key = f"overview.override_file.{overriding.attempts(workspace)}"

    def load() -> None:
        if file := st.session_state[key]:
            dataset, source = workspace.dataset, Source(file.name, file.getvalue())
            loaded = read_overrides(source, dataset.series, dataset.found.time_style)
            overriding.add_overrides(workspace, loaded, anew=True)
            workspace.notice = (
                f"{counted(len(loaded), 'override')} loaded, in place of any for the same series "
                "and periods."
            )

    with st.popover("Load a sheet", type="tertiary", icon=":material/upload_file:"):
        st.caption(
            "A row for each override. Fill in one of Set to, Add and Multiply by. The workbook's "
            "own Overrides sheet loads too."
        )
        download("A sheet to fill in", "overrides", "xlsx", lambda: to_xlsx({SHEET: sheet}))
        st.file_uploader("Overrides", key=key, on_change=overriding.attempt(workspace, load))
