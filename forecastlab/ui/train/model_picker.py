"""The row of models: a click adds one, or selects it."""

import streamlit as st

from forecastlab.models.parsing import title_of
from forecastlab.models.registry import MODELS
from forecastlab.ui.controls import safely
from forecastlab.ui.text import md
from forecastlab.ui.view import TRAIN_MODEL
from forecastlab.ui.workspace import Workspace

_USUAL = ("auto", "ets", "arima", "linear", "boosting", "mlp", "lstm", "pretrained")


def selected_label(workspace: Workspace) -> str | None:
    labels, wanted = workspace.experiment.labels(), workspace.chosen(TRAIN_MODEL)
    return wanted if wanted in labels else next(reversed(labels), None)


def model_picker(workspace: Workspace) -> None:
    labels, selected = workspace.experiment.labels(), selected_label(workspace)
    with st.container(horizontal=True, gap="xsmall"):
        for label in dict.fromkeys([*_USUAL, *labels]):
            st.button(
                md(title_of(label)),
                key=f"train.pick.{label}",
                type="primary" if label == selected else "secondary",
                icon=":material/check:" if label in labels else ":material/add:",
                on_click=safely(_pick, workspace, label),
            )
        st.menu_button(
            "More",
            [name for name in MODELS if name not in _USUAL],
            format_func=lambda name: f"{MODELS[name].title} :gray[· {MODELS[name].family}]",
            key="train.more",
            on_click=safely(lambda: _pick(workspace, st.session_state["train.more"])),
        )


def _pick(workspace: Workspace, label: str) -> None:
    if label not in workspace.experiment.labels():
        workspace.update(models=[*workspace.experiment.models, label])
    workspace.choose(TRAIN_MODEL, label)
