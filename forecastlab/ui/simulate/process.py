"""Choosing a process, and sending one of its series to the other pages."""

import pandas as pd
import streamlit as st

from forecastlab.charts.base import series_figure
from forecastlab.experiment import Experiment
from forecastlab.export.tables import to_csv
from forecastlab.reading import Source
from forecastlab.settings import as_text
from forecastlab.studies.processes import PROCESSES, Process
from forecastlab.ui.controls import bound, remembered, setting_control
from forecastlab.ui.display import chart
from forecastlab.ui.leaving import asking_button, stop_warning
from forecastlab.ui.shell import finding, script
from forecastlab.ui.view import Key
from forecastlab.ui.workspace import Workspace

_KIND = Key[str]("simulate.kind")
_SEED = Key[int]("simulate.seed")
_SETTINGS = {name: Key[Process](f"simulate.{name}") for name in PROCESSES}


def process_of(workspace: Workspace) -> Process:
    name = workspace.view.get(_KIND, "ar1")
    return workspace.view.get(_SETTINGS[name]) or PROCESSES[name]()


def seed_of(workspace: Workspace) -> int:
    return workspace.view.get(_SEED, 0)


def remember(workspace: Workspace, process: Process, seed: int) -> None:
    workspace.view.set(_KIND, process.name)
    workspace.view.set(_SETTINGS[process.name], process)
    workspace.view.set(_SEED, seed)


def process_controls(workspace: Workspace) -> None:
    process, seed = process_of(workspace), Experiment.declared()["seed"]
    remembered(
        st.segmented_control,
        "Process",
        "ar1",
        key=_KIND,
        options=list(PROCESSES),
        format_func=lambda name: PROCESSES[name].title,
        required=True,
        help="\n\n".join(f"**{each.title}**: {each.advice}" for each in PROCESSES.values()),
    )
    declared = process.declared()
    order = sorted(declared, key=lambda key: key in Process.model_fields)
    *cells, last = st.columns(len(order) + 1, gap="medium")
    for cell, key in zip(cells, order, strict=True):
        value, each = getattr(process, key), declared[key]

        def change(new: object, key: str = key) -> None:
            remember(workspace, process.replace(**{key: new}), seed_of(workspace))

        name = f"simulate.{process.name}.{key}"
        with cell:
            if isinstance(value, tuple):
                text = ", ".join(map(as_text, value))
                help = (
                    f"{each.help.partition(',')[0]}, the latest first, with commas between them. "
                    "Leave it empty for none."
                )
                bound(st.text_input, each.title, text, change, key=name, help=help)
            else:
                setting_control(each, value, change, name)
    with last:
        limits = {"min_value": 0, "max_value": int(seed.high or 0)}
        help = (
            "Picks the random shocks. The same seed gives the same series, and another seed gives "
            "a new one."
        )
        remembered(st.number_input, "Seed", 0, key=_SEED, help=help, **limits)


def series_panel(workspace: Workspace) -> None:
    process, seed = process_of(workspace), seed_of(workspace)
    series = process.realisation(seed)
    finding(
        f"{process.character()} Even one period ahead, no forecast can expect an error (RMSE) "
        f"below {process.limit(1)[0]:g}."
    )
    values = pd.DataFrame({"value": series.raw})

    def beside() -> None:
        help = "This series takes the place of the data on the other pages."
        look = {"type": "primary", "icon": ":material/input:", "help": help}
        if asking_button("Use this series", stop_warning(workspace), "simulate.use", **look):
            data = {"time": "none", "value": "value", "season": series.seasons or (1,)}
            source = Source(f"{process.name}-seed-{seed}.csv", to_csv(values))
            workspace.open(source, Experiment.parse({"data": data}))
            st.switch_page(script("Explore"))
        st.space("stretch")

    chart(series_figure(series, height=300), "simulated series", beside, lambda: values)
