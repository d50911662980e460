"""The user's events, as a list."""

import streamlit as st

from forecastlab.models.inputs.events import event_parts
from forecastlab.ui.controls import safely
from forecastlab.ui.text import md
from forecastlab.ui.workspace import Workspace


def event_list(workspace: Workspace, key: str) -> None:
    """Each is a button that removes it."""
    inputs = workspace.experiment.inputs

    def remove(index: int) -> None:
        rest = inputs.events[:index] + inputs.events[index + 1 :]
        workspace.update(inputs=workspace.experiment.inputs.replace(events=rest))

    for index, event in enumerate(inputs.events):
        dates = event.rpartition("=")[2].replace("..", " to ")
        st.button(
            md(f"{event_parts(event)[0]}: {dates}"),
            key=f"{key}.event.{index}",
            icon=":material/close:",
            type="tertiary",
            help="Remove this event.",
            on_click=safely(remove, index),
        )
