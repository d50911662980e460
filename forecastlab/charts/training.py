"""Charts about training: the split, the folds, and a network's loss."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import plotly.graph_objects as go

from forecastlab.charts.base import (
    ACCENT,
    ACTUAL,
    GOOD,
    HIGHLIGHT,
    MUTED,
    PALETTE,
    drawable,
    line,
    styled,
    thinned,
)
from forecastlab.evaluation.core.plan import Split
from forecastlab.series import Series

_FOLDS_SHOWN = 12
_LOSS_COLOURS = {"training": MUTED, "validation": PALETTE[-1]}
"""Not the first colours, which models have in the chart beside."""
_SKETCH = (290, 115)


def split_figure(series: Series, split: Split) -> go.Figure:
    spans = {
        "not used": (0, split.start, MUTED),
        "training": (split.start, split.validation, ACCENT),
        "validation": (split.validation, split.test, HIGHLIGHT),
        "test": (split.test, len(series), GOOD),
    }
    figure = go.Figure()
    for name, (start, stop, colour) in spans.items():
        if stop > start:
            part = slice(max(start - 1, 0), stop)
            label = f"{name} ({stop - start:,})"
            figure.add_trace(line(series.times[part], series.values[part], label, colour, 1.5))
    return styled(figure, series.time_name, series.value_name, 280)


def folds_figure(series: Series, split: Split) -> go.Figure:
    """For a spread of origins: what was trained on, what was only seen, and what was forecast."""
    rows = [(start, origins[0], origin) for start, origins in split.folds() for origin in origins]
    picked = np.unique(np.linspace(0, len(rows) - 1, _FOLDS_SHOWN).astype(int))
    times, figure = drawable(series.times), go.Figure()
    named: set[str] = set()
    for index in picked:
        start, trained, origin = rows[index]
        last = min(origin + split.horizon, len(series) - 1)
        spans = {
            "trained on": (start, trained, ACCENT),
            "seen, not trained on": (trained, origin, ACTUAL),
            "forecast": (origin, last, GOOD),
        }
        for name, (left, right, colour) in spans.items():
            if right > left:
                shown = {
                    "showlegend": name not in named,
                    "legendgroup": name,
                    "hoverinfo": "x+name",
                }
                figure.add_trace(
                    line(times[[left, right]], [index + 1] * 2, name, colour, 8, **shown)
                )
                named.add(name)
    figure.update_yaxes(autorange="reversed", tickformat="d")
    return styled(figure, series.time_name, "Origin", 280)


def _stopping_epoch(curves: Mapping[str, Any]) -> int | None:
    """A finished fit marks it; one that is under way has none yet."""
    return next(iter(curves["epoch"][curves["stop"]]), None) if "stop" in curves else None


def curves_figure(curves: Mapping[str, Any]) -> go.Figure:
    figure = go.Figure()
    for name, colour in _LOSS_COLOURS.items():
        loss = curves.get(name, ())
        if len(loss):
            figure.add_trace(line(np.arange(1, len(loss) + 1), loss, name, colour))
    if stop := _stopping_epoch(curves):
        figure.add_vline(stop, line={"color": MUTED, "dash": "dash"})
    return styled(figure.update_yaxes(type="log"), "Epoch", "Loss", 320)


def loss_sketch(curves: Mapping[str, Any]) -> str:
    """The same as a small SVG. Redrawing a Plotly figure as often would slow the training down."""
    (width, height), top, bottom = _SKETCH, 22, _SKETCH[1] - 20
    logs = {
        name: np.log(np.maximum(np.asarray(curves[name], dtype=float), 1e-12))
        for name in _LOSS_COLOURS
        if len(curves.get(name, ()))
    }
    every, epochs = np.concatenate([*logs.values()]), len(logs["training"])
    low, spread = np.nanmin(every), np.nanmax(every) - np.nanmin(every) or 1.0
    across = np.linspace(2, width - 2, epochs)
    parts = [f'<path d="M0 {bottom + 3}H{width}" stroke="{MUTED}" opacity="0.5"/>']
    for place, (name, loss) in enumerate(logs.items()):
        kept, colour = thinned(loss, width), _LOSS_COLOURS[name]
        down = bottom - (bottom - top) * (loss[kept] - low) / spread
        points = " ".join(f"{x:.1f},{y:.1f}" for x, y in zip(across[kept], down, strict=True))
        parts.append(
            f'<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="1.6"/>'
        )
        parts.append(f'<text x="{100 * place}" y="13" fill="{colour}">{name} loss</text>')
    ending = f"epoch {epochs:,}"
    if stop := _stopping_epoch(curves):
        ending = f"kept epoch {stop:,}; ran to {epochs:,}"
        dashed = f'stroke="{MUTED}" stroke-dasharray="4"'
        parts.append(f'<path d="M{across[stop - 1]:.1f} {top}V{bottom}" {dashed}/>')
    parts.append(
        f'<text x="{width}" y="{height - 3}" fill="{ACTUAL}" text-anchor="end">{ending}</text>'
    )
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{width}" '
        f'height="{height}" font-family="sans-serif" font-size="12">{"".join(parts)}</svg>'
    )
