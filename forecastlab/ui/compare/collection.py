"""Accuracy over all of a file's series."""

import streamlit as st

from forecastlab.runtime.results import Results
from forecastlab.ui.compare.ranking import score_table
from forecastlab.ui.display import table
from forecastlab.ui.shell import finding
from forecastlab.ui.workspace import Workspace
from forecastlab.wording import counted


def collection_panel(workspace: Workspace, results: Results) -> None:
    scores, overall = results.metrics, results.overall
    failed = int(overall["failed"].sum())
    finding(
        f"Over {len(results.series):,} series, {overall['model'].iloc[0]} has the lowest mean "
        "MASE; " + (f"{counted(failed, 'fit')} failed." if failed else "no fit failed.")
    )
    titles = {
        "model": "Model",
        "mase": "Mean MASE",
        "relative_rmse": "Median RMSE vs naive",
        "wins": "Best on",
        "failed": "Failed on",
    }
    table(overall, "all series", column_config=titles)
    st.caption("Click a heading to sort. Tick a row to open that series on every page.")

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
