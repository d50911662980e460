"""Forecasts of the past, drawn over what really happened."""

from collections.abc import Mapping, Sequence
from functools import reduce

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from forecastlab.charts.base import (
    BASELINE_COLOURS,
    MUTED,
    drawable,
    faded,
    line,
    series_figure,
)
from forecastlab.charts.forecast import add_bands, add_members, context_start
from forecastlab.evaluation.core.outcome import Outcome
from forecastlab.series import Positions, Series

_MOST_IN_VIEW = 400
_CYCLES_IN_VIEW = 12
_MOST_DOTTED = 100
_LEAST_CONTEXT = 8
_MOST_RESTARTS_MARKED = 12
_MOST_STRETCHES = 50


def usual_view(series: Series, first: int, stop: int, horizon: int) -> tuple[int, int]:
    """The span from `first` with a little of what led up to it; of a long one, its end."""
    season = next(iter(series.seasons or series.calendar.seasons()), 1)
    readable = min(_CYCLES_IN_VIEW * season, _MOST_IN_VIEW) if season > 1 else _MOST_IN_VIEW // 2
    most = max(readable, 3 * horizon)
    if stop - first > most:
        return stop - most, stop
    return max(first - max((stop - first) // 3, _LEAST_CONTEXT), 0), stop


def restarts(origins: Positions, horizon: int) -> Positions:
    """The fewest of these origins whose forecasts, laid end to end, cover the span."""
    places = [0]
    while origins[places[-1]] + horizon <= origins[-1]:
        reached = int(np.searchsorted(origins, origins[places[-1]] + horizon, "right")) - 1
        places.append(max(reached, places[-1] + 1))
    return origins[places]


def end_to_end(rows: pd.DataFrame, origins: Positions) -> pd.DataFrame:
    """For each time, the forecast from the latest of these origins before it."""
    chosen = rows[rows["origin"].isin(origins)]
    return chosen[~(chosen["origin"] + chosen["step"]).duplicated(keep="last")]


def _stretches(rows: pd.DataFrame, horizon: int) -> list[pd.DataFrame]:
    """Where origins are far apart, a line across the time between would pass for a forecast."""
    stretch = (rows["origin"].diff() > horizon).cumsum()
    if not 0 < stretch.iloc[-1] < _MOST_STRETCHES:
        return [rows]
    return [part for _, part in rows.groupby(stretch)]


def overlay_figure(
    series: Series,
    outcomes: Sequence[Outcome],
    colours: Mapping[str, str],
    *,
    split: str = "test",
    step: int | None = None,
    origin: int | None = None,
    span: tuple[int, int] | None = None,
    levels: Sequence[float] = (),
    leading: str | None = None,
    earlier: Outcome | None = None,
    height: int = 380,
) -> go.Figure:
    """Forecasts laid end to end, unless one `step` ahead or one `origin` is asked for.

    The `leading` model's line is the boldest, and `levels` adds its bands, or else everyone's.
    An `earlier` outcome is drawn faintly.
    """
    tables = {each: each.rows(split) for each in (earlier, *outcomes) if each and each.ok}
    every = [np.unique(rows["origin"]) for rows in tables.values()]
    shared = reduce(np.intersect1d, every)
    shared = shared if len(shared) else every[-1]
    horizon = max(int(rows["step"].max()) for rows in tables.values())
    starts = restarts(shared, horizon) if origin is None else np.array([origin])
    if span is None:
        first, stop = int(shared[0]) + 1, len(series)
        if origin is not None and stop - first > 4 * horizon:
            first, stop = origin + 1, min(origin + 1 + horizon + horizon // 3, stop)
        span = usual_view(series, first, stop, horizon)
    figure = series_figure(series, *span, height)
    if series.calendar.dated:
        figure.layout.xaxis.title = None
    if span[1] - span[0] <= _MOST_DOTTED:  # Or the actual values would be lost among the lines.
        figure.data[0].update(mode="lines+markers", marker_size=5, line_width=2.2)
    for outcome, rows in sorted(tables.items(), key=lambda item: item[0].label == leading):
        rows = end_to_end(rows, starts) if step is None else rows[rows["step"] == step]
        targets = (rows["origin"] + rows["step"]).to_numpy()
        inside = (targets >= span[0]) & (targets < span[1])
        rows, colour = rows[inside], colours[outcome.label]
        if not len(rows):
            continue
        width = {None: 2, outcome.label: 2.8}.get(leading, 1.5) / (1 if len(rows) < 1000 else 2)
        # Their colours alone are too like the data's.
        dash = "dash" if colour in BASELINE_COLOURS.values() else None
        for place, part in enumerate(_stretches(rows, horizon) if step is None else [rows]):
            times, drawn = series.times[part["origin"] + part["step"]], len(figure.data)
            if outcome is earlier:
                figure.add_trace(
                    line(times, part["forecast"], "previous try", colour, 2, opacity=0.45)
                )
            else:
                add_bands(
                    figure, times, part, levels if leading in (None, outcome.label) else (), colour
                )
                figure.add_trace(
                    line(times, part["forecast"], outcome.title, colour, width, dash=dash)
                )
            for trace in figure.data[drawn:]:
                trace.legendgroup = trace.legendgroup or trace.name
                trace.showlegend = False if place else trace.showlegend
    marked = starts[(starts >= span[0]) & (starts < span[1])]
    if step is None and len(marked) <= _MOST_RESTARTS_MARKED:
        _mark_origins(figure, series.times[marked])
    return figure


def _mark_origins(figure: go.Figure, times: pd.Index) -> None:
    upright = {"type": "line", "xref": "x", "yref": "paper", "y0": 0, "y1": 1, "layer": "below"}
    stroke = {"color": faded(MUTED, 0.5), "width": 1, "dash": "dot"}
    places = pd.Index(drawable(times))
    figure.layout.shapes = [{"x0": at, "x1": at, "line": stroke, **upright} for at in places]


def replay_figure(series: Series, outcome: Outcome, epoch: int, colour: str) -> go.Figure:
    """A network's forecast from the first test origin, as it stood at an epoch."""
    rows, replay = outcome.rows("test"), outcome.tables["replay"]
    origin = int(rows["origin"].min())
    final = rows.loc[rows["origin"] == origin, "forecast"]
    times = series.times[origin + 1 : origin + 1 + len(final)]
    stop = origin + 1 + len(final)
    figure = series_figure(series, context_start(origin, len(final)), stop, height=320)
    figure.add_trace(line(times, final, "finished", colour, 1.2, dash="dot"))
    then = replay.loc[replay["epoch"] == epoch, "value"].iloc[: len(final)]
    return figure.add_trace(line(times, then, f"epoch {epoch}", colour, 2.5))


def members_figure(series: Series, outcome: Outcome, colour: str) -> go.Figure:
    """An ensemble's members behind its forecast from the first test origin."""
    origin = int(outcome.rows("test")["origin"].min())
    figure = overlay_figure(series, [outcome], {outcome.label: colour}, origin=origin)
    horizon = int(outcome.tables["members"]["step"].max())
    add_members(figure, series.times[origin + 1 : origin + 1 + horizon], outcome, colour)
    return figure
