import streamlit as st

from forecastlab.ui.forecast.choices import choose, future_drivers
from forecastlab.ui.forecast.result import finished_forecast, forecast_panel
from forecastlab.ui.shell import next_step, page, require_data

with page("Forecast", "The future, from a model trained on all the data.") as workspace:
    require_data(workspace)
    label = choose(workspace)
    with st.container():
        results = future_drivers(workspace, label) and finished_forecast(workspace, label)
    if results:
        forecast_panel(workspace, results)
    next_step("History", "find this run in the history")
