"""The selected model's last tries, and the way back to each."""

from typing import Any

import numpy as np
import streamlit as st

from forecastlab.evaluation.backtest.trial import Trial
from forecastlab.runtime.scoreboard import Scoreboard
from forecastlab.runtime.workbench import Entry, Try
from forecastlab.settings import as_text
from forecastlab.ui.controls import AUTO, safely, worded
from forecastlab.ui.text import md
from forecastlab.ui.train.model_settings import put_models, spec_title, with_steps
from forecastlab.ui.workspace import Workspace
from forecastlab.wording import column_format


def tries_list(workspace: Workspace, board: Scoreboard, entry: Entry) -> None:
    tries = entry.tries[::-1]
    if not tries or (len(tries) == 1 and tries[0].key == entry.key):
        st.caption("Change a setting, and the model is trained again. Your tries are listed here.")
        return
    settings = [_settings(each.trial) for each in tries]
    every = [*settings, _settings(entry.trial)]
    varied = [title for title in every[0] if len({own[title] for own in every}) > 1]
    errors = [board.error(each) for each in tries]
    written = column_format(errors)
    with st.container(gap=None, key="tries"):
        st.markdown(":small[**Last tries** :gray[· click one to go back]]")
        for each, own, error in zip(tries, settings, errors, strict=True):
            told = ", ".join(f"{title} {own[title]}" for title in varied) or "The earlier settings"
            here = each.key == entry.key
            scored = "" if np.isnan(error) else f"**{written(error)}** · "
            st.button(
                f":small[{scored}{md(told)}]",
                key=f"train.try.{each.key}",
                type="tertiary",
                icon=":material/radio_button_checked:" if here else ":material/history:",
                on_click=safely(_go_back, workspace, entry.model_id, each),
            )


def _settings(trial: Trial) -> dict[str, str]:
    model = trial.model
    own = {
        each.title: _told(getattr(model, key), each.kind) for key, each in model.declared().items()
    }
    return own | {"Horizon": f"{trial.plan.horizon:,}"}


def _told(value: Any, kind: str) -> str:
    if value is None:
        return "none" if kind == "other" else AUTO
    if kind == "other":
        parts = value if isinstance(value, tuple) else (value,)
        return " + ".join(spec_title(str(part)) for part in parts) or "none"
    return worded(value).lower() if isinstance(value, str | int | float) else as_text(value)


def _go_back(workspace: Workspace, model_id: str, made: Try) -> None:
    """Steps that were shared then, and are not now, become the model's own."""
    experiment, model = workspace.experiment, made.trial.model
    ids = workspace.model_ids.of(experiment).values()
    now = dict(zip(ids, experiment.models, strict=True)).get(model_id, model)
    back = with_steps(workspace, model, model.steps or (), shared=now.steps is None)
    put_models(workspace, model_id, back.replace(label=now.label))
    if made.horizon != experiment.evaluation.horizon_for(workspace.series):
        workspace.update_evaluation(horizon=made.horizon)
