"""Putting another file in place of the present one, once it is known to be readable."""

from collections.abc import Callable
from dataclasses import dataclass

import streamlit as st

from forecastlab.errors import ForecastLabError, OpenChoice
from forecastlab.reading import ALL_SHEETS, DataOptions, Source, bundled, read_dataset
from forecastlab.ui.controls import safely
from forecastlab.ui.leaving import stop_warning, way_back
from forecastlab.ui.text import md
from forecastlab.ui.view import Key
from forecastlab.ui.workspace import Workspace


@dataclass(frozen=True)
class Upload:
    source: Source
    options: DataOptions

    def open(self, workspace: Workspace) -> None:
        workspace.open(self.source)
        workspace.update(data=self.options)


_REFUSED = Key[tuple[Upload, str]]("data.refused")


def uploader(label: str, key: str, use: Callable[[], None]) -> None:
    st.file_uploader(
        label, accept_multiple_files=True, key=key, on_change=use, label_visibility="collapsed"
    )


def uploaded(key: str) -> Upload | None:
    """Several files are joined, as a year of monthly exports would be."""
    if not (files := st.session_state[key]):
        return None
    source = bundled([Source(file.name, file.getvalue()) for file in files])
    return Upload(source, DataOptions(sheet=ALL_SHEETS if len(files) > 1 else None))


def switch_control(workspace: Workspace) -> None:
    assert workspace.source is not None
    # A new key empties the box, so that a refused file is not joined to the next one.
    refused = workspace.view.get(_REFUSED)
    key = f"data.another.{workspace.source.digest}{refused[0].source.digest if refused else ''}"
    with st.popover("Switch file", icon=":material/swap_horiz:"):
        if warning := stop_warning(workspace):
            st.warning(warning, icon=":material/stop_circle:")
        use = safely(_switch, workspace, key)
        uploader("Another file", key, use)
        way_back(workspace)


def _switch(workspace: Workspace, key: str) -> None:
    workspace.view.forget(_REFUSED)
    if not (upload := uploaded(key)):
        return
    try:
        read_dataset(upload.source, upload.options)
    except ForecastLabError as error:
        if workspace.has_data and not isinstance(error, OpenChoice):
            workspace.view.set(_REFUSED, (upload, str(error)))
            return
    worked_on = workspace.runs or workspace.experiment.changed().keys() - {"file"}
    upload.open(workspace)
    if worked_on:
        workspace.notice = (
            "The last file's edits and results are kept. To return to them, press Switch file."
        )


def refused_file(workspace: Workspace) -> None:
    if not (refused := workspace.view.get(_REFUSED)):
        return
    upload, reason = refused

    def open_anyway() -> None:
        workspace.view.forget(_REFUSED)
        upload.open(workspace)

    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        name = upload.source.name
        told = f"'{name}' cannot be read, so your data and edits stay as they were. {reason}"
        st.error(md(told), icon=":material/error:")
        st.button(
            "Open it anyway",
            on_click=open_anyway,
            help="Opens the file so that you can change how it is read.",
        )
        st.button("Close", type="tertiary", on_click=workspace.view.forget, args=(_REFUSED,))
