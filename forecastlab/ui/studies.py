"""What the Tune and Simulate pages share: a study's progress, and how it ended."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from forecastlab.studies.restoring import resuming
from forecastlab.studies.study import Plan, Study
from forecastlab.ui.controls import safely
from forecastlab.ui.text import md
from forecastlab.ui.workspace import Workspace

_REFRESH_SECONDS = 1


@st.fragment(run_every=_REFRESH_SECONDS)
def study_progress(study: Study[Any], noun: str, so_far: Callable[[Any], None]) -> None:
    """A bar, Cancel and the results so far. Redraws the page when the work ends."""
    if study.finished:
        st.rerun()
    with st.container(border=True):
        bar, stop = st.columns([6, 1], vertical_alignment="center")
        most = "at most " * bool(study.plan.seconds)
        bar.progress(study.fraction(), f"{study.done:,} of {most}{study.plan.groups:,} {noun} done")
        stop.button(
            "Cancel",
            key=f"cancel.{noun}",
            icon=":material/stop:",
            width="stretch",
            on_click=_cancel,
            args=(study,),
            help="What has finished is kept.",
        )
        if study.done:
            so_far(study.result)


def _cancel(study: Study[Any]) -> None:
    study.cancel()
    study.wait(1)


def study_ending(workspace: Workspace, purpose: str) -> None:
    """Why it stopped short, if it did, with the button that finishes it."""
    study = workspace.studies[purpose]
    if study.status == "running":
        st.info(
            "This run is still going, in another window or command. These are its results so far."
        )
    elif study.status != "finished":
        how = "cancelled" if study.status == "cancelled" else "interrupted"
        told = " ".join(
            filter(None, [f"The run was {how}.", study.problem, "What finished is kept."])
        )
        with st.container(horizontal=True, vertical_alignment="center"):
            (st.error if study.problem else st.warning)(md(told), icon=":material/stop_circle:")
            if not study.result.complete:
                again = safely(resume, workspace, purpose)
                st.button(
                    "Resume", key=f"resume.{purpose}", icon=":material/resume:", on_click=again
                )


def resume(workspace: Workspace, purpose: str) -> None:
    """Do what is left of the study on show. One that was finished elsewhere is only shown."""

    def remaining(study: Study[Any]) -> Plan[Any] | None:
        return None if study.result.complete else resuming(study.result, study.status)

    workspace.carry_on(purpose, remaining)


def stale(start: Callable[[], None]) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(
            ":orange[:material/update:] These results are older than the settings.", width="content"
        )
        st.button(
            "Bring them up to date",
            type="tertiary",
            icon=":material/refresh:",
            on_click=safely(start),
        )
