"""What to forecast: the model, the horizon and the bands."""

import math

import pandas as pd
import streamlit as st

from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.core.plan import Evaluation, horizon_until
from forecastlab.evaluation.planning.outlook import measure_of
from forecastlab.ui import work
from forecastlab.ui.controls import bound, settings_form
from forecastlab.ui.model_choice import model_control, series_model_control
from forecastlab.ui.train.testing import bounds_notice, horizon_control, levels_control
from forecastlab.ui.workspace import Workspace

_MEASURES = {"total": "Total", "mean": "Mean", "last": "Last"}
_USUAL_QUANTILES = (0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99)


def choose(workspace: Workspace, for_one_series: bool = False) -> str:
    """Draws the controls, and returns the label of the model to forecast with."""
    label = model_control(workspace)
    if for_one_series:
        series_model_control(workspace, label)
    horizon_control(workspace, "forecast.horizon")
    bound(
        st.segmented_control,
        "Show at the top",
        workspace.experiment.planning.measure or measure_of(workspace.series),
        lambda measure: workspace.update_planning(measure=measure),
        key="forecast_measure",
        options=list(_MEASURES),
        format_func=_MEASURES.get,
        required=True,
        help="How the periods ahead become one figure. Choose the total for amounts such as "
        "sales, the mean for a level such as a price, and the last period for a running total.",
    )
    reconcile = ["reconcile"] if workspace.experiment.data.total else []
    with st.popover("Options", width="stretch"):
        _end_date(workspace)
        levels_control(workspace, "forecast.levels")
        _quantiles(workspace)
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


def _quantiles(workspace: Workspace) -> None:
    shares = workspace.experiment.evaluation.quantiles
    bound(
        st.multiselect,
        "Quantiles in the tables",
        [f"{100 * share:g}%" for share in shares],
        lambda picked: workspace.update_evaluation(quantiles=[_share(each) for each in picked]),
        key="forecast.quantiles",
        options=[f"{100 * share:g}%" for share in sorted({*_USUAL_QUANTILES, *shares})],
        accept_new_options=True,
        placeholder="None",
        help="The 90% quantile is the value that is not passed 9 times in 10. Type any other.",
    )


def _share(percent: str) -> float:
    try:
        share = float(percent.strip("% ")) / 100
    except ValueError:
        share = math.nan
    declared = Evaluation.declared()["quantiles"]
    low, high = declared.low or 0, declared.high or 1
    if not low <= round(share, 10) <= high:
        raise ForecastLabError(
            f"'{percent}' is no quantile. Type a percentage from {100 * low:g} to {100 * high:g}."
        )
    return round(share, 10)
