"""One run, or several side by side."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from forecastlab.charts.forecast import add_scenarios, forecast_figure, runs_figure
from forecastlab.charts.overlay import overlay_figure
from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.core.outcome import Outcome
from forecastlab.evaluation.explaining.what_if import WhatIf
from forecastlab.evaluation.scoring.scores import with_test_score
from forecastlab.reading import Source
from forecastlab.runtime.results import Results
from forecastlab.runtime.store import MissingRun, Record, Store
from forecastlab.runtime.store.comparison import settings_of, side_by_side
from forecastlab.runtime.store.runfile import EXTENSION, to_file
from forecastlab.series import Series
from forecastlab.studies.restoring import result_of
from forecastlab.studies.tuning import Tuning
from forecastlab.ui.controls import bound, remembered, safely, tabs
from forecastlab.ui.display import chart, download, table
from forecastlab.ui.history.checking import HOW_IT_DID, TAB, check_panel
from forecastlab.ui.history.listing import CHOSEN, model_titles, saved_when, untick_button
from forecastlab.ui.history.reopening import (
    reopen,
    replacement_notice,
    resume,
    run_again,
    running_here,
    warning_for,
)
from forecastlab.ui.history.setting_titles import setting_titles
from forecastlab.ui.leaving import asking_button, stop_warning
from forecastlab.ui.shell import finding, panel, script
from forecastlab.ui.simulate.study import REJECTION_TITLES, SUMMARY_TITLES
from forecastlab.ui.text import md
from forecastlab.ui.tune.results import trial_titles
from forecastlab.ui.view import Key
from forecastlab.ui.workspace import Workspace
from forecastlab.wording import counted

_OPEN = Key[dict[tuple[Any, ...], Record]]("history.open")
_STATUS = {
    "running": "This run is still going.",
    "cancelled": "This run was cancelled. What had finished is kept.",
    "interrupted": "This run was interrupted before it finished.",
    "failed": "This run made no forecast, since its model failed.",
    "unsaved": "This run finished, but its results could not be saved. It can be run again.",
}
_SCORES = {
    "run": "Run", "series": "Series", "model": "Model", "rmse": "RMSE", "mae": "MAE",
    "mape": "MAPE", "mase": "MASE", "points": "Test points", "seconds": "Training (s)",
    "reason": "Why it failed",
}  # fmt: skip
_SETTINGS = "Settings and versions"
_MOST_SIDE_BY_SIDE = 8
_CHART_HEIGHT = 280


def _opened(workspace: Workspace, runs: pd.DataFrame) -> list[Record]:
    """The runs on show stay open, so that a redraw reads nothing."""
    kept = workspace.view.get(_OPEN, {})
    now: dict[tuple[Any, ...], Record] = {}
    workspace.view.set(_OPEN, now)
    for row in runs.itertuples(index=False):
        state = (*row, workspace.store.revision(row.id))
        now[state] = kept.get(state) or workspace.store.open(row.id)
        result_of(now[state])
    return list(now.values())


def run_panel(workspace: Workspace, runs: pd.DataFrame) -> None:
    row = runs.iloc[0]
    left, right = st.columns([3, 7], gap="medium")
    with left, st.container(gap=None):
        _heading(workspace, row)
    try:
        (record,) = _opened(workspace, runs)
    except ForecastLabError as error:
        right.error(md(error), icon=":material/error:")
        with left:
            _delete(workspace, runs)
        return
    with left, st.container(gap="xsmall"):
        _about(workspace, runs, record)
    forecast = any(each.ok and each.kind == "future" for each in record.outcomes)
    with right:
        names = ["Results", HOW_IT_DID, _SETTINGS] if forecast else ["Results", _SETTINGS]
        views = tabs(names, TAB)
    if views["Results"].open:
        with views["Results"], panel():
            _results(workspace, record)
    if forecast and views[HOW_IT_DID].open:
        with views[HOW_IT_DID]:
            check_panel(workspace, row["id"], record)
    if views[_SETTINGS].open:
        with views[_SETTINGS]:
            listed = pd.DataFrame(settings_of(record).items(), columns=["Setting", "Value"])
            table(
                _with_titles(listed, "Setting", [record]), "settings", listed, height=_CHART_HEIGHT
            )


def _heading(workspace: Workspace, row: pd.Series) -> None:
    """Says which run this is, since its row may be out of sight."""
    st.subheader(md(row["name"] or f"{row['kind'].capitalize()} of {row['data']}"), anchor=False)
    ticked = row["id"] in workspace.view.get(CHOSEN, [])
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(f"The {'ticked' if ticked else 'newest'} run: {saved_when(row['created'])}")
        if ticked:
            untick_button(workspace, "Untick")


def _about(workspace: Workspace, runs: pd.DataFrame, record: Record) -> None:
    row = runs.iloc[0]
    run, store = row["id"], workspace.store
    if record.status in _STATUS:
        st.warning(_STATUS[record.status], icon=":material/info:")
    if record.finding:
        finding(record.finding)
    with st.container(horizontal=True, gap="xsmall"):
        help = replacement_notice(workspace, record) or None
        live, warning = running_here(workspace, run), warning_for(workspace, record)
        resumable = _resumable(record)
        resuming = resumable and asking_button(
            "Resume", warning, "history.resume", type="primary", icon=":material/resume:", help=help
        )
        opening = asking_button(
            "Reopen",
            "" if live else warning,
            "history.reopen",
            type="secondary" if resumable else "primary",
            icon=":material/open_in_new:",
            help=help,
        )
        again, newer, drivers = _again(workspace, record, run)
        name = row["name"] or f"run {run}"
        help = "The whole run, with its data, as one file that another ForecastLab can open."
        download(
            "Download",
            name,
            EXTENSION,
            partial(to_file, record),
            key="history.download",
            help=help,
        )
        _delete(workspace, runs)
    if resuming:
        st.switch_page(script(resume(workspace, record, run)))
    if opening:
        st.switch_page(script(live or reopen(workspace, record, run)))
    if again:
        st.switch_page(script(run_again(workspace, record, newer, drivers)))
    for key in ("name", "note"):
        bound(
            st.text_input,
            key.capitalize(),
            row[key],
            partial(_label, store, run, key),
            key=f"history.{key}.{run}",
        )


def _label(store: Store, run: str, key: str, text: str) -> None:
    with suppress(MissingRun):  # Another window has deleted it, as the redrawn list will show.
        store.label(run, **{key: text.strip()})


def _delete_remaining(store: Store, runs: Sequence[str]) -> None:
    """Delete those of the runs that another window has not deleted already."""
    store.delete(*set(runs).intersection(store.runs()["id"]))


def _with_titles(settings: pd.DataFrame, column: str, records: Sequence[Record]) -> pd.DataFrame:
    titles = {key: title for record in records for key, title in setting_titles(record).items()}
    return settings.assign(**{column: settings[column].map(titles)})


def _resumable(record: Record) -> bool:
    result = result_of(record)
    return not (isinstance(result, Results) or result.complete or record.status == "running")


def _again(
    workspace: Workspace, record: Record, run: str
) -> tuple[bool, Source | None, Source | None]:
    """Whether it was asked for, and any newer data and drivers."""
    if record.source is None:
        warning = warning_for(workspace, record)
        pressed = asking_button("Run again", warning, "history.again", icon=":material/replay:")
        return pressed, None, None

    def upload(label: str, key: str) -> Source | None:
        file = st.file_uploader(label, key=f"history.{key}.{run}")
        return Source(file.name, file.getvalue()) if file else None

    with st.popover("Run again", icon=":material/replay:"):
        newer, drivers = upload("A newer file with the same columns", "newer"), None
        if record.drivers:
            drivers = upload(f"Newer drivers, in place of {md(record.drivers.name)}", "drivers")
        newer_file = bool(newer or drivers)
        if notice := replacement_notice(workspace, record, newer_file):
            st.info(notice, icon=":material/swap_horiz:")
        if warning := stop_warning(workspace) if newer_file else warning_for(workspace, record):
            st.warning(warning, icon=":material/stop_circle:")
        pressed = st.button("Run on the newer file" if newer_file else "Run on the same data")
    return pressed, newer, drivers


def _delete(workspace: Workspace, runs: pd.DataFrame) -> None:
    ids, running = list(runs["id"]), bool((runs["status"] == "running").any())
    key = f"history.delete.{hash(tuple(ids))}"
    with st.popover("Delete", icon=":material/delete:", disabled=running, key=key):
        st.caption(
            "The saved copy of the data is deleted too, unless another run uses it. This cannot "
            "be undone."
        )
        st.button(
            f"Delete {counted(len(ids), 'run')}",
            type="primary",
            key=f"{key}.sure",
            on_click=safely(_delete_remaining, workspace.store, ids),
        )


def _scores(metrics: pd.DataFrame, name: str) -> None:
    idle = {"series": metrics["series"].nunique() < 2, "reason": not metrics["reason"].any()}
    seconds = st.column_config.NumberColumn("Training (s)", format="%.2f")
    columns = [column for column in _SCORES if column in metrics and not idle.get(column)]
    table(metrics[columns], name, metrics, column_config=_SCORES | {"seconds": seconds})


def _chart(workspace: Workspace, results: Results, label: str | None) -> None:
    """The first series' forecast, or else its test."""
    series, levels = results.series[0], results.experiment.evaluation.levels
    made = [o for o in results.of_kind("future", series.name) if o.ok and o.label == label]
    tested = with_test_score(results.of_kind("backtest", series.name))
    if not (made or tested):
        return
    if made:
        figure = forecast_figure(series, made[0], levels, workspace.colour_of(made[0]))
        add_scenarios(figure, WhatIf(series, made[0]), workspace.colour_of(made[0]))
    else:
        figure = overlay_figure(series, tested, workspace.colours([each.label for each in tested]))
    told = f"The {'forecast' if made else 'test span'} of {series.title}."
    if made and levels:
        told += " The shaded bands are prediction intervals."
    if len(results.series) > 1:
        told += " Reopen the run to see the other series."
    figure.update_layout(height=_CHART_HEIGHT, xaxis_title_text=None)
    chart(figure, "forecast" if made else "backtest chart", lambda: st.caption(md(told)))


def _results(workspace: Workspace, record: Record) -> None:
    result = result_of(record)
    if record.empty and record.status == "running":
        raise ForecastLabError("Its first results will appear here when they are ready.")
    if record.empty:
        raise ForecastLabError("This run has no results. Run it again to make them.")
    if isinstance(result, Results):
        series = result.series[0]
        _chart(workspace, result, record.plan_label)
        if len(metrics := result.only(series.name).metrics):
            _scores(metrics.sort_values("rmse"), "scores")
        return
    titles: dict[str, Any]
    if isinstance(result, Tuning):
        shown, titles = result.trials if result.rows else result.curve, trial_titles(result)
        if not result.rows:
            share = st.column_config.NumberColumn("Share of the data", format="percent")
            failed = "Why it failed" if shown["reason"].any() else None
            titles |= {"share": share, "reason": failed}
    elif result.error_rows:
        shown = result.summary
        titles = SUMMARY_TITLES | {"failed": "Failed" if shown["failed"].any() else None}
    else:
        shown, titles = result.rejections, REJECTION_TITLES
    table(shown, record.kind, column_config=titles)


def comparison_panel(workspace: Workspace, runs: pd.DataFrame) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader(f"{len(runs):,} runs side by side", anchor=False)
        untick_button(workspace, "Untick all")
        _delete(workspace, runs)
    if len(runs) > _MOST_SIDE_BY_SIDE:
        st.caption(f"Tick at most {_MOST_SIDE_BY_SIDE} runs to compare them.")
        return
    records = _opened(workspace, runs)
    named = dict(zip(_names(runs), records, strict=True))
    rows = zip(named, runs["data"], runs["created"], strict=True)
    st.caption(md(" · ".join(f"{name} ({data}, {saved_when(at)})" for name, data, at in rows)))
    comparison = side_by_side(named)
    _forecasts_together(workspace, named)
    if comparison.warning:
        st.warning(md(comparison.warning), icon=":material/warning:")
    count = len(comparison.settings)
    finding(f"They differ in {counted(count, 'setting')}." if count else "No setting differs.")
    if count:
        table(
            _with_titles(comparison.settings, "setting", records),
            "differences",
            comparison.settings,
        )
    if len(comparison.metrics):
        _scores(comparison.metrics, "scores side by side")


def _forecasts_together(workspace: Workspace, records: Mapping[str, Record]) -> None:
    """Of the series that most of the runs forecast."""
    by_series: dict[tuple[str, bool], dict[str, tuple[Series, Outcome]]] = {}
    for name, record in records.items():
        own = {each.name: each for each in record.series}
        for outcome in record.results.made:
            series = own[outcome.series]
            title = f"{name} ({outcome.title})" if record.name else f"{name[0]}: {outcome.title}"
            by_series.setdefault((series.title, series.calendar.dated), {})[title] = series, outcome
    if not by_series:
        st.caption("None of these runs made a forecast of the future, so there is none to draw.")
        return
    order = sorted(by_series, key=lambda key: -len(by_series[key]))
    key = Key[tuple[str, bool]]("history.together")

    def beside() -> None:
        if len(order) > 1:
            options = {"options": order, "format_func": lambda each: each[0]}
            remembered(
                st.selectbox, "Series", order[0], key=key, label_visibility="collapsed", **options
            )

    chosen = workspace.view.get(key, order[0])
    figure = runs_figure(by_series.get(chosen, by_series[order[0]]))
    figure.update_layout(height=_CHART_HEIGHT, xaxis_title_text=None)
    chart(figure, "forecasts side by side", beside)


def _names(runs: pd.DataFrame) -> Sequence[str]:
    """A letter tells apart runs that have the same name, or none."""
    return [
        f"{chr(ord('A') + index)}: {row.name or model_titles(row.models) or row.kind}"
        for index, row in enumerate(runs.itertuples(index=False))
    ]
