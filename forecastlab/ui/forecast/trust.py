"""The answer at the top of a page: a few figures, and how far to trust them."""

from collections.abc import Iterable

import streamlit as st

from forecastlab.evaluation.scoring.trust import Judgement
from forecastlab.runtime.results import Results
from forecastlab.runtime.workbench import SLOW_SECONDS
from forecastlab.ui import work
from forecastlab.ui.controls import safely
from forecastlab.ui.model_choice import switch_button
from forecastlab.ui.text import md
from forecastlab.ui.view import HELD_MODEL
from forecastlab.ui.workspace import Workspace
from forecastlab.wording import KeyFigure

_BOXES = {
    "good": (st.success, ":material/check_circle:"),
    "fair": (st.warning, ":material/warning:"),
    "poor": (st.error, ":material/report:"),
}


def key_figures(figures: Iterable[KeyFigure]) -> None:
    with st.container(horizontal=True, horizontal_alignment="distribute", key="figures"):
        for each in figures:
            help = md(each.finding) or None
            st.metric(md(each.label), md(each.value), help=help, width="content")


def judgement_box(workspace: Workspace, label: str, judgement: Judgement) -> None:
    """Show the judgement of the model with this label, and a button for any that did better."""
    box, icon = _BOXES[judgement.grade]
    with st.container(horizontal=True, wrap=False, vertical_alignment="center", key="judgement"):
        box(f"**{judgement.heading}** {md(judgement.reason)} {md(judgement.advice)}", icon=icon)
        if judgement.better_model:
            switch_button(workspace, label, judgement.better_model)


def kept_tested(workspace: Workspace, label: str) -> Results | None:
    """The backtest under the present settings. Returns None, having shown why, until it is there.

    A test that was quick is run again by itself; a slow one waits for its button.
    """

    def test() -> None:
        workspace.choose(HELD_MODEL, label)
        work.train(workspace)

    run = workspace.runs.get(work.TRAINING)
    quick = run and sum(each.seconds for each in run.job.done()) <= SLOW_SECONDS
    if run and quick and not run.job.stopped and work.training_is_due(workspace):
        safely(test)()
        run = workspace.runs[work.TRAINING]
    current = work.training_is_current(workspace)
    if run and current and not run.job.complete:
        with st.container(key="judgement"):
            st.info("It is being tested on past data.", icon=":material/hourglass_top:")
            work.redraw_when_complete(run.job)
    elif run and current and not run.job.stopped:
        return run.results
    else:
        with st.container(horizontal=True, vertical_alignment="center", key="judgement"):
            st.info(
                "It has not been tested on past data with these settings, so its error is unknown.",
                icon=":material/help:",
            )
            st.button("Test it", icon=":material/play_arrow:", on_click=safely(test))
    return None
