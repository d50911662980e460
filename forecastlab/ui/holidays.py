"""The choice of a country's public holidays."""

from typing import Any

import streamlit as st

from forecastlab.errors import ForecastLabError
from forecastlab.places import countries, jurisdiction, regions
from forecastlab.ui.controls import bound
from forecastlab.ui.workspace import Workspace

_WHOLE_COUNTRY = ""


def holidays_control(workspace: Workspace, key: str, region_width: int, **layout: Any) -> None:
    """The country, and then its region if it has any."""
    chosen, names = workspace.experiment.inputs.holidays, countries()
    try:
        where = jurisdiction(chosen) if chosen else None
    except ForecastLabError:  # A stored run may name anything.
        where = None

    def use(place: str | None) -> None:
        code = str(jurisdiction(place)) if place else None
        workspace.update(inputs=workspace.experiment.inputs.replace(holidays=code))

    shown = where.country if where else chosen
    bound(
        st.selectbox,
        "Public holidays",
        shown,
        use,
        key=key,
        options=list(dict.fromkeys([*names, *filter(None, [shown])])),
        index=None,
        format_func=lambda code: f"{names.get(code, code)} holidays",
        accept_new_options=True,
        help="Pick a country, or type its name.",
        **layout,
    )
    if where and (own := regions(where.country)):
        bound(
            st.selectbox,
            "Region",
            where.region or _WHOLE_COUNTRY,
            lambda region: use(f"{where.country}-{region}"),
            key=f"{key}.region.{where.country}",
            options=[_WHOLE_COUNTRY, *sorted(own, key=own.__getitem__)],
            format_func=lambda code: own.get(code, "Any region"),
            help="With no region chosen, ForecastLab works out from your data which regional "
            "holidays matter.",
            **(layout | {"width": region_width}),
        )
