import streamlit as st

from forecastlab.ui.shell import next_step, page, panel, require_data
from forecastlab.ui.train.events import events_panel
from forecastlab.ui.train.model_picker import model_cards, model_picker
from forecastlab.ui.train.status import train_bar
from forecastlab.ui.train.testing import rare_testing_controls, split_panel, testing_controls

with page("Train", "Pick models, and test them on data that they have not seen.") as workspace:
    require_data(workspace)
    train_bar(workspace)

    st.subheader("Models", anchor=False)
    model_picker(workspace)
    with st.container(gap="xsmall"):
        model_cards(workspace)

    st.subheader("The test", anchor=False)
    testing_controls(workspace)
    with panel():
        split_panel(workspace)
    for title, draw in (
        ("More test settings", rare_testing_controls),
        ("Holidays and events", events_panel),
    ):
        more = st.expander(title, key=f"train.{title}", on_change="rerun")
        if more.open:
            with more:
                draw(workspace)
    next_step("Compare", "compare the models")
