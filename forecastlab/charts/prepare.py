"""Charts of what steps do to a series."""

import pandas as pd
import plotly.graph_objects as go

from forecastlab.charts.base import ACCENT, ACTUAL, MUTED, drawable, faded, styled
from forecastlab.charts.explore import panel_line, rings, stacked
from forecastlab.series import Series
from forecastlab.transforms.preview import Filtered

# When a filter changes more than this share, as a smoother does, rings would hide the lines.
_MOST_RINGED = 0.3


def before_and_after_figure(
    series: Series, prepared: Series, training: int, start: int, stop: int
) -> go.Figure:
    """Positions count in `series`. What follows the first `training` values is shaded."""
    lost = len(series) - len(prepared)
    part = slice(max(start - lost, 0), max(stop - lost, 0))
    before = panel_line(series.times[start:stop], series.values[start:stop], "before", ACTUAL)
    after = panel_line(prepared.times[part], prepared.values[part], "after", ACCENT)
    figure = stacked([("Before", before), ("After", after)], series.time_name, 360)
    if training < stop:
        left, right = pd.Index(drawable(series.times[[max(training, start), stop - 1]]))
        shade = {"fillcolor": faded(MUTED, 0.15), "line_width": 0, "layer": "below"}
        figure.add_shape(
            type="rect", x0=left, x1=right, y0=0, y1=1, xref="x", yref="paper", **shade
        )
    return figure


def filter_figure(found: Filtered, series: Series, start: int, stop: int) -> go.Figure:
    """What a filter received and gave, between two positions of the unprepared `series`."""
    lost = len(series) - len(found.times)
    first, last = max(start - lost, 0), max(stop - lost, 0)
    times = found.times[first:last]
    figure = go.Figure(panel_line(times, found.before[first:last], "received", MUTED))
    figure.add_trace(panel_line(times, found.after[first:last], "filtered", ACCENT))
    if len(found.changed) <= _MOST_RINGED * len(found.times):
        inside = found.changed[(found.changed >= first) & (found.changed < last)]
        moves = found.after[inside] - found.before[inside]
        figure.add_trace(rings(found.times[inside], found.before[inside], moves, "changed"))
    return styled(figure, series.time_name, height=280)
