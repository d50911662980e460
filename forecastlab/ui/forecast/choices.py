"""What to forecast: the model, the horizon, and the drivers' future."""

from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from forecastlab.charts.base import drawable
from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.plan import horizon_until
from forecastlab.models.inputs.known_drivers import missing_future
from forecastlab.reading import Source, with_future_drivers
from forecastlab.ui import work
from forecastlab.ui.controls import bound, remembered, safely, settings_form
from forecastlab.ui.text import md
from forecastlab.ui.train.testing import horizon_control, levels_control
from forecastlab.ui.view import FORECAST_MODEL
from forecastlab.ui.workspace import Workspace


def _best_tested(workspace: Workspace) -> str | None:
    run = workspace.runs.get(work.TRAINING)
    return next(iter(run.results.ranking()), None) if run and run.job.finished else None


def choose(workspace: Workspace) -> str:
    """Draws the controls, and returns the label of the model to forecast with."""
    labels, best = list(workspace.experiment.lineup(with_naive=True)), _best_tested(workspace)
    first, second, third = st.columns([3, 4, 2], gap="medium", vertical_alignment="center")
    with first:
        label = remembered(
            st.selectbox,
            "Model",
            best if best in labels else labels[0],
            key=FORECAST_MODEL,
            options=labels,
            help="The model is trained again on all the data. It starts as the one with the "
            "lowest test error.",
        )
    with second:
        horizon_control(workspace, "forecast.horizon")
    with third, st.popover("Options", width="stretch"):
        _end_date(workspace)
        levels_control(workspace, "forecast.levels")
        settings_form(
            workspace.experiment.evaluation,
            lambda plan: workspace.update(evaluation=plan),
            key="forecast.plan",
            only=["intervals", "nonnegative", "floor", "ceiling"],
            columns=1,
            tuck_rare=False,
        )
        work.scope_control(workspace)
    return label


def _end_date(workspace: Workspace) -> None:
    series = workspace.series
    if series.calendar.dated:
        horizon = workspace.experiment.evaluation.horizon_for(series)
        ahead = series.times_through(len(series) + horizon)[len(series) :]
        bound(
            st.date_input,
            "Forecast until",
            ahead[-1].date(),
            lambda day: workspace.update_evaluation(horizon=horizon_until(series, str(day))),
            key="forecast.until",
            min_value=ahead[0].date(),
            max_value=pd.Timestamp.max.date(),
            format="YYYY-MM-DD",
        )


def future_drivers(workspace: Workspace, label: str) -> bool:
    """Ask for the future of drivers that are known in advance. Returns whether all is there."""
    experiment, series = workspace.experiment, workspace.series
    if not (series.known and experiment.lineup(True)[label].takes_drivers()):
        return True
    horizon, count = experiment.evaluation.horizon_for(series), len(series)
    extended = experiment.inputs.add_to(series, horizon)
    missing = missing_future(extended, horizon)
    if missing:
        st.warning(
            md(
                f"This forecast needs the next {horizon} values of {', '.join(missing)}. Type or "
                "paste them below, or upload them."
            ),
            icon=":material/edit_calendar:",
        )

    def use(columns: dict[str, Any]) -> None:
        workspace.update(inputs=workspace.experiment.inputs.replace(future=columns))

    def use_file() -> None:
        if file := st.session_state["forecast.file"]:
            known = with_future_drivers(series, Source(file.name, file.getvalue())).known
            use({name: column[count:].tolist() for name, column in known.items()})

    with st.expander("Drivers known in advance", expanded=bool(missing)):
        times = pd.Index(drawable(series.times_through(count + horizon)[count:]), name="when")
        given = {
            name: pd.Series(extended.known[name][count : count + horizon])
            .reindex(range(horizon))
            .to_numpy()
            for name in series.known
        }
        edited = st.data_editor(
            pd.DataFrame(given, index=times),
            disabled=["_index"],
            height=250,
            key=f"forecast.future.{hash(str(given))}",
        )
        with st.container(horizontal=True):
            st.button(
                "Use these values", type="primary", on_click=safely(lambda: use(_complete(edited)))
            )
            last = {name: series.known[name][count - 1] for name in given}
            st.button(
                "Fill the blanks with the last value",
                on_click=safely(lambda: use(_complete(edited.ffill().fillna(last)))),
            )
        st.file_uploader(
            "Or a file with the future values", key="forecast.file", on_change=safely(use_file)
        )
    return not missing


def _complete(table: pd.DataFrame) -> dict[str, list[float]]:
    if not np.isfinite(table.to_numpy(dtype=float)).all():
        raise ForecastLabError("Some future values are blank. Fill in every cell.")
    return {str(name): column.tolist() for name, column in table.items()}
