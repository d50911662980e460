"""Accuracy over all of a file's series."""

import streamlit as st

from forecastlab.models.parsing import title_of
from forecastlab.runtime.results import Results
from forecastlab.ui.compare.ranking import score_table
from forecastlab.ui.display import table
from forecastlab.ui.shell import finding
from forecastlab.ui.workspace import Workspace
from forecastlab.wording import counted


def collection_panel(workspace: Workspace, results: Results) -> None:
    scores, overall = results.against_yardsticks, results.standings
    failed = int(overall["failed"].sum())
    failures = f"{counted(failed, 'fit')} failed" if failed else "no fit failed"
    finding(
        f"Over {len(results.series):,} series, {title_of(overall['model'].iloc[0])} has the lowest "
        f"error against the baseline on the middle series; {failures}."
    )
    titles = {
        "model": "Model",
        "rmse_vs_yardstick": "Median RMSE vs baseline",
        "mase": "Mean MASE",
        "wins": "Best on",
        "failed": "Failed on",
    }
    table(overall[[*titles]], "all series", overall, column_config=titles)
    st.caption(
        "A series' baseline is the better of Naive and Seasonal naive, and below 1 beats it. "
        "Click a heading to sort. Tick a row to open that series on every page."
    )

    def opened() -> None:
        for row in st.session_state["table.accuracy per series"].selection.rows:
            workspace.selected = scores["series"].iloc[row]

    metrics = ["mase", "rmse", "smape", "relative_rmse"]
    score_table(
        scores,
        ["series", "model"],
        metrics,
        "accuracy per series",
        on_select=opened,
        selection_mode="single-row",
    )
