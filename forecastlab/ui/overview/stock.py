"""Stock levels, for a lead time and a service level."""

from functools import partial

import pandas as pd
import streamlit as st

from forecastlab.evaluation.planning.choices import Lead
from forecastlab.evaluation.planning.stock import NO_FILL_RATE
from forecastlab.runtime.overview import Overview
from forecastlab.runtime.stock import TITLES, StockPlan, lead_times
from forecastlab.ui.controls import bound
from forecastlab.ui.display import table
from forecastlab.ui.overview.tables import PINNED, sized
from forecastlab.ui.shell import finding
from forecastlab.ui.workspace import Workspace
from forecastlab.wording import counted

_SERVICE_LEVELS = (50.0, 80.0, 85.0, 90.0, 95.0, 97.5, 98.0, 99.0, 99.5)
_OWN = ("each series' own",)
"""Stands for lead times that were given one by one. No column's name is a tuple."""
_MOST_LEADS = 400


def stock_panel(workspace: Workspace, overview: Overview, rows: pd.Index) -> None:
    planning, results, source = workspace.experiment.planning, overview.results, workspace.source
    assert source is not None
    with st.container(horizontal=True, vertical_alignment="center"):
        _lead_control(workspace, planning.lead)
        bound(
            st.selectbox,
            "Service level",
            planning.service,
            lambda service: workspace.update_planning(service=service),
            key="overview.service",
            options=sorted({*_SERVICE_LEVELS, planning.service}),
            format_func="{:g}% service".format,
            label_visibility="collapsed",
            width=140,
        )
        st.caption(NO_FILL_RATE, width=370)
    if planning.lead is None:
        return
    asked = (
        planning.within(results.series).lead,
        results.series,
        source,
        workspace.experiment.data,
    )
    leads = workspace.view.kept("leads", asked, partial(lead_times, *asked))
    make = partial(StockPlan, results, leads, planning.service, overview.label)
    stock = workspace.view.kept("stock", (overview, planning), make)
    with st.spinner("Counting the possible futures"):
        finding(stock.finding())
    wanted = stock.table()["series"].isin([results.series[row].name for row in rows])
    shown = stock.in_words()[wanted]
    held = st.column_config.NumberColumn(
        "Enough in the test",
        format="%.0f%%",
        help="How often a level that was set in this way covered the demand in the backtest.",
    )
    config = PINNED | {TITLES["sufficed"]: held}
    table(shown, "stock", column_config=config, alike=True, **sized(shown))


def _lead_control(workspace: Workspace, lead: Lead | None) -> None:
    series, dataset = workspace.series, workspace.dataset
    horizon, found = workspace.experiment.evaluation.horizon_for(series), dataset.found
    used = {*found.time, *found.values, *found.series}
    columns = [name for name in dataset.file_preview.numbers if name not in used]
    shown = _OWN if isinstance(lead, dict) else lead
    offered = [*range(1, min(horizon, _MOST_LEADS) + 1), *columns, *filter(None, [shown])]

    def worded(choice: object) -> str:
        if isinstance(choice, int):
            return f"Lead time: {counted(choice, series.calendar.unit)}"
        return f"Lead time: {_OWN[0]}" if choice == _OWN else f"From the column {choice}"

    bound(
        partial(st.selectbox, index=None),
        "Lead time",
        shown,
        lambda choice: workspace.update_planning(lead=choice),
        key="overview.lead",
        options=list(dict.fromkeys(offered)),
        format_func=worded,
        placeholder="Choose a lead time",
        label_visibility="collapsed",
        width=230,
    )
