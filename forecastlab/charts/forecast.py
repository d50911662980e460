"""The forecast of the future, after the series."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from forecastlab.axis import ticks_of
from forecastlab.charts.base import ACTUAL, ALERT, PALETTE, band, line, plain, series_figure, styled
from forecastlab.evaluation.core.bands import band_columns
from forecastlab.evaluation.core.outcome import MODEL_FORECAST, Outcome
from forecastlab.evaluation.explaining.what_if import WhatIf
from forecastlab.evaluation.planning.paths import paths_of
from forecastlab.evaluation.planning.questions import Answers, Question
from forecastlab.evaluation.scoring.followup import Followup
from forecastlab.series import Floats, Positions, Series
from forecastlab.wording import shortened

MOST_TOGETHER = len(PALETTE)
PATHS_DRAWN = 20
_LEAST_CONTEXT = 12
_MOST_MARKED = 60


def context_start(first: int, span: int) -> int:
    """Where to start drawing, so that the history explains the forecast without dwarfing it."""
    return max(first - max(4 * span, 60), 0)


def band_opacity(level: float) -> float:
    """Enough for the widest to show on a dark page; a narrower band lies on top of it."""
    return 0.19 + 0.4 * (1 - max(level, 75) / 100)


def add_bands(
    figure: go.Figure, times: pd.Index, rows: pd.DataFrame, levels: Sequence[float], colour: str
) -> None:
    for level in sorted(levels, reverse=True):
        lower, upper = (rows[column] for column in band_columns(level))
        opacity = band_opacity(level)
        figure.add_traces(band(times, lower, upper, f"{level:g}% interval", colour, opacity))


def add_members(figure: go.Figure, times: pd.Index, outcome: Outcome, colour: str) -> None:
    members = outcome.tables["members"].pivot(index="member", columns="step", values="value")
    _add_bundle(figure, times, members.to_numpy(), "members", colour)


def add_paths(figure: go.Figure, series: Series, outcome: Outcome, seed: int, colour: str) -> None:
    paths = paths_of(outcome, seed, PATHS_DRAWN)
    times = series.times_through(len(series) + paths.shape[1])[len(series) :]
    _add_bundle(figure, times, paths, "possible futures", colour)


def _add_bundle(figure: go.Figure, times: pd.Index, lines: Floats, name: str, colour: str) -> None:
    """Faint lines, under one name in the legend."""
    for number, values in enumerate(lines):
        shown = {"opacity": 0.35, "showlegend": not number, "hoverinfo": "skip"}
        figure.add_trace(line(times, values, name, colour, 1, legendgroup=name, **shown))


def paths_figure(series: Series, outcome: Outcome, seed: int, colour: str) -> go.Figure:
    """With little history, so that the paths can be told apart."""
    start = max(len(series) - max(len(outcome.rows("future")), _LEAST_CONTEXT), 0)
    figure = forecast_figure(series, outcome, (), colour, start)
    add_paths(figure, series, outcome, seed, colour)
    return figure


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
    add_bands(figure, times, rows, levels, colour)
    if members and "members" in outcome.tables:
        add_members(figure, times, outcome, colour)
    if "confidence" in outcome.tables and members:
        edges = outcome.tables["confidence"]
        figure.add_traces(
            band(times, edges["lower"], edges["upper"], "95% confidence", colour, 0.3)
        )
    name = "with overrides" if outcome.without_overrides else outcome.title
    if outcome.without_overrides:
        own = rows[MODEL_FORECAST]
        figure.add_trace(line(times, own, f"{outcome.title} alone", ACTUAL, 1.5, dash="dash"))
    figure.add_trace(line(times, rows["forecast"], name, colour, 2.5))
    join = line(
        series.times[-1:].append(times[:1]),
        [series.values[-1], rows["forecast"].iloc[0]],
        "",
        colour,
        dash="dot",
    )
    return figure.add_trace(join.update(showlegend=False, hoverinfo="skip", meta="faint"))


def add_last_plan(figure: go.Figure, series: Series, steps: Positions, values: Floats) -> None:
    """`steps` count from the series' last value."""
    positions = len(series) - 1 + steps
    if (drawn := positions >= 0).any():
        times = series.times_through(max(positions.max() + 1, len(series)))[positions[drawn]]
        figure.add_trace(line(times, values[drawn], "last plan", ALERT, 1.5, dash="dot"))


def scenario_colours(names: Iterable[str], beside: str) -> dict[str, str]:
    return dict(zip(names, cycle(each for each in PALETTE if each != beside), strict=False))


def add_scenarios(figure: go.Figure, what_if: WhatIf, colour: str) -> go.Figure:
    """Over a forecast that is drawn in `colour`."""
    series, forecasts = what_if.series, what_if.forecasts
    times = series.times_through(len(series) + len(what_if.base))[len(series) :]
    for name, own in scenario_colours(forecasts, colour).items():
        figure.add_trace(line(times, forecasts[name], shortened(name), own, 2.2, dash="dash"))
    return figure


def scenario_figure(what_if: WhatIf, levels: Sequence[float], colour: str) -> go.Figure:
    """With little history, so that the lines can be told apart."""
    start = max(len(what_if.series) - max(len(what_if.base), _LEAST_CONTEXT), 0)
    figure = forecast_figure(what_if.series, what_if.outcome, levels[:1], colour, start)
    figure.update_traces(name="base", selector={"name": plain(what_if.outcome.title)})
    return add_scenarios(figure, what_if, colour)


def add_threshold(figure: go.Figure, question: Question) -> go.Figure:
    """As a line across the whole chart. A total has no place on its axis."""
    if question.threshold is not None and question.of != "total":
        ends = [min(trace.x[0] for trace in figure.data), max(trace.x[-1] for trace in figure.data)]
        name = question.title.removeprefix(f"{question.side} ")
        limit = line(ends, [question.threshold] * 2, f"threshold, {name}", ALERT, 1.5, dash="dash")
        figure.add_trace(limit.update(hoverinfo="skip", meta="faint"))
    return figure


def question_figure(
    answers: Sequence[Answers], question: Question, levels: Sequence[float], colour: str
) -> go.Figure:
    """The forecast and its scenarios, with the threshold and the peak."""
    base = answers[0]
    figure = scenario_figure(WhatIf(base.series, base.outcome), levels, colour)
    if len(answers) == 1:
        figure.update_traces(name=plain(base.outcome.title), selector={"name": "base"})
    add_threshold(figure, question)
    if base.horizon > 1:
        peak, marker = base.peaks(), {"size": 11, "symbol": "diamond", "color": ALERT}
        figure.add_trace(line(peak["time"], peak["value"], "peak", ALERT, marker=marker))
    return figure


def chances_figure(answers: Sequence[Answers], question: Question, colour: str) -> go.Figure:
    """The chance at each step."""
    colours = scenario_colours((each.scenario for each in answers[1:]), colour)
    figure = go.Figure()
    for each in answers:
        rows, own = each.chances(question.replace(of="each")), colours.get(each.scenario, colour)
        figure.add_trace(line(rows["time"], 100 * rows["chance"], shortened(each.scenario), own, 2))
    figure.update_layout(showlegend=len(answers) > 1, hovermode="x", yaxis_rangemode="tozero")
    return styled(figure, y="Chance (%)", height=200)


def followup_figure(followup: Followup, colour: str) -> go.Figure:
    series, rows, count = followup.series, followup.rows, len(followup.series)
    start = max(count - max(2 * len(rows), 3 * _LEAST_CONTEXT), 0)
    figure = forecast_figure(series, followup.outcome, followup.levels, colour, start)
    times = series.times_through(count + len(rows))
    mode = "lines+markers" if len(followup.scored) <= _MOST_MARKED else "lines"
    other = next(iter(scenario_colours(["what happened"], colour).values()))
    figure.add_trace(line(times[count:], rows["actual"], "what happened", other, 2, mode=mode))
    if len(at := followup.revised[followup.revised >= start]):
        marked: Any = {"mode": "markers", "marker": {"size": 8, "symbol": "x", "color": ALERT}}
        figure.add_trace(line(times[at], followup.values[at], "revised", ALERT, **marked))
    return figure


def runs_figure(forecasts: Mapping[str, tuple[Series, Outcome]]) -> go.Figure:
    """Several runs' forecasts, after the history that reaches furthest."""
    every = [series for series, _ in forecasts.values()]
    latest = max(every, key=lambda series: ticks_of(series.times[-1:])[0])
    earliest = min(ticks_of(series.times[-1:])[0] for series in every)
    steps = max(len(outcome.rows("future")) for _, outcome in forecasts.values())
    first = int(ticks_of(latest.times).searchsorted(earliest))
    figure = series_figure(latest, context_start(first, steps // 2), height=340)
    for (name, (series, outcome)), colour in zip(forecasts.items(), cycle(PALETTE), strict=False):
        rows = outcome.rows("future")
        times = series.times_through(len(series) + len(rows))[len(series) :]
        figure.add_trace(line(times, rows["forecast"], name, colour, 2.2))
    return figure


def together_figure(series: Sequence[Series], forecasts: Mapping[str, Floats]) -> go.Figure:
    """The largest of many series, each running on into its forecast."""
    largest = sorted(series, key=lambda each: -abs(each.values[-_LEAST_CONTEXT:].sum()))
    figure = go.Figure()
    for number, (each, colour) in enumerate(zip(largest, PALETTE, strict=False)):
        ahead = forecasts.get(each.name, np.empty(0))
        start = max(len(each) - max(3 * len(ahead), 3 * _LEAST_CONTEXT), 0)
        times, name = each.times_through(len(each) + len(ahead)), shortened(each.title, 24)
        shared: Any = {"legendgroup": str(number)}
        figure.add_trace(
            line(times[start : len(each)], each.values[start:], name, colour, 1.3, **shared)
        )
        future = times[len(each) - 1 :], np.r_[each.values[-1], ahead]
        figure.add_trace(line(*future, name, colour, 2, dash="dot", showlegend=False, **shared))
    styled(figure, y=series[0].value_name if len({each.value_name for each in series}) == 1 else "")
    beside = {"orientation": "v", "x": 1.01, "y": 1, "yanchor": "top", "tracegroupgap": 0}
    return figure.update_layout(legend=beside | {"font": {"size": 11}}, margin={"t": 10})
