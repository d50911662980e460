import streamlit as st

from forecastlab.ui import work
from forecastlab.ui.compare.chapter import chapter_panel
from forecastlab.ui.compare.collection import collection_panel
from forecastlab.ui.compare.diagnostics import diagnostics_panel, importance_panel
from forecastlab.ui.compare.drivers import drivers_switch
from forecastlab.ui.compare.errors import errors_panel, intervals_panel
from forecastlab.ui.compare.ranking import ranking_panel
from forecastlab.ui.compare.report import report_panel
from forecastlab.ui.compare.view import comparison
from forecastlab.ui.controls import tabs
from forecastlab.ui.shell import finding, next_step, page, panel, require, require_data
from forecastlab.ui.text import md
from forecastlab.ui.weights import weights_notice

PANELS = {
    "Ranking": ranking_panel,
    "Errors": errors_panel,
    "Intervals": intervals_panel,
    "Report": report_panel,
    "Diagnostics": diagnostics_panel,
    "Why": importance_panel,
}

with page("Compare", "Which model is really better, how sure we are, and why.") as workspace:
    require_data(workspace)
    weights_notice(workspace)
    top = st.container(horizontal=True, vertical_alignment="center")
    headline = top.container(gap="xsmall")
    with top, st.container(gap="xsmall", width="content"):
        work.scope_control(workspace)
        drivers_switch(workspace)
    with headline:
        results = work.finished_backtest(workspace)
    if results:
        names = [series.name for series in results.series]
        name = workspace.series.name if workspace.series.name in names else names[0]
        view = comparison(workspace, results, name)
        with headline:
            many = len(workspace.dataset.series) > 1
            finding(f"{results.named(name).title}: {view.verdict}" if many else str(view.verdict))
            for text in results.driver_findings(view.series):
                finding(text)
            if cautions := results.backtest_cautions(view.series):
                st.caption(md(" ".join(cautions)))
            if failures := [md(f"{each.title} failed. {each.failure}") for each in view.failed]:
                st.error("  \n".join(failures), icon=":material/error:")
        titles = [*PANELS, "Chapter"] if view.scored else []
        titles += ["All series"] * (len(names) > 1)
        require(titles, "Change the models or the test, and come back.", "Train")
        for title, tab in tabs(titles, "compare.tab").items():
            if tab.open:
                with tab, panel():
                    if title in PANELS:
                        PANELS[title](view)
                    elif title == "Chapter":
                        chapter_panel(workspace, results)
                    else:
                        collection_panel(workspace, results)
        next_step("Forecast", "forecast the future")
