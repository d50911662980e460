"""How the last plan did, and what the new one changes."""

import pandas as pd
import streamlit as st

from forecastlab.runtime.last_plan import TITLES, Review
from forecastlab.runtime.overview import Overview
from forecastlab.ui.display import table
from forecastlab.ui.overview.tables import PINNED, sized
from forecastlab.ui.text import md

_SHARES = {"error": "%.1f%%", "bias": "%+.1f%%", "model_error": "%.1f%%", "change": "%+.1f%%"}


def review_panel(overview: Overview, review: Review, rows: pd.Index) -> None:
    for cell, figure in zip(st.columns(3), review.figures(), strict=True):
        with cell, st.container(gap=None):
            st.metric(figure.label, figure.value)
            st.caption(md(figure.finding))
    if named := review.comings_and_goings():
        st.markdown(md(" ".join(named)))
    every = overview.results.series
    hidden = {each.name for each in every} - {every[row].name for row in rows}
    shown = review.in_words()[~review.by_series.index.isin(hidden)]
    shares = {
        TITLES[key]: st.column_config.NumberColumn(TITLES[key].removesuffix(" (%)"), format=written)
        for key, written in _SHARES.items()
    }
    table(shown, "since the last plan", column_config=PINNED | shares, **sized(shown))
