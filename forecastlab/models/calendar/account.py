"""What the calendar regression found, in words and as a table."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from forecastlab.analysis.wording import time_name
from forecastlab.models.calendar.closures import launch
from forecastlab.models.calendar.design import NEW_WEEK, TREND, YEAR
from forecastlab.models.calendar.tracking import Track
from forecastlab.models.components import Component
from forecastlab.models.fitted import Details
from forecastlab.models.inputs import calendar_terms as parts
from forecastlab.series import Series
from forecastlab.wording import counted, listed

TITLE = "Calendar regression"
_MOST_NAMED, _MOST_LISTED = 5, 20
"""Examples within a sentence, and items of a list that is the sentence's whole point."""
_NAMING = (parts.MONTH, parts.HOLIDAYS, parts.YEAR)
_PHRASES = {
    parts.TIME_OF_DAY: "the time of day",
    parts.WEEK: "the day of the week",
    NEW_WEEK.name: "a recent change in the week's shape",
    parts.MONTH: "the day of the month",
    parts.YEAR: "the time of year",
    parts.HOLIDAYS: "public holidays",
    parts.EASTER: "Easter",
    parts.TRADING_DAYS: "the mix of weekdays in each month",
}


def with_partner(share: float, summary: str) -> str:
    beside = re.sub("^The ", "the ", summary)
    return f"{TITLE} ({share:.0%}), with {beside}" if share else summary


def details(track: Track, history: Series) -> Details:
    notes = [findings(track), *_omissions(track), *_zeros(track, history), *_shocks(track)]
    if len(track.series) < len(history) - launch(history):
        notes.append(f"Estimated on the latest {len(track.series):,} points.")
    logs = " on logs" if track.regression.scale.power == 0 else ""
    breaks = [track.series.times[position] for position in track.regression.breaks]
    tables = {"coefficients": _sizes(track)}
    slip = None if track.regression.slip is None else track.series.times[track.regression.slip]
    doubts_last = bool(track.suspect[-1])
    return Details(TITLE + logs, notes, tables, doubts_last=doubts_last, breaks=breaks, slip=slip)


def _few(names: Sequence[str], most: int = _MOST_NAMED) -> str:
    if len(names) > most:
        return f"{', '.join(names[: most - 1])} and {len(names) - most + 1:,} more"
    return listed(names)


def _phrase(component: Component) -> str:
    if component.kind != "calendar":
        return component.name
    steps = component.name.removeprefix(parts.CYCLE)
    return _PHRASES.get(component.name, f"a cycle of {steps} periods")


def findings(track: Track) -> str:
    fit, found = track.regression, []
    if TREND in fit.weights:
        before, last = track.effects[TREND][len(track.series) - 2 :][:2]
        trend = "a rising trend" if last > before else "a falling trend"
        found.append(trend + " whose slope has changed" * fit.design.trend_fades)
    for component in fit.patterns:
        names = fit.standouts.get(component, [])
        if component.name == parts.HOLIDAYS:
            names = [name for name in names if name in track.line.holidays]
        if component == YEAR:
            names = [each.name for each in fit.design.weekday_dates if each.name in names]
        named = names and component.kind == "calendar" and component.name in _NAMING
        if component.is_driver and (ways := _ways_over_time(track, component)):
            found.append(f"{component.name} (which {listed(ways)})")
            continue
        found.append(_phrase(component) + (f" (above all {_few(names[:3])})" if named else ""))
    return (
        f"It allows for {_few(found, _MOST_LISTED)}."
        if found
        else "It found no clear trend or season."
    )


def _ways_over_time(track: Track, driver: Component) -> list[str]:
    fit = track.regression
    terms = fit.design.terms(driver, track.line)
    return list(
        dict.fromkeys(filter(None, (terms[at].shows for at in sorted(fit.weights[driver]))))
    )


def _omissions(track: Track) -> Iterator[str]:
    """What the user gave, or would expect, that is not in the forecast."""
    fit, series = track.regression, track.series
    tried = fit.design.components
    given = [c for c in tried if c.kind in ("known", "past") or c.name == parts.HOLIDAYS]
    if np.any(track.closures.explained & track.line.on_holiday[: len(series)]):
        given = [each for each in given if each.name != parts.HOLIDAYS]  # Being shut is an effect.
    if idle := [_phrase(component) for component in given if component not in fit.weights]:
        yield f"It found no clear effect of {_few(idle, _MOST_LISTED)}."
    if fit.design.unvaried:
        names = _few(fit.design.unvaried, _MOST_LISTED)
        yield f"It cannot learn the effect of {names}, which never varied in the past."
    step = track.line.step_days
    possible = series.seasons_detected and parts.YEAR in parts.possible_parts(series)
    if possible and step >= 1 and YEAR not in tried:
        yield "It takes over 13 months of data to learn a yearly season."


def _zeros(track: Track, history: Series) -> Iterator[str]:
    series, closures, last = track.series, track.closures, len(track.series) - 1
    if first := launch(history):
        yield (
            f"The zeros before {time_name(history, first)} were left out, since they look like "
            "the time before a launch."
        )
    if closures.withdrawn[last]:
        since = time_name(series, last + 1 - int(closures.spell[last]))
        yield f"Every value since {since} is zero, so the series is taken to have stopped."
    elif closed := [_few(names) for names in closures.closed_names(last)]:
        yield f"It forecasts zero for the times that look closed: {'; '.join(closed)}."
    stray = (
        series.real & ~track.in_fit & ~closures.explained & ~track.suspect & (series.values == 0)
    )
    if stray.any():
        yield f"It left out {counted(stray.sum(), 'stray zero')}."


def _shocks(track: Track) -> Iterator[str]:
    fit, series = track.regression, track.series
    if times := [time_name(series, position) for position in fit.breaks]:
        yield f"It allows for a lasting change of level from {listed(times)}."
    sizes = np.abs(fit.outliers * ~track.driven)[:-1]
    if len(places := np.flatnonzero(sizes)):
        worst = time_name(series, int(sizes.argmax()))
        where = worst if len(places) == 1 else f"the furthest: {worst}"
        yield f"It gave little weight to {counted(len(places), 'outlier')} ({where})."


def _sizes(track: Track) -> pd.DataFrame:
    """How far each part moves the values, over the history."""
    fit, count = track.regression, len(track.series)
    rows = {}
    for component in fit.patterns:
        total = track.total[:count] + track.states.expected
        moved = fit.scale.invert(total) - fit.scale.invert(total - track.effects[component][:count])
        rows[f"range of {_phrase(component)}"] = float(np.ptp(moved[track.in_fit]))
    rows["share of a surprise that stays"] = fit.level.level
    return pd.DataFrame({"term": list(rows), "value": list(rows.values())})
