"""Starting a sweep, and what it found."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from forecastlab.charts.tuning import grid_figure, learning_figure, rank_figure, setting_figure
from forecastlab.errors import ForecastLabError
from forecastlab.studies.findings import learning_finding, revealed_finding
from forecastlab.studies.ranges import HORIZON, Range
from forecastlab.studies.stages import learning, revealing, sweeping
from forecastlab.studies.study import Plan, Study
from forecastlab.studies.tuning import Tuning
from forecastlab.ui.controls import remembered, safely, tabs
from forecastlab.ui.display import chart, readable, table
from forecastlab.ui.shell import finding, panel, script
from forecastlab.ui.studies import stale, study_ending, study_progress
from forecastlab.ui.text import md
from forecastlab.ui.train.model_settings import put_models, with_steps
from forecastlab.ui.tune.setup import SETUP_TITLE, TUNING, asked, trial_count
from forecastlab.ui.view import TRAIN_MODEL
from forecastlab.ui.workspace import Workspace
from forecastlab.wording import counted

_ROWS_WHILE_RUNNING = 5


def start_bar(workspace: Workspace) -> None:
    wanted, study = asked(workspace), workspace.studies.get(TUNING)
    (count, refused), budget = trial_count(wanted), wanted.sweep.seconds
    label = f"Run {counted(count, 'trial')}" if count else "Run the trials"

    with st.container(horizontal=True, vertical_alignment="center"):
        st.button(
            f"Search for {budget:,} s" if budget else label,
            type="secondary" if study else "primary",
            icon=":material/play_arrow:",
            key="tune.start",
            disabled=not count or TUNING in workspace.unfinished(),
            on_click=safely(_start, workspace),
        )
        if study is None:
            _curve_button(workspace, wanted, "Only a learning curve", "tertiary")
        if refused:
            st.caption(f"There are too many combinations. Change that under {SETUP_TITLE}.")
        elif not count:
            st.caption("Choose at least one setting to vary.")


def _start(workspace: Workspace) -> None:
    now = asked(workspace)
    workspace.begin(TUNING, sweeping(now.subject, now.sweep) if now.keys else learning(now))


def _add_stage(
    workspace: Workspace, shown: Tuning, stage: Callable[[Tuning], Plan[Tuning]]
) -> None:
    """Start more work on a sweep. With a winner it joins the sweep's run, and else it is new."""

    def next_plan(study: Study[Tuning]) -> Plan[Tuning] | None:
        return stage(study.result) if study.result.identity == shown.identity else None

    if shown.winner:
        workspace.carry_on(TUNING, next_plan)
    else:
        workspace.begin(TUNING, stage(shown))


def results_panel(workspace: Workspace) -> None:
    study = workspace.studies.get(TUNING)
    if study is None:
        return
    if not study.finished:
        study_progress(study, "fits", _leaders)
        return
    tuning: Tuning = study.result
    study_ending(workspace, TUNING)
    if not _is_current(workspace, tuning):
        stale(lambda: _start(workspace))
    if tuning.rows:
        words, action = st.columns([4, 1], vertical_alignment="center")
        with words, st.container(gap="xxsmall"):
            finding(f"{tuning.model.title}. {tuning}")
            for caution in tuning.cautions:
                st.markdown(f":orange[:material/warning:] {md(caution)}")
        if tuning.winner:
            with action:
                _actions(workspace, tuning)
    panels = {
        "Two settings": _two_settings if tuning.winner and len(tuning.varied) > 1 else None,
        "One setting": _one_setting if tuning.winner and tuning.varied else None,
        "Trials": _trials if tuning.rows else None,
        "Test errors": _test_errors if tuning.winner else None,
        "Learning curve": _learning_curve,
    }
    shown = {title: draw for title, draw in panels.items() if draw}
    for title, tab in tabs(list(shown), f"tune.tab.{len(shown)}").items():
        if tab.open:
            with tab, panel():
                shown[title](workspace, tuning)


def _is_current(workspace: Workspace, tuning: Tuning) -> bool:
    """Taking the winner over changes the varied settings, which leaves the sweep as true."""
    now = asked(workspace)
    if now.series.digest != tuning.series.digest or now.model.name != tuning.model.name:
        return False
    if not tuning.rows:
        return now.subject.experiment == tuning.subject.experiment
    row = tuning.rows[0]
    try:
        return now.sweep == tuning.sweep and now.experiment_for(row) == tuning.experiment_for(row)
    except ForecastLabError:  # Such as a test span that is now too short for the horizons.
        return False


def trial_titles(tuning: Tuning) -> dict[str, Any]:
    metric, column = tuning.sweep.metric.upper(), st.column_config.Column
    return {
        "rank": column("Rank", help="By the validation error alone; 1 is the best."),
        "test_rank": "Test rank",
        **{each.key: each.declared.title for each in tuning.ranges},
        "validation_error": column(
            f"Validation {metric}",
            help="The error on the validation span: the last part of the training data, which is "
            "held back while the trial trains. Lower is better.",
        ),
        "test_error": f"Test {metric}",
        "training_seconds": st.column_config.NumberColumn("Training (s)", format="%.2f"),
        "reason": "Why it failed" if any(row["reason"] for row in tuning.rows) else None,
        "trial": None,
    }


def _leaders(tuning: Tuning) -> None:
    if tuning.rows:
        leaders, config = readable(tuning.trials.head(_ROWS_WHILE_RUNNING), trial_titles(tuning))
        st.dataframe(leaders, hide_index=True, column_config=config, placeholder="")


def _actions(workspace: Workspace, tuning: Tuning) -> None:
    help = "Puts the winning model on the Train page, in place of the one that was tuned."
    if st.button("Use these settings", icon=":material/check:", help=help, width="stretch"):
        _use(workspace, tuning)
        st.switch_page(script("Train"))


def _use(workspace: Workspace, tuning: Tuning) -> None:
    best, now = tuning.best, workspace.experiment
    winner, tuned = best.models[0], tuning.subject.experiment
    if winner.steps is None:
        winner = with_steps(workspace, winner, best.steps, shared=True)
    (model_id,) = map(workspace.model_ids.id_of, workspace.model_ids.of(tuned).values())
    models = dict(zip(workspace.model_ids.of(now).values(), now.models, strict=True))
    if model_id in models:
        put_models(workspace, model_id, winner.replace(label=models[model_id].label))
    else:
        workspace.update(models=[*now.models, winner])
        workspace.choose(TRAIN_MODEL, workspace.experiment.labels()[-1])
    if HORIZON in tuning.keys:
        workspace.update_evaluation(horizon=best.evaluation.horizon)


def _trials(workspace: Workspace, tuning: Tuning) -> None:
    table(tuning.trials, "trials", column_config=trial_titles(tuning))


def _pick(label: str, among: list[Range], key: str) -> Range:
    ranges = {each.key: each for each in among}
    if len(ranges) == 1:
        return among[0]
    titles = {key: each.declared.title for key, each in ranges.items()}
    shared = {"options": list(ranges), "format_func": titles.get, "width": 220}
    return ranges[remembered(st.selectbox, label, among[0].key, key=key, **shared)]


def _one_setting(workspace: Workspace, tuning: Tuning) -> None:
    chart(setting_figure(tuning, _pick("Setting", tuning.varied, "tune.along")), "error by setting")


def _two_settings(workspace: Workspace, tuning: Tuning) -> None:
    across, up, *others = tuning.varied
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if others:
            across = _pick("Across", tuning.varied, "tune.across")
            up = _pick("Up", [each for each in tuning.varied if each != across], "tune.up")
        look = remembered(
            st.segmented_control,
            "Draw as",
            "Heat map",
            key="tune.look",
            options=["Heat map", "Surface"],
            required=True,
            label_visibility="collapsed",
        )
    chart(grid_figure(tuning, across, up, look == "Surface"), "error by two settings")
    if others:
        st.caption("Each cell shows its best trial, whatever the other settings were.")


def _test_errors(workspace: Workspace, tuning: Tuning) -> None:
    if tuning.revealed:
        finding(revealed_finding(tuning))
        left, right = st.columns([2, 3], gap="medium")
        with left:
            chart(rank_figure(tuning), "validation rank and test rank")
        with right:
            config = trial_titles(tuning) | {"training_seconds": None}
            table(tuning.trials, "ranks", column_config=config, height=340)
    else:
        st.caption(
            "The trials were ranked on the validation span, without a look at the test span. "
            "Reveal the test errors to see whether that ranking holds there. Each trial is "
            "trained again for this, on all the training data."
        )
    if not tuning.revealed:
        st.button(
            "Reveal the test errors",
            icon=":material/visibility:",
            on_click=safely(_add_stage, workspace, tuning, revealing),
        )


def _curve_button(workspace: Workspace, tuning: Tuning, label: str, kind: Any) -> None:
    st.button(
        label,
        type=kind,
        icon=":material/ssid_chart:",
        help="Would more data help? Trains the model on more and more of the data, and draws its "
        "test error each time.",
        on_click=safely(_add_stage, workspace, tuning, learning),
    )


def _learning_curve(workspace: Workspace, tuning: Tuning) -> None:
    if not tuning.curve_rows:
        who = "The winner" if tuning.winner else "The model"
        st.caption(
            f"Would more data help? {who} is trained on a growing share of the data, and tested "
            "each time on the same dates."
        )
    else:
        finding(learning_finding(tuning))
        chart(learning_figure(tuning), "learning curve")
        for row in tuning.curve[tuning.curve["reason"] != ""].tail(1).itertuples():
            st.caption(md(f"It failed with {row.share:.0%} of the data. {row.reason}"))
    if not (tuning.curve_rows and tuning.winner):
        subject = tuning if tuning.winner else asked(workspace)
        _curve_button(workspace, subject, "Draw the learning curve", "secondary")
