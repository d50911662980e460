"""Whether the steps help, one by one and together."""

import streamlit as st

from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.backtest.step_effects import Effect, effect_of, quick_error
from forecastlab.transforms.preview import Preview
from forecastlab.ui.explore.common import of_series
from forecastlab.ui.shell import finding
from forecastlab.ui.text import md
from forecastlab.ui.workspace import Workspace

_COLOURS = {"Helps": "green", "Worse": "orange", "Does harm": "red"}
_HELP = (
    "The typical error (RMSE) of a simple model, a linear regression on past values. It is "
    "measured on the validation span, just before the values that are kept for testing. It is "
    "only a guide: the Train page shows what the steps do for your own models."
)


def _effect(workspace: Workspace, first: int, stop: int) -> Effect | None:
    """Of the steps from `first` up to `stop`, after the earlier ones."""
    steps, plan = workspace.experiment.steps, workspace.experiment.evaluation
    try:
        before, after = (
            of_series(quick_error, workspace.series, steps[:n], plan) for n in (first, stop)
        )
    except ForecastLabError:
        return None  # The series is too short to split.
    return effect_of(before, after)


def step_verdict(workspace: Workspace, shown: Preview, position: int) -> None:
    effect = _effect(workspace, position, position + 1)
    if effect:
        badge = f":{_COLOURS.get(effect.verdict, 'gray')}-badge[{effect.verdict}]"
        st.markdown(f"{badge} :small[{md(effect)}]", help=_HELP)
    for each in shown.filters:
        if each.position == position and each.blurring:
            st.warning(
                md(f"{each.blurring} {_remedy(workspace, position)}"), icon=":material/warning:"
            )


def _remedy(workspace: Workspace, position: int) -> str:
    loose = "threshold" in workspace.experiment.steps[position].declared()
    return f"{'Raise its threshold' if loose else 'Shorten its window'}, or remove it."


def overall(workspace: Workspace, shown: Preview) -> None:
    """The steps' cards run below the fold, so any harm is named above the chart too."""
    steps = workspace.experiment.steps[: len(shown.notes)]
    together = _effect(workspace, 0, len(steps)) if steps else None
    finding(f"{shown.finding} {together or ''}")
    blurring = {each.position for each in shown.filters if each.blurring}
    told = []
    for position, step in enumerate(steps):
        effect = _effect(workspace, position, position + 1)
        harms = [f"raises the error by {effect.change:,.0%}"] if effect and effect.harms else []
        harms += ["blurs the season"] if position in blurring else []
        if harms:
            told.append(f"Step {position + 1}, {step.title}, {' and '.join(harms)}.")
    advice = f"Try changing or removing {'it' if len(told) == 1 else 'some of them'}."
    if not told and together and together.harms:
        told.append(f"Together, the steps raise the error by {together.change:,.0%}.")
    if told:
        st.warning(" ".join([*told, advice]), icon=":material/warning:")
