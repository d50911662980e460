"""What the forecast is made of."""

from functools import partial

import pandas as pd
import streamlit as st

from forecastlab.charts.components import components_figure, shapes_figure
from forecastlab.evaluation.core.outcome import Outcome
from forecastlab.evaluation.explaining.explanation import COMPONENTS, EFFECTS, Explanation
from forecastlab.runtime.explaining import explanation_of
from forecastlab.runtime.forecasts import labelled
from forecastlab.runtime.results import Results
from forecastlab.ui import server
from forecastlab.ui.controls import remembered
from forecastlab.ui.display import chart, table
from forecastlab.ui.shell import finding, panel
from forecastlab.ui.text import md
from forecastlab.ui.view import WHOLE_HISTORY
from forecastlab.ui.workspace import Workspace

_ROW_PIXELS, _MOST_ROWS, _SHAPES_PIXELS, _CAUTION_PIXELS = 30, 11, 320, 540


def components_panel(workspace: Workspace, results: Results, outcome: Outcome) -> None:
    with panel(), st.container(gap="xsmall"):
        with st.spinner("Splitting the forecast into its parts"):
            found = explanation_of(results.experiment, workspace.series, outcome, server.workers())
        colour, shapes = workspace.colour_of(outcome), found.shapes()
        finding(found.finding())
        views = ["Over time", *["Effects"] * bool(len(found.effects)), *["Seasons"] * bool(shapes)]
        with st.container(horizontal=True, vertical_alignment="center"):
            view = remembered(
                st.segmented_control,
                "View",
                views[0],
                key="forecast.components",
                options=views,
                required=True,
                label_visibility="collapsed",
            )
            st.caption(md(found.caution()), width=_CAUTION_PIXELS)
        if view == "Effects":
            effects, saved = found.effects_in_words(), labelled([(outcome, found.effects)], EFFECTS)
            height = _ROW_PIXELS * min(len(effects), _MOST_ROWS) + 38
            table(effects, "effects", saved, height=height, row_height=_ROW_PIXELS)
        elif view == "Seasons":
            chart(shapes_figure(shapes, colour, _SHAPES_PIXELS), "shapes of the seasons")
        else:
            figure = components_figure(found, colour, workspace.view.get(WHOLE_HISTORY, False))
            chart(figure, "components", _whole_history, partial(_parts_table, found))


def _parts_table(found: Explanation) -> pd.DataFrame:
    return labelled([(found.outcome, found.long())], COMPONENTS)


def _whole_history() -> None:
    remembered(st.toggle, "Whole history", False, key=WHOLE_HISTORY)
    st.space("stretch")
