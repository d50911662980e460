"""Asking about series that have stopped selling, and the list of those that were ended."""

from collections.abc import Sequence

import streamlit as st

from forecastlab.runtime.overview import Overview
from forecastlab.ui.controls import bound, refusal, refused_at
from forecastlab.ui.text import md
from forecastlab.ui.workspace import Workspace


def ended_control(workspace: Workspace) -> None:
    """Draw the list of ended series, to which one can be added, and from which one is taken."""
    titles = workspace.titles
    bound(
        st.multiselect,
        "Ended series",
        [name for name in workspace.experiment.planning.ended if name in titles],
        lambda names: _set_ended(workspace, names),
        key="overview.ended",
        options=list(titles),
        format_func=lambda name: titles.get(name, name),
        placeholder="None",
        help="An ended series gets no forecast and no stock, and the totals go without it. Take "
        "it off this list to forecast it again.",
    )


def ask_about_stopped_series(workspace: Workspace, overview: Overview) -> None:
    """Name the series that have stopped selling, beside a button that ends them."""
    if not (stopped := overview.stopped):
        return
    names = [*workspace.experiment.planning.ended, *stopped]
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f":orange[:material/warning:] {md(overview.stopped_finding())}")
        st.button(
            "End it" if len(stopped) == 1 else f"End all {len(stopped):,}",
            key="overview.end",
            help="To end only some, or to undo this, use Ended series on the left.",
            on_click=refused_at("overview.end", lambda: _set_ended(workspace, names)),
        )
    refusal("overview.end")


def _set_ended(workspace: Workspace, names: Sequence[str]) -> None:
    planning = workspace.experiment.planning.with_ended(names, workspace.dataset.series)
    workspace.update_planning(ended=planning.ended)
