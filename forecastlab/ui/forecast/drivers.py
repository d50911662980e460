"""The future of drivers that are known in advance: assumed, typed or uploaded."""

from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from forecastlab.analysis.wording import time_names
from forecastlab.errors import ForecastLabError
from forecastlab.models.inputs.known_drivers import ASSUMPTIONS, missing_future
from forecastlab.reading import Source, with_future_drivers
from forecastlab.runtime.results import Results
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
    if workspace.series.known and workspace.experiment.lineup(True)[label].takes_drivers():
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
        change(
            assume=[f"{driver}={how}" for driver, how in methods.items() if how],
            future={driver: values for driver, values in now.future.items() if driver != name},
        )

    def use_file() -> None:
        if file := st.session_state["forecast.file"]:
            known = with_future_drivers(series, Source(file.name, file.getvalue())).known
            change(future={name: column[count:].tolist() for name, column in known.items()})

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
    key = f"forecast.future.{hash(table.to_numpy(float).tobytes())}"
    edited = left.data_editor(table, disabled=["_index"], height=212, key=key, placeholder="")
    left.button("Use these values", on_click=safely(lambda: change(future=_complete(edited))))
    right.file_uploader(
        "Or a file with the future values", key="forecast.file", on_change=safely(use_file)
    )


def _complete(table: pd.DataFrame) -> dict[str, list[float]]:
    if not np.isfinite(table.to_numpy(dtype=float)).all():
        raise ForecastLabError("Some future values are blank. Fill in every cell.")
    return {str(name): column.tolist() for name, column in table.items()}
