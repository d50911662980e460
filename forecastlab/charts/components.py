"""What a forecast is made of."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from forecastlab.charts.base import ACTUAL, MUTED, faded, line, plain, styled
from forecastlab.charts.forecast import context_start
from forecastlab.evaluation.explaining.explanation import Explanation, Shape

_PANEL_PIXELS, _LEAST_PIXELS = 80, 380
_MOST_IN_ONE_COLUMN = 4
_MOST_BARS = 12
_MOST_TICKS = 6


def components_figure(found: Explanation, colour: str, whole: bool = False) -> go.Figure:
    """A panel for each part, in the file's units. The forecast's span is in the model's colour."""
    series, count = found.series, len(found.series)
    horizon = found.parts.index[-1] + 1 - count
    parts = found.parts.loc[0 if whole else context_start(count, horizon) :]
    parts = parts.loc[:, parts.any() | (np.arange(parts.shape[1]) == 0)]
    times = series.times_through(count + horizon)[parts.index]
    columns = 1 if parts.shape[1] <= _MOST_IN_ONE_COLUMN else 2
    rows = -(-parts.shape[1] // columns)
    height = max(_PANEL_PIXELS * rows + 40, _LEAST_PIXELS)
    titles = [plain(name) for name in parts]
    figure = make_subplots(
        rows, columns, shared_xaxes="all", subplot_titles=titles, vertical_spacing=28 / height,
        horizontal_spacing=0.07,
    )  # fmt: skip
    ahead = parts.index >= count
    joined = parts.index >= count - 1
    for place, (name, values) in enumerate(parts.items()):
        thin = 1.4 if len(parts) < 400 else 0.8
        past = line(times[~ahead], values[~ahead], str(name), ACTUAL, thin)
        future = line(times[joined], values[joined], str(name), colour, 2)
        row, column = place // columns + 1, place % columns + 1
        figure.add_traces([past, future], rows=row, cols=column)
        lowest = place + columns >= parts.shape[1]
        figure.update_xaxes(showticklabels=lowest, row=row, col=column)
        left = figure.get_subplot(row, column).xaxis.domain[0]
        figure.layout.annotations[place].update(x=left, xanchor="left", font={"size": 12})
    figure.update_traces(hovertemplate="%{y:,.4~r}<extra>%{fullData.name}</extra>")
    figure.update_yaxes(nticks=3, tickfont={"size": 10}, zerolinecolor=faded(MUTED, 0.5))
    styled(figure, height=height).update_layout(showlegend=False, hovermode="x", margin={"t": 22})
    return figure


def shapes_figure(shapes: Sequence[Shape], colour: str, height: int = 150) -> go.Figure:
    """One cycle of each season, side by side."""
    titles = [plain(shape.title) for shape in shapes]
    figure = make_subplots(1, len(shapes), subplot_titles=titles, horizontal_spacing=0.1)
    for column, shape in enumerate(shapes, 1):
        count, places = len(shape.values), np.arange(len(shape.values))
        hover = {
            "customdata": shape.places,
            "hovertemplate": "%{customdata}: %{y:,.3~r}<extra></extra>",
        }
        if count <= _MOST_BARS:
            trace = go.Bar(x=places, y=shape.values, marker={"color": colour}, **hover)
        else:
            trace = go.Scatter(
                x=places, y=shape.values, mode="lines", line={"color": colour}, **hover
            )
        figure.add_trace(trace, 1, column)
        ticks = places[
            :: 1 if count <= 7 else -(-count // (_MOST_TICKS if count <= _MOST_BARS else 4))
        ]
        names = [_short(shape.places[place], count) for place in ticks.tolist()]
        figure.update_xaxes(tickvals=ticks, ticktext=names, tickangle=0, row=1, col=column)
    for note in figure.layout.annotations:
        note.update(font={"size": 12})
    figure.update_xaxes(tickfont={"size": 10}).update_yaxes(tickfont={"size": 10}, nticks=4)
    styled(figure, height=height).update_layout(showlegend=False, margin={"t": 22})
    return figure


def _short(place: str, count: int) -> str:
    """A weekday or a month by its first letters, a date by its month, and else a number."""
    if place.isalpha():
        return place[: 2 if count <= 7 else 3]
    words = place.split()
    return words[-4] if " of each " in place else words[-1]
