"""Leaving the present data or work: asking first where work would stop, and the way back."""

from typing import Any

import streamlit as st

from forecastlab.ui.text import md
from forecastlab.ui.workspace import LESSON, SIMULATING, Workspace
from forecastlab.wording import listed, shortened


def stop_warning(workspace: Workspace, only: str | None = None) -> str:
    """For the work that other data would stop, or for `only` one purpose. Empty if none runs."""
    unfinished = workspace.unfinished()
    running = [p for p in unfinished if (p == only if only else p not in (SIMULATING, LESSON))]
    if not running:
        return ""
    return (
        f"This stops the work that is running: {listed([each.lower() for each in running])}. "
        "What has finished is kept in History."
    )


def asking_button(label: str, warning: str, key: str, **look: Any) -> bool:
    """A plain button, unless there is a warning to agree to first."""
    if not warning:
        return st.button(label, key=key, **look)
    look.pop("help", None)  # Its tip would cover the button that agrees.
    with st.popover(label, key=f"{key}.ask", **look):
        st.warning(warning, icon=":material/stop_circle:")
        return st.button(f"Stop it, and {label.lower()}", key=f"{key}.sure", type="primary")


def way_back(workspace: Workspace) -> None:
    if workspace.previous and workspace.previous.source:
        st.button(
            f"Back to {md(shortened(workspace.previous.source.name))}, with its edits and results",
            key="data.back",
            type="tertiary",
            icon=":material/undo:",
            on_click=workspace.go_back,
        )
