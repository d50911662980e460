import streamlit as st

from forecastlab.ui import work
from forecastlab.ui.compare.collection import collection_panel
from forecastlab.ui.compare.diagnostics import diagnostics_panel, importance_panel
from forecastlab.ui.compare.errors import errors_panel, intervals_panel
from forecastlab.ui.compare.ranking import ranking_panel
from forecastlab.ui.compare.view import comparison
from forecastlab.ui.controls import safely, tabs
from forecastlab.ui.shell import finding, next_step, page, panel, require, require_data
from forecastlab.ui.text import md

PANELS = {
    "Ranking": ranking_panel,
    "Errors": errors_panel,
    "Intervals": intervals_panel,
    "Diagnostics": diagnostics_panel,
    "Why": importance_panel,
}

with page("Compare", "Which model is really better, how sure we are, and why.") as workspace:
    require_data(workspace)
    require(work.TRAINING in workspace.runs, "No model has been trained yet.", "Train")
    run = workspace.runs[work.TRAINING]
    with st.container():
        if not run.job.finished:
            work.progress_panel(run, "compare.progress")
        elif not work.training_is_current(workspace):
            st.warning("These results are older than the settings.", icon=":material/update:")
            st.button("Train again", on_click=safely(work.train, workspace))
    if run.job.finished:
        results, names = run.results, [series.name for series in run.results.series]
        name = workspace.series.name if workspace.series.name in names else names[0]
        view = comparison(workspace, results, name)
        finding(
            f"{name}: {view.verdict}" if len(workspace.dataset.series) > 1 else str(view.verdict)
        )
        with st.container():
            for outcome in results.of_kind("backtest", name):
                if not outcome.ok:
                    st.error(
                        md(f"{outcome.label} failed. {outcome.failure}"), icon=":material/error:"
                    )
        titles = [*(PANELS if view.scored else ()), *["All series"] * (len(names) > 1)]
        require(titles, "Change the settings, and train again.", "Train")
        for title, tab in tabs(titles, "compare.tab").items():
            if tab.open:
                with tab, panel():
                    if title in PANELS:
                        PANELS[title](view)
                    else:
                        collection_panel(workspace, results)
        next_step("Forecast", "forecast the future")
