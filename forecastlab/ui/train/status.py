"""The Train button, and what came of pressing it."""

import streamlit as st

from forecastlab.ui import work
from forecastlab.ui.controls import safely
from forecastlab.ui.shell import link
from forecastlab.ui.text import md
from forecastlab.ui.workspace import Workspace
from forecastlab.wording import counted


def train_bar(workspace: Workspace) -> None:
    run, count = workspace.runs.get(work.TRAINING), len(workspace.experiment.lineup(True))
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button(
            f"Train {counted(count, 'model')}",
            type="primary",
            icon=":material/play_arrow:",
            on_click=safely(_start, workspace),
            # Short lines, or the tip would cover the sidebar's links.
            help="Naive is always the yardstick.  \nTrained models are reused.",
        )
        work.scope_control(workspace)
        if run and run.job.finished:
            link("Compare", "See how they compare")
    with st.container():
        if run is None:
            return
        if not run.job.finished:
            work.progress_panel(run, "train.progress")
        elif not work.training_is_current(workspace):
            st.caption(
                ":orange[:material/update:] The settings have changed since the last training."
            )
        else:
            _outcomes(workspace)


def _start(workspace: Workspace) -> None:
    work.trials(workspace, "backtest")[0].prepared()  # A bad split is refused before any work.
    work.train(workspace)


def _outcomes(workspace: Workspace) -> None:
    lines = []
    for outcome in workspace.runs[work.TRAINING].results.of_kind("backtest", workspace.series.name):
        mark = ":green[:material/check_circle:]" if outcome.ok else ":red[:material/error:]"
        told = outcome.failure or " ".join([f"{outcome.summary}.", *outcome.notes])
        took = f" :gray[{outcome.seconds:.1f} s]" if outcome.ok else ""
        lines.append(f"{mark} **{md(outcome.label)}**: {md(told)}{took}")
    st.container(border=True).markdown("  \n".join(lines))
