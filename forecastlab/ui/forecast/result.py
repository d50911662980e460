"""The finished forecast."""

from dataclasses import replace

import streamlit as st

from forecastlab.charts.forecast import (
    PATHS_DRAWN,
    add_paths,
    add_scenarios,
    add_threshold,
    forecast_figure,
)
from forecastlab.evaluation.core.outcome import MODEL_FORECAST, Outcome
from forecastlab.evaluation.explaining.members import blend_table
from forecastlab.evaluation.explaining.what_if import WhatIf
from forecastlab.evaluation.planning.outlook import outlook, overrides_finding
from forecastlab.evaluation.planning.sums import long_months_note, periods_for
from forecastlab.evaluation.scoring.trust import UNTESTED
from forecastlab.experiment import Experiment
from forecastlab.runtime.overview import MODELS_OWN
from forecastlab.runtime.results import Results
from forecastlab.ui import work
from forecastlab.ui.controls import remembered, safely, tabs
from forecastlab.ui.display import chart, table
from forecastlab.ui.forecast.advice import advice_panel
from forecastlab.ui.forecast.components import components_panel
from forecastlab.ui.forecast.questions import answer_table, questions_panel
from forecastlab.ui.forecast.scenarios import scenarios_panel
from forecastlab.ui.forecast.trust import judgement_box, kept_tested, key_figures
from forecastlab.ui.shell import finding, script
from forecastlab.ui.text import md
from forecastlab.ui.view import WHOLE_HISTORY, Key
from forecastlab.ui.workspace import Workspace

_MEMBERS = Key[bool]("forecast.members")
_PATHS = Key[bool]("forecast.paths")
_WAIT_WITHOUT_TRAINING = 3


def finished_forecast(
    workspace: Workspace, label: str, before_saving: bool = False
) -> Results | None:
    """Start the forecast if need be. Returns None, having shown why, until it is there.

    Thousands of series take seconds to save, which `before_saving` does not wait for.
    """
    trials = work.trials(workspace, "future", [label])
    if not workspace.is_current(work.FORECASTING, trials):
        job = workspace.start(work.FORECASTING, trials).job
        job.wait(_WAIT_WITHOUT_TRAINING if job.reused else work.BRIEF_WAIT)
    run = workspace.runs[work.FORECASTING]
    if not (run.job.complete if before_saving else run.job.finished):
        work.progress_panel(run, "forecast.progress", before_saving)
        return None
    if run.job.stopped:
        how = "cancelled." if run.job.cancelled else f"interrupted. {run.job.interruption}"
        st.info(md(f"The forecast was {how}"), icon=":material/info:")
        st.button("Start it again", on_click=safely(workspace.start, work.FORECASTING, trials))
        return None
    return planned(workspace, workspace.experiment)


def planned(workspace: Workspace, experiment: Experiment) -> Results:
    """The finished forecast under settings that need no training, such as levels and overrides."""
    made = workspace.runs[work.FORECASTING].results
    inputs = (made, experiment)
    return workspace.view.kept("planned", inputs, lambda: replace(made, experiment=experiment))


def headline(workspace: Workspace, results: Results) -> None:
    series, plan = workspace.series, results.experiment.evaluation
    outcome = results.of_kind("future", series.name)[0]
    if outcome.ok:
        measure, seed = results.experiment.planning.measure, results.experiment.seed
        figures, place = outlook(series, outcome, plan, seed, measure).figures(), st.container()
        if tested := kept_tested(workspace, outcome.label):
            trust = tested.trust_in(series.name, outcome.label)
            figures += [trust.figure()] if trust else []
            judgement_box(workspace, outcome.label, trust.judgement if trust else UNTESTED)
        with place:
            key_figures(figures)
        if outcome.without_overrides:
            st.caption(overrides_finding(outcome))
        if refused := results.overridden.refused:
            st.warning(
                md(f"An override is not applied. {refused[0].cause}"), icon=":material/block:"
            )
        for note in outcome.notes_of("stand_in", "assumed_future", "members_changed"):
            st.caption(md(note))
        advice_panel(workspace, results, outcome)


def forecast_panel(workspace: Workspace, results: Results) -> None:
    name = workspace.series.name
    outcome = results.of_kind("future", name)[0]
    if outcome.status == "ended":
        st.info(md(outcome.failure), icon=":material/info:")
        return
    if not outcome.ok:
        st.error(md(f"{outcome.title} failed. {outcome.failure}"), icon=":material/error:")
        return
    panels = {
        "Chart": _chart,
        "Components": components_panel,
        "What if": scenarios_panel,
        "Questions": questions_panel,
        "Table": _table,
        "Totals": _totals,
        "How it was made": _method,
    }
    for tab, draw in zip(tabs([*panels], "forecast.tab").values(), panels.values(), strict=True):
        if tab.open:
            with tab:
                draw(workspace, results.only(name), outcome)


def _chart(workspace: Workspace, results: Results, outcome: Outcome) -> None:
    view, levels = workspace.view, results.experiment.evaluation.levels
    colour = workspace.colour_of(outcome)
    blended = "members" in outcome.tables
    start, members = 0 if view.get(WHOLE_HISTORY) else None, blended and view.get(_MEMBERS, False)
    figure = forecast_figure(workspace.series, outcome, levels, colour, start, members)
    if view.get(_PATHS, False):
        add_paths(figure, workspace.series, outcome, results.experiment.seed, colour)
    add_scenarios(figure, WhatIf(workspace.series, outcome), colour)
    add_threshold(figure, workspace.experiment.question)

    def toggles() -> None:
        remembered(st.toggle, "Whole history", False, key=WHOLE_HISTORY)
        help = f"{PATHS_DRAWN} ways that the future could go. The forecast is smoother than any."
        remembered(st.toggle, "Possible futures", False, key=_PATHS, help=help)
        if blended:
            help = "The forecast of each model that went into this one."
            remembered(st.toggle, "Models combined", False, key=_MEMBERS, help=help)
        st.space("stretch")

    chart(figure.update_layout(xaxis_title_text=None), "forecast chart", toggles)


def _table(workspace: Workspace, results: Results, outcome: Outcome) -> None:
    titles = {"time": workspace.series.time_name, "forecast": "Forecast"}
    titles |= results.experiment.evaluation.reported_titles | {MODEL_FORECAST: MODELS_OWN}
    shown = results.forecast.drop(columns=["series", "model"])
    table(shown, "forecast", results.forecast, workspace.series.calendar, column_config=titles)


def _totals(workspace: Workspace, results: Results, outcome: Outcome) -> None:
    per = remembered(
        st.segmented_control,
        "Add up per",
        "horizon",
        key="forecast.per",
        options=periods_for(workspace.series),
        format_func=str.capitalize,
        required=True,
    )
    st.caption(
        "A total's band comes from adding up many possible futures, whose errors partly cancel."
    )
    if note := long_months_note(workspace.series, len(outcome.rows("future")), per):
        finding(note)
    totals = results.totals(per)
    titles = {"steps": f"{workspace.series.calendar.unit.capitalize()}s"}
    shown = totals.drop(columns=["series", "model"])
    table(
        shown,
        "totals",
        totals,
        workspace.series.calendar,
        column_config=titles | results.experiment.evaluation.reported_titles,
    )
    if per != "horizon":
        st.markdown(f"**The highest {workspace.series.calendar.unit} of each {per}**")
        answer_table(results, results.peak(per), "peaks")


def _method(workspace: Workspace, results: Results, outcome: Outcome) -> None:
    members = blend_table(outcome)
    weight = st.column_config.NumberColumn(format="%.0f%%")
    table(members, "models combined", column_config={"Weight (%)": {**weight, "label": "Weight"}})
    st.markdown("\n".join(f"- {md(text)}" for text in outcome.notes))
    if outcome.recipe and st.button(
        "Open these choices",
        icon=":material/tune:",
        help="Puts its steps on the Prepare page, and each of its models on the Train page.",
    ):
        workspace.experiment = workspace.experiment.with_recipe(outcome.recipe)
        st.switch_page(script("Train"))
    if "coefficients" in outcome.tables:
        table(outcome.tables["coefficients"], "coefficients")
