"""Charts of what steps do to a series."""

import pandas as pd
import plotly.graph_objects as go

from forecastlab.charts.base import ACCENT, ACTUAL, MUTED, drawable, faded, line, styled
from forecastlab.charts.explore import points, stacked, width_for
from forecastlab.series import Series
from forecastlab.transforms.preview import Filtered

# When a filter changes more than this share, as a smoother does, rings would hide the lines.
_MOST_RINGED = 0.3


def before_and_after_figure(
    series: Series, prepared: Series, training: int, start: int, stop: int
) -> go.Figure:
    """Positions count in `series`. What follows the first `training` values is shaded."""
    lost, width = len(series) - len(prepared), width_for(stop - start)
    part = slice(max(start - lost, 0), max(stop - lost, 0))
    before = line(series.times[start:stop], series.values[start:stop], "before", ACTUAL, width)
    after = line(prepared.times[part], prepared.values[part], "after", ACCENT, width)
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
    times, width = found.times[first:last], width_for(last - first)
    figure = go.Figure(line(times, found.before[first:last], "received", MUTED, width))
    figure.add_trace(line(times, found.after[first:last], "filtered", ACCENT, width))
    if len(found.changed) <= _MOST_RINGED * len(found.times):
        inside = found.changed[(found.changed >= first) & (found.changed < last)]
        figure.add_trace(points(found.times[inside], found.before[inside], "changed"))
    return styled(figure, series.time_name, height=280)
