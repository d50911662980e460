"""How a saved forecast did, by a newer file."""

from functools import partial

import streamlit as st

from forecastlab.charts.forecast import followup_figure
from forecastlab.errors import ForecastLabError
from forecastlab.export.check import Check
from forecastlab.export.content import REPORT, WORKBOOK
from forecastlab.reading import Source
from forecastlab.runtime.store import Record
from forecastlab.runtime.store.checking import check_file
from forecastlab.ui.controls import remembered
from forecastlab.ui.display import chart, download, download_menu, table
from forecastlab.ui.history.listing import show_only
from forecastlab.ui.shell import finding, script
from forecastlab.ui.text import md
from forecastlab.ui.view import Key
from forecastlab.ui.workspace import Workspace

TAB, HOW_IT_DID = Key[str]("history.tab"), "How did it do?"
_NEWER = Key[tuple[str, Source]]("history.newer")
_CHART_HEIGHT = 245
_ACCURACY = {
    "mae": st.column_config.Column("Off by (MAE)", help="The average size of the errors."),
    "mean_error": st.column_config.Column(
        "Mean error", help="Actual less forecast. Above 0, the forecast was too low on average."
    ),
    "expected_mae": "Off by in the test",
    "verdict": st.column_config.Column(
        "Compared with the test",
        help="Whether the forecast did better or worse than in its test on past data.",
    ),
}


def show_check(workspace: Workspace, run: str) -> None:
    """Of a run against the file on the pages."""
    show_only(workspace, run)
    workspace.view.set(TAB, HOW_IT_DID)
    workspace.view.forget(_NEWER)
    st.switch_page(script("History"))


def checked(workspace: Workspace, run: str, record: Record) -> tuple[Check, str] | None:
    """Against the file that was given for this run, or else the one on the pages if that fits."""
    owner, newer = workspace.view.get(_NEWER, ("", None))  # type: ignore[misc]
    if newer and owner == run:
        found = workspace.view.kept(
            "check",
            (record, newer),
            lambda: Check.after(record, check_file(record, newer)),
        )
        return found, newer.name
    if not (workspace.source and workspace.has_data):
        return None
    source, options = workspace.source, workspace.experiment.data
    columns = {each.value_name for each in workspace.dataset.series}
    columns.update(workspace.dataset.file_preview.columns)

    def by_the_pages() -> Check | None:
        try:
            checked = check_file(record, source, options)
        except ForecastLabError:
            return None
        named_alike = any(each.value_name in columns for each in record.series)
        fits = named_alike and not checked.followups[0].looks_unrelated
        return Check.after(record, checked) if fits else None

    loaded = workspace.view.kept("check", (record, source, options), by_the_pages)
    return (loaded, workspace.source.name) if loaded else None


def check_panel(workspace: Workspace, run: str, record: Record) -> None:
    def use() -> None:
        if file := st.session_state[f"history.check.{run}"]:
            workspace.view.set(_NEWER, (run, Source(file.name, file.getvalue())))
        else:
            workspace.view.forget(_NEWER)

    result, label = (
        st.container(gap="xsmall"),
        "A newer file, with actual values for the dates that were forecast",
    )
    try:
        if found := checked(workspace, run, record):
            label = f"Checked against {md(found[1])}. Or use another file"
            with result:
                _result(workspace, found[0])
    except ForecastLabError as error:
        result.warning(md(error), icon=":material/warning:")
    st.file_uploader(label, key=f"history.check.{run}", on_change=use)


def _result(workspace: Workspace, found: Check) -> None:
    followups = found.checked.followups
    many = len({each.outcome.label for each in followups}) > 1
    names = [
        f"{each.series.title}{f' ({each.outcome.title})' if many else ''}" for each in followups
    ]
    key = Key[int](f"history.checked.{len(names)}")
    followup = followups[workspace.view.get(key, 0)]

    def beside() -> None:
        if len(names) > 1:
            options = {"options": range(len(names)), "format_func": names.__getitem__}
            remembered(
                st.selectbox, "Forecast", 0, key=key, label_visibility="collapsed", **options
            )
        with st.container(width="content"):
            download_menu("check", files, "Report")

    def files() -> None:
        st.caption("The forecast beside what happened, for every series of the run.")
        for label, name in {"Report": REPORT, "Workbook": WORKBOOK}.items():
            extension = name.rpartition(".")[2]
            download(label, "check", extension, partial(found.to_bytes, extension))

    finding(" ".join(followup.findings()))
    colour = workspace.colour_of(followup.outcome)
    figure = followup_figure(followup, colour)
    figure.update_layout(height=_CHART_HEIGHT, xaxis_title_text=None)
    chart(figure, "what happened", beside)
    st.markdown(md(" ".join([followup.revision_finding(), *found.checked.notes])))
    if len(followup.revised):
        table(followup.revisions_in_words(), "revisions", found.revisions, height="auto")
    if len(followups) > 1:
        bands = {f"picp_{level:g}": f"{level:g}% band held" for level in followup.levels}
        held = {k: st.column_config.NumberColumn(v, format="%.0f%%") for k, v in bands.items()}
        shown = found.with_titles(found.accuracy).assign(
            **{name: 100 * found.accuracy[name] for name in bands}
        )
        hidden = {"rmse": None, "points": None} | ({} if many else {"model": None})
        table(shown, "accuracy", found.accuracy, column_config=_ACCURACY | held | hidden)
    with st.expander("Period by period"):
        table(followup.table(), "errors", found.forecast)
