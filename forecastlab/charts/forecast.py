"""Forecasts drawn over the series."""

from collections.abc import Mapping, Sequence

import pandas as pd
import plotly.graph_objects as go

from forecastlab.charts.base import MUTED, band, line, series_figure
from forecastlab.evaluation.outcome import Outcome, band_columns
from forecastlab.series import Series


def context_start(first: int, span: int) -> int:
    """Where to start drawing, so that the history explains the forecast without dwarfing it."""
    return max(first - max(4 * span, 60), 0)


def _bands(
    figure: go.Figure, times: pd.Index, rows: pd.DataFrame, levels: Sequence[float], colour: str
) -> None:
    for level in sorted(levels, reverse=True):
        lower, upper = (rows[column] for column in band_columns(level))
        opacity = 0.08 + 0.8 * (1 - max(level, 75) / 100)
        figure.add_traces(band(times, lower, upper, f"{level:g}% interval", colour, opacity))


def _members(figure: go.Figure, times: pd.Index, outcome: Outcome, colour: str) -> None:
    members = outcome.tables["members"].pivot(index="member", columns="step", values="value")
    for number, values in enumerate(members.to_numpy()):
        shown = {"opacity": 0.35, "showlegend": not number, "hoverinfo": "skip"}
        figure.add_trace(line(times, values, "members", colour, 1, legendgroup="members", **shown))


def forecast_figure(
    series: Series,
    outcome: Outcome,
    levels: Sequence[float],
    colour: str,
    start: int | None = None,
    members: bool = False,
) -> go.Figure:
    rows = outcome.rows("future")
    times = series.times_through(len(series) + len(rows))[len(series) :]
    first = context_start(len(series), len(rows)) if start is None else start
    figure = series_figure(series, first, height=400)
    _bands(figure, times, rows, levels, colour)
    if members and "members" in outcome.tables:
        _members(figure, times, outcome, colour)
    if "confidence" in outcome.tables and members:
        edges = outcome.tables["confidence"]
        figure.add_traces(
            band(times, edges["lower"], edges["upper"], "95% confidence", colour, 0.3)
        )
    figure.add_trace(line(times, rows["forecast"], outcome.label, colour, 2.5))
    join = line(
        series.times[-1:].append(times[:1]),
        [series.raw[-1], rows["forecast"].iloc[0]],
        "",
        colour,
        dash="dot",
    )
    return figure.add_trace(join.update(showlegend=False, hoverinfo="skip"))


def overlay_figure(
    series: Series,
    outcomes: Sequence[Outcome],
    colours: Mapping[str, str],
    *,
    step: int | None = None,
    origin: int | None = None,
    span: tuple[int, int] | None = None,
    levels: Sequence[float] = (),
) -> go.Figure:
    """Test forecasts at one step ahead, or from one origin. `levels` adds the bands."""
    column, wanted = ("step", step) if origin is None else ("origin", origin)
    chosen = {o.label: (rows := o.rows("test"))[rows[column] == wanted] for o in outcomes if o.ok}
    if span is None:
        tested = next(o for o in outcomes if o.ok).rows("test")
        first, horizon = int(tested["origin"].min()), int(tested["step"].max())
        centre = first if origin is None else origin
        span = (context_start(centre, horizon), len(series))
        if origin is not None and len(series) - first > 10 * horizon:
            span = (span[0], min(origin + 2 * horizon + 1, len(series)))
    figure = series_figure(series, *span)
    for label, rows in chosen.items():
        targets = (rows["origin"] + rows["step"]).to_numpy()
        inside = (targets >= span[0]) & (targets < span[1])
        times, rows = series.times[targets[inside]], rows[inside]
        if len(rows):
            _bands(figure, times, rows, levels, colours[label])
            width = 2 if len(rows) < 1000 else 1
            dash = "dash" if colours[label] == MUTED else None  # Grey alone is too like the data.
            figure.add_trace(line(times, rows["forecast"], label, colours[label], width, dash=dash))
    return figure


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
    _members(figure, series.times[origin + 1 : origin + 1 + horizon], outcome, colour)
    return figure
