import streamlit as st

from forecastlab.ui.forecast.choices import choose
from forecastlab.ui.forecast.downloads import download_buttons
from forecastlab.ui.forecast.drivers import ask_for_drivers
from forecastlab.ui.forecast.result import finished_forecast
from forecastlab.ui.model_choice import choice_notice
from forecastlab.ui.overview.drilling import shown_rows
from forecastlab.ui.overview.ending import ask_about_stopped_series, ended_control
from forecastlab.ui.overview.panels import chart_panel, overview_headline, overview_of, table_panel
from forecastlab.ui.shell import next_step, page, require_data
from forecastlab.ui.totals import totals_switch
from forecastlab.ui.view import ALL_SERIES
from forecastlab.ui.weights import weights_notice

with page("Overview", "The plan: check it, correct it, and hand it over.") as workspace:
    require_data(workspace)
    weights_notice(workspace)
    many = len(workspace.dataset.series) > 1
    top = st.container(gap="xsmall")
    left, right = st.columns([1, 4], gap="medium")
    filters = left.container(gap="xsmall")
    with left, st.container(gap="xsmall"):
        if many:
            totals_switch(workspace, "overview.total")
        label = choose(workspace, for_one_series=many)
        if many:
            ended_control(workspace)
    with top:
        choice_notice(workspace, label)
    with right, st.container(gap="xsmall"):
        results = None
        if many and not workspace.view.get(ALL_SERIES, True):
            st.info("The pages are working on one series alone.", icon=":material/info:")
            st.button("Forecast them all", on_click=workspace.view.set, args=(ALL_SERIES, True))
        elif not ask_for_drivers(workspace, label):
            results = finished_forecast(workspace, label, before_saving=True)
        if results:
            overview = overview_of(workspace, results, label)
            with filters:
                within, rows = shown_rows(workspace, overview)
            chart_panel(workspace, overview, rows)
            ask_about_stopped_series(workspace, overview)
            table_panel(workspace, overview, within, rows)
            with top:  # Last, since it may start a test.
                overview_headline(workspace, overview, results)
            download_buttons(workspace, results, all_alike=True)
    next_step("Forecast", "look closer at one series")
