"""The test forecasts over the actual values, with the controls beside them."""

from collections.abc import Sequence
from typing import Any

import streamlit as st

from forecastlab.analysis.wording import span_name, time_names
from forecastlab.charts.overlay import overlay_figure
from forecastlab.evaluation.core.outcome import Outcome
from forecastlab.models.parsing import title_of
from forecastlab.series import Series
from forecastlab.ui.compare.view import Comparison
from forecastlab.ui.controls import remembered
from forecastlab.ui.display import chart, scored_view
from forecastlab.ui.model_choice import forecast_button
from forecastlab.ui.text import md
from forecastlab.ui.visitors import current
from forecastlab.wording import counted

_ORIGINS_OFFERED = 500
_END_TO_END, _ONE_ORIGIN, _ONE_STEP = "End to end", "From one start", "A fixed time ahead"
_NO_BANDS = ""


def overlay(view: Comparison, outcomes: Sequence[Outcome], name: str, bands: bool = False) -> None:
    """With `bands`, the best model's are on from the start."""
    series, rows = view.series, outcomes[0].rows("test")
    origins, horizon = rows["origin"].unique().tolist(), int(rows["step"].max())
    left, right = st.columns([1, 4], gap="medium")
    with left:
        chosen = _which_forecasts(series, origins, horizon)
        banded = remembered(
            st.selectbox,
            "Show the bands of",
            view.verdict.best if bands else _NO_BANDS,
            key=f"compare.bands.{name}",
            options=[*([] if bands else [_NO_BANDS]), *(each.label for each in outcomes)],
            format_func=lambda label: title_of(label) or "No model",
        )
        if "origin" not in chosen:
            chosen["span"] = scored_view(series, origins[0] + 1, horizon, "compare.range")
        if not bands:
            st.space("xxsmall")
            forecast_button(current(), view.pick_model("compare.model", "stretch").label, wrap=True)
    figure = overlay_figure(
        series,
        [each for each in outcomes if each.label == banded or not bands],
        view.colours,
        levels=view.levels if banded else (),
        leading=banded or view.verdict.best,
        height=340,
        **chosen,
    )
    ahead = counted(chosen.get("step", horizon), series.calendar.unit)
    how = "ahead" if chosen.keys() & {"step", "origin"} or len(origins) == 1 else "at a time"
    span = span_name(series, origins[0] + 1, len(series) - 1)
    with right:
        told = f"**Test span**, {md(span)}, forecast {ahead} {how}."
        chart(figure, name, lambda: st.caption(told))


def _which_forecasts(series: Series, origins: list[int], horizon: int) -> dict[str, Any]:
    if len(origins) == 1 or horizon == 1:
        return {}
    mode = remembered(
        st.radio,
        "Show forecasts",
        _END_TO_END,
        key="compare.overlay.mode",
        options=[_END_TO_END, _ONE_ORIGIN, _ONE_STEP],
        help="The test makes a forecast from many starting points (origins). A dotted line marks "
        "one: it is the last value that the forecast could see.",
    )
    if mode == _ONE_STEP:
        limits = {"min_value": 1, "max_value": horizon}
        label = f"{series.calendar.unit.capitalize()}s ahead"
        return {"step": remembered(st.slider, label, 1, key="compare.step", **limits)}
    if mode == _END_TO_END:
        return {}
    offered = origins[:: -(-len(origins) // _ORIGINS_OFFERED)]
    names = dict(zip(offered, time_names(series, offered), strict=True))
    shared = {"options": offered, "format_func": names.get}
    return {
        "origin": remembered(st.select_slider, "Start", offered[0], key="compare.origin", **shared)
    }
