"""How a series depends on its own past."""

import pandas as pd
import streamlit as st

from forecastlab.analysis import correlation
from forecastlab.analysis.gaps import real_values
from forecastlab.analysis.seasons import main_season
from forecastlab.analysis.stationarity import differences_needed, stationarity
from forecastlab.charts.correlation import (
    acf_figure,
    lag_figure,
    pacf_figure,
)
from forecastlab.export.cells import p_text
from forecastlab.series import Series
from forecastlab.ui.controls import remembered
from forecastlab.ui.display import chart, table
from forecastlab.ui.explore.common import count_slider, heading, of_series, of_values, own_panel
from forecastlab.ui.shell import finding, link, panel

ACF_HELP = (
    "How closely the values follow earlier ones, from -1 to 1. The lag is how many periods "
    "earlier. Bars that reach beyond the grey area are unlikely to be chance."
)
STATIONARY_HELP = (
    "A stationary series keeps returning to one level, which many models rely on. The tests judge "
    "the level only, so a "
    "series with a season can pass."
)
_ASSUMPTIONS = {"unit root": "Not stationary (unit root)", "stationary": "Stationary"}


def autocorrelation_tab(series: Series, seasons: tuple[int, ...]) -> None:
    most = min(correlation.most_lags(len(series)), max(100, 3 * max(seasons, default=0)))
    _correlograms(series, correlation.usual_lags(len(series), seasons), most)
    _lag_plot(series, most)


@own_panel
def _correlograms(series: Series, usual: int, most: int) -> None:
    help = (
        f"How many {series.calendar.unit}s to look back. Raise it to see a longer season come "
        f"round."
    )
    with st.container(width=420):
        lags = count_slider("Lags", usual, 2, most, "explore.lags", help)
    found = of_values(correlation.correlogram, series, lags)
    left, right = st.columns(2, gap="large")
    with left:
        heading("Autocorrelation (ACF)", ACF_HELP)
        chart(acf_figure(found), "ACF", numbers=found.table)
        finding(found.finding)
    with right:
        heading(
            "Partial autocorrelation (PACF)",
            "What each earlier value tells you that the more recent ones do not. It hints at how "
            "far back a model needs to look.",
        )
        chart(pacf_figure(found), "PACF", numbers=found.table)
        finding(found.pacf_finding)


@own_panel
def _lag_plot(series: Series, most: int) -> None:
    heading(
        "Lag plot",
        "Each value against an earlier one. If the dots lie close to a line or curve, a model can "
        "learn the link.",
    )
    left, right = st.columns([2, 3], gap="large")
    with left:
        unit = series.calendar.unit
        help = (
            f"How many {unit}s apart the two values are. Raise it to the season length to see how "
            f"well the season repeats."
        )
        lag = count_slider("Lag", 1, 1, most, "explore.lag", help)
        found = correlation.lag_pairs(real_values(series), lag, unit)
        finding(found.finding)
    with right:
        chart(lag_figure(found, series.value_name), "lag plot")


def stationarity_tab(series: Series) -> None:
    _tests(series)
    left, right = st.columns(2, gap="large")
    with left, panel():
        heading(
            "Differences",
            "A difference replaces each value with its change from an earlier one. This says how "
            "many it takes for the level to stop drifting.",
        )
        finding(of_values(differences_needed, series, main_season(series)).finding)
        link("Prepare", "Add differences in Prepare")
    with right, panel():
        heading(
            "Is it only noise?",
            "In purely random values (white noise), the past says nothing about the future, so a "
            "model has nothing to learn.",
        )
        finding(of_series(correlation.white_noise_test, series).finding)


@own_panel
def _tests(series: Series) -> None:
    heading("Is it stationary?", STATIONARY_HELP)
    around_trend = remembered(
        st.toggle,
        "Allow a straight trend",
        False,
        key="explore.trend",
        help="Asks whether the series keeps returning to a sloping line. If so, the Detrend step "
        "on the Prepare page is enough.",
    )
    found = of_values(stationarity, series, around_trend)
    finding(found.finding)
    rows = [
        {
            "Test": test.name,
            "Verdict": "Stationary" if test.stationary else "Not stationary",
            "Assumes until shown otherwise": _ASSUMPTIONS[test.null],
            "Statistic": test.statistic,
            "p-value": p_text(test.p_value),
            "Lags": test.lags,
        }
        for test in found.tests
    ]
    config = {"p-value": st.column_config.Column("p-value", alignment="right")}
    table(pd.DataFrame(rows), "stationarity tests", found.table(), column_config=config)
    st.caption(
        "A test gives up its assumption when its p-value is below 0.05. A unit root means that a "
        "jump in the series never fades, so the level wanders."
    )
