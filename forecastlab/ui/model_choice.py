"""Which model makes the forecast, and why, where the user did not say."""

from typing import Any

import streamlit as st

from forecastlab.evaluation.planning.choices import BEST, OTHERS
from forecastlab.models.baselines import Naive, SeasonalNaive
from forecastlab.models.parsing import MODELS, PER_SERIES, title_of
from forecastlab.runtime.per_series import choice_finding
from forecastlab.runtime.results import Results
from forecastlab.ui import work
from forecastlab.ui.controls import bound, safely
from forecastlab.ui.shell import script
from forecastlab.ui.text import md
from forecastlab.ui.view import FORECAST_MODEL, HELD_MODEL, TRAIN_MODEL
from forecastlab.ui.workspace import Workspace
from forecastlab.wording import listed, shortened

_QUICK_FAMILIES = ("Automatic", "Statistical", "Baselines")
_USUAL_RIVALS = ("ets", "theta", "seasonal_naive")


def _tested(workspace: Workspace) -> Results | None:
    run = workspace.runs.get(work.TRAINING)
    return run.results if run and run.job.finished and not run.job.stopped else None


def _unlisted_baseline(workspace: Workspace) -> str | None:
    """Seasonal naive, where Compare measures this series by it though it was never added."""
    tested, name = _tested(workspace), workspace.series.name
    if tested is None or not tested.of_kind("backtest", name):
        return None
    label = tested.yardstick(name)
    known = (*tested.experiment.lineup(with_naive=True), *workspace.experiment.labels())
    return None if label in known else label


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


def _forecast_with(workspace: Workspace, label: str) -> None:
    """Series that were given a model of their own keep it."""
    _listing(workspace, label)
    workspace.choose(FORECAST_MODEL, label)
    _for_the_others(workspace, label)


def _for_the_others(workspace: Workspace, choice: str) -> None:
    _choose_models(workspace, workspace.experiment.planning.model_for | {OTHERS: choice})


def _for_this_series(workspace: Workspace, label: str, picked: str) -> None:
    """Give the series on show its own model. The others keep theirs, or the one with `label`."""
    name, chosen = workspace.series.name, workspace.experiment.planning.model_for
    others = {each: model for each, model in chosen.items() if each != name}
    own = {} if picked == OTHERS else {name: picked}
    _choose_models(workspace, (others if chosen else {OTHERS: label}) | own)


def switch_button(workspace: Workspace, label: str, better: str) -> None:
    """Offer to forecast the series on show with the better model, in place of that with `label`."""
    if len(workspace.dataset.series) > 1 or label == PER_SERIES:
        switch = safely(_for_this_series, workspace, label, better)
    else:
        switch = safely(_forecast_with, workspace, better)
    help = "For this series alone." if len(workspace.dataset.series) > 1 else None
    st.button(f"Use {md(title_of(better))}", key="use_better_model", help=help, on_click=switch)


def forecast_button(workspace: Workspace, label: str, **look: Any) -> None:
    """Opens Forecast on that model."""
    help = f"Trains {md(title_of(label))} on all the data, and opens its forecast."
    look |= {"icon": ":material/trending_up:", "help": help, "key": "forecast_with_this_model"}
    if st.button("Forecast with this model", **look):
        _forecast_with(workspace, label)
        st.switch_page(script("Forecast"))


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
    chosen, many = workspace.experiment.planning.model_for, len(workspace.dataset.series) > 1
    if chosen:
        label = chosen.get(OTHERS, labels[0])
    else:
        _listing(workspace, label)

    def use(picked: str) -> None:
        if picked == BEST:
            _add_rivals(workspace)
        if picked in labels:
            _forecast_with(workspace, picked)
        else:
            _for_the_others(workspace, picked)

    bound(
        st.selectbox,
        "Model",
        label,
        use,
        key=str(FORECAST_MODEL),
        options=list(dict.fromkeys([*labels, *[BEST] * many, label])),
        format_func=_title,
        help="The model is trained again on all the data. It starts as the one with the lowest "
        "test error, or before any test, the one selected on Train."
        + " Each series' best is chosen on data that the test does not use."
        * many,
    )
    return PER_SERIES if chosen else label


def series_model_control(workspace: Workspace, label: str) -> None:
    """For the series on show alone. `label` is what `model_control` returned."""
    series, experiment = workspace.series, workspace.experiment
    chosen = experiment.planning.model_for

    quick = [name for name, kind in MODELS.items() if kind.family in _QUICK_FAMILIES]
    bound(
        st.selectbox,
        f"Model for {md(shortened(series.title, 22))}",
        chosen.get(series.name, OTHERS),
        lambda picked: _for_this_series(workspace, label, picked),
        key="overview.series_model",
        options=list(dict.fromkeys([OTHERS, *experiment.every_model(), *quick, *chosen.values()])),
        format_func=_title,
        help="For this series alone. Tick a row of the table to turn to another series.",
    )
    run = workspace.runs.get(work.TRAINING)
    if chosen and run and not run.job.complete:
        work.redraw_when_complete(run.job)  # It may end while the rest of the page is drawn.
    elif chosen and (tested := work.current_backtest(workspace)):
        st.caption(md(workspace.view.kept("choice", tested, lambda: choice_finding(tested))))


def _title(choice: str) -> str:
    return {BEST: "Each series' best", OTHERS: "As the others"}.get(choice) or title_of(choice)


def _add_rivals(workspace: Workspace) -> None:
    """One model alone leaves nothing to choose among."""
    models = workspace.experiment.models
    if len(models) < 2:
        rivals = [name for name in _USUAL_RIVALS if name not in {each.name for each in models}]
        workspace.update(models=[*models, *rivals])
        workspace.notice = f"{listed([*map(title_of, rivals)])} were added, to choose among."


def _choose_models(workspace: Workspace, chosen: dict[str, str]) -> None:
    """A test that was made is brought up to date, since most of its fits are still at hand."""
    if chosen.keys() == {OTHERS} and chosen[OTHERS] in workspace.experiment.lineup(with_naive=True):
        workspace.choose(FORECAST_MODEL, chosen[OTHERS])
        chosen = {}
    if chosen != workspace.experiment.planning.model_for:
        workspace.update_planning(model_for=chosen)
        if chosen.get(OTHERS) == BEST or work.TRAINING in workspace.runs:
            work.train(workspace)


def choice_notice(workspace: Workspace, label: str) -> None:
    """Say so where the forecast is not by the model that the user would expect."""
    if label in (PER_SERIES, workspace.chosen(FORECAST_MODEL)):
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
