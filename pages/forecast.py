import streamlit as st

from forecastlab.ui.drivers import driver_advice
from forecastlab.ui.forecast.choices import choose
from forecastlab.ui.forecast.downloads import download_buttons
from forecastlab.ui.forecast.drivers import ask_for_drivers, drivers_in_use
from forecastlab.ui.forecast.result import finished_forecast, forecast_panel, headline
from forecastlab.ui.model_choice import choice_notice
from forecastlab.ui.shell import next_step, page, require_data
from forecastlab.ui.weights import weights_notice

with page("Forecast", "The future, from a model trained on all the data.") as workspace:
    require_data(workspace)
    weights_notice(workspace)
    top = st.container(gap="xsmall")
    left, right = st.columns([1, 4], gap="medium")
    with left:
        label = choose(workspace)
    with top:
        choice_notice(workspace, label)
    with right:
        asked = ask_for_drivers(workspace, label)
        results = None if asked else finished_forecast(workspace, label)
    if results:
        with top:
            headline(workspace, results)
        with right, st.container(gap="xsmall"):
            forecast_panel(workspace, results)
            download_buttons(workspace, results)
    if not asked:
        drivers_in_use(workspace, label, results)
    next_step("History", "find this run in the history")
    if results:
        driver_advice(workspace, top)
