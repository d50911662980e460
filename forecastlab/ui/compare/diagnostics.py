"""One model under the lens: residuals, training and inputs."""

import streamlit as st

from forecastlab.charts import comparison as charts
from forecastlab.charts.correlation import acf_figure
from forecastlab.charts.overlay import members_figure, replay_figure
from forecastlab.charts.training import curves_figure
from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.core.outcome import Outcome
from forecastlab.evaluation.scoring.findings import importance_finding
from forecastlab.evaluation.scoring.residuals import residuals_of
from forecastlab.evaluation.scoring.scores import SPLITS
from forecastlab.models.learners.loss_curves import reading_of
from forecastlab.ui import work
from forecastlab.ui.compare.view import Comparison
from forecastlab.ui.controls import remembered, safely
from forecastlab.ui.display import chart, table
from forecastlab.ui.shell import finding, panel
from forecastlab.ui.text import md
from forecastlab.ui.visitors import current


def diagnostics_panel(view: Comparison) -> None:
    with st.container(horizontal=True, gap="medium"):
        outcome = view.pick_model("compare.model")
        split = remembered(
            st.segmented_control,
            "Residuals from",
            "training" if len(outcome.rows("training")) else "test",
            key="compare.residuals",
            options=SPLITS,
            format_func=str.capitalize,
            required=True,
            help="A residual is what the model missed: the actual value minus its forecast from "
            "one period earlier.",
        )
    st.caption(md(" ".join([f"{outcome.summary}.", *outcome.notes])))
    colour = view.colours[outcome.label]
    with panel():
        _residuals(view, outcome, split, colour)
    if "curves" in outcome.tables:
        _training(view, outcome, colour)
    if "members" in outcome.tables:
        st.markdown("**Each of the models combined**")
        chart(members_figure(view.series, outcome, colour), "models combined")
    if "bagging" in outcome.tables:
        help = 'Each network learns from a random sample of the data (bagging). "Out of bag" '
        help += "scores each value by the networks that never saw it."
        st.markdown("**The bagged ensemble against its single networks**", help=help)
        titles = {"span": "Span", "forecast": "Forecast", "rmse": "RMSE", "mae": "MAE"}
        table(outcome.tables["bagging"], "bagging", column_config=titles)


def _residuals(view: Comparison, outcome: Outcome, split: str, colour: str) -> None:
    found = residuals_of(outcome, split)
    finding(found.test.finding)
    figures = {
        "residuals": charts.residual_figure(view.series, found.rows, colour),
        "residual ACF": acf_figure(found.correlogram, colour=colour),
        "residual histogram": charts.residual_histogram(found.values, colour),
        "Q-Q plot": charts.quantile_figure(found.values, colour),
    }
    cells = [*st.columns(2, gap="medium"), *st.columns(2, gap="medium")]
    for cell, (name, figure) in zip(cells, figures.items(), strict=True):
        with cell:
            chart(figure, name)


def _training(view: Comparison, outcome: Outcome, colour: str) -> None:
    curves = outcome.tables["curves"]
    st.markdown("**Training**", help="The dashed line is where a typical network stopped.")
    finding(reading_of(curves))
    chart(curves_figure(curves), "loss curves")
    epochs = (
        outcome.tables["replay"]["epoch"].unique().tolist() if "replay" in outcome.tables else []
    )
    if len(epochs) > 1:
        epoch = remembered(
            st.select_slider,
            "Replay the forecast at epoch",
            epochs[0],
            key="compare.epoch",
            options=epochs,
        )
        chart(replay_figure(view.series, outcome, epoch, colour), "replay")


def importance_panel(view: Comparison) -> None:
    workspace = current()
    st.caption(
        "Each input is shuffled in turn. The worse the forecasts get, the more that input matters."
    )
    label = view.pick_model("compare.model").model_label
    trials = view.results.experiment.trials([view.series], "importance", [label])
    run = workspace.runs.get(work.EXPLAINING)
    if run is None or run.job.cancelled or not workspace.is_current(work.EXPLAINING, trials):
        start = safely(workspace.start, work.EXPLAINING, trials)
        st.button("Rank its inputs", type="primary", icon=":material/sort:", on_click=start)
        return
    if not run.job.finished:
        work.progress_panel(run, "compare.explaining")
        return
    outcome = run.results.outcomes[0]
    if not outcome.ok:
        raise ForecastLabError(outcome.failure)
    with st.container(horizontal=True, gap="medium", vertical_alignment="bottom"):
        measures = {"r2": "R²", "direction": "Direction"}
        column = remembered(
            st.segmented_control,
            "Measured by",
            "r2",
            key="compare.measure",
            options=list(measures),
            format_func=measures.get,
            required=True,
        )
        grouped = remembered(
            st.toggle, "Shuffle related inputs together", False, key="compare.grouped"
        )
    every = outcome.tables["importance"]
    rows = every[every["grouped"] == grouped].drop(columns="grouped")
    finding(importance_finding(rows, column))
    chart(charts.importance_figure(rows, column, view.colours[label]), "importance")
    table(rows, "importance", column_config={"r2": "R²", "split": "Span"})
