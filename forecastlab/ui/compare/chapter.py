"""The methods in prose, and the chapter as a Word file."""

from dataclasses import replace
from functools import partial

import streamlit as st

from forecastlab.export.methods import Methods
from forecastlab.runtime.results import Results
from forecastlab.ui import work
from forecastlab.ui.display import download
from forecastlab.ui.forecast.downloads import result_of
from forecastlab.ui.printing import greyscale_control
from forecastlab.ui.text import md
from forecastlab.ui.workspace import Workspace


def chapter_panel(workspace: Workspace, tested: Results) -> None:
    run = workspace.runs.get(work.FORECASTING)
    trained = tested.experiment.as_trained()
    current = run and run.job.complete and run.results.experiment.as_trained() == trained
    forecast = run.results.outcomes if run and current else ()
    experiment = tested.experiment
    if workspace.experiment.as_trained() == trained:
        experiment = workspace.experiment  # With the overrides made since.
    with st.container(horizontal=True, vertical_alignment="center"):
        button = st.container(width="content")
        greyscale_control("compare.greyscale")
        st.caption(
            "The text below, each model's report and the comparison, with numbered tables and "
            "figures. "
            + ("It ends with your forecast." if forecast else "Make a forecast to add that too.")
        )
    result = result_of(
        workspace, replace(tested, experiment=experiment, outcomes=(*tested.outcomes, *forecast))
    )
    with st.spinner("Writing it up…"):
        methods = Methods(result, result.in_order[0])
    with button:
        make = partial(result.to_bytes, "docx")
        download("Download the chapter (Word)", "chapter", "docx", make, type="primary")
    with st.container(border=True):
        st.markdown("\n\n".join(["**Methods**", *map(md, methods.paragraphs)]))
        st.caption("  \n".join(map(md, methods.references)))
    download("The text alone", "methods", "txt", lambda: str(methods).encode(), type="tertiary")
