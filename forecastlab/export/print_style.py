"""How a figure is restyled for print: its width, its words, and dashes in place of colours."""

from dataclasses import dataclass
from itertools import cycle
from typing import Any

import plotly.graph_objects as go

from forecastlab.charts.base import plain

_DASHES = ("solid", "dash", "dot", "dashdot", "longdash", "longdashdot")
_INKS = ("#000000", "#777777")
_SYMBOLS = ("circle", "square", "diamond", "x", "cross", "star")
_BARS = ("#555555", "#AAAAAA", "#000000", "#DDDDDD")


@dataclass(frozen=True)
class PrintStyle:
    """A title or a label that is None stays as the figure has it."""

    width: float = 16.0
    """In centimetres."""
    title: str | None = None
    x_label: str | None = None
    y_label: str | None = None
    greyscale: bool = False

    def applied_to(self, figure: go.Figure) -> go.Figure:
        copy = go.Figure(figure)
        texts = (self.title, self.x_label, self.y_label)
        for title, text in zip(titles_of(copy), texts, strict=True):
            if text is not None:
                title.text = plain(text)
        return _without_colour(copy) if self.greyscale else copy


def titles_of(figure: go.Figure) -> list[Any]:
    """Of the figure and its axes. Panels in a stack share the lowest one's x axis."""
    across = list(figure.select_xaxes()) or [figure.layout.xaxis]
    return [figure.layout.title, across[-1].title, figure.layout.yaxis.title]


def _without_colour(figure: go.Figure) -> go.Figure:
    """Within a panel, each name gets a dash of its own; past the sixth, in a lighter ink."""
    places: dict[Any, list[str]] = {}
    bars = cycle(_BARS)
    for trace in figure.data:
        if trace.type in ("heatmap", "surface"):
            trace.colorscale = "Greys"
        elif trace.type == "bar":
            trace.marker.color = next(bars)
        elif trace.type == "box":
            trace.marker.color = trace.line.color = _INKS[0]
        elif trace.type in ("scatter", "scattergl"):
            if trace.fill:
                trace.fillcolor = "rgba(0,0,0,0.13)"
            if trace.line.width == 0:
                continue
            if trace.meta == "faint":
                trace.line.color = "#CCCCCC"
                continue
            names = places.setdefault(trace.yaxis, [])
            names += [trace.name] * (trace.name not in names)
            turn, place = divmod(names.index(trace.name), len(_DASHES))
            trace.line.color = trace.marker.color = _INKS[turn % 2]
            trace.line.dash, trace.line.width = _DASHES[place], min(trace.line.width or 2, 1.8)
            if "lines" in (trace.mode or "lines") and place:
                trace.mode = "lines"  # Markers would hide the dashes.
            elif trace.showlegend is not False and not trace.marker.symbol:
                trace.marker.symbol = _SYMBOLS[place]
    for shape in figure.layout.shapes:
        shape.line.color, shape.fillcolor = "#999999", shape.fillcolor and "rgba(0,0,0,0.1)"
    return figure
