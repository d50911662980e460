"""What the Tune and Simulate pages share: a study's progress, and how it ended."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from forecastlab.studies.study import Study
from forecastlab.ui.controls import safely
from forecastlab.ui.text import md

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


def study_ending(study: Study[Any]) -> None:
    if study.problem:
        st.error(md(study.problem), icon=":material/error:")
    elif study.status in ("cancelled", "interrupted"):
        st.caption(f":orange[:material/stop_circle:] It was {study.status}. What finished is kept.")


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
