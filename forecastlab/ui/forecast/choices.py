"""What to forecast: the model, the horizon and the bands."""

import pandas as pd
import streamlit as st

from forecastlab.evaluation.outlook import measure_of
from forecastlab.evaluation.plan import horizon_until
from forecastlab.models.parsing import title_of
from forecastlab.ui import work
from forecastlab.ui.controls import bound, remembered, settings_form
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
    # Ranking thousands of series is slow, and needless once a model is chosen.
    best = (
        None
        if {view.get(FORECAST_MODEL), view.get(HELD_MODEL)} & {*labels}
        else _best_tested(workspace)
    )
    favoured = (view.get(HELD_MODEL), best, view.get(TRAIN_MODEL), labels[0])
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
    reconcile = ["reconcile"] if workspace.experiment.data.total else []
    with st.popover("Options", width="stretch"):
        _end_date(workspace)
        levels_control(workspace, "forecast.levels")
        settings_form(
            workspace.experiment.evaluation,
            lambda plan: workspace.update(evaluation=plan),
            key="forecast.plan",
            only=["floor", "ceiling", "intervals", "nonnegative", *reconcile],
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
