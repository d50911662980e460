"""The list of runs, and the ways into it."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial

import pandas as pd
import streamlit as st

from forecastlab.models.parsing import title_of
from forecastlab.runtime.store import DamagedCatalogue
from forecastlab.runtime.store.runfile import EXTENSION, to_file
from forecastlab.studies.processes import PROCESSES
from forecastlab.studies.restoring import take_in
from forecastlab.ui.controls import remembered, safely
from forecastlab.ui.display import download
from forecastlab.ui.text import md
from forecastlab.ui.view import Key
from forecastlab.ui.workspace import Workspace
from forecastlab.wording import counted

CHOSEN = Key[list[str]]("history.chosen")
_WORDS = Key[str]("history.words")
_SHOWN_KINDS = Key[list[str]]("history.kinds")
_KINDS = {"Backtests": "backtest", "Forecasts": "forecast", "Sweeps": "sweep", "Simulations": "sim"}
_CLEARED = Key[int]("history.cleared")
_ROW_PIXELS, _HEADER_PIXELS, _MOST_ROWS = 26, 38, 8


def unsaved_panel(workspace: Workspace) -> None:
    """Runs that the history could not take can still be downloaded whole."""
    for index, (message, record) in enumerate(list(workspace.unsaved)):
        with st.container(border=True):
            st.warning(md(f"{record.subject}, {record.kind}. {message}"), icon=":material/error:")
            with st.container(horizontal=True):
                name = f"unsaved run {index + 1}"
                download("Download the run", name, EXTENSION, partial(to_file, record))
                st.button(
                    "Try to save it again",
                    key=f"history.retry.{index}",
                    on_click=safely(workspace.save_again, record),
                )
                with st.popover("Discard", key=f"history.discard.{index}.ask"):
                    st.caption("The run is not saved anywhere, so this cannot be undone.")
                    discard = safely(workspace.discard, record)
                    st.button("Discard the run", key=f"history.discard.{index}", on_click=discard)


@contextmanager
def offer_to_rebuild(workspace: Workspace) -> Iterator[None]:
    """Beside the refusal of a damaged list, which the page goes on to show."""

    def rebuild() -> None:
        workspace.notice = (
            f"The list was rebuilt, with {counted(workspace.store.rebuild(), 'run')}."
        )

    try:
        yield
    except DamagedCatalogue:
        icon = ":material/build:"
        st.button("Rebuild the list", type="primary", icon=icon, on_click=safely(rebuild))
        raise


def filtered_runs(workspace: Workspace) -> pd.DataFrame:
    """Draws the filters, and returns the runs that pass them."""
    with st.container(horizontal=True, vertical_alignment="center"):
        words = remembered(
            st.text_input,
            "Search",
            "",
            key=_WORDS,
            placeholder="Search names, notes, files and models",
            icon=":material/search:",
            label_visibility="collapsed",
        )
        kinds = remembered(
            st.pills,
            "Kind",
            [],
            key=_SHOWN_KINDS,
            options=list(_KINDS),
            selection_mode="multi",
            label_visibility="collapsed",
        )
        with st.popover("Open a run file", icon=":material/upload:"):
            st.file_uploader(
                "A run that was downloaded from a history",
                type=EXTENSION,
                key="history.file",
                on_change=safely(_take_in, workspace),
            )
    runs = workspace.store.runs(words)
    simulated = runs["kind"] == "simulation"
    runs.loc[simulated, "data"] = runs.loc[simulated, "data"].map(_process_title)
    wanted = [any(_KINDS[each] in kind for each in kinds or _KINDS) for kind in runs["kind"]]
    return runs.loc[wanted].reset_index(drop=True) if kinds else runs


def _process_title(stored: str) -> str:
    """`ar1(length=200)` as "AR(1): length=200"."""
    name, _, settings = stored.removesuffix(")").partition("(")
    return f"{PROCESSES[name].title}: {settings}" if name in PROCESSES else stored


def _take_in(workspace: Workspace) -> None:
    if file := st.session_state["history.file"]:
        show_only(workspace, take_in(workspace.store, file.getvalue()))


def show_only(workspace: Workspace, run: str) -> None:
    workspace.view.set(CHOSEN, [run])
    workspace.view.forget(_WORDS)
    workspace.view.forget(_SHOWN_KINDS)


def untick_button(workspace: Workspace, label: str) -> None:
    """For ticks that the list has scrolled out of sight."""

    def untick() -> None:
        workspace.view.forget(CHOSEN)
        workspace.view.set(_CLEARED, workspace.view.get(_CLEARED, 0) + 1)

    st.button(label, type="tertiary", icon=":material/close:", on_click=untick)


def saved_when(created: pd.Timestamp) -> str:
    """As the list shows it: by the browser's clock."""
    with suppress(KeyError, ValueError):  # A zone that this machine does not know.
        created = created.tz_convert(st.context.timezone or "UTC")
    return f"{created.day} {created:%b, %H:%M}"


def model_titles(labels: str) -> str:
    return ", ".join(map(title_of, labels.split(", ")))


def run_list(workspace: Workspace, runs: pd.DataFrame) -> pd.DataFrame:
    """Draws the list, and returns the ticked rows; with none ticked, the newest."""
    ids = list(runs["id"])
    ticked = [ids.index(run) for run in workspace.view.get(CHOSEN, []) if run in ids]
    # A selection is a set of positions, so another list needs another widget.
    key = f"history.list.{hash(tuple(ids))}.{workspace.view.get(_CLEARED, 0)}"

    def tick() -> None:
        rows = st.session_state[key]["selection"]["rows"]
        workspace.view.set(CHOSEN, [ids[row] for row in rows])

    unusual = (runs["status"] != "finished").any()
    when = st.column_config.DatetimeColumn(
        "When", format="D MMM, HH:mm", timezone=st.context.timezone, width=105
    )
    titles = {
        "created": when,
        "name": "Name" if runs["name"].any() else None,
        "kind": "Kind",
        "status": "Status" if unusual else None,
        "data": "Data",
        "models": "Models",
        "finding": "Result",
        "note": "Note" if runs["note"].any() else None,
    }
    st.dataframe(
        runs.assign(models=runs["models"].map(model_titles), kind=runs["kind"].str.capitalize()),
        height=_HEADER_PIXELS + _ROW_PIXELS * min(len(runs), _MOST_ROWS),
        row_height=_ROW_PIXELS,
        hide_index=True,
        column_order=[column for column, title in titles.items() if title],
        column_config=titles,
        key=key,
        on_select=tick,
        selection_mode="multi-row",
        selection_default={"selection": {"rows": ticked}},
        alt="Saved runs",
    )
    return runs.iloc[ticked or [0]]
