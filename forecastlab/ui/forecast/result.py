"""The finished forecast."""

from dataclasses import replace

import streamlit as st

from forecastlab.charts.forecast import forecast_figure
from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.findings import outlook
from forecastlab.evaluation.outcome import Outcome, band_columns
from forecastlab.evaluation.totals import periods_for
from forecastlab.export.tables import to_csv
from forecastlab.runtime.results import Results
from forecastlab.ui import work
from forecastlab.ui.controls import remembered, safely, tabs
from forecastlab.ui.display import chart, download, table
from forecastlab.ui.forecast.advice import advice_panel
from forecastlab.ui.forecast.downloads import download_buttons
from forecastlab.ui.shell import finding, script
from forecastlab.ui.text import md
from forecastlab.ui.workspace import Workspace


def finished_forecast(workspace: Workspace, label: str) -> Results | None:
    """Start the forecast if need be. Returns None, having shown why, until it is there."""
    trials = work.trials(workspace, "future", [label])
    if not workspace.is_current(work.FORECASTING, trials):
        workspace.start(work.FORECASTING, trials).job.wait(0.2)
    run = workspace.runs[work.FORECASTING]
    if not run.job.finished:
        work.progress_panel(run, "forecast.progress")
        return None
    if run.job.cancelled:
        st.info("The forecast was cancelled.", icon=":material/info:")
        st.button("Start it again", on_click=safely(workspace.start, work.FORECASTING, trials))
        return None
    # The usual levels are all calibrated at once, so a change of level needs no training.
    return replace(run.results, experiment=workspace.experiment)


def forecast_panel(workspace: Workspace, results: Results) -> None:
    series, levels = workspace.series, results.experiment.evaluation.levels
    outcome = results.of_kind("future", series.name)[0]
    if outcome.ok:
        finding(outlook(series, outcome, levels))
        st.caption(md(_trust(workspace, outcome.label)))
        advice_panel(workspace, results, outcome)
    with st.container(horizontal=True):
        what = "forecast" if len(results.series) == 1 else f"all {len(results.series):,} forecasts"
        if any(each.ok for each in results.outcomes):
            download(
                f"Download {what} (CSV)",
                "forecast",
                "csv",
                lambda: to_csv(results.forecast),
                type="primary",
            )
            download_buttons(workspace, results)
    if len(results.series) > 1 and len(results.failures):
        with st.expander(f"{len(results.failures):,} series could not be forecast"):
            table(results.failures, "failures")
    if not outcome.ok:
        raise ForecastLabError(f"{outcome.label} failed. {outcome.failure}")
    views = tabs(["Chart", "Table", "Totals", "How it was made"], "forecast.tab")
    panels = (_chart, _table, _totals, _method)
    for tab, draw in zip(views.values(), panels, strict=True):
        if tab.open:
            with tab:
                draw(workspace, results.only(series.name), outcome)


def _trust(workspace: Workspace, label: str) -> str:
    run, series = workspace.runs.get(work.TRAINING), workspace.series
    if run and not run.job.finished:
        return "It is still being tested on past data."
    if run is None or all(each.digest != series.digest for each in run.results.series):
        return "It has not been tested on past data. The Train page does that."
    text = run.results.trust(series.name, label)
    if not work.training_is_current(workspace):
        text += " That test is older than the settings."
    return text


def _chart(workspace: Workspace, results: Results, outcome: Outcome) -> None:
    place = st.container()
    with st.container(horizontal=True, gap="medium"):
        whole = remembered(st.toggle, "Whole history", False, key="forecast.whole")
        members = "members" in outcome.tables and remembered(
            st.toggle,
            "Members",
            False,
            key="forecast.members",
            help="The forecasts that were combined into this one.",
        )
    colour, levels = (
        workspace.colours([outcome.label])[outcome.label],
        results.experiment.evaluation.levels,
    )
    with place:
        figure = forecast_figure(
            workspace.series, outcome, levels, colour, 0 if whole else None, members
        )
        chart(figure, "forecast chart")


def _band_titles(results: Results) -> dict[str, str]:
    return {
        column: f"{side} {level:g}%"
        for level in results.experiment.evaluation.levels
        for side, column in zip(("Low", "High"), band_columns(level), strict=True)
    }


def _table(workspace: Workspace, results: Results, outcome: Outcome) -> None:
    titles = {"time": workspace.series.time_name, "forecast": "Forecast", **_band_titles(results)}
    shown = results.forecast.drop(columns=["series", "model"])
    table(shown, "forecast", results.forecast, column_config=titles)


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
    st.caption("A total's band is narrower than the sum of the bands, since errors partly cancel.")
    totals = results.totals(per)
    titles = {name: name.capitalize() for name in ("start", "end", "steps", "total")}
    shown = totals.drop(columns=["series", "model"])
    table(shown, "totals", totals, column_config=titles | _band_titles(results))


def _method(workspace: Workspace, results: Results, outcome: Outcome) -> None:
    st.markdown("\n\n".join(md(text) for text in (f"{outcome.summary}.", *outcome.notes)))
    if outcome.recipe and st.button(
        "Open these choices",
        icon=":material/tune:",
        help="Puts its steps on the Prepare page, and its models on the Train page.",
    ):
        workspace.experiment = workspace.experiment.with_recipe(outcome.recipe)
        st.switch_page(script("Train"))
    if "coefficients" in outcome.tables:
        table(outcome.tables["coefficients"], "coefficients")
