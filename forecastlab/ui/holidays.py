"""The choice of a country's public holidays."""

from typing import Any

import streamlit as st

from forecastlab.ui.controls import bound
from forecastlab.ui.workspace import Workspace


@st.cache_data(show_spinner=False)
def _countries() -> dict[str, str]:
    from holidays.registry import COUNTRIES

    return {codes[1]: name.replace("_", " ").title() for name, codes in COUNTRIES.items()}


def holidays_control(workspace: Workspace, key: str, **layout: Any) -> None:
    chosen, countries = workspace.experiment.inputs.holidays, _countries()
    bound(
        st.selectbox,
        "Public holidays",
        chosen,
        lambda code: workspace.update(inputs=workspace.experiment.inputs.replace(holidays=code)),
        key=key,
        options=list(dict.fromkeys([*countries, *filter(None, [chosen])])),
        index=None,
        format_func=lambda code: f"{countries.get(code, code)} holidays",
        accept_new_options=True,
        help="Pick a country, or type a region's code such as AU-VIC.",
        **layout,
    )
