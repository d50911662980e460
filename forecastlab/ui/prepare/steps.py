"""The list of steps: adding, ordering, setting and removing them, and suggestions."""

from collections.abc import Sequence
from functools import partial

import streamlit as st

from forecastlab.analysis.seasons import main_season
from forecastlab.transforms import STEPS, Step, StepError
from forecastlab.transforms.changes import Difference
from forecastlab.transforms.preview import Preview, preview
from forecastlab.transforms.suggest import suggest_steps
from forecastlab.ui.controls import safely, settings_form
from forecastlab.ui.explore.common import of_series, training_span
from forecastlab.ui.prepare.verdicts import step_verdict
from forecastlab.ui.text import md
from forecastlab.ui.view import Key
from forecastlab.ui.workspace import Workspace
from forecastlab.wording import counted, with_article

_SUGGESTING = Key[bool]("prepare.suggesting")
_REPLACED = Key[tuple[tuple[Step, ...], tuple[Step, ...]]]("prepare.replaced")


def toolbar(workspace: Workspace) -> None:
    steps = workspace.experiment.steps

    def add(step: Step) -> None:
        workspace.update(steps=(*workspace.experiment.steps, step))

    def button(name: str, step: Step, help: str = "", disabled: bool = False) -> None:
        options = {"help": help or step.advice, "disabled": disabled, "icon": ":material/add:"}
        label = "Spikes (Hampel)" if name == "Hampel" else name
        st.button(label, key=f"prepare.add.{name}", on_click=safely(add, step), **options)  # type: ignore[arg-type]

    season = main_season(training_span(workspace))
    length = counted(season, workspace.series.calendar.unit)
    seasonal = f"Removes the season, by subtracting the value {length} earlier."
    with st.container(horizontal=True, gap="xsmall"):
        st.button(
            "Suggest steps",
            key="prepare.suggest",
            type="secondary" if steps else "primary",
            icon=":material/auto_awesome:",
            on_click=lambda: workspace.view.set(_SUGGESTING, True),
        )
        button("Log", STEPS["log"]())
        button("Difference", Difference())
        button(
            "Seasonal difference",
            Difference(lag=season),
            seasonal if season > 1 else "No season was found. Add a difference and set its lag.",
            disabled=season == 1,
        )
        for name in ("hampel", "smooth", "scale"):
            button(name.capitalize(), STEPS[name].for_season(season))
        st.menu_button(
            "More",
            list(STEPS),
            format_func=lambda name: STEPS[name].title,
            key="prepare.more",
            on_click=lambda: add(STEPS[st.session_state["prepare.more"]].for_season(season)),
        )


def suggestions(workspace: Workspace) -> None:
    if not workspace.view.get(_SUGGESTING):
        return

    def close(steps: Sequence[Step]) -> None:
        workspace.view.forget(_SUGGESTING)
        _replace_all(workspace, steps)

    history, present = training_span(workspace), workspace.experiment.steps
    found = of_series(suggest_steps, history)
    with st.container(border=True):
        lines = [f"1. **{_title(each.step)}.** {md(each.reason)}" for each in found]
        lead = "Suggested" if found else "No step is needed, judging"
        st.markdown(
            "\n".join(
                [f"{lead} from the {len(history):,} training values{':' if found else '.'}", *lines]
            )
        )
        with st.container(horizontal=True):
            if found:
                label = "Replace my steps with these" if present else "Use these steps"
                proposed = [each.step for each in found]
                st.button(
                    label, key="prepare.accept", type="primary", on_click=safely(close, proposed)
                )
            st.button("Close", key="prepare.dismiss", on_click=safely(close, present))


def step_list(workspace: Workspace, shown: Preview) -> None:
    steps = workspace.experiment.steps
    if not steps:
        st.info(
            "No steps yet, and none is required. Add one above to see what it does. Forecasts "
            "always come back in the original units."
        )
    points = len(training_span(workspace))
    for position, step in enumerate(steps):
        with st.container(border=True, gap="xsmall"):
            _header(workspace, position)
            key, put = f"prepare.{position}.{step.name}", partial(_put, workspace, position)
            settings_form(step, put, key=key, columns=2, tuck_rare=False, points=points)
            if position < len(shown.notes):
                st.caption(md(shown.notes[position]))
                step_verdict(workspace, shown, position)
            elif shown.error and position == shown.error.position:
                _refusal(workspace, shown.error)
            else:
                st.caption("Waiting for an earlier step to be mended.")
    if len(steps) > 1:
        clear = safely(_replace_all, workspace, ())
        st.button("Remove all", key="prepare.clear", type="tertiary", on_click=clear)
    earlier, replacement = workspace.view.get(_REPLACED, ((), ()))
    if earlier and replacement == steps:
        st.button(
            "Bring my earlier steps back",
            key="prepare.undo",
            type="tertiary",
            icon=":material/undo:",
            on_click=safely(workspace.update, steps=earlier),
        )


def _replace_all(workspace: Workspace, steps: Sequence[Step]) -> None:
    earlier = workspace.experiment.steps
    workspace.update(steps=steps)
    if workspace.experiment.steps != earlier:
        workspace.view.set(_REPLACED, (earlier, workspace.experiment.steps))


def _title(step: Step) -> str:
    return (
        f"Difference at lag {step.lag}"
        if isinstance(step, Difference) and step.lag > 1
        else step.title
    )


def _put(workspace: Workspace, position: int, step: Step) -> None:
    steps = workspace.experiment.steps
    workspace.update(steps=(*steps[:position], step, *steps[position + 1 :]))


def _moved(steps: tuple[Step, ...], position: int, to: int | None) -> tuple[Step, ...]:
    """The list with one step put in another place, or in none."""
    others = steps[:position] + steps[position + 1 :]
    return others if to is None else (*others[:to], steps[position], *others[to:])


def _header(workspace: Workspace, position: int) -> None:
    steps = workspace.experiment.steps
    actions = (
        ("up", "arrow_upward", "Move up", position - 1),
        ("down", "arrow_downward", "Move down", position + 1),
        ("remove", "close", "Remove", None),
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        step = steps[position]
        st.markdown(f"**{position + 1}\\. {_title(step)}**", help=step.advice, width="stretch")
        for action, icon, help, to in actions:
            st.button(
                f":material/{icon}:",
                key=f"prepare.{position}.{action}",
                type="tertiary",
                help=help,
                disabled=to in (-1, len(steps)),
                on_click=safely(workspace.update, steps=_moved(steps, position, to)),
            )


def _refusal(workspace: Workspace, error: StepError) -> None:
    """Say why a step cannot apply, and offer only the ways out that get past it."""
    steps, at = workspace.experiment.steps, error.position
    history = training_span(workspace)
    st.error(md(error))
    offers = {}
    if at > 0 and preview(history, _moved(steps, at, 0)[: at + 1], len(history)).error is None:
        offers["Move it first"] = _moved(steps, at, 0)
    if error.fix:
        offers[_fix_label(steps[at], error.fix)] = (*steps[:at], error.fix, *steps[at + 1 :])
    offers["Remove it"] = _moved(steps, at, None)
    with st.container(horizontal=True, gap="xsmall"):
        for label, mended in offers.items():
            st.button(
                label, key=f"prepare.fix.{label}", on_click=safely(workspace.update, steps=mended)
            )


def _fix_label(step: Step, fix: Step) -> str:
    if type(fix) is not type(step):
        return f"Use {with_article(fix.title.lower())}"
    key, value = next((key, value) for key, value in fix if value != getattr(step, key))
    return f"Set {key} to {value:g}" if isinstance(value, float) else f"Set {key} to {value}"
