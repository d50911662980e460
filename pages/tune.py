import streamlit as st

from forecastlab.ui.shell import next_step, page, panel, require_data
from forecastlab.ui.tune.results import results_panel, start_bar
from forecastlab.ui.tune.setup import setup_panel

with page(
    "Tune", "Try many settings of one model, and find the ones that forecast best."
) as workspace:
    require_data(workspace)
    with st.container(gap="xsmall"):
        setup_panel(workspace)
    with st.container(), panel():
        start_bar(workspace)
    with st.container():
        results_panel(workspace)
    next_step("Train", "train and compare")
