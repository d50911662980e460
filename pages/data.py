import streamlit as st

from forecastlab.charts.base import series_figure
from forecastlab.dashboard import SAMPLES
from forecastlab.experiment import Experiment
from forecastlab.reading import load
from forecastlab.ui.display import chart, zoom
from forecastlab.ui.shell import next_step, page, script
from forecastlab.ui.work import forecast_automatically

with page("Data", "Bring a file as it is.") as workspace:
    for sample in SAMPLES:
        if st.button(sample.title):
            workspace.open(load(sample.path), Experiment.parse({"data": sample.options}))
    if workspace.source:
        series = workspace.series
        if st.button("Forecast it for me", type="primary"):
            forecast_automatically(workspace)
            st.switch_page(script("Forecast"))
        chart(series_figure(series, *zoom(series, "data.range")), "series")
        next_step("Explore", "explore the series")
