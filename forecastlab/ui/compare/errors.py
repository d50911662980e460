"""Where the errors lie, and whether the bands held."""

import pandas as pd
import streamlit as st

from forecastlab.charts import comparison as charts
from forecastlab.evaluation.scoring.findings import coverage_finding
from forecastlab.evaluation.scoring.metrics import BAND_METRICS, QUANTILE_LOSS, confusion, describe
from forecastlab.evaluation.scoring.scores import scored
from forecastlab.ui.compare.overlay import overlay
from forecastlab.ui.compare.ranking import score_table
from forecastlab.ui.compare.view import Comparison
from forecastlab.ui.display import chart, table
from forecastlab.ui.shell import finding


def errors_panel(view: Comparison) -> None:
    metric = view.pick_metric("compare.errors.metric")
    st.caption(describe(metric).meaning)
    scores, colours = view.scores(), view.colours
    figures = {
        "Error by how far ahead": charts.by_step_figure(view.test_by_step, metric, colours),
        "Error over time": charts.over_time_figure(view.series, view.scored, colours),
        "Actual against forecast": charts.actual_against_forecast(
            view.series, view.scored, colours
        ),
        "Accuracy against training time": charts.cost_figure(
            scores[scores["status"] == "ok"], metric, colours
        ),
    }
    cells = [*st.columns(2, gap="medium"), *st.columns(2, gap="medium")]
    for cell, (title, figure) in zip(cells, figures.items(), strict=True):
        with cell:
            st.markdown(f"**{title}**")
            chart(figure, title.lower())
    st.markdown("**Direction**", help="A rise or fall from the last value that the forecast saw.")
    outcome = view.pick_model("compare.model")
    counts = confusion(scored(view.series, outcome.rows("test").dropna(subset="actual")))
    matrix = pd.DataFrame(counts.astype(int), columns=["Forecast a rise", "Forecast no rise"])
    matrix.insert(0, "The series", ["rose", "did not rise"])
    table(matrix, "confusion matrix")


def intervals_panel(view: Comparison) -> None:
    finding(coverage_finding(view.scored))
    overlay(view, view.scored, "bands", bands=True)
    chart(charts.coverage_figure(view.scored, view.colours), "coverage")
    shown = [
        f"{key}_{level:g}"
        for level in view.levels
        for key in BAND_METRICS
        if key in ("picp", "mpiw", "winkler")
    ]
    scores = view.scores(ranked_by=QUANTILE_LOSS)
    score_table(scores, ["model"], [QUANTILE_LOSS, *shown], "interval scores")
