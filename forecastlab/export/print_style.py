"""How a figure is restyled for print: its width, its words, and dashes in place of colours."""

import re
from dataclasses import dataclass
from itertools import cycle
from typing import Any

import plotly.graph_objects as go

from forecastlab.charts.base import ACTUAL, PALETTE, plain

_DASHES = ("solid", "dash", "dot", "dashdot", "longdash", "longdashdot")
_INKS = ("#000000", "#777777")
_PENS = len(_DASHES) * len(_INKS)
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


def _pens(figure: go.Figure) -> dict[tuple[Any, Any], int]:
    """For each panel and name, a place among the dashes and inks.

    It follows the colour, so that a model keeps its dash from one figure to the next.
    """
    colours, pens = [ACTUAL, *PALETTE], dict[tuple[Any, Any], int]()
    lines = [trace for trace in figure.data if _is_line(trace)]
    for trace in sorted(lines, key=lambda each: each.line.color not in colours):
        own = trace.yaxis, trace.name
        taken = [pen for (panel, _), pen in pens.items() if panel == trace.yaxis]
        alone = all(other.name == trace.name for other in lines if other.yaxis == trace.yaxis)
        usual = [colours.index(trace.line.color)] if trace.line.color in colours else []
        choices = [*[0] * alone, *usual, *range(len(_DASHES) + 1, _PENS), *range(_PENS)]
        pens.setdefault(own, min(choices, key=taken.count))
    all_grey = pens and min(pens.values()) >= len(_DASHES)
    return {own: pen - len(_DASHES) for own, pen in pens.items()} if all_grey else pens


def _opacity(colour: str | None, otherwise: float) -> float:
    found = re.fullmatch(r"rgba\(.*,([\d. ]+)\)", colour or "")
    return float(found[1]) if found else otherwise


def _is_line(trace: Any) -> bool:
    drawn = trace.type.startswith("scatter") and "lines" in (trace.mode or "lines")
    return drawn and trace.line.width != 0 and trace.meta != "faint"


def _without_colour(figure: go.Figure) -> go.Figure:
    pens, bars, symbols = _pens(figure), cycle(_BARS), cycle(_SYMBOLS)
    for trace in figure.data:
        if trace.type in ("heatmap", "surface"):
            trace.colorscale = "Greys"
        elif trace.type in ("bar", "box"):
            trace.marker.color = next(bars)
        elif _is_line(trace):
            trace.opacity = trace.opacity or _opacity(trace.line.color, 1)
            ink, dash = divmod(pens[trace.yaxis, trace.name], len(_DASHES))
            trace.line.update(
                color=_INKS[ink], dash=_DASHES[dash], width=min(trace.line.width or 2, 1.4)
            )
            trace.marker.color = _INKS[ink]
            trace.mode = "lines" if dash else trace.mode  # Markers would hide the dashes.
        elif trace.mode == "markers":
            trace.marker.color = trace.line.color = _INKS[0]
            if trace.showlegend is not False and not trace.marker.symbol:
                trace.marker.symbol = next(symbols)
        else:
            trace.line.color = "#CCCCCC"
        if getattr(trace, "fill", None):  # Each band keeps its own strength.
            trace.fillcolor = f"rgba(70,70,70,{_opacity(trace.fillcolor, 0.2)})"
        if trace.type == "box":
            trace.line.color = _INKS[0]
    for shape in figure.layout.shapes:
        shape.line.color, shape.fillcolor = "#999999", shape.fillcolor and "rgba(0,0,0,0.1)"
    return figure
