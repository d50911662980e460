import streamlit as st

from forecastlab.ui.controls import tabs
from forecastlab.ui.shell import next_step, page, panel
from forecastlab.ui.simulate.lessons import random_walk_panel, smoothing_panel
from forecastlab.ui.simulate.process import process_controls, series_panel
from forecastlab.ui.simulate.study import TAB, study_panel

PANELS = {
    "One series": (process_controls, series_panel),
    "Many realisations": (process_controls, study_panel),
    "Lesson: random walks": (random_walk_panel,),
    "Lesson: leaky smoothing": (smoothing_panel,),
}

with page("Simulate", "Try models on made-up series, whose true rule you know.") as workspace:
    for title, tab in tabs(list(PANELS), TAB).items():
        if tab.open:
            with tab:
                for draw in PANELS[title]:
                    with st.container(), panel():
                        draw(workspace)
    next_step("History", "find your runs in the history")
