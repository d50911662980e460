"""Starting the workspace's work, and showing how far it has got."""

from collections.abc import Sequence

import streamlit as st

from forecastlab.charts.training import loss_sketch
from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.backtest.trial import Trial
from forecastlab.evaluation.core.outcome import TrialKind
from forecastlab.evaluation.core.plan import backtest_split
from forecastlab.evaluation.explaining.driver_futures import missing_futures
from forecastlab.models.auto.model import Auto
from forecastlab.models.parsing import PER_SERIES, title_of
from forecastlab.models.pretrained.model import revisions_of
from forecastlab.runtime.job import Job
from forecastlab.runtime.results import Results
from forecastlab.runtime.run import Run
from forecastlab.series import Mask, Series
from forecastlab.ui.controls import remembered, safely
from forecastlab.ui.text import md
from forecastlab.ui.view import ALL_SERIES, FORECAST_MODEL, HELD_MODEL
from forecastlab.ui.workspace import Workspace

TRAINING, FORECASTING, EXPLAINING = "Training", "Forecasting", "Ranking inputs"
BRIEF_WAIT = 0.2
"""Work that ends within this many seconds never shows a progress bar."""
_REFRESH_SECONDS = 0.5


def trials(
    workspace: Workspace, kind: TrialKind, labels: Sequence[str] | None = None
) -> list[Trial]:
    return workspace.experiment.trials(_series_for(workspace, kind), kind, labels)


def _series_for(workspace: Workspace, kind: TrialKind) -> tuple[Series, ...]:
    everything = workspace.view.get(ALL_SERIES, True) and kind != "importance"
    return workspace.dataset.series if everything else (workspace.series,)


def train(workspace: Workspace) -> None:
    workspace.start(TRAINING, trials(workspace, "backtest"))


def training_is_current(workspace: Workspace) -> bool:
    """The answer is kept, since a page asks often, and thousands of trials are slow to compare."""
    experiment, run = workspace.experiment, workspace.runs.get(TRAINING)
    try:
        weights = [revisions_of(model) for model in experiment.every_model().values()]
        return workspace.view.kept(
            "current",
            (run, experiment, _series_for(workspace, "backtest"), weights),
            lambda: workspace.is_current(TRAINING, trials(workspace, "backtest")),
        )
    except ForecastLabError:
        return False


def current_backtest(workspace: Workspace) -> Results | None:
    """If it is complete, and was made under the present settings."""
    run = workspace.runs.get(TRAINING)
    return run.results if run and run.job.complete and training_is_current(workspace) else None


def training_is_due(workspace: Workspace) -> bool:
    """A run that was just reopened stays on show, even if it lacks some models."""
    run = workspace.runs.get(TRAINING)
    if (
        run
        and run.stored
        and run.results.experiment.as_trained() == workspace.experiment.as_trained()
    ):
        return all(each.name != workspace.series.name for each in run.results.series)
    return not training_is_current(workspace)


def finished_backtest(workspace: Workspace) -> Results | None:
    """Start the test if need be. Returns None, having shown why, until it is there."""
    workspace.view.forget(HELD_MODEL)
    if training_is_due(workspace):
        # A bad split is refused before any work.
        backtest_split(workspace.series, workspace.experiment.evaluation)
        train(workspace)
        workspace.runs[TRAINING].job.wait(BRIEF_WAIT)
    run = workspace.runs[TRAINING]
    if not run.job.finished:
        progress_panel(run, "compare.progress")
        return None
    if run.stored and _read_otherwise(workspace, run.results):
        with st.container(horizontal=True, vertical_alignment="center"):
            told = "These are the saved results. The file is now read in another way."
            st.warning(told, icon=":material/history:")
            st.button("Test again", on_click=safely(train, workspace))
    elif run.job.stopped or not training_is_current(workspace):
        with st.container(horizontal=True, vertical_alignment="center"):
            told = f"This test was stopped before every model had finished. {run.job.interruption}"
            st.warning(md(told.strip()), icon=":material/stop:")
            st.button("Finish the test", on_click=safely(train, workspace))
    return run.results


def _read_otherwise(workspace: Workspace, saved: Results) -> bool:
    now = {each.digest for each in workspace.dataset.series}
    return any(each.digest not in now for each in saved.series)


def uses_known_drivers(workspace: Workspace, label: str) -> bool:
    """With a model for each series, it is enough that any may."""
    models = workspace.experiment.every_model()
    used = models.values() if label == PER_SERIES else [models[label]]
    return bool(workspace.series.known) and any(model.takes_drivers() for model in used)


def awaited_drivers(workspace: Workspace, label: str) -> dict[str, Mask]:
    """Return by driver the periods for which this model's forecast still needs a value."""
    experiment, series = workspace.experiment, workspace.series
    if not uses_known_drivers(workspace, label):
        return {}
    horizon, assumed = (
        experiment.evaluation.horizon_for(series),
        experiment.inputs.assumptions(series),
    )
    missing = missing_futures(experiment.inputs.add_to(series, horizon), horizon)
    return {name: periods for name, periods in missing.items() if name not in assumed}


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
    workspace.choose(FORECAST_MODEL, label)
    label = PER_SERIES if workspace.experiment.planning.model_for else label
    if workspace.experiment.data.total:
        workspace.selected = None
    if not awaited_drivers(workspace, label):
        workspace.start(FORECASTING, trials(workspace, "future", [label]))
    train(workspace)


@st.fragment(run_every=_REFRESH_SECONDS)
def redraw_when_complete(job: Job) -> None:
    if job.complete:
        st.rerun()


@st.fragment(run_every=_REFRESH_SECONDS)
def progress_panel(run: Run, key: str, before_saving: bool = False) -> None:
    """A bar per model, live loss curves and Cancel. Redraws the page when the work ends."""
    if run.job.complete if before_saving else run.job.finished:
        st.rerun()
    with st.container(border=True):
        for model in run.job.progress():
            st.progress(model.done, f"**{md(title_of(model.label))}**: {model.state}")
            if model.curves and model.curves["training"]:
                st.image(loss_sketch(model.curves), alt="Loss curves")
        st.button("Cancel", key=f"{key}.cancel", icon=":material/stop:", on_click=run.job.cancel)
