"""Charts of a series' values, parts and outliers."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from forecastlab.analysis.decomposition import Decomposition
from forecastlab.analysis.outliers import Outliers
from forecastlab.analysis.summary import Histogram, Rolling
from forecastlab.charts.base import (
    ACCENT,
    ACTUAL,
    ALERT,
    GOOD,
    HIGHLIGHT,
    add_span,
    band,
    faded,
    line,
    plain,
    styled,
    thinned,
)
from forecastlab.evaluation.exploring.unusual import Unusual
from forecastlab.series import Floats, Series

# About a low and a high for each pixel of a small chart. The browser's time goes with the points.
PANEL_POINTS = 1200
_MOST_RINGS = 200


def stacked(rows: Sequence[tuple[str, go.Scatter]], x: str, height: int) -> go.Figure:
    """One titled panel per trace, on a shared horizontal axis."""
    figure = make_subplots(len(rows), 1, shared_xaxes=True, vertical_spacing=28 / height)
    for row, (title, trace) in enumerate(rows, 1):
        figure.add_trace(trace, row, 1)
        figure.update_yaxes(title_text=plain(title), nticks=5, row=row)
    figure.update_xaxes(title_text=plain(x), row=len(rows))
    return styled(figure, height=height).update_layout(showlegend=False, hovermode="x", margin_t=24)


def panel_line(times: pd.Index, values: Floats, name: str, colour: str) -> go.Scatter:
    kept = thinned(values, PANEL_POINTS)
    return line(times[kept], values[kept], name, colour, 1.8 if len(values) < 600 else 1.0)


def rings(times: pd.Index, values: Floats, sizes: Floats, name: str) -> go.Scatter:
    """Rings round single values; when there are many, round those with the largest `sizes`."""
    kept = np.sort(np.argsort(-np.abs(sizes))[:_MOST_RINGS])
    if len(kept) < len(values):
        name = f"{name} (the furthest {len(kept)} of {len(values):,} in this range)"
    marker = {"size": 8, "color": ALERT, "symbol": "circle-open", "line": {"width": 1.5}}
    return line(times[kept], values[kept], name, ALERT, mode="markers", marker=marker)


def distribution_figure(found: Histogram, value_name: str) -> go.Figure:
    middles = (found.edges[1:] + found.edges[:-1]) / 2
    bars = go.Bar(x=middles, y=found.counts, name="observed", marker_color=faded(ACCENT, 0.75))
    curve = line(middles, found.normal, "bell curve", HIGHLIGHT).update(line_shape="spline")
    return styled(go.Figure([bars, curve]), value_name, "Count", 300).update_layout(bargap=0.06)


def rolling_figure(series: Series, found: Rolling) -> go.Figure:
    first = found.window - 1
    kept = first + thinned(found.mean[first:], PANEL_POINTS // 2)
    times, mean, spread = series.times[kept], found.mean[kept], found.deviation[kept]
    traces = band(times, mean - spread, mean + spread, "± one standard deviation", ACCENT, 0.2)
    traces.append(line(times, mean, "rolling mean", ACCENT, 1.5))
    return styled(go.Figure(traces), series.time_name, series.value_name, 300)


def decomposition_figure(
    found: Decomposition, start: int = 0, stop: int | None = None
) -> go.Figure:
    series, several = found.series, len(found.seasons) > 1
    parts = [
        ("Series", series.values, ACTUAL),
        ("Trend", found.trend, ACCENT),
        *(
            (f"Season {period}" if several else "Season", part, GOOD)
            for period, part in found.seasons.items()
        ),
        ("Remainder", found.remainder, HIGHLIGHT),
    ]
    times = series.times[start:stop]
    rows = [
        (name, panel_line(times, part[start:stop], name, colour)) for name, part, colour in parts
    ]
    return stacked(rows, series.time_name, {4: 400, 5: 440}.get(len(rows), 560))


def outliers_figure(
    series: Series, found: Outliers, start: int = 0, stop: int | None = None
) -> go.Figure:
    last = len(series) if stop is None else stop
    inside = (found.positions >= start) & (found.positions < last)
    at = found.positions[inside]
    marks = rings(series.times[at], series.values[at], found.scores[inside], "outlier")
    values = panel_line(series.times[start:stop], series.values[start:stop], series.title, ACTUAL)
    return styled(go.Figure([values, marks]), series.time_name, series.value_name, 340)


def unusual_figure(found: Unusual, start: int = 0, stop: int | None = None) -> go.Figure:
    series = found.series
    stop = len(series) if stop is None else stop
    values = panel_line(series.times[start:stop], series.values[start:stop], series.title, ACTUAL)
    figure, named = go.Figure(values), set()
    for each in (s for s in found.stretches if s.last >= start and s.first < stop):
        high = each.actual > each.expected
        name, colour = ("unusually high", HIGHLIGHT) if high else ("unusually low", ACCENT)
        ends = max(each.first, start), min(each.last, stop - 1)
        add_span(figure, series, *ends, colour, "" if name in named else name)
        named.add(name)
    records = {"record high": (found.highs, "up", ALERT), "record low": (found.lows, "down", GOOD)}
    for name, (places, way, colour) in records.items():
        if len(at := np.sort(places[(start <= places) & (places < stop)])):
            marker = {"size": 9, "color": colour, "symbol": f"triangle-{way}"}
            figure.add_trace(
                line(series.times[at], series.raw[at], name, colour, mode="markers", marker=marker)
            )
    return styled(figure, series.time_name, series.value_name, 300)
