"""Charts about training: the split, the folds, and a network's loss."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import plotly.graph_objects as go

from forecastlab.charts.base import ACCENT, ACTUAL, GOOD, HIGHLIGHT, MUTED, drawable, line, styled
from forecastlab.evaluation.plan import Split
from forecastlab.series import Series

_FOLDS_SHOWN = 12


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


def curves_figure(
    curves: Mapping[str, Any], stop: int | None = None, height: int = 320
) -> go.Figure:
    figure = go.Figure()
    for name, colour in (("training", ACCENT), ("validation", HIGHLIGHT)):
        loss = curves.get(name, ())
        if len(loss):
            figure.add_trace(line(np.arange(1, len(loss) + 1), loss, name, colour))
    if stop:
        figure.add_vline(stop, line={"color": MUTED, "dash": "dash"})
    return styled(figure.update_yaxes(type="log"), "Epoch", "Loss", height)
