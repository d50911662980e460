"""Models, estimators and tests over many realisations."""

from collections.abc import Callable

import streamlit as st

from forecastlab.charts.simulation import errors_figure, estimates_figure
from forecastlab.experiment import Experiment
from forecastlab.models.base import Model
from forecastlab.models.parsing import title_of
from forecastlab.models.registry import MODELS
from forecastlab.studies.findings import estimates_finding, rejections_finding
from forecastlab.studies.simulation import Repeats, Simulation, simulating
from forecastlab.ui.controls import bound, remembered, safely
from forecastlab.ui.display import chart, readable, table
from forecastlab.ui.shell import finding
from forecastlab.ui.simulate.process import process_of, seed_of
from forecastlab.ui.studies import stale, study_ending, study_progress
from forecastlab.ui.text import md
from forecastlab.ui.train.model_settings import spec_title
from forecastlab.ui.view import Key
from forecastlab.ui.workspace import SIMULATING, Workspace
from forecastlab.wording import counted

TAB = Key[str]("simulate.tab")
_EXPERIMENT = Key[Experiment]("simulate.experiment")
_COUNT = Key[int]("simulate.realisations")
_USUAL = Experiment.parse({"models": ["arima", "svr", "mlp"], "evaluation": {"horizon": 1}})
SUMMARY_TITLES = {
    "model": "Model",
    "minimum": "Lowest",
    "mean": st.column_config.Column(
        "Mean RMSE", help="The usual size of a forecast's error, averaged over the realisations."
    ),
    "maximum": "Highest",
    "limit": st.column_config.Column(
        "Best possible",
        help="The RMSE to expect from knowing the true rule. With luck, a model can do a little "
        "better.",
    ),
    "realisations": None,
}
REJECTION_TITLES = {
    "test": "Test",
    "null": "Hypothesis",
    "rejected": "Times rejected",
    "realisations": "Out of",
    "share": None,
}


def remember(workspace: Workspace, experiment: Experiment, realisations: int) -> None:
    workspace.view.set(_EXPERIMENT, experiment)
    workspace.view.set(_COUNT, realisations)


def _asked(workspace: Workspace) -> Simulation:
    experiment = workspace.view.get(_EXPERIMENT, _USUAL).replace(seed=seed_of(workspace))
    count = workspace.view.get(_COUNT, Repeats().realisations)
    return Simulation(process_of(workspace), experiment, count)


def _controls(workspace: Workspace, asked: Simulation, start: Callable[[], None]) -> None:
    experiment, declared = asked.experiment, Repeats.declared()["realisations"]
    every = [
        *(kind() for kind in MODELS.values()),
        *workspace.experiment.models,
        *experiment.models,
    ]
    offered: dict[str, Model] = {str(model): model for model in every if model.name != "naive"}

    def use(changed: Experiment) -> None:
        remember(workspace, changed, asked.realisations)

    first, second, third, fourth = st.columns(
        [6, 3, 3, 4], gap="medium", vertical_alignment="center"
    )
    with first:
        bound(
            st.multiselect,
            "Models",
            [*dict.fromkeys(str(m) for m in experiment.models if m.name != "naive")],
            lambda picked: use(experiment.replace(models=[offered.get(p, p) for p in picked])),
            key="simulate.models",
            options=list(offered),
            format_func=spec_title,
            accept_new_options=True,
            help="Naive, which repeats the last value, is always added. Models set up on the Train "
            "page are offered too. Or type one with settings, such as mlp:lags=2,centre=none.",
        )
    with second:
        limits = {"min_value": declared.low, "max_value": declared.high, "help": declared.help}
        remembered(st.slider, "Realisations", asked.realisations, key=_COUNT, **limits)
    with third:
        plan = experiment.evaluation
        bound(
            st.slider,
            "Periods ahead",
            plan.horizon,
            lambda steps: use(experiment.replace(evaluation=plan.replace(horizon=steps))),
            key="simulate.horizon",
            min_value=1,
            max_value=max(24, plan.horizon or 1),
            help="Each model forecasts this far, from every point of the last fifth of a series. "
            "Raise it to see how the errors grow further ahead.",
        )
    label = f"Run {counted(asked.realisations, 'realisation')}"
    busy = SIMULATING in workspace.unfinished()
    fourth.button(
        label, type="primary", icon=":material/play_arrow:", on_click=safely(start), disabled=busy
    )


def study_panel(workspace: Workspace) -> None:
    asked = _asked(workspace)

    def start() -> None:
        now = _asked(workspace)
        workspace.begin(SIMULATING, simulating(now.process, now.experiment, now.realisations))

    _controls(workspace, asked, start)
    study = workspace.studies.get(SIMULATING)
    if study is None:
        return
    with st.container():
        if not study.finished:
            study_progress(study, "realisations", so_far)
            return
        found: Simulation = study.result
        study_ending(workspace, SIMULATING)
        if _settings(found) != _settings(asked):
            stale(start)
        _errors(workspace, found)
        if found.estimate_rows:
            _inference(found)


def _settings(simulation: Simulation) -> tuple[object, ...]:
    return simulation.process, simulation.experiment, simulation.realisations


def so_far(simulation: Simulation) -> None:
    if simulation.error_rows:
        summary, config = readable(simulation.summary, SUMMARY_TITLES | {"failed": None})
        st.dataframe(summary, hide_index=True, column_config=config, placeholder="")


def _errors(workspace: Workspace, found: Simulation) -> None:
    failed = found.errors[found.errors["reason"] != ""]
    for label, rows in failed.groupby("model"):
        told = f"{title_of(str(label))} failed on {counted(len(rows), 'realisation')}."
        st.warning(md(f"{told} {rows['reason'].iloc[0]}"), icon=":material/error:")
    if len(failed) == len(found.errors):
        return
    finding(str(found))
    left, right = st.columns(2, gap="medium", vertical_alignment="center")
    with left:
        colours = workspace.colours(list(found.summary["model"]))
        chart(errors_figure(found, colours), "errors over the realisations")
    with right:
        config = SUMMARY_TITLES | {"failed": "Failed" if len(failed) else None}
        table(found.summary, "summary", column_config=config)


def _inference(found: Simulation) -> None:
    estimated = len(found.estimators)
    cells = st.columns(2, gap="medium") if estimated else [st.container()]
    if estimated:
        with cells[0]:
            help = (
                "How much of each value carries on into the next, as two textbook methods "
                "estimate it from each realisation (by an autoregression of the true order)."
            )
            st.subheader("The estimated coefficient", anchor=False, help=help)
            finding(estimates_finding(found))
            chart(estimates_figure(found), "estimated coefficient")
    with cells[-1]:
        help = (
            "A series with a unit root wanders, and a stationary one keeps returning to its mean. "
            "Each test assumes one of the two (its hypothesis), and rejects it if the data "
            "disagree. At the 5% level used here, a test should wrongly reject about once in "
            "twenty."
        )
        st.subheader("Unit-root tests", anchor=False, help=help)
        finding(rejections_finding(found))
        if len(found.rejections):
            table(found.rejections, "unit-root tests", column_config=REJECTION_TITLES)
