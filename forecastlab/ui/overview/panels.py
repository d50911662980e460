"""The overview's headline, its chart, and the tabs beneath."""

from functools import partial

import pandas as pd
import streamlit as st

from forecastlab.charts.forecast import (
    MOST_TOGETHER,
    add_last_plan,
    forecast_figure,
    together_figure,
)
from forecastlab.runtime.overview import LEVEL, Overview
from forecastlab.runtime.results import Results
from forecastlab.ui import work
from forecastlab.ui.controls import remembered, tabs
from forecastlab.ui.display import chart
from forecastlab.ui.forecast.result import headline
from forecastlab.ui.forecast.trust import judgement_box, kept_tested, key_figures
from forecastlab.ui.overview.drilling import TOGETHER
from forecastlab.ui.overview.overrides import overrides_panel
from forecastlab.ui.overview.periods import periods_panel
from forecastlab.ui.overview.review import review_panel
from forecastlab.ui.overview.stock import stock_panel
from forecastlab.ui.overview.tables import attention_panel, series_panel
from forecastlab.ui.shell import link, panel
from forecastlab.ui.text import md
from forecastlab.ui.view import OVERVIEW_TAB, SINCE_LAST_PLAN
from forecastlab.ui.workspace import Workspace

_CHART_PIXELS = 230


def overview_of(workspace: Workspace, forecast: Results, label: str) -> Overview:
    """With the test's errors once it is over."""
    tested = work.current_backtest(workspace)

    def made() -> Overview:
        results = forecast.with_tests(tested.outcomes if tested else ())
        return Overview(results, label, workspace.last_plan)

    return workspace.view.kept("overview", (forecast, tested), made)


def _starts_together(overview: Overview) -> bool:
    return LEVEL not in overview.ids and len(overview.ids) > 1


def overview_headline(workspace: Workspace, overview: Overview, forecast: Results) -> None:
    """That of the series on show, or of them all while no one series is."""
    if _starts_together(overview) and workspace.view.get(TOGETHER, True):
        key_figures(overview.figures())
        if kept_tested(workspace, overview.label):
            judgement_box(workspace, overview.label, overview.judgement())
    else:
        headline(workspace, forecast)


def chart_panel(workspace: Workspace, overview: Overview, rows: pd.Index) -> None:
    results, series = overview.results, workspace.series
    usual = _starts_together(overview)
    if workspace.view.get(TOGETHER, usual):
        listed = [results.series[row] for row in rows]
        parts = [each for each in listed if not each.place.is_grand_total] or listed
        figure = together_figure(parts, overview.forecasts)
        told = (
            f"The largest {MOST_TOGETHER} of {len(parts):,}" if len(parts) > MOST_TOGETHER else ""
        )
    elif (outcome := results.of_kind("future", series.name)[0]).ok:
        colour = workspace.colour_of(outcome)
        figure = forecast_figure(series, outcome, results.experiment.evaluation.levels, colour)
        if overview.review:
            add_last_plan(figure, series, *overview.review.line_of(series.name))
        told = ""
    else:
        st.info(md(f"{series.title} has no forecast. {outcome.failure}"), icon=":material/info:")
        return

    def beside() -> None:
        if len(results.series) > 1:
            remembered(st.toggle, "Draw the table's series together", usual, key=TOGETHER)
        if told:
            st.caption(told, width="content")
        st.space("stretch")
        link("Forecast", "Look closer")

    chart(figure.update_layout(xaxis_title_text=None, height=_CHART_PIXELS), "overview", beside)


def table_panel(workspace: Workspace, overview: Overview, within: pd.Index, rows: pd.Index) -> None:
    """`within` are the rows that pass the filters at any level."""
    panels = {
        "Needs attention": partial(attention_panel, workspace, overview, within),
        "Series": partial(series_panel, workspace, overview, rows),
        "By period": partial(periods_panel, workspace, overview, rows),
        "Overrides": partial(overrides_panel, workspace, overview),
        "Stock": partial(stock_panel, workspace, overview, within),
    }
    if review := overview.review:
        panels[SINCE_LAST_PLAN] = partial(review_panel, overview, review, within)
    for tab, draw in zip(tabs([*panels], OVERVIEW_TAB).values(), panels.values(), strict=True):
        if tab.open:
            with tab, st.container(gap="xsmall"), panel():
                draw()
