import streamlit as st

from forecastlab.analysis.overview import findings
from forecastlab.analysis.seasons import seasons_of
from forecastlab.ui.controls import tabs
from forecastlab.ui.explore import autocorrelation, cycles, drivers, unusual, values
from forecastlab.ui.explore.choice import chosen_series
from forecastlab.ui.explore.common import gap_caution, of_series
from forecastlab.ui.shell import finding, next_step, page, require_data
from forecastlab.ui.view import EXPLORE_TAB

with page("Explore", "See what is in the series before you forecast it.") as workspace:
    require_data(workspace)
    raw = workspace.series
    top = st.container(horizontal=True, vertical_alignment="center")
    headline, choice = top.container(), top.container(width="content")
    with choice:
        series = chosen_series(workspace)
    with headline:
        finding(" ".join(of_series(findings, series)[:2]))

    panels = {
        "Series": lambda: values.series_tab(series),
        "Autocorrelation": lambda: autocorrelation.autocorrelation_tab(series, seasons_of(raw)),
        "Seasons": lambda: cycles.seasons_tab(series, raw),
        "Decomposition": lambda: cycles.decomposition_tab(series, raw),
        "Stationarity": lambda: autocorrelation.stationarity_tab(series),
        "Unusual": lambda: unusual.unusual_tab(workspace, series),
        "Drivers": lambda: drivers.drivers_tab(workspace, series),
    }
    for name, tab in tabs(list(panels), EXPLORE_TAB).items():
        if tab.open:
            with tab:
                gap_caution(raw)
                panels[name]()
    next_step("Prepare", "prepare the series")
