"""A small diagram of a network's layers."""

from collections.abc import Sequence
from itertools import pairwise, product

import numpy as np
import plotly.graph_objects as go

from forecastlab.charts.base import ACTUAL, MUTED, faded, styled
from forecastlab.models.description import Layer
from forecastlab.wording import counted

_MOST_DRAWN = 7


def layers_figure(layers: Sequence[Layer], colour: str) -> go.Figure:
    """A column of dots for each layer. A large one shows only some, and its label has the count."""
    drawn = [min(max(layer.units, 1), _MOST_DRAWN) for layer in layers]
    columns = [[(x, y) for y in np.arange(n) - (n - 1) / 2] for x, n in enumerate(drawn)]
    links = [
        end
        for pair in pairwise(columns)
        for link in product(*pair)
        for end in (*link, (None, None))
    ]
    pen = {"color": faded(MUTED, 0.45), "width": 0.7}
    x, y = zip(*links, strict=True)
    figure = go.Figure(go.Scatter(x=x, y=y, mode="lines", line=pen, meta="faint"))
    for place, dots in enumerate(columns):
        marker = {"size": 13, "color": colour if 0 < place < len(layers) - 1 else ACTUAL}
        figure.add_scatter(
            x=[x for x, _ in dots], y=[y for _, y in dots], mode="markers", marker=marker
        )
    labels = [f"{layer.name}<br>{counted(layer.units, 'unit')}" for layer in layers]
    bare = {"showgrid": False, "showline": False, "zeroline": False}
    places, edge = list(range(len(layers))), _MOST_DRAWN / 2
    figure.update_xaxes(tickvals=places, ticktext=labels, range=[-0.4, len(layers) - 0.6], **bare)
    figure.update_yaxes(showticklabels=False, range=[-edge, edge], **bare)
    figure.update_traces(showlegend=False, hoverinfo="skip")
    return styled(figure, height=220).update_layout(margin_t=10)
