"""The switch that adds the totals."""

import contextlib

import streamlit as st

from forecastlab.errors import ForecastLabError
from forecastlab.quantities import names_a_rate
from forecastlab.reading import DataOptions, rates_warning
from forecastlab.ui.controls import bound
from forecastlab.ui.text import md
from forecastlab.ui.view import TOTALS_UNDECIDED
from forecastlab.ui.workspace import Workspace


def _rates(workspace: Workspace) -> list[str]:
    return [name for name in workspace.dataset.found.values if names_a_rate(name)]


def _switch(workspace: Workspace, on: bool) -> None:
    workspace.view.forget(TOTALS_UNDECIDED)
    workspace.read(workspace.experiment.data.replace(total=on))
    workspace.update_data(total=on)
    workspace.selected = None


def start_with_totals(workspace: Workspace) -> None:
    """For a list of sales that was just loaded, unless the user has touched the switch."""
    if workspace.view.get(TOTALS_UNDECIDED) and workspace.has_data:
        dataset = workspace.dataset
        if dataset.transactions and len(dataset.series) > 1 and not _rates(workspace):
            with contextlib.suppress(ForecastLabError):
                _switch(workspace, True)


def totals_switch(workspace: Workspace, key: str) -> None:
    on = workspace.experiment.data.total
    help = (
        f"{DataOptions.declared()['total'].help} The forecasts of the series then add up to those "
        f"of the totals."
    )
    bound(st.toggle, "Add totals", on, lambda new: _switch(workspace, new), key=key, help=help)
    if rates := _rates(workspace):
        st.caption(f":orange[:material/warning:] {md(rates_warning(rates))}", width="content")
