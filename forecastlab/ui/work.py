"""Starting the workspace's work, and showing how far it has got."""

from collections.abc import Sequence

import streamlit as st

from forecastlab.charts.training import curves_figure
from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.outcome import TrialKind
from forecastlab.evaluation.trial import Trial
from forecastlab.models.auto.model import Auto
from forecastlab.runtime.run import Run
from forecastlab.ui.controls import remembered
from forecastlab.ui.text import md
from forecastlab.ui.view import ALL_SERIES, FORECAST_MODEL
from forecastlab.ui.workspace import Workspace

TRAINING, FORECASTING, EXPLAINING = "Training", "Forecasting", "Ranking inputs"
_REFRESH_SECONDS = 1


def trials(
    workspace: Workspace, kind: TrialKind, labels: Sequence[str] | None = None
) -> list[Trial]:
    everything = workspace.view.get(ALL_SERIES, True) and kind != "importance"
    series = workspace.dataset.series if everything else (workspace.series,)
    return workspace.experiment.trials(series, kind, labels)


def train(workspace: Workspace) -> None:
    workspace.start(TRAINING, trials(workspace, "backtest"))


def training_is_current(workspace: Workspace) -> bool:
    try:
        return workspace.is_current(TRAINING, trials(workspace, "backtest"))
    except ForecastLabError:
        return False


def scope_control(workspace: Workspace) -> None:
    count = len(workspace.dataset.series)
    if count > 1:
        help = "Switch off to work on the series chosen in the sidebar alone."
        remembered(st.toggle, f"All {count:,} series", True, key=ALL_SERIES, help=help)


def forecast_automatically(workspace: Workspace) -> None:
    """The one-click path: an automatic forecast, and a backtest that says how far to trust it."""
    models = workspace.experiment.models
    if not any(isinstance(model, Auto) for model in models):
        workspace.update(models=(Auto(), *models))
    label = next(k for k, m in workspace.experiment.lineup().items() if isinstance(m, Auto))
    workspace.view.set(FORECAST_MODEL, label)
    workspace.start(FORECASTING, trials(workspace, "future", [label]))
    train(workspace)


@st.fragment(run_every=_REFRESH_SECONDS)
def progress_panel(run: Run, key: str) -> None:
    """A bar per model, live loss curves and Cancel. Redraws the page when the work ends."""
    if run.job.finished:
        st.rerun()
    with st.container(border=True):
        for model in run.job.progress():
            st.progress(model.done, f"**{md(model.label)}**: {model.state}")
            if model.curves and model.curves["training"]:
                figure = curves_figure(model.curves, height=190)
                st.plotly_chart(figure, key=f"{key}.{model.label}", config={"staticPlot": True})
        st.button("Cancel", key=f"{key}.cancel", icon=":material/stop:", on_click=run.job.cancel)
