"""The tabs below the chart: repairs, series, drivers and the file itself."""

import numpy as np
import pandas as pd
import streamlit as st

from forecastlab.analysis.wording import time_name
from forecastlab.charts.base import thinned
from forecastlab.errors import ForecastLabError, OpenChoice
from forecastlab.reading import DataOptions, Source, driver_file_columns
from forecastlab.ui.controls import refusal, refused_at, remembered, tabs
from forecastlab.ui.data.choices import BEFORE, DRIVER_COLUMNS, Choices
from forecastlab.ui.data.edits import edits
from forecastlab.ui.data.overview import note_row
from forecastlab.ui.display import number_column, table
from forecastlab.ui.text import md
from forecastlab.ui.view import Key
from forecastlab.ui.workspace import Workspace
from forecastlab.wording import counted

_READING = (
    "sheet", "encoding", "separator", "header", "shape", "decimal", "date_order", "offsets",
    "start", "missing", "quantity", "fill", "duplicates", "identical", "aggregate", "partial",
)  # fmt: skip
_FORGOTTEN = Key[DataOptions]("data.forgotten")
_MOST_LISTED = 500
_MOST_NOTES = 60
_ROWS_IN_VIEW = 8


def details(choices: Choices) -> None:
    parts = {
        "Guesses and repairs": _notes,
        "Series": _series,
        "Drivers": _drivers,
        "Your edits": edits,
        "The file": the_file,
    }
    for name, tab in tabs(list(parts), "data.tab").items():
        if tab.open:
            with tab:
                parts[name](choices)


def _notes(choices: Choices) -> None:
    notes = choices.workspace.dataset.notes
    with st.container(gap="xsmall"):
        for place, note in enumerate(notes[:_MOST_NOTES]):
            note_row(choices, note, f"data.note.{place}")
    if len(notes) > _MOST_NOTES:
        st.caption(f"And {len(notes) - _MOST_NOTES:,} more.")
    st.caption("Your file is never changed. These choices are saved with the experiment.")


def _series(choices: Choices) -> None:
    workspace = choices.workspace
    every = workspace.dataset.series
    for cell, option in zip(st.columns(2), ("series", "where"), strict=True):
        with cell:
            choices.control(option, f"data.{option}")
    if len(every) == 1:
        frame, titles = workspace.dataset.to_frame(), {"filled": "Filled in"}
        table(frame, "data as read", None, every[0].calendar, column_config=titles, height=280)
        return
    wanted = remembered(st.text_input, "Find a series", "", key="data.find").casefold()
    matching = [each for each in every if wanted in f"{each.name}\n{each.title}".casefold()]
    shown = matching[:_MOST_LISTED]

    def show() -> None:
        if rows := st.session_state[key].selection.rows:
            workspace.selected = shown[rows[0]].name

    frame = pd.DataFrame(
        {
            "Series": each.title,
            "Shape": each.values[thinned(each.values, 60)].tolist(),
            "Points": len(each),
            "Filled in": int((~each.observed).sum()),
            "From": time_name(each, 0),
            "To": time_name(each, -1),
            "Mean": float(np.nanmean(each.raw)),
        }
        for each in shown
    )
    key = f"data.browser.{wanted}"
    st.dataframe(
        frame,
        key=key,
        hide_index=True,
        height="auto" if len(shown) <= _ROWS_IN_VIEW else 320,
        on_select=show,
        selection_mode="single-row",
        column_config={
            "Shape": st.column_config.LineChartColumn(width="medium"),
            "Points": st.column_config.NumberColumn(format="%,d"),
            "Filled in": st.column_config.NumberColumn(format="%,d"),
            "Mean": number_column(frame.get("Mean", ())),
        },
    )
    st.caption(f"{len(shown):,} of {len(every):,} series. Tick one to see it in the chart.")


def _drivers(choices: Choices) -> None:
    workspace = choices.workspace
    st.caption(
        "A driver (or regressor) is another column that helps to explain the series. Planned "
        "prices and promotions are known in advance, and so is the weather if you have a forecast "
        "of it. If a driver is known only afterwards, models use only its past values. The "
        "Explore page shows which columns help."
    )
    second = workspace.driver_source
    if second and workspace.view.get(DRIVER_COLUMNS) is None:
        workspace.view.set(DRIVER_COLUMNS, driver_file_columns(second, choices.options))
    for cell, option in zip(st.columns(2), ("driver", "known_driver"), strict=True):
        with cell:
            choices.control(option, f"data.{option}")
    if second:
        second_file(workspace)
    else:
        st.file_uploader(
            "Drivers from a second file",
            key="data.driver_file",
            on_change=refused_at("data.driver_file", _add_driver_file, workspace),
            help="It needs a time column. Its values are matched to the series by their times.",
        )
        refusal("data.driver_file")


def second_file(workspace: Workspace) -> None:
    if workspace.driver_source:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(
                f":material/description: Drivers from **{md(workspace.driver_source.name)}**"
            )
            st.button("Remove the file", on_click=_remove_driver_file, args=(workspace,))


def _add_driver_file(workspace: Workspace) -> None:
    if not (file := st.session_state["data.driver_file"]):
        return
    source, options = Source(file.name, file.getvalue()), workspace.experiment.data
    columns = driver_file_columns(source, options)
    own = workspace.dataset.file_preview.columns
    workspace.driver_source = source
    try:
        series = workspace.series
    except ForecastLabError as error:
        workspace.driver_source = None
        raise ForecastLabError(str(error)) from None
    theirs = [name for name in columns if name not in own]
    workspace.view.set(DRIVER_COLUMNS, theirs)
    added = [name for name in theirs if name in series.drivers]
    workspace.update_data(driver=(*options.driver, *added))


def _remove_driver_file(workspace: Workspace) -> None:
    theirs, options = workspace.view.get(DRIVER_COLUMNS, ()), workspace.experiment.data
    workspace.view.forget(DRIVER_COLUMNS)
    workspace.driver_source = None
    workspace.update_data(
        driver_file=None,
        driver=[name for name in options.driver if name not in theirs],
        known_driver=[name for name in options.known_driver if name not in theirs],
    )


def the_file(choices: Choices) -> None:
    """Its first rows, and every setting for reading it."""
    preview = choices.file_preview.preview
    if preview is not None and not preview.empty:
        st.caption(
            f"The first {counted(len(preview), 'row')} of the table, as they are in the file."
        )
        st.dataframe(preview, height=min(36 * len(preview) + 38, 250), key="data.preview")
    stuck = choices.refusal is not None and not isinstance(choices.refusal, OpenChoice)
    settings = st.expander(
        "How the file is read",
        expanded=stuck and preview is not None,
        key="data.how",
        on_change="rerun",
    )
    if not settings.open:
        return
    options = [o for o in _READING if o != "sheet" or choices.file_preview.sheets]
    if choices.refusal:
        options = ["time", "value", "frequency", "series", "where", *options]
    with settings:
        for first in range(0, len(options), 3):
            for cell, option in zip(st.columns(3), options[first:], strict=False):
                with cell:
                    choices.control(option, f"data.how.{option}")
        workspace = choices.workspace
        forgotten = workspace.view.get(_FORGOTTEN)
        if forgotten and choices.options == DataOptions():
            st.button(
                "Bring my choices back",
                icon=":material/undo:",
                on_click=lambda: workspace.update(data=forgotten),
            )
        else:
            st.button("Forget all my choices", on_click=_forget, args=(workspace,))


def _forget(workspace: Workspace) -> None:
    workspace.view.set(BEFORE, workspace.experiment.data)
    if workspace.experiment.data != DataOptions():
        workspace.view.set(_FORGOTTEN, workspace.experiment.data)
    workspace.update(data={})
