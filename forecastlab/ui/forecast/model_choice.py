"""Which model makes the forecast, and why, where the user did not say."""

import streamlit as st

from forecastlab.models.baselines import Naive, SeasonalNaive
from forecastlab.models.parsing import title_of
from forecastlab.runtime.results import Results
from forecastlab.ui import work
from forecastlab.ui.controls import bound, safely
from forecastlab.ui.text import md
from forecastlab.ui.view import FORECAST_MODEL, HELD_MODEL, TRAIN_MODEL
from forecastlab.ui.workspace import Workspace


def _tested(workspace: Workspace) -> Results | None:
    run = workspace.runs.get(work.TRAINING)
    return run.results if run and run.job.finished and not run.job.stopped else None


def _unlisted_baseline(workspace: Workspace) -> str | None:
    """Seasonal naive, where Compare measures this series by it though it was never added."""
    tested, name = _tested(workspace), workspace.series.name
    if tested is None or not tested.of_kind("backtest", name):
        return None
    label = tested.yardstick(name)
    listed = (*tested.experiment.lineup(with_naive=True), *workspace.experiment.labels())
    return None if label in listed else label


def _best_tested(workspace: Workspace) -> str | None:
    if (tested := _tested(workspace)) is None:
        return None
    if len(tested.series) == 1 and _unlisted_baseline(workspace):
        tested = tested.with_yardstick(tested.series[0].name)
    ranking = (workspace.model_ids.label_now(each, tested.experiment) for each in tested.ranking())
    return next(filter(None, ranking), None)


def _listing(workspace: Workspace, label: str) -> None:
    """Only a model of the experiment can forecast, and be exported."""
    if label in workspace.experiment.lineup(with_naive=True):
        return
    # The other models' tests are still at hand, so the test stays current at little cost.
    at_hand = work.training_is_current(workspace) and not workspace.runs[work.TRAINING].stored
    baseline = SeasonalNaive(label=None if label == SeasonalNaive.name else label)
    workspace.update(models=[*workspace.experiment.models, baseline])
    workspace.choose(HELD_MODEL, label)
    if at_hand:
        safely(work.train, workspace)()


def model_control(workspace: Workspace) -> str:
    """Returns the label of the model to forecast with."""
    labels = list(workspace.experiment.lineup(with_naive=True))
    labels += filter(None, [_unlisted_baseline(workspace)])
    label = next(
        (c for c in map(workspace.chosen, (FORECAST_MODEL, HELD_MODEL)) if c in labels), None
    )
    if label is None:  # Ranking thousands of series is slow, and needless once a model is chosen.
        favoured = (_best_tested(workspace), workspace.chosen(TRAIN_MODEL))
        label = next((each for each in favoured if each and each in labels), labels[0])
    _listing(workspace, label)

    def use(picked: str) -> None:
        _listing(workspace, picked)
        workspace.choose(FORECAST_MODEL, picked)

    bound(
        st.selectbox,
        "Model",
        label,
        use,
        key=str(FORECAST_MODEL),
        options=labels,
        format_func=title_of,
        help="The model is trained again on all the data. It starts as the one with the lowest "
        "test error, or before any test, the one selected on Train.",
    )
    return label


def choice_notice(workspace: Workspace, label: str) -> None:
    """Say so where the forecast is not by the model that the user would expect."""
    if workspace.chosen(FORECAST_MODEL) == label:
        return
    instead, expected = f"This forecast is by {title_of(label)}.", workspace.chosen(TRAIN_MODEL)
    fell_back = isinstance(workspace.experiment.lineup(True)[label], Naive | SeasonalNaive)
    failures = _failures(workspace)
    failed = [own for own in failures if own != label and (fell_back or own == expected)]
    if failed:
        told = f"{title_of(failed[0])} failed in the test. {failures[failed[0]]} {instead}"
        st.warning(md(told), icon=":material/warning:")
    elif workspace.view.get(FORECAST_MODEL):
        st.info(md(f"The model that you chose was removed. {instead}"), icon=":material/info:")
    elif fell_back and expected != label and _best_tested(workspace) == label:
        st.caption(md(f"{title_of(label)} did best in the test, so it makes this forecast."))


def _failures(workspace: Workspace) -> dict[str, str]:
    """Why models failed in the test of this series, by their present labels."""
    if (tested := _tested(workspace)) is None:
        return {}
    return {
        label: each.reason
        for each in tested.of_kind("backtest", workspace.series.name)
        if each.reason and (label := workspace.model_ids.label_now(each.label, tested.experiment))
    }
