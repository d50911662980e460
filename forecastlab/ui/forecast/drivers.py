"""The future of drivers that are known in advance: assumed, typed or uploaded."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd
import streamlit as st

from forecastlab.analysis.wording import time_names
from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.explaining.driver_futures import missing_in_words
from forecastlab.models.inputs.future_values import (
    Futures,
    in_the_file,
    overwritten,
    series_key,
    values_ahead,
    values_for,
)
from forecastlab.models.inputs.known_drivers import ASSUMPTIONS
from forecastlab.reading import Source, future_drivers
from forecastlab.runtime.results import Results
from forecastlab.series import Floats, Series
from forecastlab.ui import work
from forecastlab.ui.controls import bound, refusal, refused_at, safely
from forecastlab.ui.text import md
from forecastlab.ui.view import Key
from forecastlab.ui.workspace import Workspace
from forecastlab.wording import listed, some_of

_EARLIER = Key[list[Futures]]("forecast.future.earlier")
"""The future values before each change, for Undo."""
_CHANGES = Key[int]("forecast.future.changes")
"""A count in the keys of the table and the uploader, which empties both after a change."""
_SKIPPED = Key[str]("forecast.future.skipped")
"""The warning about rows of the latest upload that match no series."""
_MOST_UNDONE = 20


def ask_for_drivers(workspace: Workspace, label: str) -> bool:
    """Ask for the future values that the forecast lacks, and return whether there are any."""
    missing = work.awaited_drivers(workspace, label)
    if missing:
        st.warning(
            md(
                f"This forecast needs {missing_in_words(workspace.series, missing)}. Choose what "
                "to assume, or type or upload the values."
            ),
            icon=":material/edit_calendar:",
        )
        _panel(workspace, None)
    return bool(missing)


def drivers_in_use(workspace: Workspace, label: str, results: Results | None) -> None:
    if work.uses_known_drivers(workspace, label):
        made = results.of_kind("future", workspace.series.name) if results else []
        failed = results is not None and any(each.status == "failed" for each in results.outcomes)
        # It stays open after a change, so that Undo is in view.
        expanded = failed or bool(workspace.view.get(_CHANGES))
        with st.expander("Drivers known in advance", expanded=expanded):
            _panel(workspace, made[0].tables.get("assumed") if made else None)


def _panel(workspace: Workspace, assumed: pd.DataFrame | None) -> None:
    if skipped := workspace.view.get(_SKIPPED):
        st.warning(md(skipped), icon=":material/warning:")
    top = st.container()
    left, right = st.columns([3, 2], gap="medium")
    with left:
        use_table = _editor(workspace, _table(workspace, assumed))
    with top:
        _assumption_controls(workspace, use_table)
    key = f"forecast.file.{workspace.view.get(_CHANGES, 0)}"
    with right:
        st.file_uploader(
            "Or a file with the future values",
            key=key,
            on_change=refused_at(key, _use_file, workspace, key),
        )
        refusal(key)
        if len(workspace.dataset.series) > 1:
            st.caption(md(_whose(workspace)))


def _assumption_controls(workspace: Workspace, use_table: Callable[[], None]) -> None:
    """Offer an assumption for each driver whose future the file does not give for every series."""
    series = workspace.series
    horizon = workspace.experiment.evaluation.horizon_for(series)
    running = [each for each in workspace.dataset.series if not each.place.after]

    def assume(driver: str, method: str | None) -> None:
        use_table()  # The table is about to be drawn anew, which would lose what was just typed.
        inputs = workspace.experiment.inputs
        methods = inputs.assumptions(series) | {driver: method}
        chosen = [f"{name}={how}" for name, how in methods.items() if how]
        workspace.update(inputs=inputs.replace(assume=chosen))

    for driver in series.known:
        if any(np.isnan(in_the_file(each, driver, horizon)).any() for each in running):
            bound(
                st.segmented_control,
                f"What to assume for {md(driver)}, where no value is given",
                workspace.experiment.inputs.assumptions(series).get(driver),
                lambda method, driver=driver: assume(driver, method),  # type: ignore[misc]
                key=f"forecast.assume.{driver}",
                options=list(ASSUMPTIONS),
                format_func=ASSUMPTIONS.get,
                help="Values that you typed or uploaded stay until you clear them. The bands "
                "and the test allow for how far off the assumption has been in the past.",
            )


def _table(workspace: Workspace, assumed: pd.DataFrame | None) -> pd.DataFrame:
    """Return the drivers' values for each period ahead, with those that the forecast assumed."""
    futures, series = workspace.experiment.inputs.future, workspace.series
    horizon = workspace.experiment.evaluation.horizon_for(series)
    columns = {name: values_ahead(futures, series, name, horizon) for name in series.known}
    if assumed is not None:
        for driver, rows in assumed.groupby("driver"):
            columns[str(driver)] = rows["value"].to_numpy()
    periods = time_names(series, range(len(series), len(series) + horizon))
    return pd.DataFrame(columns, pd.Index(periods, name="When"))


def _editor(workspace: Workspace, table: pd.DataFrame) -> Callable[[], None]:
    """Draw the table with its buttons, and return the action that keeps what was typed into it."""
    # Streamlit keeps edits by row number, so the table of other dates must be another widget.
    shown = (workspace.series.name, table.index[0], table.to_numpy(float).tobytes())
    key = f"forecast.future.{workspace.view.get(_CHANGES, 0)}.{hash(shown)}"
    st.caption("Type values into the table. A closed day needs none.")
    edited = st.data_editor(table, disabled=["_index"], height=212, key=key, placeholder="")

    def use_table() -> None:
        columns = {
            str(driver): edited[driver].to_numpy(float)
            for driver in table
            if not edited[driver].equals(table[driver])
        }
        if columns:
            _change(workspace, _with_values(workspace, {None: columns}, erase=True))

    with st.container(horizontal=True, gap="xsmall"):
        st.button("Use these values", on_click=safely(use_table))
        st.button(
            "Clear my values",
            help="Removes the future values that you typed or uploaded, for every series.",
            disabled=not workspace.experiment.inputs.future,
            on_click=safely(_change, workspace, {}),
        )
        st.button(
            "Undo",
            key="forecast.future.undo",
            icon=":material/undo:",
            help="Takes back the latest typing, upload or clearing of future values.",
            disabled=not workspace.view.get(_EARLIER),
            on_click=safely(_undo, workspace),
        )
    return use_table


def _use_file(workspace: Workspace, key: str) -> None:
    if not (file := st.session_state.get(key)):
        return
    source = Source(file.name, file.getvalue())
    values, unmatched = future_drivers(source, workspace.dataset.series, workspace.series)
    _change(workspace, _with_values(workspace, values, erase=False))
    workspace.notice = f"The future values in '{file.name}' are now in use."
    if unmatched:
        names = some_of([f"'{name}'" for name in unmatched])
        workspace.notice = (
            f"In '{file.name}', the rows for {names} match no series and were left out. Spell "
            "them as in the data, and upload the file again."
        )
        workspace.view.set(_SKIPPED, workspace.notice)


def _change(workspace: Workspace, futures: Futures) -> None:
    earlier = [*workspace.view.get(_EARLIER, []), workspace.experiment.inputs.future]
    _set_futures(workspace, futures, earlier[-_MOST_UNDONE:])


def _undo(workspace: Workspace) -> None:
    if earlier := workspace.view.get(_EARLIER):
        _set_futures(workspace, earlier[-1], earlier[:-1])


def _set_futures(workspace: Workspace, futures: Futures, earlier: list[Futures]) -> None:
    workspace.update(inputs=workspace.experiment.inputs.replace(future=futures))
    workspace.view.set(_EARLIER, earlier)
    workspace.view.set(_CHANGES, workspace.view.get(_CHANGES, 0) + 1)
    workspace.view.forget(_SKIPPED)


def _is_shared(workspace: Workspace, driver: str) -> bool:
    """Whether every series has had the same values of it, as they do of the weather."""
    shown = workspace.series
    past = shown.known[driver][: len(shown)]

    def alike(other: Series) -> bool:
        both = min(len(other), len(shown))
        theirs = other.known[driver][: len(other)]
        return other.times[-1] == shown.times[-1] and np.allclose(theirs[-both:], past[-both:])

    return all(alike(each) for each in workspace.dataset.series if not each.place.after)


def _whose(workspace: Workspace) -> str:
    series = workspace.series
    if not (own := [name for name in series.known if not _is_shared(workspace, name)]):
        return "All the series have had the same drivers, so these values hold for all."
    here = "their mean" if series.place.members else f"for {series.title} alone"
    return (
        f"Each series has its own {listed(own)}, and this table is {here}. Choose each series in "
        f"the sidebar, or upload one file that also has {listed(series.place.columns or ['ids'])}."
    )


def _with_values(
    workspace: Workspace, new_values: Mapping[str | None, Mapping[str, Floats]], erase: bool
) -> Futures:
    """Return the future values with new ones, given by series and driver, in their place.

    Values that name no series are for the one on show, or for all where they share the driver.
    """
    futures, shown = dict(workspace.experiment.inputs.future), workspace.series
    every = {series.name: series for series in workspace.dataset.series}
    for name, drivers in new_values.items():
        for driver, ahead in drivers.items():
            owners = [every[name or shown.name]]
            if name is None and _is_shared(workspace, driver):
                for_all = values_for({driver: futures.get(driver, {})}, shown, driver)
                futures[driver] = overwritten(for_all, shown, ahead, erase)
                owners = [each for each in every.values() if series_key(each, driver) in futures]
            elif name is None and shown.place.members:
                raise ForecastLabError(_whose(workspace))
            for series in owners:
                earlier = values_for(futures, series, driver)
                futures[series_key(series, driver)] = overwritten(earlier, series, ahead, erase)
    return futures
