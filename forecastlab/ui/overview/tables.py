"""The overview's tables of series: those that need attention, and all of them."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from forecastlab.runtime.overview import CHANGE, ERROR, FLAG, NEXT, SERIES, STAKE, WHY, Overview
from forecastlab.ui.controls import safely
from forecastlab.ui.display import table
from forecastlab.ui.overview.drilling import pick
from forecastlab.ui.workspace import Workspace

PINNED = {SERIES: st.column_config.TextColumn(SERIES, pinned=True)}
_ROW_PIXELS, _MOST_ROWS = 30, 7
_SPARK_POINTS, _SPARK = 36, "Shape"
_MOST_DRAWN = 10_000
_CHARACTER_PIXELS = 6


def sized(frame: pd.DataFrame) -> dict[str, Any]:
    return {"height": _ROW_PIXELS * min(len(frame), _MOST_ROWS) + 38, "row_height": _ROW_PIXELS}


def width_for(texts: pd.Series, most_characters: int = 200) -> int:
    """In pixels. Left alone, a column is as wide as its first few rows need."""
    return _CHARACTER_PIXELS * min(max(map(len, texts)), most_characters) + 30


def layout(overview: Overview, frame: pd.DataFrame) -> dict[str, Any]:
    """The title repeats the series columns, so they come last, and a lone one not at all."""
    ids = [name for name in overview.ids if name != SERIES]
    several = len(overview.results.series[0].place.columns) > 1
    own = sorted((name for name in frame if name not in ids), key=lambda name: name != SERIES)
    own.sort(key=lambda name: name == FLAG)
    return {"column_order": [*own, *(ids if several else [])], **sized(frame)}


def ticking(workspace: Workspace, overview: Overview, name: str, rows: pd.Index) -> dict[str, Any]:
    """For the table of that name, in which a ticked row turns to its series."""

    def picked() -> None:
        for place in st.session_state[f"table.{name}"].selection.rows:
            pick(workspace, overview, int(rows[place]))

    on_select: Callable[[], None] = safely(picked)
    return {"on_select": on_select, "selection_mode": "single-row"}


def attention_panel(workspace: Workspace, overview: Overview, rows: pd.Index) -> None:
    found = overview.attention[overview.attention.index.isin(rows)]
    untested = " Errors, bias and bands count once it has been tested." * (not overview.tested)
    if found.empty:
        mark = ":green[:material/check_circle:] " * overview.tested
        st.markdown(f"{mark}No series stands out{' so far' * (not overview.tested)}.{untested}")
        return
    name = f"attention to {len(found):,} series from {found.index[0] + 1}"
    help = "By how much its forecast may be off over the horizon, for the first reason given."
    config = PINNED | {
        STAKE: st.column_config.Column(STAKE, width=90, help=help),
        WHY: st.column_config.TextColumn(WHY, width=width_for(found[WHY])),
    }
    hint = f"Tick a row to draw it, and to give it another model or an override.{untested}"
    options = sized(found) | ticking(workspace, overview, name, found.index)
    table(found, name, beside=lambda: st.caption(hint), column_config=config, **options)


def series_panel(workspace: Workspace, overview: Overview, rows: pd.Index) -> None:
    saved = overview.table.loc[rows]
    shown, sparks = saved.copy(), {row: _spark(overview, row) for row in rows[:_MOST_DRAWN]}
    shown.insert(len(overview.ids.columns), _SPARK, [sparks.get(row) for row in rows])
    name = f"overview of {len(rows):,} series from {rows[0] + 1}"
    number = st.column_config.NumberColumn
    flags = st.column_config.TextColumn(FLAG, width=width_for(saved[FLAG], 40))
    config = PINNED | {
        _SPARK: st.column_config.LineChartColumn(
            _SPARK, width=100, help="The latest values, then the forecast.", color="primary"
        ),
        NEXT: f"Next {overview.results.series[0].calendar.unit}",
        CHANGE: number(
            "On last year", format="%+.1f%%", help="Against the same span a year earlier."
        ),
        ERROR: number("Test error", format="%.1f%%", help="The mean error, over the mean value."),
        FLAG: flags if saved[FLAG].any() else None,
    }
    hint = "Click a heading to sort. Tick a row to draw it, or to open a total."
    table(
        shown, name, saved, beside=lambda: st.caption(hint), most_rows=_MOST_DRAWN,
        column_config=config, **layout(overview, shown),
        **ticking(workspace, overview, name, shown.index),
    )  # fmt: skip


def _spark(overview: Overview, row: int) -> Any:
    series = overview.results.series[row]
    ahead = overview.forecasts.get(series.name, np.empty(0))
    values = np.concatenate([series.values[-max(2 * len(ahead), 24) :], ahead])
    size = -(-len(values) // _SPARK_POINTS)
    return values[len(values) % size :].reshape(-1, size).sum(axis=1).astype("f4") / size
