"""Questions to the forecast: the chance of passing a value, and the peak."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
import streamlit as st

from forecastlab.charts.forecast import chances_figure, question_figure
from forecastlab.evaluation.core.outcome import Outcome
from forecastlab.evaluation.planning.questions import Answers, Question
from forecastlab.runtime.results import Results
from forecastlab.ui.controls import bound, number_box
from forecastlab.ui.display import chart, table
from forecastlab.ui.shell import finding
from forecastlab.ui.view import Key
from forecastlab.ui.workspace import Workspace

_SIDE = Key[str]("forecast.question.side")
"""Until a value is typed, the question itself has no side."""
_SCOPES = {"any": "At any time", "each": "In each period", "total": "In total"}
_CHART_HEIGHT = 270


def questions_panel(workspace: Workspace, results: Results, outcome: Outcome) -> None:
    series, question = workspace.series, workspace.experiment.question
    answers = results.answers(series, outcome)
    _controls(workspace, answers[0])
    with st.container(gap=None):
        for text in _findings(answers, question):
            finding(text)
    colour = workspace.colour_of(outcome)
    figure = question_figure(answers, question, results.experiment.evaluation.levels, colour)
    figure.update_layout(xaxis_title_text=None, height=_CHART_HEIGHT)
    chart(figure, "threshold and peak")
    if question.threshold is not None and question.of == "each":
        chart(chances_figure(answers, question, colour), "chances", numbers=results.chance)
    with st.expander("As tables"):
        if question.threshold is not None:
            percent = st.column_config.NumberColumn("Chance", format="percent")
            answer_table(results, results.chance(), "chances", chance=percent)
        answer_table(results, results.peak(), "peak")


def _findings(answers: Sequence[Answers], question: Question) -> list[str]:
    """Under a scenario, only the first answer, so that the chart stays in view."""
    return [
        *answers[0].findings(question),
        *(t for a in answers[1:] for t in a.findings(question)[:1]),
    ]


def answer_table(results: Results, found: pd.DataFrame, name: str, **titles: Any) -> None:
    config = {"time": "Likeliest time", "value": "Peak"} if "value" in found else {}
    config |= results.experiment.evaluation.reported_titles | titles
    shown = found.drop(columns=["series", "model"])
    table(shown, name, found, results.series[0].calendar, column_config=config)


def _controls(workspace: Workspace, answers: Answers) -> None:
    question = workspace.experiment.question
    side = workspace.view.get(_SIDE, "above") if question.threshold is None else question.side

    def ask(
        side: str = side, value: float | None = question.threshold, of: str = question.of
    ) -> None:
        workspace.view.set(_SIDE, side)
        workspace.update(question={side: value, "of": of})

    choice: dict[str, Any] = {"required": True, "label_visibility": "collapsed"}
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown("The chance of going", width="content")
        bound(
            st.segmented_control,
            "Side",
            side,
            ask,
            key="forecast.question.sides",
            options=["above", "below"],
            format_func=str.capitalize,
            **choice,
        )
        number_box(
            "Threshold",
            question.threshold,
            lambda value: ask(value=value),
            key="forecast.question.threshold",
            placeholder=f"such as {answers.example(side, question.of):.12g}",
            label_visibility="collapsed",
            width=160,
        )
        bound(
            st.segmented_control,
            "When",
            question.of,
            lambda of: ask(of=of),
            key="forecast.question.of",
            options=list(_SCOPES),
            format_func=_SCOPES.get,
            **choice,
        )
