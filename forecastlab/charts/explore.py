"""Charts of a series' values, parts and outliers."""

from collections.abc import Sequence

import plotly.graph_objects as go
from plotly.subplots import make_subplots

from forecastlab.analysis.decomposition import Decomposition
from forecastlab.analysis.outliers import Outliers
from forecastlab.analysis.summary import Distribution, Rolling
from forecastlab.charts.base import (
    ACCENT,
    ACTUAL,
    ALERT,
    GOOD,
    HIGHLIGHT,
    band,
    faded,
    line,
    plain,
    series_figure,
    styled,
)
from forecastlab.series import Series


def stacked(rows: Sequence[tuple[str, go.Scatter]], x: str, height: int) -> go.Figure:
    """One titled panel per trace, on a shared horizontal axis."""
    figure = make_subplots(len(rows), 1, shared_xaxes=True, vertical_spacing=28 / height)
    for row, (title, trace) in enumerate(rows, 1):
        figure.add_trace(trace, row, 1)
        figure.update_yaxes(title_text=plain(title), nticks=5, row=row)
    figure.update_xaxes(title_text=plain(x), row=len(rows))
    return styled(figure, height=height).update_layout(showlegend=False, hovermode="x", margin_t=24)


def width_for(count: int) -> float:
    return 1.8 if count < 1500 else 1.0


def distribution_figure(found: Distribution, value_name: str) -> go.Figure:
    middles = (found.edges[1:] + found.edges[:-1]) / 2
    bars = go.Bar(x=middles, y=found.counts, name="observed", marker_color=faded(ACCENT, 0.75))
    curve = line(middles, found.normal, "bell curve", HIGHLIGHT).update(line_shape="spline")
    return styled(go.Figure([bars, curve]), value_name, "Count", 300).update_layout(bargap=0.06)


def rolling_figure(series: Series, found: Rolling) -> go.Figure:
    full = slice(found.window - 1, None)
    times, mean, spread = series.times[full], found.mean[full], found.deviation[full]
    traces = band(times, mean - spread, mean + spread, "± one deviation", ACCENT, 0.2)
    traces.append(line(times, mean, "rolling mean", ACCENT, width_for(len(mean))))
    return styled(go.Figure(traces), series.time_name, series.value_name, 300)


def decomposition_figure(
    found: Decomposition, start: int = 0, stop: int | None = None
) -> go.Figure:
    series = found.series
    parts = [
        ("Series", series.values, ACTUAL),
        ("Trend", found.trend, ACCENT),
        *((f"Season {period}", part, GOOD) for period, part in found.seasons.items()),
        ("Remainder", found.remainder, HIGHLIGHT),
    ]
    times = series.times[start:stop]
    rows = [
        (name, line(times, part[start:stop], name, colour, width_for(len(times))))
        for name, part, colour in parts
    ]
    return stacked(rows, series.time_name, 60 + 110 * len(rows))


def outliers_figure(
    series: Series, found: Outliers, start: int = 0, stop: int | None = None
) -> go.Figure:
    last = len(series) if stop is None else stop
    inside = found.positions[(found.positions >= start) & (found.positions < last)]
    marks = points(series.times[inside], series.values[inside], "outlier")
    return series_figure(series, start, stop, 340).add_trace(marks)


def points(times: object, values: object, name: str) -> go.Scatter:
    """Rings that draw attention to single values."""
    marker = {"size": 8, "color": ALERT, "symbol": "circle-open", "line": {"width": 1.5}}
    return line(times, values, name, ALERT, mode="markers", marker=marker)
