import streamlit as st

from forecastlab.ui.server import warm_up
from forecastlab.ui.shell import next_step, page, panel, require_data
from forecastlab.ui.train.events import events_panel
from forecastlab.ui.train.model_picker import model_picker, selected_label
from forecastlab.ui.train.model_settings import model_card
from forecastlab.ui.train.overlay import results_panel
from forecastlab.ui.train.progress import progress
from forecastlab.ui.train.testing import (
    bounds_notice,
    horizon_control,
    rare_testing_controls,
    testing_panel,
)
from forecastlab.ui.weights import weights_notice

MORE = {
    "The test": testing_panel,
    "More test settings": rare_testing_controls,
    "Holidays and events": events_panel,
}

with page("Train", "Pick a model, move its sliders, and watch the forecast follow.") as workspace:
    require_data(workspace)
    picker = st.container()
    weights_notice(workspace)
    left, right = st.columns([3, 7], gap="medium")
    split, label = None, selected_label(workspace)
    with right, panel():
        split = workspace.follow()
    entry = workspace.bench.entries.get(label or "")
    warm_up(sliders=True)

    if split:  # First, since it is what a person is waiting for.
        with right, st.container(gap="xsmall"):
            results_panel(workspace, split, entry)
    with left, st.container(gap="xsmall"):
        horizon_control(workspace, "train.horizon")
        bounds_notice(workspace)
        with st.container(border=True, gap="xxsmall"):
            if label:
                points = split.validation - split.start if split else len(workspace.series)
                model_card(workspace, label, points)
            else:
                st.caption("No model is chosen. Add one above.")
        status = st.container(gap="xxsmall")
    with picker:
        model_picker(workspace)

    for title, draw in MORE.items():
        more = st.expander(
            title, not split and draw is testing_panel, key=f"train.{title}", on_change="rerun"
        )
        if more.open:
            with more:
                draw(workspace)
    next_step("Compare", "compare the models on the test span")
    if split:
        with status:
            progress(workspace.bench, entry)
