"""The top of the page once a file is in: what was found, or what must be settled first."""

import streamlit as st

from forecastlab.analysis.wording import time_name
from forecastlab.axis import WEEK
from forecastlab.errors import ForecastLabError, OpenChoice
from forecastlab.reading import ALL_SHEETS, Note
from forecastlab.ui.controls import bound, safely
from forecastlab.ui.data.choices import (
    BEFORE,
    COUNT_THE_ROWS,
    EVERY_COLUMN,
    Choices,
    change,
    worded,
)
from forecastlab.ui.data.picking import pickable_chart
from forecastlab.ui.data.switching import refused_file, switch_control
from forecastlab.ui.holidays import holidays_control
from forecastlab.ui.leaving import asking_button, stop_warning
from forecastlab.ui.shell import finding, script
from forecastlab.ui.text import md
from forecastlab.ui.totals import totals_switch
from forecastlab.ui.work import forecast_automatically
from forecastlab.ui.workspace import Workspace
from forecastlab.wording import counted

_MOST_BUTTONS = 12
_MOST_WARNINGS = 3
_ANSWERS = {("fill", "zero"): "They are zeros", ("fill", "last"): "They were not recorded"}
_OWN_TAB = ("correct", "abnormal", "driver_file")


def file_bar(workspace: Workspace) -> None:
    assert workspace.source is not None
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f":material/description: **{md(workspace.source.name)}**", width="stretch")
        switch_control(workspace)
        warning = stop_warning(workspace)
        if asking_button("Start again", warning, "data.again", icon=":material/restart_alt:"):
            workspace.open(None)
            st.rerun()
        calendar = workspace.series.calendar if workspace.has_data else None
        if calendar and calendar.dated and calendar.length <= WEEK:
            holidays_control(
                workspace,
                "data.holidays",
                placeholder="Add public holidays",
                label_visibility="collapsed",
                width=200,
                region_width=130,
            )
        go = workspace.has_data and st.button(
            "Forecast it for me",
            type="primary",
            icon=":material/auto_awesome:",
            help="Tests the automatic model on the past, and forecasts what comes next.",
        )
    refused_file(workspace)
    if go:
        forecast_automatically(workspace)
        st.switch_page(script("Overview" if len(workspace.dataset.series) > 1 else "Forecast"))


def found(choices: Choices) -> None:
    workspace, dataset = choices.workspace, choices.workspace.dataset
    series, count = workspace.series, len(dataset.series)
    gaps = int((~series.observed).sum())
    finding(
        f"{f'{count:,} series. ' * (count > 1)}{series.title}: {counted(len(series), 'point')}, "
        f"{series.calendar.describe()}, from {time_name(series, 0)} to {time_name(series, -1)}, "
        f"with {f'{gaps:,} of them filled in' if gaps else 'no gaps'}."
    )
    doubts = [note for note in dataset.notes if note.answers]
    for note in doubts[:1]:  # One at a time, since an answer may settle the next.
        question(choices, OpenChoice(_asked(note), note.option, note.answers))
    warnings = [note for note in dataset.notes if note.warning and note not in doubts[:1]]
    for place, note in enumerate(warnings[:_MOST_WARNINGS]):
        note_row(choices, note, f"data.warning.{place}")
    shown = (
        ("frequency", "season")
        if dataset.found.across
        else ("time", "value", "frequency", "season")
    )
    for cell, option in zip(st.columns(4), shown, strict=False):
        with cell:
            choices.control(option, f"data.{option}")

    def beside() -> None:
        if count > 1:
            totals_switch(workspace, "data.total")

    pickable_chart(workspace, beside)


def _asked(note: Note) -> str:
    if note.option in ("sheet", "header") and ALL_SHEETS in note.answers:
        button = worded("sheet", ALL_SHEETS)
        return f"{note.without_flag} Press “{button}”, or choose one to read alone."
    return f"{note.text} Which is right?"


def note_row(choices: Choices, note: Note, key: str) -> None:
    """A guess or repair, beside the control that overrides it."""
    icon = ":orange[:material/warning:]" if note.warning else ":gray[:material/check:]"
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f"{icon} {md(note.without_flag)}", width="stretch")
        if note.suggestion:
            codes = (*choices.options.missing, note.suggestion)
            st.button(
                f"Treat {md(note.suggestion)} as missing",
                key=f"{key}.apply",
                on_click=safely(change, choices.workspace, missing=codes),
            )
        elif note.option and note.option not in _OWN_TAB:
            with st.popover("Change", type="tertiary", key=f"{key}.open"):
                choices.control(note.option, f"{key}.{note.option}")
                if note.option == "start":
                    choices.control("frequency", f"{key}.frequency")


def question(choices: Choices, refusal: ForecastLabError) -> None:
    workspace, option = choices.workspace, refusal.option
    with st.container(border=True):
        if isinstance(refusal, OpenChoice):
            st.subheader(":material/help: One question", anchor=False)
            st.markdown(md(refusal))
        else:
            st.error(md(refusal), icon=":material/error:")
        if option and refusal.choices:
            _answers(choices, option, refusal)
        elif option and option not in _OWN_TAB:
            choices.control(option, "data.mend")
        if option == "duplicates":
            choices.control("series", "data.apart")
        before = workspace.view.get(BEFORE)
        if before is not None and before != choices.options:
            st.button(
                "Undo the last change",
                type="tertiary",
                icon=":material/undo:",
                on_click=lambda: workspace.update(data=before),
            )


def _answers(choices: Choices, option: str, refusal: ForecastLabError) -> None:
    every = option == "value" and isinstance(refusal, OpenChoice)
    answers = [*refusal.choices, *[EVERY_COLUMN] * every]
    if every and choices.can_count():
        answers.append(COUNT_THE_ROWS)
    listed = isinstance(getattr(choices.options, option), tuple)

    def answer(choice: str) -> None:
        choices.setter(option)((choice,) if listed else choice)

    if len(answers) > _MOST_BUTTONS:
        bound(
            st.selectbox,
            "Your answer",
            None,
            answer,
            key="data.answer",
            options=answers,
            format_func=lambda choice: worded(option, choice),
        )
        return
    with st.container(horizontal=True):
        for place, choice in enumerate(answers):
            label = md(_ANSWERS.get((option, choice)) or worded(option, choice))
            st.button(label, key=f"data.answer.{place}", on_click=safely(answer, choice))
