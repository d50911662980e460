"""The overview's chart and tables."""

from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from forecastlab.charts.forecast import MOST_TOGETHER, forecast_figure, together_figure
from forecastlab.runtime.overview import CHANGE, ERROR, FLAG, LEVEL, NEXT, SERIES, Overview
from forecastlab.runtime.results import Results
from forecastlab.ui import work
from forecastlab.ui.controls import remembered, safely, tabs
from forecastlab.ui.display import chart, table
from forecastlab.ui.forecast.result import headline
from forecastlab.ui.forecast.trust import trust_line
from forecastlab.ui.overview.drilling import TOGETHER, pick
from forecastlab.ui.shell import finding, link
from forecastlab.ui.text import md
from forecastlab.ui.view import MEASURE, Key
from forecastlab.ui.workspace import Workspace

_KEPT = Key[tuple[Any, Overview]]("overview.kept")
_CHART_PIXELS, _ROW_PIXELS, _MOST_ROWS = 250, 30, 8
_SPARK_POINTS, _SPARK = 36, "Shape"
_MOST_DRAWN = 10_000
_PINNED = {SERIES: st.column_config.TextColumn(SERIES, pinned=True)}


def overview_of(workspace: Workspace, forecast: Results, label: str) -> Overview:
    """With the test's errors once it is over. It is kept, so that a redraw works nothing out."""
    run = workspace.runs.get(work.TRAINING)
    tested = run and run.job.complete and work.training_is_current(workspace)
    outcomes = (*(run.results.outcomes if run and tested else ()), *forecast.outcomes)
    inputs, kept = (outcomes, workspace.view.get(MEASURE)), workspace.view.get(_KEPT)
    if kept is None or kept[0] != inputs:
        kept = (
            inputs,
            Overview(Results(forecast.experiment, forecast.series, outcomes), label, inputs[1]),
        )
        workspace.view.set(_KEPT, kept)
    return kept[1]


def overview_headline(workspace: Workspace, overview: Overview, forecast: Results) -> None:
    """That of the series on show, or of them all while no one series is."""
    if LEVEL in overview.ids or not workspace.view.get(TOGETHER, True):
        headline(workspace, forecast)
        return
    finding(overview.finding())
    if overview.table[ERROR].isna().all():
        trust_line(workspace, overview.label)


def chart_panel(workspace: Workspace, overview: Overview, rows: pd.Index) -> None:
    results, series = overview.results, workspace.series
    usual = LEVEL not in overview.ids
    if workspace.view.get(TOGETHER, usual):
        listed = [results.series[row] for row in rows]
        parts = [each for each in listed if not each.place.is_grand_total] or listed
        figure = together_figure(parts, overview.forecasts)
        told = (
            f"The largest {MOST_TOGETHER} of {len(parts):,}" if len(parts) > MOST_TOGETHER else ""
        )
    elif (outcome := results.of_kind("future", series.name)[0]).ok:
        colour = workspace.colours([outcome.label])[outcome.label]
        figure = forecast_figure(series, outcome, results.experiment.evaluation.levels, colour)
        told = ""
    else:
        st.info(md(f"{series.title} has no forecast. {outcome.failure}"), icon=":material/info:")
        return

    def beside() -> None:
        remembered(st.toggle, "Draw the table's series together", usual, key=TOGETHER)
        if told:
            st.caption(told, width="content")
        st.space("stretch")
        link("Forecast", "Look closer")

    chart(figure.update_layout(xaxis_title_text=None, height=_CHART_PIXELS), "overview", beside)


def table_panel(workspace: Workspace, overview: Overview, rows: pd.Index) -> None:
    figures, periods = tabs(["Series", "By period"], "overview.tab").values()
    if figures.open:
        with figures:
            _figures(workspace, overview, rows)
    if periods.open:
        with periods:
            _periods(overview, rows)


def _layout(overview: Overview, frame: pd.DataFrame) -> dict[str, Any]:
    """The title repeats the series columns, so they come last, and a lone one not at all."""
    ids = [name for name in overview.ids if name != SERIES]
    several = len(overview.results.series[0].place.columns) > 1
    own = sorted((name for name in frame if name not in ids), key=lambda n: n not in (SERIES, FLAG))
    return {
        "column_order": [*own, *(ids if several else [])],
        "height": _ROW_PIXELS * min(len(frame), _MOST_ROWS) + 38,
        "row_height": _ROW_PIXELS,
    }


def _figures(workspace: Workspace, overview: Overview, rows: pd.Index) -> None:
    saved = overview.table.loc[rows]
    shown = saved.head(_MOST_DRAWN).copy()
    shown.insert(len(overview.ids.columns), _SPARK, [_spark(overview, row) for row in shown.index])
    name = f"overview of {len(rows):,} series from {rows[0] + 1}"

    def picked() -> None:
        for place in st.session_state[f"table.{name}"].selection.rows:
            pick(workspace, overview, int(shown.index[place]))

    number = st.column_config.NumberColumn
    config = _PINNED | {
        _SPARK: st.column_config.LineChartColumn(
            _SPARK, width=100, help="The latest values, then the forecast.", color="primary"
        ),
        NEXT: f"Next {overview.results.series[0].calendar.unit}",
        CHANGE: number(
            "On last year", format="%+.1f%%", help="Against the same span a year earlier."
        ),
        ERROR: number("Test error", format="%.1f%%", help="The mean error, over the mean value."),
        FLAG: FLAG if saved[FLAG].any() else None,
    }
    table(
        shown, name, saved, column_config=config, on_select=safely(picked),
        selection_mode="single-row", **_layout(overview, shown),
    )  # fmt: skip
    cut = (
        f" The first {_MOST_DRAWN:,} are listed; the downloads hold all."
        if len(saved) > len(shown)
        else ""
    )
    st.caption(f"Click a heading to sort. Tick a row to draw it, or to open a total.{cut}")


def _spark(overview: Overview, row: int) -> Any:
    series = overview.results.series[row]
    ahead = overview.forecasts.get(series.name, np.empty(0))
    values = np.concatenate([series.values[-max(2 * len(ahead), 24) :], ahead])
    size = -(-len(values) // _SPARK_POINTS)
    return values[len(values) % size :].reshape(-1, size).sum(axis=1).astype("f4") / size


def _periods(overview: Overview, rows: pd.Index) -> None:
    unit = overview.results.series[0].calendar.unit
    per: Any = overview.periods() and remembered(
        st.segmented_control,
        "Per",
        overview.usual_period() or unit,
        key="overview.per",
        options=[unit, *overview.periods()],
        format_func=str.capitalize,
        required=True,
        label_visibility="collapsed",
    )
    found = overview.by_period(per if per in overview.periods() else None).loc[rows]
    table(
        found, "forecasts by period", column_config=_PINNED, alike=True, **_layout(overview, found)
    )
    if note := overview.period_note(per or None):
        st.caption(note)
