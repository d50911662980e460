"""What the pages say of columns that are not used, or that give the answer away."""

from collections.abc import Iterable

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from forecastlab.evaluation.exploring.driver_findings import offer_finding
from forecastlab.evaluation.exploring.ranking import Ranked
from forecastlab.runtime.drivers import DriverSurvey, representative
from forecastlab.series import Series
from forecastlab.ui.controls import safely
from forecastlab.ui.data.choices import change
from forecastlab.ui.shell import finding, script
from forecastlab.ui.text import md
from forecastlab.ui.view import EXPLORE_TAB, Key
from forecastlab.ui.workspace import Workspace

_KEPT = Key[dict[object, DriverSurvey]]("drivers.surveys")
_MOST_KEPT = 4


def survey_of(workspace: Workspace, series: Series) -> DriverSurvey:
    """It keeps what it has worked out, for as long as nothing that bears on that changes."""
    experiment, second = workspace.experiment, workspace.driver_source
    assert workspace.source is not None
    spans = experiment.evaluation.model_dump(include={"horizon", "test", "validation", "window"})
    settings = repr((experiment.data, experiment.inputs.for_training(), spans))
    key = (series.digest, second and second.digest, experiment.evaluation.scheme, settings)
    kept = workspace.view.get(_KEPT, {})
    if key not in kept:
        spare = bool(workspace.dataset.found.spare)
        survey = DriverSurvey(experiment, workspace.source, second, series, spare)
        kept = dict([*kept.items(), (key, survey)][-_MOST_KEPT:])
        workspace.view.set(_KEPT, kept)
    return kept[key]


def adopt(workspace: Workspace, columns: Iterable[Ranked]) -> None:
    roles = _named_roles(workspace)
    for each in columns:
        roles[each.suggested_role].append(each.name)
    change(workspace, **{role: tuple(dict.fromkeys(names)) for role, names in roles.items()})


def drop(workspace: Workspace, column: str) -> None:
    kept = {
        role: [name for name in names if name.casefold() != column.casefold()]
        for role, names in _named_roles(workspace).items()
    }
    change(workspace, **kept)


def _named_roles(workspace: Workspace) -> dict[str, list[str]]:
    options = workspace.experiment.data
    return {"driver": [*options.driver], "known_driver": [*options.known_driver]}


def driver_advice(workspace: Workspace, place: DeltaGenerator) -> None:
    """Call it last, with a `place` higher up: the ranking takes a moment the first time."""
    survey = survey_of(workspace, representative(workspace.dataset.series, workspace.series))
    warnings, ranking = survey.warnings, survey.offering
    with place:
        for number, (name, text) in enumerate(warnings.items()):
            with st.container(horizontal=True, vertical_alignment="center"):
                st.markdown(f":orange[:material/warning:] {md(text)}", width="stretch")
                stop = safely(drop, workspace, name)
                st.button("Stop using it", key=f"drivers.drop.{number}", on_click=stop)
        if ranking is None:
            return
        with st.container(horizontal=True, vertical_alignment="center"):
            with st.container():
                finding(offer_finding(ranking))
            st.button(
                "Use them" if len(ranking.offers) > 1 else "Use it",
                key="drivers.adopt",
                icon=":material/add:",
                on_click=safely(adopt, workspace, ranking.offers),
            )
            if st.button("See why", key="drivers.why", type="tertiary"):
                workspace.selected = ranking.series.name
                workspace.view.set(EXPLORE_TAB, "Drivers")
                st.switch_page(script("Explore"))
