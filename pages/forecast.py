import streamlit as st

from forecastlab.ui.forecast.choices import choose, future_drivers
from forecastlab.ui.forecast.downloads import download_buttons
from forecastlab.ui.forecast.result import finished_forecast, forecast_panel, headline
from forecastlab.ui.shell import next_step, page, require_data

with page("Forecast", "The future, from a model trained on all the data.") as workspace:
    require_data(workspace)
    top = st.container(gap="xsmall")
    left, right = st.columns([1, 4], gap="medium")
    with left:
        label = choose(workspace)
    with right:
        waiting = st.container()
    with st.container():
        ready = future_drivers(workspace, label, waiting)
    with waiting:
        results = finished_forecast(workspace, label) if ready else None
    if results:
        with top:
            headline(workspace, results)
        with right, st.container(gap="xsmall"):
            forecast_panel(workspace, results)
            download_buttons(workspace, results)
    next_step("History", "find this run in the history")
