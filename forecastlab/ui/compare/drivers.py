"""One switch that tests a model with and without its drivers."""

import streamlit as st

from forecastlab.ui import work
from forecastlab.ui.controls import bound
from forecastlab.ui.workspace import Workspace


def drivers_switch(workspace: Workspace) -> None:
    experiment = workspace.experiment
    able = [k for k, model in experiment.lineup().items() if getattr(model, "drivers", False)]
    if not (able and experiment.drivers_of(workspace.series)):
        return

    def switch(on: bool) -> None:
        run = workspace.runs.get(work.TRAINING)
        best = next((k for k in (run.results.ranking() if run else ()) if k in able), able[0])
        workspace.experiment = experiment.with_twin(best) if on else experiment.without_twins()

    bound(
        st.toggle,
        "With and without the drivers",
        bool(experiment.driver_pairs()),
        switch,
        key="compare.drivers",
        help="Tests the best model that takes drivers once more, without any driver, holiday or "
        "event, and says whether the difference is more than luck.",
    )
