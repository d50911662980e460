"""Carrying on with saved work from the Data page: recent runs, and a file that continues one."""

from contextlib import suppress
from dataclasses import dataclass

import streamlit as st

from forecastlab.analysis.wording import time_name
from forecastlab.errors import ForecastLabError
from forecastlab.runtime.store.newer import actuals
from forecastlab.runtime.store.updating import (
    Continued,
    continued_run,
    holds_the_past,
    update_on,
    updated,
)
from forecastlab.ui.history.checking import show_check
from forecastlab.ui.history.listing import model_titles
from forecastlab.ui.history.reopening import reopen, start_update
from forecastlab.ui.shell import link, script
from forecastlab.ui.text import md
from forecastlab.ui.workspace import Workspace
from forecastlab.wording import shortened

_MOST_RECENT = 3


def recent_work(workspace: Workspace) -> None:
    """The latest finished run on each file."""
    try:
        runs = workspace.store.runs()
    except ForecastLabError:
        return  # History says what is wrong.
    runs = runs[runs["kind"].str.contains("forecast|backtest") & (runs["status"] == "finished")]
    runs = runs.drop_duplicates(["data", "name"]).head(_MOST_RECENT)
    if runs.empty:
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader("Recent work", anchor=False, width="content")
        st.caption("To bring a plan up to date, upload its newer file.")
        link("History", "All runs")
    for card, (_, run) in zip(st.columns(_MOST_RECENT), runs.iterrows(), strict=False):
        with card, st.container(gap=None, border=True, height="stretch"):
            pressed = st.button(
                f"**{md(shortened(run['name'] or run['data']))}**",
                key=f"data.recent.{run['id']}",
                type="tertiary",
                icon=":material/arrow_forward:",
                icon_position="right",
            )
            made = f"{run['created'].day} {run['created']:%b %Y}"
            st.caption(md(f"{made}. {run['kind'].capitalize()}: {model_titles(run['models'])}"))
        if pressed:
            _open(workspace, run["id"])


def _open(workspace: Workspace, run: str) -> None:
    record = workspace.store.open(run)
    page = reopen(workspace, record, run)
    if record.plan_label:
        page = "Overview" if len(record.series) > 1 else "Forecast"
    st.switch_page(script(page))


@dataclass(frozen=True, eq=False)
class _Offer:
    continued: Continued
    whole_history: bool = True
    already_updated: bool = False


def _offer(workspace: Workspace) -> _Offer | None:
    source, store, options = workspace.source, workspace.store, workspace.experiment.data
    assert source is not None
    with suppress(ForecastLabError):  # An offer is not worth an error.
        if found := update_on(store, source, None):
            return _Offer(Continued(*found), already_updated=True)
        dataset = workspace.dataset if workspace.has_data else None
        if continued := continued_run(store, source, options, dataset):
            newer = actuals(continued.record, source, [options]).series
            return _Offer(continued, holds_the_past(continued.record, newer))
    return None


def offer_to_continue(workspace: Workspace) -> None:
    """Where the file continues series that were forecast before, however it is read just now."""
    source = workspace.source
    if source is None or workspace.last_plan is not None:
        return
    offer = workspace.view.kept(
        "continued", (source, workspace.has_data), lambda: _offer(workspace)
    )
    if offer is None:
        return
    run, record, _ = offer.continued
    which = "this series" if len(record.series) == 1 else "these series"
    made, end = f"{record.created.day} {record.created:%b}", time_name(record.series[0], -1)
    told = f"You forecast {which} on {made}, when the last value was for {end}."
    if offer.already_updated:
        told = f"You brought a plan up to date with this file on {made}."
    with st.container(horizontal=True, vertical_alignment="center", border=True):
        st.markdown(f":primary[:material/history:] {md(told)}", width="stretch")
        if offer.already_updated:
            if st.button("Open that plan", type="primary"):
                _open(workspace, run)
            return
        check = st.button(
            "See how that forecast did", icon=":material/fact_check:", type="tertiary"
        )
        update = offer.whole_history and st.button(
            "Bring the plan up to date",
            type="primary",
            icon=":material/update:",
            help="Keeps the plan's settings, models and future overrides, and shows how the last "
            "forecast did.",
        )
    if check:
        show_check(workspace, run)
    if update:
        start_update(workspace, updated(offer.continued, source, None, [workspace.experiment.data]))
        st.switch_page(script("Overview"))
