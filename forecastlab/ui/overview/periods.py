"""The table of periods, into which a figure can be typed."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import streamlit as st

from forecastlab.errors import ForecastLabError
from forecastlab.runtime.overview import SERIES, Overview
from forecastlab.ui.controls import bound
from forecastlab.ui.display import table
from forecastlab.ui.overview import overriding
from forecastlab.ui.overview.tables import layout, width_for
from forecastlab.ui.workspace import Workspace

_OWN_STEP = "step"
_MODELS_OWN = "  ↳ model's own"


def periods_panel(workspace: Workspace, overview: Overview, rows: pd.Index) -> None:
    per, overrides = overview.usual_period(), workspace.experiment.planning.override
    with st.container(horizontal=True, vertical_alignment="center"):
        _period_control(workspace, overview)
        if overrides:
            overriding.reason_control(workspace, overrides[-1], "overview.latest_reason")
        else:
            st.caption("Type a figure into the table to override the forecast.")
        overriding.undo_button(workspace)
    overriding.refusal(workspace)
    found = overview.by_period(per).loc[rows]
    shown = _with_models_own(overview, found)
    key = f"overview.periods.{overriding.attempts(workspace)}"

    titles = st.column_config.TextColumn(SERIES, pinned=True, width=width_for(shown[SERIES], 40))

    def typed() -> None:
        _override(workspace, overview, shown, st.session_state[key]["edited_rows"])

    table(
        shown.reset_index(drop=True), "forecasts by period", found, alike=True, key=key,
        column_config={SERIES: titles}, disabled=list(overview.ids), **layout(overview, shown),
        on_change=overriding.attempt(workspace, typed),
    )  # fmt: skip
    if note := overview.period_note(per):
        st.caption(note)


def _period_control(workspace: Workspace, overview: Overview) -> None:
    unit = overview.results.series[0].calendar.unit
    if overview.periods():
        bound(
            st.segmented_control,
            "Per",
            overview.usual_period() or _OWN_STEP,
            lambda period: workspace.update_planning(period=period),
            key="overview.per",
            options=[_OWN_STEP, *overview.periods()],
            format_func=lambda period: (unit if period == _OWN_STEP else period).capitalize(),
            required=True,
            label_visibility="collapsed",
        )


def _with_models_own(overview: Overview, found: pd.DataFrame) -> pd.DataFrame:
    """Beneath each row that overrides have changed, in the periods that they have changed."""
    if not overview.model_forecasts:
        return found
    ids = list(overview.ids)
    own = overview.by_period(overview.usual_period(), models_own=True).loc[found.index]
    own = own.drop(columns=ids, errors="ignore")
    own = own.where(own != found[own.columns]).dropna(how="all").assign(**{SERIES: _MODELS_OWN})
    return pd.concat([found, own]).sort_index(kind="stable")


def _override(
    workspace: Workspace,
    overview: Overview,
    shown: pd.DataFrame,
    edited: Mapping[int, Mapping[str, Any]],
) -> None:
    """An emptied cell loses the figure that was typed into it."""
    typed, emptied = [], set()
    for place, cells in edited.items():
        if shown.index.duplicated()[int(place)]:
            raise ForecastLabError("The model's own figure stays as it is. Type in the row above.")
        series = overview.results.series[shown.index[int(place)]]
        for column, figure in cells.items():
            override = overview.typed(series, overview.usual_period(), column, figure or 0)
            if figure is None:
                emptied.add(override.target)
            else:
                typed.append(override)
    every = workspace.experiment.planning.override
    reasons = {each.target: each.reason for each in every}
    if emptied:
        workspace.update_planning(override=[each for each in every if each.target not in emptied])
    if typed:
        added = [each.replace(reason=reasons.get(each.target, "")) for each in typed]
        overriding.add_overrides(workspace, added)
