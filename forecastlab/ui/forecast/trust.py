"""How the forecast's model fared on past data, kept up to date with the settings."""

import streamlit as st

from forecastlab.runtime.job import Job
from forecastlab.runtime.workbench import SLOW_SECONDS
from forecastlab.ui import work
from forecastlab.ui.controls import safely
from forecastlab.ui.text import md
from forecastlab.ui.view import HELD_MODEL
from forecastlab.ui.workspace import Workspace


def trust_line(workspace: Workspace, label: str) -> None:
    """A test that was quick is run again by itself; a slow one waits for its button."""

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
        _still_testing(run.job)
    elif run and current and not run.job.stopped:
        st.caption(md(run.results.trust(workspace.series.name, label)))
    else:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption("It has not been tested on past data with these settings.", width="content")
            st.button(
                "Test it", icon=":material/play_arrow:", type="tertiary", on_click=safely(test)
            )


@st.fragment(run_every=1)
def _still_testing(job: Job) -> None:
    if job.complete:
        st.rerun()
    st.caption("It is being tested on past data.")
