"""What all charts share: colours, layout, thinning and safe text.

Figures keep to lines, bands, markers, bars, boxes, heat maps and shapes, which the image export
can redraw. Pass times as timestamps, never as text. A trace's `meta` tells the exports that it is
"thinned", or that it is "faint": a guide for the eye, which holds no data.
"""

import html
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import plotly.io as pio

from forecastlab.series import Floats, Positions, Series

# From Okabe and Ito's and Tol's colour-blind-safe sets; each reads on light and on dark.
PALETTE = (
    "#1F83C9", "#E69F00", "#009E73", "#D55E00", "#CC79A7",
    "#56B4E9", "#999933", "#AA4499", "#44AA99", "#CC6677",
)  # fmt: skip
ACTUAL = "#6B7A90"
MUTED = "#9AA4B2"
ACCENT, HIGHLIGHT, GOOD, ALERT = PALETTE[:4]
BASELINE_COLOURS = {"naive": MUTED, "naive_baseline": MUTED, "seasonal_naive": "#B09A78"}
MOST_POINTS = 4000
UNUSED_TOOLS = ["lasso2d", "select2d", "autoScale2d"]
CHART_CONFIG = {
    "displaylogo": False,
    "showSendToCloud": False,
    "modeBarButtonsToRemove": UNUSED_TOOLS,
}


def plain(text: object) -> str:
    """A user's text, made safe for titles, legends and hover labels, which render HTML."""
    return html.escape(" ".join(str(text).split()), quote=False).replace("%{", "%&#123;")


def faded(colour: str, opacity: float) -> str:
    red, green, blue = (int(colour[i : i + 2], 16) for i in (1, 3, 5))
    return f"rgba({red},{green},{blue},{opacity})"


def colours_for(labels: Sequence[str], given: Mapping[str, str] | None = None) -> dict[str, str]:
    """Those that were `given` stay, and each other model gets the colour that is least in use."""
    known = {**BASELINE_COLOURS, **(given or {})}
    for label in labels:
        if label not in known:
            known[label] = min(PALETTE, key=[known.get(other) for other in labels].count)
    return {label: known[label] for label in labels}


def styled(figure: go.Figure, x: str = "", y: str = "", height: int = 380) -> go.Figure:
    """Apply the common layout; the axis titles may be a user's text."""
    layout = figure.layout  # Assigning is several times faster than `update_layout`.
    layout.height, layout.margin = height, {"l": 10, "r": 10, "t": 36, "b": 10}
    layout.legend = {
        "orientation": "h",
        "x": 0,
        "y": 1.01,
        "yanchor": "bottom",
        "traceorder": "normal",
    }
    if x:
        layout.xaxis.title.text = plain(x)
    if y:
        layout.yaxis.title.text = plain(y)
    return figure


class LocalFigure(go.Figure):
    """A figure that is shown and saved without Plotly's button that uploads its data."""

    def show(self, *arguments: Any, **options: Any) -> Any:
        return super().show(*arguments, **_without_upload(options))

    def to_html(self, *arguments: Any, **options: Any) -> Any:
        return super().to_html(*arguments, **_without_upload(options, bool(arguments)))

    def write_html(self, *arguments: Any, **options: Any) -> Any:
        return super().write_html(*arguments, **_without_upload(options, len(arguments) > 1))

    def _repr_mimebundle_(self, *arguments: Any, **options: Any) -> Any:
        return super()._repr_mimebundle_(*arguments, **_without_upload(options))

    def _ipython_display_(self) -> None:
        if pio.renderers.render_on_display and pio.renderers.default:
            self.show()
        else:
            print(repr(self))


def _without_upload(options: dict[str, Any], config_by_position: bool = False) -> dict[str, Any]:
    if config_by_position:
        return options
    return options | {"config": {"showSendToCloud": False, **(options.get("config") or {})}}


def standalone(figure: go.Figure) -> go.Figure:
    """A copy for use outside the dashboard, whose theme and margins it can no longer count on."""
    copy = LocalFigure(figure).update_layout(template="plotly_white")
    return copy.update_xaxes(automargin=True).update_yaxes(automargin=True)


def thinned(values: Floats, most: int = MOST_POINTS) -> Positions:
    """The positions to draw: each bucket's lowest and highest, so that spikes stay."""
    if len(values) <= most:
        return np.arange(len(values))
    size = -(-2 * len(values) // most)
    buckets = np.pad(values, (0, -len(values) % size), mode="edge").reshape(-1, size)
    starts, gaps = np.arange(len(buckets)) * size, np.isnan(buckets)
    lows = starts + np.where(gaps, np.inf, buckets).argmin(axis=1)
    highs = starts + np.where(gaps, -np.inf, buckets).argmax(axis=1)
    return np.unique(np.minimum(np.r_[0, lows, highs, len(values) - 1], len(values) - 1))


def drawable(times: Any) -> Any:
    """Times as Plotly should get them: on the series' own clock, without a zone."""
    index = pd.Index(times)
    return (index.tz_localize(None) if isinstance(index, pd.DatetimeIndex) else index).to_numpy()


def line(
    times: Any, values: Any, name: str, colour: str, width: float = 1.8, **trace: Any
) -> go.Scatter:
    """A thinned line; `name` may be a user's text."""
    values = np.asarray(values, dtype=float)
    kept = thinned(values)
    return go.Scatter(
        x=drawable(pd.Index(times)[kept]),
        y=values[kept],
        name=plain(name),
        mode=trace.pop("mode", "lines" if len(kept) > 1 else "markers"),
        line={"color": colour, "width": width, "dash": trace.pop("dash", None)},
        meta="thinned" if len(kept) < len(values) else None,
        **trace,
    )


def band(
    times: Any, lower: Any, upper: Any, name: str, colour: str, opacity: float
) -> list[go.Scatter]:
    lower, upper = np.asarray(lower, dtype=float), np.asarray(upper, dtype=float)
    kept = np.union1d(thinned(lower, MOST_POINTS // 2), thinned(upper, MOST_POINTS // 2))
    x, name, fill = drawable(pd.Index(times)[kept]), plain(name), faded(colour, opacity)
    if len(kept) == 1:  # An area needs two points: a single step gets a thick bar.
        bar = {"color": fill, "width": 14}
        return [go.Scatter(x=x[[0, 0]], y=[lower[0], upper[0]], name=name, mode="lines", line=bar)]
    shared = {
        "x": x,
        "name": name,
        "mode": "lines",
        "line": {"width": 0, "color": fill},
        "legendgroup": name,
    }
    return [
        go.Scatter(y=lower[kept], showlegend=False, **shared),
        go.Scatter(y=upper[kept], fill="tonexty", fillcolor=fill, **shared),
    ]


def add_span(
    figure: go.Figure, series: Series, first: int, last: int, colour: str, name: str = ""
) -> None:
    """Shade these steps, with half a step on either side. A `name` enters the legend."""
    times = drawable(series.times[[first, last]])
    half = np.diff(drawable(series.times_through(2)))[0] / 2
    figure.add_shape(
        type="rect",
        **dict(zip(("x0", "x1"), pd.Index([times[0] - half, times[1] + half]), strict=True)),
        yref="paper",
        y0=0,
        y1=1,
        fillcolor=faded(colour, 0.25),
        line={"width": 1, "color": faded(colour, 0.25)},  # A short one stays visible.
        layer="below",
        name=name,
        showlegend=bool(name),
    )


def series_figure(
    series: Series, start: int = 0, stop: int | None = None, height: int = 380
) -> go.Figure:
    """The series between two positions, with its filled points marked."""
    times, values = series.times[start:stop], series.values[start:stop]
    figure = go.Figure(line(times, values, series.title, ACTUAL, 1.8 if len(values) < 1500 else 1))
    filled = ~series.observed[start:stop]
    if filled.any():
        marker = {"size": 5, "color": HIGHLIGHT, "symbol": "circle-open"}
        figure.add_trace(
            line(
                times[filled], values[filled], "filled in", HIGHLIGHT, mode="markers", marker=marker
            )
        )
    if series.calendar.months:
        figure.layout.xaxis.hoverformat = "%Y" if series.calendar.unit == "year" else "%b %Y"
    figure.layout.hovermode = "x"
    return styled(figure, series.time_name, series.value_name, height)
