"""Figures as files. PNG, SVG and PDF are redrawn by Matplotlib, so the server needs no browser."""

import html
import io
import re
import textwrap
import threading
import warnings
from typing import Any, Literal

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from forecastlab.charts.base import CHART_CONFIG, standalone
from forecastlab.errors import ForecastLabError
from forecastlab.export.cells import printable
from forecastlab.export.print_style import PrintStyle

_WIDTH = 11.0
_PRINT_DPI, _CM, _LETTERS_AN_INCH = 300, 2.54, 17
_FURTHER_FONTS = (
    "Noto Sans CJK SC", "Noto Sans CJK JP", "Microsoft YaHei", "Yu Gothic", "Malgun Gothic",
    "PingFang SC", "Hiragino Sans", "Arial Unicode MS", "WenQuanYi Zen Hei",
    "Droid Sans Fallback",
)  # fmt: skip
"""For the letters that Matplotlib's own font lacks, where the system has one of these."""
_PRINT_STYLE = {"font.size": 8.5, "pdf.fonttype": 42, "grid.color": "#e8e8e8"}
_DASHES = {
    "dash": "--", "dot": ":", "dashdot": "-.",
    "longdash": (0, (9, 3)), "longdashdot": (0, (9, 2, 1, 2, 1, 2)),
}  # fmt: skip
_MARKERS = {"x": "x", "diamond": "D", "square": "s", "cross": "+", "star": "*"}
_DRAWING = threading.Lock()  # Matplotlib's settings are global.
_STYLE: Any = {
    "text.parse_math": False,
    "svg.fonttype": "none",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e6e8ec",
    "date.converter": "concise",
}


def to_html(figure: go.Figure) -> bytes:
    """A page that holds Plotly itself, and so opens offline."""
    return standalone(figure).to_html(include_plotlyjs=True, config=CHART_CONFIG).encode()


def to_image(figure: go.Figure, format: Literal["png", "svg"], inches: float = _WIDTH) -> bytes:
    return _saved(figure, format, (inches, (figure.layout.height or 420) / 85), 150, {})


def to_print(figure: go.Figure, format: Literal["png", "pdf"], style: PrintStyle) -> bytes:
    """At its true size, so that the type is as large on paper whatever the width."""
    inches = style.width / _CM
    height = (figure.layout.height or 420) / 100 * min(max(inches / 6.3, 0.75), 1.3)
    return _saved(style.applied_to(figure), format, (inches, height), _PRINT_DPI, _PRINT_STYLE)


def _saved(
    figure: go.Figure, format: str, inches: tuple[float, float], dpi: int, style: dict[str, Any]
) -> bytes:
    import matplotlib
    from matplotlib.figure import Figure
    from matplotlib.font_manager import fontManager

    installed, buffer = fontManager.get_font_names(), io.BytesIO()
    fonts = ["sans-serif", *(name for name in _FURTHER_FONTS if name in installed)]
    style = style | {"font.family": fonts}
    with _DRAWING, matplotlib.rc_context(_STYLE | style), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Such as a character that the font lacks.
        canvas = Figure(figsize=inches, layout="constrained")
        _draw(figure, canvas)
        canvas.savefig(buffer, format=format, dpi=dpi)
    return buffer.getvalue()


def as_plain(markup: Any) -> str:
    lines = "" if markup is None else str(markup).replace("<br>", "\n")
    return printable(html.unescape(re.sub(r"<[^>]*>", "", lines)))


def _colour(colour: Any) -> Any:
    if not isinstance(colour, str):
        return None if colour is None or not isinstance(colour[0], str) else [*map(_colour, colour)]
    if not colour.startswith("rgb"):
        return colour
    red, green, blue, *alpha = map(float, re.findall(r"[\d.]+", colour))
    return (red / 255, green / 255, blue / 255, *alpha)


def _values(values: Any) -> Any:
    array = np.asarray(values)
    if array.dtype.kind not in "OU":
        return array
    first = next((item for item in array.flat if item is not None), None)
    if hasattr(first, "year"):
        return pd.DatetimeIndex(array).tz_localize(None).to_numpy()
    return [as_plain(item) for item in array] if isinstance(first, str) else array.astype(float)


def _draw(figure: go.Figure, canvas: Any) -> None:
    from matplotlib import rcParams

    layout = figure.layout

    def anchors(trace: Any) -> tuple[str, str]:
        return getattr(trace, "xaxis", None) or "x", getattr(trace, "yaxis", None) or "y"

    def axis(reference: str) -> Any:
        return layout[f"{reference[0]}axis{reference[1:]}"]

    panels = {anchors(trace): None for trace in figure.data} or {("x", "y"): None}
    corners = {p: ((axis(p[0]).domain or (0,))[0], (axis(p[1]).domain or (0,))[0]) for p in panels}
    lefts = sorted({left for left, _ in corners.values()})
    bottoms = sorted({bottom for _, bottom in corners.values()}, reverse=True)
    grid = canvas.add_gridspec(len(bottoms), len(lefts))
    entries: dict[str, Any] = {}
    for (x, y), (left, bottom) in corners.items():
        axes = canvas.add_subplot(grid[bottoms.index(bottom), lefts.index(left)])
        _draw_traces(axes, [t for t in figure.data if anchors(t) == (x, y)], layout, entries)
        for shape in layout.shapes:
            across, up = (shape.xref or "x").split()[0], (shape.yref or "y").split()[0]
            if across in (x, "paper") and up in (y, "paper"):
                handle = _draw_shape(axes, shape)
                if shape.showlegend:
                    entries.setdefault(as_plain(shape.name), handle)
        _style_axis(axes, "x", axis(x))
        _style_axis(axes, "y", axis(y))
        top = (axis(y).domain or (0, 1))[1]
        for note in layout.annotations:  # Subplot titles sit on the top edge of their panel.
            on_top = note.yref == "paper" and abs(note.y - top) < 1e-6
            if on_top and note.xref == "paper" and left <= note.x <= (axis(x).domain or (0, 1))[1]:
                axes.set_title(as_plain(note.text), fontsize=10)
    if layout.title.text:
        canvas.suptitle(as_plain(layout.title.text), x=0.01, ha="left", fontweight="bold")
    if entries and layout.showlegend is not False:
        # About as many across as fit, at about half an em for a letter and seven for a line.
        ems = canvas.get_figwidth() * 72 / rcParams["font.size"]
        across = int(np.clip(ems // (7 + 0.6 * np.mean(sorted(map(len, entries))[-2:])), 1, 6))
        placed = {"loc": "outside lower center", "ncols": across, "handlelength": 3}
        canvas.legend(entries.values(), entries, frameon=False, **placed)


def _style_axis(axes: Any, which: str, axis: Any) -> None:
    inches = axes.figure.get_figwidth() if which == "x" else axes.figure.get_figheight()
    letters = max(
        int(0.8 * inches * axes.get_position().size[int(which == "y")] * _LETTERS_AN_INCH), 12
    )
    axes.set(
        **{
            f"{which}label": textwrap.fill(
                as_plain(axis.title.text), letters, max_lines=3, placeholder="…"
            )
        }
    )
    if axis.type == "log":
        _log_scale(axes, which)
    elif axis.range:
        axes.set(**{f"{which}lim": tuple(_values(axis.range))})
    elif axis.rangemode == "tozero":
        low, high = getattr(axes, f"get_{which}lim")()
        axes.set(**{f"{which}lim": (min(low, 0), max(high, 0))})
    if axis.tickvals is not None and axis.ticktext is not None:
        getattr(axes, f"set_{which}ticks")(_values(axis.tickvals), [*map(as_plain, axis.ticktext)])
    if axis.showticklabels is False:
        getattr(axes, f"{which}axis").set_major_formatter("")
    if axis.showgrid is False and axis.showline is False:
        axes.grid(False, axis=which)
        axes.tick_params(which, length=0)
        axes.spines["bottom" if which == "x" else "left"].set_visible(False)
    if axis.autorange == "reversed":
        getattr(axes, f"invert_{which}axis")()


def _log_scale(axes: Any, which: str) -> None:
    """With plain numbers: the usual labels are formulas, which are switched off here."""
    from matplotlib.ticker import LogLocator, NullFormatter

    axes.set(**{f"{which}scale": "log"})
    low, high = sorted(getattr(axes, f"get_{which}lim")())
    axis = getattr(axes, f"{which}axis")
    axis.set_major_locator(LogLocator(subs=(1,) if high > 100 * low else (1, 2, 5)))
    axis.set_major_formatter("{x:,g}")
    axis.set_minor_formatter(NullFormatter())


def _draw_traces(axes: Any, traces: list[Any], layout: Any, entries: dict[str, Any]) -> None:
    bars, boxes, previous = [t for t in traces if t.type == "bar"], 0, None
    for trace in traces:
        if trace.type in ("scatter", "scattergl"):
            handle = _draw_scatter(axes, trace, previous)
            previous = trace
        elif trace.type == "bar":
            side_by_side = bars if layout.barmode in (None, "group") else [trace]
            place = next(i for i, bar in enumerate(side_by_side) if bar is trace)
            handle = _draw_bars(axes, trace, place, len(side_by_side))
        elif trace.type == "box":
            boxes += 1
            _draw_box(axes, trace, boxes)
            continue
        elif trace.type in ("heatmap", "surface"):
            _draw_grid(axes, trace)
            continue
        else:
            raise ForecastLabError(
                f"A chart of the kind '{trace.type}' cannot be saved as a picture. Save it as HTML."
            )
        if trace.name and trace.showlegend is not False:
            entries.setdefault(as_plain(trace.name), handle)


def _draw_scatter(axes: Any, trace: Any, previous: Any) -> Any:
    y = _values(trace.y)
    x = np.arange(len(y)) if trace.x is None else _values(trace.x)
    mode, colour = trace.mode or "lines", _colour(trace.line.color or trace.marker.color)
    handle = None
    if trace.fill == "toself":
        handle = axes.fill(x, y, color=_colour(trace.fillcolor), linewidth=0)[0]
    elif trace.fill in ("tonexty", "tozeroy"):
        base = _values(previous.y) if trace.fill == "tonexty" and previous else 0
        handle = axes.fill_between(x, base, y, color=_colour(trace.fillcolor), linewidth=0)
    if "lines" in mode and trace.line.width != 0:
        width, dashes = 0.8 * (trace.line.width or 2), _DASHES.get(trace.line.dash, "-")
        handle = axes.plot(x, y, color=colour, lw=width, ls=dashes, alpha=trace.opacity)[0]
    if "markers" in mode:
        symbol = _MARKERS.get(str(trace.marker.symbol).split("-")[0], "o")
        size = 0.6 * np.asarray(trace.marker.size or 6) ** 2
        shade = _colour(trace.marker.color) or colour
        hollow = str(trace.marker.symbol).endswith("-open")
        paint = {"facecolors": "none", "edgecolors": shade} if hollow else {"color": shade}
        dots = axes.scatter(
            x, y, size, marker=symbol, alpha=trace.marker.opacity, zorder=3, **paint
        )
        handle = handle or dots
    return handle or axes.plot([], [], " ")[0]


def _draw_bars(axes: Any, trace: Any, place: int, count: int) -> Any:
    flat = trace.orientation == "h"
    along, sizes = (_values(v) for v in ((trace.y, trace.x) if flat else (trace.x, trace.y)))
    axis = axes.yaxis if flat else axes.xaxis
    axis.update_units(along)
    centres = np.asarray(axis.convert_units(along), dtype=float)
    gaps = np.diff(np.unique(centres))
    width = 0.8 * (gaps.min() if len(gaps) else 1) / count
    draw = axes.barh if flat else axes.bar
    shifted = centres + width * (place - (count - 1) / 2)
    start = 0 if trace.base is None else trace.base
    return draw(shifted, sizes, width, start, color=_colour(trace.marker.color))


def _draw_box(axes: Any, trace: Any, place: int) -> None:
    colour, values = _colour(trace.marker.color or trace.line.color), _values(trace.y)
    pen = {f"{part}props": {"color": colour} for part in ("box", "whisker", "cap", "median")}
    axes.boxplot(
        values[np.isfinite(values)],
        positions=[place],
        tick_labels=[as_plain(trace.name)],
        widths=0.5,
        flierprops={"markeredgecolor": colour},
        **pen,
    )


def _draw_grid(axes: Any, trace: Any) -> None:
    """A heat map; a surface is shown from above."""
    cells = np.asarray(trace.z, dtype=float)
    axes.grid(False)
    limits = {"vmin": getattr(trace, "zmin", None), "vmax": getattr(trace, "zmax", None)}
    grey = trace.colorscale and trace.colorscale[0][1] == "rgb(255,255,255)"
    shades = ("Greys" if grey else "viridis") + "_r" * bool(trace.reversescale)
    image = axes.imshow(cells, shades, aspect="auto", origin="lower", **limits)
    axes.figure.colorbar(image, ax=axes, label=as_plain(trace.colorbar.title.text))
    if trace.text is not None:
        for (row, column), text in np.ndenumerate(np.asarray(trace.text)):
            ink = "black" if sum(image.to_rgba(cells[row, column])[:3]) > 1.3 else "white"
            axes.text(column, row, as_plain(text), ha="center", va="center", color=ink, size=9)
    for ticks, labels in ((axes.set_xticks, trace.x), (axes.set_yticks, trace.y)):
        if labels is not None:
            every = max(len(labels) // 15, 1)
            ticks(range(len(labels))[::every], [as_plain(label) for label in labels][::every])


def _draw_shape(axes: Any, shape: Any) -> Any:
    def spans(reference: str | None) -> bool:
        return reference == "paper" or "domain" in (reference or "")

    x, y = _values([shape.x0, shape.x1]), _values([shape.y0, shape.y1])
    if shape.type == "rect":
        fill = {"color": _colour(shape.fillcolor), "alpha": shape.opacity, "linewidth": 0}
        return axes.axvspan(*x, **fill) if spans(shape.yref) else axes.axhspan(*y, **fill)
    line = {
        "color": _colour(shape.line.color) or "grey",
        "lw": 1,
        "ls": _DASHES.get(shape.line.dash, "-"),
    }
    if spans(shape.yref):
        return axes.axvline(x[0], **line)
    return axes.axhline(y[0], **line) if spans(shape.xref) else axes.plot(x, y, **line)[0]
