"""What the user knows and the file does not."""

from functools import partial

import streamlit as st

from forecastlab.analysis.wording import time_name
from forecastlab.axis import iso
from forecastlab.errors import ForecastLabError
from forecastlab.reading import (
    UnmatchedEdits,
    edit_in_words,
    scope_of,
    unambiguous,
    with_edits,
)
from forecastlab.ui.controls import bound, number_in, refusal, refused_at
from forecastlab.ui.data.choices import Choices, change
from forecastlab.ui.text import md
from forecastlab.ui.workspace import Workspace

_LISTED_AS = {"correct": "Corrected", "abnormal": "Treated as missing"}


def edits(choices: Choices) -> None:
    workspace = choices.workspace
    series = workspace.series
    ends = iso(series.times[[0, -1]])
    first, last = (text.replace("T", " ").removesuffix(":00") for text in ends)
    keep, correct, abnormal = st.columns(3, border=True)
    with keep:
        st.markdown("**Keep a date range**")
        for option, label, example in (("since", "From", first), ("until", "To", last)):
            bound(
                st.text_input,
                label,
                getattr(choices.options, option) or "",
                partial(_keep, workspace, option),
                key=f"data.{option}",
                placeholder=example,
            )
        st.caption("A year or a month is enough, such as 2024 or 2024-03.")
    with correct, st.form("data.correct", border=False):
        st.markdown("**Correct a value**")
        st.text_input("At", key="data.correct.time", placeholder=last)
        st.text_input("Right value", key="data.correct.value")
        a_sum = bool(series.place.members)
        refusal("data.correct")
        apply = refused_at("data.correct", _correct, workspace)
        st.form_submit_button("Correct it", on_click=apply, disabled=a_sum)
    with abnormal, st.form("data.abnormal", border=False):
        st.markdown(
            "**Mark an abnormal period**",
            help="A strike or a lockdown, say. Its values are treated as missing: they are filled "
            "in for the models, and forecasts are not scored against them.",
        )
        st.text_input("From", key="data.abnormal.from", placeholder=first)
        st.text_input("To", key="data.abnormal.to", placeholder="the same as From")
        refusal("data.abnormal")
        mark = refused_at("data.abnormal", _mark, workspace)
        st.form_submit_button("Treat as missing", on_click=mark)
    if series.place.members:
        st.caption(
            f"{md(series.title)} is a sum. An abnormal period is marked in all of its series. To "
            "correct a value, choose its series in the sidebar."
        )
    elif len(workspace.dataset.series) > 1:
        st.toggle(f"Edit only {md(series.title)}", True, key="data.one_series")
    for option, label in _LISTED_AS.items():
        entries = getattr(choices.options, option)
        for place, entry in enumerate(entries):
            rest, key = entries[:place] + entries[place + 1 :], f"data.remove.{option}.{place}"
            with st.container(horizontal=True, vertical_alignment="center"):
                st.markdown(f":material/edit: {label}: {md(edit_in_words(entry))}", width="stretch")
                st.button(
                    "Remove",
                    type="tertiary",
                    key=key,
                    on_click=refused_at(key, change, workspace, **{option: rest}),
                )
            refusal(key)


def _time(workspace: Workspace, typed: str, option: str) -> str:
    return unambiguous(typed, workspace.dataset.found.time_style, option)


def _keep(workspace: Workspace, option: str, time: str) -> None:
    change(workspace, **{option: _time(workspace, time, option) if time.strip() else None})


def add_edit(workspace: Workspace, option: str, edit: str) -> None:
    """It is tied to its series, column and step, so that it cannot land on others later."""
    every, shown, options = workspace.dataset.series, workspace.series, workspace.experiment.data
    alone = len(every) > 1 and st.session_state.get("data.one_series", True)
    if shown.place.members and not shown.place.is_grand_total:
        edited = [each for each in every if shown.place.holds(each.place)]
        entries = [f"{each.name}@{edit}{scope_of(each, options)}" for each in edited]
    elif alone and not shown.place.members:
        entries = [f"{shown.name}@{edit}{scope_of(shown, options)}"]
    else:
        entries = [edit + scope_of(each, options) for each in every if not each.place.members]
    earlier = getattr(options, option)
    try:
        change(workspace, **{option: with_edits(earlier, entries)})
    except UnmatchedEdits as unmatched:  # Some of the series may not reach that far.
        if not (matching := [entry for entry in entries if entry not in unmatched.texts]):
            raise ForecastLabError(
                f"The series has no point at that time. Its points run from {time_name(shown, 0)} "
                f"to "
                f"{time_name(shown, -1)}."
            ) from None
        change(workspace, **{option: with_edits(earlier, matching)})


def add_correction(workspace: Workspace, time: str, typed: str) -> None:
    value = number_in(typed)
    add_edit(workspace, "correct", f"{time}={value:.15g}")


def _correct(workspace: Workspace) -> None:
    time, value = st.session_state["data.correct.time"], st.session_state["data.correct.value"]
    if not (time.strip() and value.strip()):
        raise ForecastLabError("A correction needs both a time and the right value.")
    add_correction(workspace, _time(workspace, time, "correct"), value)


def _mark(workspace: Workspace) -> None:
    ends = [st.session_state[f"data.abnormal.{key}"].strip() for key in ("from", "to")]
    if not ends[0]:
        raise ForecastLabError("An abnormal period needs the time at which it starts.")
    span = "..".join(_time(workspace, end, "abnormal") for end in ends if end)
    add_edit(workspace, "abnormal", span)
