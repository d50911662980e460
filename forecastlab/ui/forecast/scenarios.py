"""What if: changes to the drivers' future, drawn over the base forecast."""

import datetime
from collections.abc import Sequence
from functools import partial
from itertools import count
from typing import Any

import streamlit as st

from forecastlab.charts.forecast import scenario_figure
from forecastlab.evaluation.core.outcome import Outcome
from forecastlab.evaluation.explaining.what_if import NO_PROOF_OF_CAUSE, WhatIf, change_in_words
from forecastlab.models.components import is_flag
from forecastlab.models.inputs.scenarios import Change, by_name, changeable
from forecastlab.runtime.results import Results
from forecastlab.series import Series
from forecastlab.ui.controls import number_box, remembered, safely
from forecastlab.ui.display import chart, table
from forecastlab.ui.shell import finding, link
from forecastlab.ui.text import md
from forecastlab.ui.view import Key
from forecastlab.ui.visitors import current
from forecastlab.ui.workspace import Workspace

_FOR_NUMBERS = {"scale": "Change by %", "shift": "Change by", "set": "Set to"}
_FOR_EVENTS = {"add": "Add it", "drop": "Drop it"}
_INVITATION = "Add a change to see it over the forecast. The model is not trained again."
_CHART_HEIGHT = 320
_USUAL_PERCENT = -10.0


def scenarios_panel(workspace: Workspace, results: Results, outcome: Outcome) -> None:
    found = WhatIf(workspace.series, outcome, workspace.experiment.planning.measure)
    series = workspace.experiment.inputs.add_to(workspace.series, len(found.base))
    drivers = {name: is_flag(series.known[name][: len(series)]) for name in changeable(series)}
    if not drivers:
        st.info(
            "A scenario changes the future of a driver that is known in advance, such as a price, "
            "or of an event. This series has neither yet.",
            icon=":material/info:",
        )
        link("Data", "Choose drivers on the Data page")
        link("Train", "Add past events on the Train page")
        _listing(workspace, drivers)
        return
    left, right = st.columns([2, 5], gap="medium")
    with left, st.container(gap="xsmall"):
        _form(workspace, series, drivers, len(found.base))
        _listing(workspace, drivers)
    with right, st.container(gap="xsmall"):
        colour = workspace.colour_of(outcome)
        figure = scenario_figure(found, results.experiment.evaluation.levels, colour)
        chart(figure.update_layout(xaxis_title_text=None, height=_CHART_HEIGHT), "scenarios")
        for text in found.findings():
            finding(text)
        for text in found.cautions:
            st.markdown(f":orange[:material/warning:] {md(text)}")
        st.caption(NO_PROOF_OF_CAUSE if found.forecasts else _INVITATION)
    if found.forecasts:
        table(found.table(), "differences", results.scenarios, height=250)


def _form(workspace: Workspace, series: Series, drivers: dict[str, bool], horizon: int) -> None:
    changes = workspace.experiment.inputs.scenario
    unused = next(
        each for each in map("Scenario {}".format, count(1)) if each not in by_name(changes)
    )
    name = remembered(
        st.text_input,
        "Scenario",
        "",
        key="forecast.scenario.name",
        placeholder=unused,
        help="Use a name again to add another change to that scenario.",
    )
    driver = remembered(
        st.selectbox,
        "Driver or event",
        next(iter(drivers)),
        key="forecast.scenario.driver",
        options=list(drivers),
    )
    values = _amount(series, driver, drivers[driver]) | _span(series, horizon)

    def add() -> None:
        # Read now: a name that was typed just before the click has not been drawn yet.
        typed = st.session_state.get("forecast.scenario.name", name).strip()
        change = Change.parse({"name": typed or unused, "driver": driver, **values})
        _keep(workspace, [*changes, change])

    st.button("Add the change", type="primary", width="stretch", on_click=safely(add))


def _amount(series: Series, driver: str, flag: bool) -> dict[str, Any]:
    ways = _FOR_EVENTS if flag else _FOR_NUMBERS
    with st.container(horizontal=True, gap="xsmall", wrap=False):
        how = remembered(
            st.selectbox,
            "Change",
            next(iter(ways)),
            key=f"forecast.scenario.how.{flag}",
            options=list(ways),
            format_func=ways.get,
            label_visibility="collapsed",
        )
        if flag:
            return {"how": "set", "amount": float(how == "add")}
        past = series.known[driver][: len(series)]
        usual = {"scale": _USUAL_PERCENT, "shift": past.std(), "set": past[-1]}[how]
        view, key = current().view, Key[float | None](f"forecast.scenario.amount.{how}.{driver}")
        if (amount := view.get(key)) is None:
            amount = float(f"{usual:.3g}")
        number_box(
            "Amount",
            amount,
            partial(view.set, key),
            key=str(key),
            label_visibility="collapsed",
            width=70,
        )
    return {"how": how, "amount": round(1 + amount / 100, 12) if how == "scale" else amount}


def _span(series: Series, horizon: int) -> dict[str, str]:
    """An end that is left where the forecast ends stays open, to follow a change of horizon."""
    ahead = series.times_through(len(series) + horizon)[len(series) :]
    if not series.calendar.dated:
        whole: Any = (int(ahead[0]), int(ahead[-1]))
        widget, options = st.slider, {"step": series.calendar.stride}
    else:
        whole, widget, options = (ahead[0].date(), ahead[-1].date()), st.date_input, {}  # type: ignore[assignment]
    if whole[0] == whole[1]:
        return {}
    chosen: Sequence[int | datetime.date] = remembered(
        lambda label, **given: widget(label, value=whole, **given),
        "From and to",
        whole,
        key=f"forecast.scenario.span.{whole[0]}.{whole[1]}",
        min_value=whole[0],
        max_value=whole[1],
        **({"format": "YYYY-MM-DD"} if series.calendar.dated else options),
    )
    if not chosen or tuple(chosen) == whole:
        return {}
    return {"start": str(chosen[0]), "end": str(chosen[-1])}


def _keep(workspace: Workspace, changes: Sequence[Change]) -> None:
    workspace.update(inputs=workspace.experiment.inputs.replace(scenario=changes))


def _listing(workspace: Workspace, drivers: dict[str, bool]) -> None:
    changes = workspace.experiment.inputs.scenario
    with st.container(gap=None, key="changes"):
        for place, change in enumerate(changes):
            st.button(
                md(f"{change.name}: {change_in_words(change, drivers.get(change.driver, False))}"),
                key=f"forecast.scenario.{place}",
                icon=":material/close:",
                type="tertiary",
                help="Remove this change.",
                on_click=safely(_keep, workspace, changes[:place] + changes[place + 1 :]),
            )
