"""Which columns drive the series, and how."""

from dataclasses import replace

import streamlit as st

from forecastlab.analysis import correlation
from forecastlab.charts.correlation import cross_correlation_figure
from forecastlab.charts.drivers import response_figure
from forecastlab.evaluation.exploring import driver_findings as said
from forecastlab.evaluation.exploring.ranking import Ranked, Ranking
from forecastlab.reading import Candidate
from forecastlab.series import Series
from forecastlab.ui.controls import remembered, safely
from forecastlab.ui.display import chart, table
from forecastlab.ui.drivers import adopt, drop, survey_of
from forecastlab.ui.explore.common import count_slider, of_series
from forecastlab.ui.shell import finding, link, panel
from forecastlab.ui.text import md
from forecastlab.ui.workspace import Workspace

_VIEWS = ["Response", "Cross-correlation"]
_ROLES = {"known_driver": "known in advance", "driver": "known only afterwards"}
_ROW_PIXELS, _MOST_ROWS = 35, 5


def drivers_tab(workspace: Workspace, shown: Series) -> None:
    survey = survey_of(workspace, workspace.series)
    with panel():
        with st.spinner("Trying each column…"):
            ranking = survey.ranking
        if not ranking.ranked:
            st.info(
                f"{said.NO_CANDIDATES} A driver (regressor), such as the weather, can come from a "
                f"second file."
            )
            link("Data", "Add a file of drivers in Data")
            return
        finding(said.ranking_finding(ranking))
        left, right = st.columns([5, 6], gap="medium")
        with left, st.container(gap="xsmall"):
            _table(ranking)
            ranked = _chosen(workspace, ranking)
            st.markdown(md(said.response_finding(ranking, ranked)))
        with right, st.container(gap="xsmall"):
            view = remembered(
                st.segmented_control,
                "View",
                _VIEWS[0],
                key="explore.driver_view",
                options=_VIEWS,
                required=True,
                label_visibility="collapsed",
            )
            if view == _VIEWS[0]:
                chart(response_figure(ranking.series, ranked), "response curve")
            else:
                _cross_correlation(shown, len(ranking.series), ranked)


def _table(ranking: Ranking) -> None:
    rows = said.ranking_in_words(ranking)
    config = {
        said.GAIN: st.column_config.NumberColumn(
            "Error removed",
            format="%d%%",
            help="How much a quick model's error (RMSE) falls if this column alone is added as a "
            "driver (regressor) that is known in advance. It is measured on the validation span, "
            "which comes just before the values that are kept for testing.",
        ),
        "Lag": st.column_config.NumberColumn(
            "Delay",
            help=f"How many {ranking.series.calendar.unit}s later the series responds (the lag).",
        ),
    }
    height = "auto" if len(rows) <= _MOST_ROWS else _ROW_PIXELS * (_MOST_ROWS + 1)
    table(rows, "drivers", ranking.table(), column_config=config, height=height)


def _chosen(workspace: Workspace, ranking: Ranking) -> Ranked:
    by_name = {each.name: each for each in ranking.ranked}
    first = next((each for each in ranking.ranked if not each.giveaway), ranking.ranked[0]).name
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = remembered(st.selectbox, "Column", first, key="explore.driver", options=[*by_name])
        ranked = by_name[name]
        if role := ranked.candidate.role:
            st.button(
                "Stop using it",
                key="explore.drop",
                help=f"It is used as a driver that is {_ROLES[role]}.",
                on_click=safely(drop, workspace, name),
            )
        else:
            st.button(
                "Use it as a driver",
                key="explore.adopt",
                icon=":material/add:",
                type="primary" if ranked.helps and not ranked.giveaway else "secondary",
                help=f"It will count as {_ROLES[ranked.suggested_role]}. You can change that on "
                f"the Data page.",
                on_click=safely(adopt, workspace, [ranked]),
            )
    return ranked


def _cross_correlation(series: Series, raw_length: int, ranked: Ranked) -> None:
    if ranked.candidate.is_category:
        st.info("A correlation needs numbers, and this column holds categories.")
        return
    series, top = _driven_by(series, raw_length, ranked.candidate), st.container()
    first, second = st.columns(2, gap="medium", vertical_alignment="bottom")
    with first:
        usual, most = correlation.usual_leads(series), correlation.most_lags(len(series))
        help = (
            f"How many {series.calendar.unit}s to look before and after. Raise it if the driver "
            f"may act after a long delay."
        )
        lags = count_slider("Lags", usual, 1, min(most, 4 * usual), "explore.leads", help)
    with second:
        prewhiten = remembered(
            st.toggle,
            "Remove trend and season first",
            True,
            key="explore.prewhiten",
            help="Any two series with a trend or a season look related. This compares only their "
            "unexpected changes (prewhitening).",
        )
    with top, panel():
        found = of_series(correlation.cross_correlation, series, ranked.name, lags, prewhiten)
        chart(cross_correlation_figure(found).update_layout(height=240), "cross-correlation")
        if ranked.helps and ranked.response.shape in ("valley", "hill"):
            st.caption(
                "A correlation measures only straight-line links. This link bends, so go by the "
                "Response chart instead."
            )
        else:
            finding(found.finding)


def _driven_by(series: Series, raw_length: int, candidate: Candidate) -> Series:
    """A prepared series may have lost its first points."""
    column = candidate.values[0, raw_length - len(series) : raw_length]
    return replace(series, drivers={candidate.name: column}, known={})
