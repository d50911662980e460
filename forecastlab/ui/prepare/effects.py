"""The series before and after its steps."""

from functools import partial

import pandas as pd
import streamlit as st

from forecastlab.analysis.correlation import correlogram, usual_lags
from forecastlab.analysis.seasons import seasons_of
from forecastlab.analysis.stationarity import stationarity
from forecastlab.charts.base import ACCENT, ACTUAL
from forecastlab.charts.correlation import acf_figure
from forecastlab.charts.explore import PANEL_POINTS
from forecastlab.charts.prepare import before_and_after_figure, filter_figure
from forecastlab.export.tables import to_xlsx
from forecastlab.series import Series
from forecastlab.transforms.preview import Preview
from forecastlab.ui.display import chart, download, download_csv, download_menu, zoom
from forecastlab.ui.explore.autocorrelation import ACF_HELP, STATIONARY_HELP
from forecastlab.ui.explore.common import heading, of_values
from forecastlab.ui.shell import finding, panel
from forecastlab.ui.text import md

_VERDICT_COLOURS = {"stationary": "green", "not stationary": "orange", "unclear": "gray"}


def before_and_after(series: Series, shown: Preview, training: int) -> None:
    top = st.container(gap=None)
    start, stop = zoom(series, "prepare.range", always=len(series) > PANEL_POINTS)
    with top:
        figure = before_and_after_figure(series, shown.prepared, training, start, stop)
        shaded = "The shaded end is kept for testing, so the steps learn nothing from it."
        chart(
            figure,
            "before and after",
            partial(st.caption, shaded) if training < len(series) else None,
        )
    for each in shown.filters:
        finding(f"Step {each.position + 1}: {each.finding}")
        chart(filter_figure(each, series, start, stop), f"changes by step {each.position + 1}")


def diagnostics(series: Series, prepared: Series) -> None:
    lags = usual_lags(len(series), seasons_of(series))
    sides = {"before": (series, ACTUAL), "after": (prepared, ACCENT)}
    for cell, (when, (each, colour)) in zip(st.columns(2, gap="large"), sides.items(), strict=True):
        with cell, panel():
            heading(f"Autocorrelation {when}", ACF_HELP)
            found = of_values(correlogram, each, lags)
            chart(acf_figure(found, 240, colour).update_yaxes(range=[-1, 1]), f"ACF {when}")
            finding(found.finding)
    for cell, (when, (each, _)) in zip(st.columns(2, gap="large"), sides.items(), strict=True):
        with cell, panel():
            heading(f"Stationarity {when}", STATIONARY_HELP)
            tested = of_values(stationarity, each, False)
            verdict, _, reason = tested.finding.partition(": ")
            st.markdown(f":{_VERDICT_COLOURS[tested.verdict]}-badge[{verdict}] {md(reason)}")


def downloads(series: Series, prepared: Series) -> None:
    def frame() -> pd.DataFrame:
        original = series.raw[len(series) - len(prepared) :]
        return pd.DataFrame(
            {"time": prepared.times, "value": original, "prepared": prepared.values}
        )

    name = "prepared series"

    def files() -> None:
        with st.container(horizontal=True, gap="xsmall"):
            download_csv("CSV", name, frame)
            download("XLSX", name, "xlsx", lambda: to_xlsx({name: frame()}))

    download_menu(name, files, "Download the prepared series")
