import streamlit as st

from forecastlab.ui.explore.common import gap_caution, previewed, training_span
from forecastlab.ui.prepare import effects, steps, verdicts
from forecastlab.ui.shell import next_step, page, require_data

PURPOSE = "Optional preprocessing steps that make the series easier for models to learn."

with page("Prepare", PURPOSE) as workspace:
    require_data(workspace)
    series, shown = workspace.series, previewed(workspace)
    steps.toolbar(workspace)
    with st.container():
        steps.suggestions(workspace)
        gap_caution(series)

    left, right = st.columns([4, 7], gap="medium")
    with left:
        steps.step_list(workspace, shown)
    with right:
        verdicts.overall(workspace, shown)
        effects.before_and_after(series, shown, len(training_span(workspace)))
    effects.diagnostics(series, shown.prepared)
    effects.downloads(series, shown.prepared)
    next_step("Train", "train models")
