"""The forecast of the future, after the series."""

from collections.abc import Sequence

import pandas as pd
import plotly.graph_objects as go

from forecastlab.charts.base import band, line, series_figure
from forecastlab.evaluation.outcome import Outcome, band_columns
from forecastlab.series import Series


def context_start(first: int, span: int) -> int:
    """Where to start drawing, so that the history explains the forecast without dwarfing it."""
    return max(first - max(4 * span, 60), 0)


def band_opacity(level: float) -> float:
    """Enough for the widest to show on a dark page; a narrower band lies on top of it."""
    return 0.19 + 0.4 * (1 - max(level, 75) / 100)


def add_bands(
    figure: go.Figure, times: pd.Index, rows: pd.DataFrame, levels: Sequence[float], colour: str
) -> None:
    for level in sorted(levels, reverse=True):
        lower, upper = (rows[column] for column in band_columns(level))
        opacity = band_opacity(level)
        figure.add_traces(band(times, lower, upper, f"{level:g}% interval", colour, opacity))


def add_members(figure: go.Figure, times: pd.Index, outcome: Outcome, colour: str) -> None:
    members = outcome.tables["members"].pivot(index="member", columns="step", values="value")
    for number, values in enumerate(members.to_numpy()):
        shown = {"opacity": 0.35, "showlegend": not number, "hoverinfo": "skip"}
        figure.add_trace(line(times, values, "members", colour, 1, legendgroup="members", **shown))


def forecast_figure(
    series: Series,
    outcome: Outcome,
    levels: Sequence[float],
    colour: str,
    start: int | None = None,
    members: bool = False,
) -> go.Figure:
    rows = outcome.rows("future")
    times = series.times_through(len(series) + len(rows))[len(series) :]
    first = context_start(len(series), len(rows)) if start is None else start
    figure = series_figure(series, first, height=400)
    add_bands(figure, times, rows, levels, colour)
    if members and "members" in outcome.tables:
        add_members(figure, times, outcome, colour)
    if "confidence" in outcome.tables and members:
        edges = outcome.tables["confidence"]
        figure.add_traces(
            band(times, edges["lower"], edges["upper"], "95% confidence", colour, 0.3)
        )
    figure.add_trace(line(times, rows["forecast"], outcome.title, colour, 2.5))
    join = line(
        series.times[-1:].append(times[:1]),
        [series.raw[-1], rows["forecast"].iloc[0]],
        "",
        colour,
        dash="dot",
    )
    return figure.add_trace(join.update(showlegend=False, hoverinfo="skip"))
