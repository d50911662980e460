"""Which part of the business is on show: a value for some series columns, and a level."""

import pandas as pd
import streamlit as st

from forecastlab.runtime.overview import ALL, LEVEL, SERIES, Overview
from forecastlab.ui.controls import bound, remembered
from forecastlab.ui.text import md
from forecastlab.ui.view import Key
from forecastlab.ui.workspace import Workspace

WITHIN = Key[dict[str, str]]("overview.within")
TOGETHER = Key[bool]("overview.together")
_EVERY_LEVEL = "Every level"
_FEW_ROWS = 15


def _matching(ids: pd.DataFrame, within: dict[str, str]) -> pd.DataFrame:
    for column, label in within.items():
        ids = ids[ids[column] == label]
    return ids


def _columns(ids: pd.DataFrame) -> list[str]:
    return [name for name in ids if name not in (SERIES, LEVEL)]


def go_to(workspace: Workspace, overview: Overview, within: dict[str, str]) -> None:
    """The coarsest series within it is its total, if it has one."""
    workspace.view.set(WITHIN, within)
    if len(rows := _matching(overview.ids, within)):
        workspace.selected = overview.results.series[rows.index[0]].name


def pick(workspace: Workspace, overview: Overview, row: int) -> None:
    """Draws a series, and opens it if it is a total."""
    series, ids = overview.results.series[row], overview.ids
    if series.place.members:
        go_to(workspace, overview, {c: ids[c][row] for c in _columns(ids) if ids[c][row] != ALL})
    workspace.selected = series.name
    workspace.view.set(TOGETHER, False)


def shown_rows(workspace: Workspace, overview: Overview) -> tuple[pd.Index, pd.Index]:
    """Draws the filters, and returns the rows that pass them: at any level, and at the chosen."""
    ids, columns = overview.ids, _columns(overview.ids)
    within = {k: v for k, v in workspace.view.get(WITHIN, {}).items() if k in columns}
    within = within if len(_matching(ids, within)) else {}
    for column in columns if len(columns) > 1 else ():
        others = {key: label for key, label in within.items() if key != column}
        bound(
            st.selectbox,
            md(column),
            within.get(column, ALL),
            lambda label, column=column, others=others: go_to(  # type: ignore[misc]
                workspace, overview, others if label == ALL else others | {column: label}
            ),
            key=f"overview.within.{column}",
            options=list(dict.fromkeys([ALL, *_matching(ids, others)[column].unique()])),
        )
    rows = _matching(ids, within)
    if LEVEL not in ids or len(rows) == 1:
        return rows.index, rows.index
    levels = list(rows[LEVEL].unique())
    level = remembered(
        st.selectbox,
        "Level",
        _EVERY_LEVEL if len(rows) <= _FEW_ROWS else levels[:2][-1],
        key=f"overview.level.{hash(tuple(within))}",
        options=[_EVERY_LEVEL, *levels],
    )
    return rows.index, rows.index if level == _EVERY_LEVEL else rows.index[rows[LEVEL] == level]
