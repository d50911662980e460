"""What the workbench is doing: fits under way, a network's loss, and fits that wait."""

import streamlit as st

from forecastlab.charts.training import loss_sketch
from forecastlab.models.parsing import title_of
from forecastlab.runtime.workbench import SLOW_SECONDS, Entry, Workbench
from forecastlab.ui.controls import safely
from forecastlab.ui.text import md
from forecastlab.wording import listed

_WATCH_SECONDS = 0.5
_REFRESH_SECONDS = 0.3
"""Shorter, so that the next refresh is already asked for when a wait ends."""


def progress(bench: Workbench, entry: Entry | None) -> None:
    """Drawn last, since it waits a moment for a fit to end."""
    if bench.jobs:
        _watch(bench, entry)
    elif entry:
        _settled(bench, entry)


@st.fragment(run_every=_REFRESH_SECONDS)
def _watch(bench: Workbench, entry: Entry | None) -> None:
    jobs = bench.jobs
    with st.container(horizontal=True, vertical_alignment="center"):
        titles = [title_of(job.trials[0].label) for job in jobs]
        done = sum(job.fraction() for job in jobs) / max(len(jobs), 1)
        st.progress(done, md(f"Training {listed(titles or ['done'])}…"))
        st.button("Stop", key="train.stop", type="tertiary", on_click=bench.cancel)
    job = entry and entry.job
    if job and (curves := job.progress()[0].curves) and curves["training"]:
        st.image(loss_sketch(curves), alt="Loss curves")
    elif entry:
        _settled(bench, entry)
    # Waiting here, and not for the next refresh, shows a result the moment that it is there.
    if bench.wait_for_any(_WATCH_SECONDS):
        st.rerun()


def _settled(bench: Workbench, entry: Entry) -> None:
    now, _ = entry.shown
    if entry.failure:
        again = safely(bench.train, entry)
        st.button("Try again", key="train.again", icon=":material/replay:", on_click=again)
    elif entry.waiting:
        slow = entry.seconds > SLOW_SECONDS
        st.button(
            f"Train {md(title_of(entry.trial.label))}",
            key="train.start",
            type="primary",
            icon=":material/play_arrow:",
            on_click=safely(bench.train, entry),
        )
        why = f"It took {entry.seconds:,.0f} s last time" if slow else "It was stopped"
        st.caption(f"{why}, so it waits for you.")
    elif now and (curves := now.outcome.tables.get("curves")) is not None:
        st.image(loss_sketch(curves), alt="Loss curves")
