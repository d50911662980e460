"""A series' seasons, and its split into trend, season and remainder."""

from functools import partial
from typing import Any

import streamlit as st

from forecastlab.analysis.decomposition import Windows, decompose, method_note, usual_method
from forecastlab.analysis.overview import season_finding
from forecastlab.analysis.profiles import seasonal_profile
from forecastlab.analysis.seasons import main_season, seasons_of
from forecastlab.analysis.spectrum import periodogram
from forecastlab.charts.explore import PANEL_POINTS, decomposition_figure
from forecastlab.charts.seasons import periodogram_figure, seasonal_figure, subseries_figure
from forecastlab.errors import ForecastLabError
from forecastlab.series import Series
from forecastlab.ui.controls import remembered
from forecastlab.ui.display import chart, zoom
from forecastlab.ui.explore.common import heading, of_series, own_panel
from forecastlab.ui.shell import finding, panel

_METHODS = {
    "additive": "Additive",
    "multiplicative": "Multiplicative",
    "stl": "STL",
    "mstl": "MSTL",
}
_OTHER = 0
_WIDEST = 9999


def seasons_tab(series: Series, raw: Series) -> None:
    _profiles(series, raw)
    with panel():
        heading(
            "Periodogram",
            "How much of the variation comes from cycles of each length. A sharp peak marks a "
            "season.",
        )
        found = of_series(periodogram, series)
        finding(found.finding)
        chart(periodogram_figure(found, series.calendar.unit), "periodogram")


@own_panel
def _profiles(series: Series, raw: Series) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        period = _period(raw)
        finding(of_series(season_finding, series))
    found = of_series(seasonal_profile, series, _chosen(period))
    left, right = st.columns(2, gap="large")
    with left:
        heading("Seasonal plot", "Each cycle drawn over the others, to show the shape they share.")
        chart(seasonal_figure(found, series.value_name), "seasonal plot", numbers=found.by_cycle)
        finding(found.finding)
    with right:
        heading(
            "Subseries plot",
            "Each position in the cycle, such as every January or every Monday, followed through "
            "time.",
        )
        chart(subseries_figure(found, series.value_name), "subseries plot", numbers=found.by_cycle)
        finding(found.subseries_finding)


@own_panel
def decomposition_tab(series: Series, raw: Series) -> None:
    seasons = seasons_of(raw)
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        method = remembered(
            st.segmented_control,
            "Method",
            of_series(usual_method, series),
            key="explore.method",
            options=list(_METHODS),
            format_func=_METHODS.get,
            required=True,
            help="How the series is split into a trend, a season and the remainder that neither "
            "explains. Additive suits a season of fixed size, and Multiplicative one that grows "
            "with the level. STL lets the season change slowly, and MSTL does so for several "
            "seasons at once.",
        )
        periods = seasons if method == "mstl" and len(seasons) > 1 else (_period(raw),)
        windows = _windows() if method in ("stl", "mstl") else None
    found = of_series(decompose, series, method, tuple(map(_chosen, periods)), windows)
    finding(found.finding + method_note(series, method))
    top = st.container()
    shown = zoom(found.series, "explore.range", always=len(found.series) > PANEL_POINTS)
    with top:
        adjusted = "The data to download includes the seasonally adjusted series."
        figure = decomposition_figure(found, *shown)
        chart(figure, "decomposition", partial(st.caption, adjusted), found.table)


def _windows() -> Windows:
    shared: dict[str, Any] = {"min_value": 3, "max_value": _WIDEST, "step": 2, "width": 170}
    season = remembered(
        st.number_input,
        "Seasonal window",
        Windows.season,
        key="explore.season_window",
        help="Over how many cycles the season is smoothed. Raise it for a steadier season, if the "
        "season looks noisy. An even number is rounded up.",
        **shared,
    )
    trend = remembered(
        partial(st.number_input, value=None),
        "Trend window",
        None,
        key="explore.trend_window",
        placeholder="auto",
        help="Over how many periods the trend is smoothed: at least one cycle. Raise it for a "
        "straighter trend. If it is too large, the trend's turns end up in the remainder.",
        **shared,
    )
    return Windows(season, trend)


def _period(raw: Series) -> int | None:
    """The raw series' seasons stay on offer, to show whether steps have removed them."""
    offered = [period for period in seasons_of(raw) or (main_season(raw),) if period > 1]
    help = f"How many {raw.calendar.unit}s one cycle takes."
    if offered:
        period = remembered(
            st.segmented_control,
            "Season length",
            offered[0],
            key="explore.period",
            options=[*offered, _OTHER],
            format_func=lambda period: "Other" if period == _OTHER else f"{period:,}",
            required=True,
            help=help,
        )
        if period != _OTHER:
            return period
    return remembered(
        st.number_input,
        f"{raw.calendar.unit.capitalize()}s in a cycle",
        None,
        key="explore.other_period",
        min_value=2,
        step=1,
        placeholder="none",
        width=170,
        help=help,
    )


def _chosen(period: int | None) -> int:
    if period is None:
        raise ForecastLabError("This needs a season. Enter the length of a cycle to try one.")
    return period
