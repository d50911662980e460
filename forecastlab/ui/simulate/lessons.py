"""The two ready-made lessons."""

import streamlit as st

from forecastlab.charts.base import ALERT, GOOD
from forecastlab.charts.simulation import example_figure, smoothing_figure, straying_figure
from forecastlab.studies import lessons
from forecastlab.studies.findings import walk_finding
from forecastlab.studies.simulation import Simulation
from forecastlab.ui.controls import remembered, safely
from forecastlab.ui.display import chart
from forecastlab.ui.shell import finding
from forecastlab.ui.simulate.study import so_far
from forecastlab.ui.studies import study_ending, study_progress
from forecastlab.ui.text import md
from forecastlab.ui.workspace import LESSON, Workspace

_COLOURS = {lessons.PLAIN: ALERT, lessons.CENTRED: GOOD}
_POINTS_DRAWN = 100
_smoothing_lesson = st.cache_resource(show_spinner=False)(lessons.smoothing_lesson)


def random_walk_panel(workspace: Workspace) -> None:
    st.markdown(
        "**Why does a plainly scaled network fail on a random walk?** A random walk moves by "
        "chance from wherever it is, so it soon reaches values that it never had before. A "
        "network that is scaled once, to the range of its training data, has learnt nothing about "
        "those values, and its forecasts level off. A centred network sees only differences from "
        "the latest value, so every level looks alike to it."
    )
    study = workspace.studies.get(LESSON)
    if study is None:
        st.button(
            f"Train both networks on {lessons.WALKS} walks",
            type="primary",
            icon=":material/play_arrow:",
            on_click=safely(lambda: workspace.begin(LESSON, lessons.random_walk_lesson())),
        )
    if study is None:
        return
    with st.container():
        if not study.finished:
            study_progress(study, "walks", so_far)
            return
        study_ending(workspace, LESSON)
        found: Simulation = study.result
        if found.error_rows:
            finding(walk_finding(found))
            left, right = st.columns([3, 2], gap="medium")
            if found.example_rows:
                with left:
                    chart(example_figure(found, _COLOURS), "the walk that strays furthest")
            with right:
                chart(straying_figure(found, _COLOURS), "error against straying")
            st.caption(
                "Left: the walk that strays furthest. Right: a dot for each walk. On the Train "
                "page this setting is called Centring, and by default it is chosen from the data."
            )


def smoothing_panel(workspace: Workspace) -> None:
    st.markdown(
        "**How does smoothing before the split make noise look predictable?** These values are "
        "pure noise, so no forecast can beat their mean. But a centred moving average mixes later "
        "values into every point. If that is done before the data is split into training and "
        "test, the future leaks into the past, and the model seems to foresee it."
    )
    window = remembered(
        st.select_slider,
        "Smoothing window",
        5,
        key="simulate.window",
        options=[3, 5, 7, 9, 15, 25],
        width=320,
        help="How many neighbouring values are averaged. Raise it, and the leak flatters the model "
        "more.",
    )
    lesson = _smoothing_lesson(window)
    leaky, honest = (lesson.explained[method] for method in (lessons.LEAKY, lessons.HONEST))
    finding(
        f"With the leak, a linear model seems to explain {leaky:.0%} of the ups and downs. Tested "
        f"honestly, the same model explains {max(honest, 0):.0%}."
    )
    sides = {lessons.LEAKY: ("smoothed noise", ALERT), lessons.HONEST: ("the real values", GOOD)}
    for cell, (method, style) in zip(st.columns(2, gap="medium"), sides.items(), strict=True):
        with cell:
            st.markdown(
                f"**{md(method)}**: R² = {lesson.explained[method]:.2f}",
                help="R² is the share of the ups and downs (the variance) that the forecasts "
                "explain. Below 0, they are worse than the mean.",
            )
            rows = lesson.forecasts[lesson.forecasts["method"] == method].head(_POINTS_DRAWN)
            chart(smoothing_figure(rows, *style), method)
    st.warning(
        "The left side is leaky on purpose. It is the only computation in ForecastLab that sees "
        "the future: smoothing on the Prepare page uses past values alone.",
        icon=":material/warning:",
    )
