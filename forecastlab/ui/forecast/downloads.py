"""The report, the workbook and the rest, for handing the forecast to someone else."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TypeVar

import streamlit as st

from forecastlab.export.content import CHAPTER, EXPERIMENT, REPORT, SCRIPT, WORKBOOK
from forecastlab.export.result import BUNDLE, Result
from forecastlab.runtime.paths import count_within
from forecastlab.runtime.results import Results
from forecastlab.ui import server, work
from forecastlab.ui.display import download, download_csv, table
from forecastlab.ui.printing import GREYSCALE
from forecastlab.ui.workspace import Workspace
from forecastlab.wording import counted

_Made = TypeVar("_Made")
_MOST_PATH_ROWS = 1_000_000
_MENU_WIDTH = 500
_FILES = {
    WORKBOOK: ("Excel workbook", "The forecast with a chart, its test, and the settings."),
    REPORT: ("Report", "One page that opens in any browser, offline too. Print it for a PDF."),
    CHAPTER: ("Word", "A chapter with the methods, the estimates, tables and figures."),
    BUNDLE: ("Everything (ZIP)", "Report, workbook, tables, script and settings, with your data."),
    SCRIPT: ("Python script", "Gives the same numbers. Keep the data file beside it."),
    EXPERIMENT: ("Experiment (TOML)", "The settings, for the command “forecastlab run”."),
}


def result_of_pages(workspace: Workspace, forecast: Results) -> Result:
    """The forecast, with the backtest only if that was made under the same settings."""
    tested = work.current_backtest(workspace)
    return result_of(workspace, forecast.with_tests(tested.outcomes if tested else ()))


def result_of(workspace: Workspace, results: Results) -> Result:
    """With the workspace's files, and the choices that its exports follow."""
    assert workspace.source
    result = Result.of(
        results,
        workspace.source,
        workspace.driver_source,
        narrowed=len(results.series) < len(workspace.dataset.series),
        leading=workspace.series.name,
    )
    return replace(
        result,
        for_excel=True,
        last_plan_rows=workspace.last_plan,
        page_colours=workspace.colours([]),
        explaining_workers=server.workers(),
        greyscale=workspace.view.get(GREYSCALE, False),
    )


def download_buttons(workspace: Workspace, forecast: Results, all_alike: bool = False) -> None:
    """With `all_alike`, the documents do not lead with the series on show."""
    if any(each.ok for each in forecast.outcomes):
        with st.container(horizontal=True, gap="xsmall"):
            _buttons(workspace, forecast, all_alike)
    if len(forecast.series) > 1 and len(forecast.failures):
        with st.expander(f"{len(forecast.failures):,} series could not be forecast"):
            table(forecast.failures, "failures")


def _buttons(workspace: Workspace, forecast: Results, all_alike: bool) -> None:
    count, drafts = len(forecast.series), workspace.drafts
    made = len({outcome.series for outcome in forecast.made})

    def handed_over(make: Callable[[], _Made]) -> _Made:
        """Next month starts from this model."""
        content = make()
        drafts.hand_over(forecast.outcomes[0].label)
        return content

    if made < count:
        what = f"{made:,} of {count:,} forecasts"
    else:
        what = "forecast" if count == 1 else f"all {count:,} forecasts"
    download_csv(
        f"Download {what} (CSV)",
        "forecast",
        partial(handed_over, lambda: forecast.forecast),
        type="primary",
    )
    result = result_of_pages(workspace, forecast)
    result = replace(result, leading=None) if all_alike else result
    if work.TRAINING in workspace.unfinished() and not result.has("backtest"):
        caveat = "The test on past data is still running: wait for it to have it included."
    elif not result.has("backtest"):
        caveat = "To include a test on past data, press Test it first."
    else:
        caveat = ""

    def offer(name: str, label: str, told: str) -> None:
        stem, _, extension = name.partition(".")
        make = partial(handed_over, partial(result.to_bytes, extension))
        _described(partial(download, label, stem, extension, make), told)

    paths = max(count_within(forecast.outcomes, _MOST_PATH_ROWS), 1)
    with st.popover("Workbook, report and more"), st.container(width=_MENU_WIDTH, gap="xsmall"):
        if caveat:
            st.markdown(caveat)
        for name, (label, told) in _FILES.items():
            offer(name, label, told)
        _described(
            partial(download_csv, "Possible futures", "paths", lambda: forecast.paths(paths)),
            f"{counted(paths, 'simulated path')} as CSV, for your own calculations.",
        )


def _described(button: Callable[..., None], told: str) -> None:
    left, right = st.columns([2, 3], vertical_alignment="center")
    with left:
        button(width="stretch")
    right.caption(told)
