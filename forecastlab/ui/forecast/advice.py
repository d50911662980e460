"""What to check before trusting a forecast, each with the button that answers it."""

import streamlit as st

from forecastlab.evaluation.core.outcome import Outcome
from forecastlab.runtime.results import Results
from forecastlab.ui.controls import safely
from forecastlab.ui.text import md
from forecastlab.ui.workspace import Workspace
from forecastlab.wording import some_of


def advice_panel(workspace: Workspace, results: Results, outcome: Outcome) -> None:
    many = len(results.series) > 1
    for advice in outcome.advice:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.warning(md(advice.text), icon=":material/warning:")
            if not advice.value:
                continue
            if advice.setting == "ceiling":
                label = f"Set a ceiling of {advice.value}"
                answer = safely(workspace.update_evaluation, ceiling=float(advice.value))
            elif advice.setting == "nonnegative":
                label = "Allow values below zero"
                answer = safely(workspace.update_evaluation, nonnegative=False)
            else:
                label = "Keep every last value" if many else "Keep this value"
                answer = safely(_set_last_value, workspace, outcome.model_label, "keep")
            st.button(label, key=f"forecast.advice.{advice.setting}", on_click=answer)
    model = results.experiment.every_model()[outcome.model_label]
    if getattr(model, "last_value", None) == "keep":
        st.button(
            "The last value is kept as it is. Check it again",
            type="tertiary",
            icon=":material/undo:",
            on_click=safely(_set_last_value, workspace, outcome.model_label, "check"),
        )
    if others := [
        results.named(o.series).title for o in results.made if o.advice and o is not outcome
    ]:
        st.caption(md(f"Other series have a warning: {some_of(others)}. Choose one to see it."))


def _set_last_value(workspace: Workspace, label: str, choice: str) -> None:
    experiment = workspace.experiment
    models = [
        model.replace(last_value=choice) if own == label else model
        for own, model in zip(experiment.labels(), experiment.models, strict=True)
    ]
    workspace.update(models=models)
