"""Changing the overrides from any tab: refusing a conflict, the reason, and the way back."""

from collections.abc import Callable, Sequence
from typing import Any

import streamlit as st

from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.planning.overrides import LONGEST_REASON, Override
from forecastlab.faults import explain
from forecastlab.ui.controls import bound
from forecastlab.ui.forecast.result import planned
from forecastlab.ui.overview.drilling import TOGETHER
from forecastlab.ui.text import md
from forecastlab.ui.view import EARLIER_OVERRIDES, OVERVIEW_TAB, Key
from forecastlab.ui.workspace import Workspace

_REFUSAL = Key[tuple[Any, str]]("overview.refusal")
_ATTEMPTS = Key[int]("overview.attempts")


def attempt(
    workspace: Workspace, action: Callable[..., Any], *arguments: Any
) -> Callable[[], None]:
    """A callback whose refusal `refusal` shows, beside the control."""

    def callback() -> None:
        workspace.view.set(_ATTEMPTS, attempts(workspace) + 1)
        try:
            action(*arguments)
        except Exception as error:
            workspace.view.set(_REFUSAL, (_scene(workspace), explain(error)))

    return callback


def attempts(workspace: Workspace) -> int:
    """In a table's key, it makes the browser forget what was typed or ticked there."""
    return workspace.view.get(_ATTEMPTS, 0)


def refusal(workspace: Workspace) -> None:
    """It stays until the next attempt, or until another tab or series is on show."""
    place, refused = st.empty(), workspace.view.get(_REFUSAL)
    if refused and refused[0] == _scene(workspace):
        place.error(md(refused[1]), icon=":material/error:")
    else:
        workspace.view.forget(_REFUSAL)


def _scene(workspace: Workspace) -> tuple[Any, ...]:
    return attempts(workspace), workspace.view.get(OVERVIEW_TAB), workspace.selected


def add_overrides(workspace: Workspace, added: Sequence[Override], anew: bool = False) -> None:
    """All of them, or none if that would bring a conflict."""
    experiment = workspace.experiment
    known = {each.override for each in planned(workspace, experiment).overridden.refused}
    planning = experiment.planning.with_overrides(added, anew)
    for each in planned(workspace, experiment.replace(planning=planning)).overridden.refused:
        if each.override not in known:
            raise ForecastLabError(each.cause)
    workspace.update_planning(override=planning.override)
    if len(names := {each.series for each in added}) == 1:
        workspace.selected = names.pop()
        workspace.view.set(TOGETHER, False)


def reason_control(workspace: Workspace, override: Override, key: str, **look: Any) -> None:
    def change(reason: str) -> None:
        every, new = workspace.experiment.planning.override, override.replace(reason=reason.strip())
        workspace.update_planning(override=[new if each == override else each for each in every])

    told = f"{workspace.titles.get(override.series, override.series)}: {override.change_in_words()}"
    bound(
        st.text_input,
        "Reason",
        override.reason,
        change,
        key=key,
        placeholder=f"Why? {told}",
        max_chars=LONGEST_REASON,
        label_visibility="collapsed",
        **look,
    )


def undo_button(workspace: Workspace) -> None:
    if workspace.view.get(EARLIER_OVERRIDES):
        st.button(
            "Undo",
            type="tertiary",
            icon=":material/undo:",
            help="Takes back the last change to the overrides.",
            on_click=attempt(workspace, workspace.undo_overrides),
        )
