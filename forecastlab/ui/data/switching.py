"""Putting another file in place of the present one, once it is known to be readable."""

import streamlit as st

from forecastlab.errors import ForecastLabError, OpenChoice
from forecastlab.reading import DataOptions, Source, read_dataset
from forecastlab.ui.controls import safely
from forecastlab.ui.leaving import stop_warning, way_back
from forecastlab.ui.text import md
from forecastlab.ui.view import Key
from forecastlab.ui.workspace import Workspace

_REFUSED = Key[tuple[Source, str]]("data.refused")


def switch_control(workspace: Workspace) -> None:
    assert workspace.source is not None
    key = f"data.another.{workspace.source.digest}"
    with st.popover("Switch file", icon=":material/swap_horiz:"):
        if warning := stop_warning(workspace):
            st.warning(warning, icon=":material/stop_circle:")
        use = safely(_switch, workspace, key)
        st.file_uploader("Another file", key=key, on_change=use, label_visibility="collapsed")
        way_back(workspace)


def _switch(workspace: Workspace, key: str) -> None:
    workspace.view.forget(_REFUSED)
    if not (file := st.session_state[key]):
        return
    source = Source(file.name, file.getvalue())
    try:
        read_dataset(source, DataOptions())
    except ForecastLabError as error:
        if workspace.has_data and not isinstance(error, OpenChoice):
            workspace.view.set(_REFUSED, (source, str(error)))
            return
    worked_on = workspace.runs or workspace.experiment.changed().keys() - {"file"}
    workspace.open(source)
    if worked_on:
        workspace.notice = "The last file's edits and results are kept. Switch file leads back."


def refused_file(workspace: Workspace) -> None:
    if not (refused := workspace.view.get(_REFUSED)):
        return
    source, reason = refused

    def open_anyway() -> None:
        workspace.view.forget(_REFUSED)
        workspace.open(source)

    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        told = f"'{source.name}' cannot be read, so your data and edits stay as they were. {reason}"
        st.error(md(told), icon=":material/error:")
        st.button("Open it anyway", on_click=open_anyway, help="To change how it is read.")
        st.button("Close", type="tertiary", on_click=workspace.view.forget, args=(_REFUSED,))
