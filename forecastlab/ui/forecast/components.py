"""What the forecast is made of."""

import streamlit as st

from forecastlab.charts.components import components_figure, shapes_figure
from forecastlab.evaluation.core.outcome import Outcome
from forecastlab.evaluation.explaining.explanation import COMPONENTS, EFFECTS
from forecastlab.runtime.explaining import explanation_of
from forecastlab.runtime.forecasts import labelled
from forecastlab.runtime.results import Results
from forecastlab.ui import server
from forecastlab.ui.controls import remembered
from forecastlab.ui.display import chart, download_csv, table
from forecastlab.ui.shell import panel
from forecastlab.ui.text import md
from forecastlab.ui.view import WHOLE_HISTORY
from forecastlab.ui.workspace import Workspace

_ROW_PIXELS, _PANEL_PIXELS, _SHAPES_PIXELS = 28, 400, 190


def components_panel(workspace: Workspace, results: Results, outcome: Outcome) -> None:
    with panel(), st.container(gap="xsmall"):
        with st.spinner("Splitting the forecast into its parts"):
            found = explanation_of(results.experiment, workspace.series, outcome, server.workers())
        colour, shapes = workspace.colour_of(outcome), found.shapes()
        effects = found.effects_in_words()
        st.caption(md(f"{found.finding()} {found.caution()}"))
        left, right = st.columns([3, 2])

        def beside() -> None:
            remembered(st.toggle, "Whole history", False, key=WHOLE_HISTORY)
            st.space("stretch")
            parts = labelled([(outcome, found.long())], COMPONENTS)
            download_csv("CSV", "components", lambda: parts, type="tertiary")

        with left:
            figure = components_figure(found, colour, workspace.view.get(WHOLE_HISTORY, False))
            chart(figure, "components", beside)
        with right, st.container(gap=None):
            if shapes:
                chart(shapes_figure(shapes, colour), "shapes of the seasons")
            if len(effects):
                room = _PANEL_PIXELS - (_SHAPES_PIXELS if shapes else 0)
                height = min(_ROW_PIXELS * len(effects) + 38, room)
                saved = labelled([(outcome, found.effects)], EFFECTS)
                table(effects, "effects", saved, height=height, row_height=_ROW_PIXELS)
