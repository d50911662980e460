"""What to forecast: the model, the horizon, and the drivers' future."""

from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from forecastlab.analysis.wording import time_names
from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.outlook import measure_of
from forecastlab.evaluation.plan import horizon_until
from forecastlab.models.parsing import title_of
from forecastlab.reading import Source, with_future_drivers
from forecastlab.ui import work
from forecastlab.ui.controls import bound, remembered, safely, settings_form
from forecastlab.ui.text import md
from forecastlab.ui.train.testing import bounds_notice, horizon_control, levels_control
from forecastlab.ui.view import FORECAST_MODEL, HELD_MODEL, MEASURE, TRAIN_MODEL
from forecastlab.ui.workspace import Workspace

_MEASURES = {"total": "Total", "mean": "Mean", "last": "End"}


def _best_tested(workspace: Workspace) -> str | None:
    run = workspace.runs.get(work.TRAINING)
    return next(iter(run.results.ranking()), None) if run and run.job.finished else None


def choose(workspace: Workspace) -> str:
    """Draws the controls, and returns the label of the model to forecast with."""
    labels = list(workspace.experiment.lineup(with_naive=True))
    view = workspace.view
    favoured = (view.get(HELD_MODEL), _best_tested(workspace), view.get(TRAIN_MODEL), labels[0])
    label = remembered(
        st.selectbox,
        "Model",
        next(each for each in favoured if each in labels),
        key=FORECAST_MODEL,
        options=labels,
        format_func=title_of,
        help="The model is trained again on all the data. It starts as the one with the lowest "
        "test error, or before any test, the one selected on Train.",
    )
    horizon_control(workspace, "forecast.horizon")
    remembered(
        st.segmented_control,
        "Sum it up by its",
        measure_of(workspace.series),
        key=MEASURE,
        options=list(_MEASURES),
        format_func=_MEASURES.get,
        required=True,
        help="Sales add up to a total. A level, such as a price, has a mean.",
    )
    with st.popover("Options", width="stretch"):
        _end_date(workspace)
        levels_control(workspace, "forecast.levels")
        settings_form(
            workspace.experiment.evaluation,
            lambda plan: workspace.update(evaluation=plan),
            key="forecast.plan",
            only=["floor", "ceiling", "intervals", "nonnegative"],
            columns=2,
            tuck_rare=False,
        )
        work.scope_control(workspace)
    bounds_notice(workspace)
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


def future_drivers(workspace: Workspace, label: str, instead_of_chart: Any) -> bool:
    """Ask for the future of drivers that are known in advance. Returns whether all is there."""
    experiment, series = workspace.experiment, workspace.series
    if not (series.known and experiment.lineup(True)[label].takes_drivers()):
        return True
    horizon, count = experiment.evaluation.horizon_for(series), len(series)
    extended = experiment.inputs.add_to(series, horizon)
    missing = work.awaited_drivers(workspace, label)
    place = instead_of_chart if missing else st.container()
    if missing:
        place.warning(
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

    with place.expander("Drivers known in advance", expanded=bool(missing)):
        times = pd.Index(time_names(series, range(count, count + horizon)), name="When")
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
