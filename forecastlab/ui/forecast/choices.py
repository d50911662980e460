"""What to forecast: the model, the horizon and the bands."""

import pandas as pd
import streamlit as st

from forecastlab.evaluation.core.plan import horizon_until
from forecastlab.evaluation.planning.outlook import measure_of
from forecastlab.ui import work
from forecastlab.ui.controls import bound, remembered, settings_form
from forecastlab.ui.forecast.model_choice import model_control
from forecastlab.ui.train.testing import bounds_notice, horizon_control, levels_control
from forecastlab.ui.view import MEASURE
from forecastlab.ui.workspace import Workspace

_MEASURES = {"total": "Total", "mean": "Mean", "last": "End"}


def choose(workspace: Workspace) -> str:
    """Draws the controls, and returns the label of the model to forecast with."""
    label = model_control(workspace)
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
