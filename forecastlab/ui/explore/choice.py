"""Whether Explore looks at the raw or the prepared series."""

import streamlit as st

from forecastlab.series import Series
from forecastlab.ui.controls import remembered
from forecastlab.ui.explore.common import previewed
from forecastlab.ui.text import md
from forecastlab.ui.workspace import Workspace


def chosen_series(workspace: Workspace) -> Series:
    if not workspace.experiment.steps:
        return workspace.series
    choice = remembered(
        st.segmented_control,
        "Look at",
        "Raw",
        key="explore.series",
        options=["Raw", "Prepared"],
        required=True,
        help="Raw is the series as it was read. Prepared is the series after the steps that you "
        "add on the Prepare page.",
    )
    if choice == "Raw":
        return workspace.series
    shown = previewed(workspace)
    if shown.error:
        st.caption(
            f":orange[:material/warning:] Shown without step {shown.error.position + 1} onwards.",
            help=md(shown.error),
        )
    return shown.prepared
