"""The future of drivers that are known in advance: assumed, typed or uploaded."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from forecastlab.analysis.wording import time_names
from forecastlab.errors import ForecastLabError
from forecastlab.models.inputs.events import own_future
from forecastlab.models.inputs.known_drivers import ASSUMPTIONS, missing_future
from forecastlab.reading import Source, future_drivers
from forecastlab.runtime.results import Results
from forecastlab.series import Floats, Series
from forecastlab.ui import work
from forecastlab.ui.controls import bound, safely
from forecastlab.ui.text import md
from forecastlab.ui.workspace import Workspace
from forecastlab.wording import listed


def ask_for_drivers(workspace: Workspace, label: str) -> bool:
    """In the chart's place, while a driver's future is missing. Returns whether it asked."""
    missing = work.awaited_drivers(workspace, label)
    if missing:
        horizon = workspace.experiment.evaluation.horizon_for(workspace.series)
        st.warning(
            md(
                f"This forecast needs the next {horizon} values of {listed(missing)}. Choose "
                "what to assume, or type or upload them."
            ),
            icon=":material/edit_calendar:",
        )
        _panel(workspace, None)
    return bool(missing)


def drivers_in_use(workspace: Workspace, label: str, results: Results | None) -> None:
    if work.uses_known_drivers(workspace, label):
        made = results.of_kind("future", workspace.series.name) if results else []
        with st.expander("Drivers known in advance", expanded=any(not o.ok for o in made)):
            _panel(workspace, made[0].tables.get("assumed") if made else None)


def _panel(workspace: Workspace, assumed: pd.DataFrame | None) -> None:
    inputs, series = workspace.experiment.inputs, workspace.series
    horizon, count = workspace.experiment.evaluation.horizon_for(series), len(series)

    def change(**changes: Any) -> None:
        workspace.update(inputs=workspace.experiment.inputs.replace(**changes))

    def assume(name: str, method: str | None) -> None:
        now = workspace.experiment.inputs
        methods = now.assumptions(series) | {name: method}
        # It fills in what is missing, and takes the place of values only where none is.
        replaced = () if name in lacking else (name, own_future(series, name))
        change(
            assume=[f"{driver}={how}" for driver, how in methods.items() if how],
            future={key: values for key, values in now.future.items() if key not in replaced},
        )

    def use_file() -> None:
        if file := st.session_state["forecast.file"]:
            source = Source(file.name, file.getvalue())
            _keep(workspace, future_drivers(source, workspace.dataset.series, series))

    extended = inputs.add_to(series, horizon)
    methods, lacking = inputs.assumptions(series), missing_future(extended, horizon)
    for name in missing_future(series, horizon):
        bound(
            st.segmented_control,
            f"What to assume for {md(name)}",
            methods.get(name) if name in lacking else None,
            lambda method, name=name: assume(name, method),  # type: ignore[misc]
            key=f"forecast.assume.{name}",
            options=list(ASSUMPTIONS),
            format_func=ASSUMPTIONS.get,
            help="The bands do not include the uncertainty of what is assumed.",
        )
    given = {name: extended.known[name][count : count + horizon] for name in series.known}
    for driver, rows in () if assumed is None else assumed.groupby("driver"):
        given[str(driver)] = rows["value"].to_numpy()
    table = pd.DataFrame(
        {name: pd.Series(values) for name, values in given.items()}, range(horizon)
    )
    table.index = pd.Index(time_names(series, range(count, count + horizon)), name="When")
    left, right = st.columns([3, 2], gap="medium")
    key = f"forecast.future.{hash((series.name, table.to_numpy(float).tobytes()))}"
    edited = left.data_editor(table, disabled=["_index"], height=212, key=key, placeholder="")
    left.button(
        "Use these values", on_click=safely(lambda: _keep(workspace, {None: _complete(edited)}))
    )
    right.file_uploader(
        "Or a file with the future values", key="forecast.file", on_change=safely(use_file)
    )
    if len(workspace.dataset.series) > 1:
        right.caption(md(_whose(workspace)))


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


def _keep(workspace: Workspace, given: Mapping[str | None, Mapping[str, Floats]]) -> None:
    """Values that name no series are for the one on show, or for all where they share a driver."""
    inputs, shown = workspace.experiment.inputs, workspace.series
    every, future = {each.name: each for each in workspace.dataset.series}, dict(inputs.future)
    for name, drivers in given.items():
        for driver, values in drivers.items():
            if name is None and _is_shared(workspace, driver):
                own = {own_future(each, driver) for each in every.values()}
                future = {key: kept for key, kept in future.items() if key not in own}
                future[driver] = tuple(values.tolist())
            elif name is None and shown.place.members:
                raise ForecastLabError(_whose(workspace))
            else:
                future[own_future(every[name or shown.name], driver)] = tuple(values.tolist())
    workspace.update(inputs=inputs.replace(future=future))


def _complete(table: pd.DataFrame) -> dict[str, Floats]:
    if not np.isfinite(table.to_numpy(dtype=float)).all():
        raise ForecastLabError("Some future values are blank. Fill in every cell.")
    return {str(name): column.to_numpy(float) for name, column in table.items()}
