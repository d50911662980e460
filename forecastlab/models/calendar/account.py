"""What the calendar regression found, in words and as a table."""

import re
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from forecastlab.analysis.wording import time_name
from forecastlab.models.calendar.closures import Closures, launch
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
    notes = [findings(track), *_omissions(track), *_short_of_a_year(track)]
    notes += [*closure_notes(track.closures, history), *_stray_zeros(track), *_shocks(track)]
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
    found += [_described(track, component) for component in fit.patterns]
    return _allowing_for(found) if found else "It found no clear trend or season."


def known_notes(track: Track, components: Sequence[Component]) -> list[str]:
    """Tell of these components alone, and of what the user gave that had no effect."""
    described = [_described(track, component) for component in components]
    return [*([_allowing_for(described)] if described else []), *_omissions(track)]


def recurring_note(names_by_part: Mapping[str, Sequence[str]]) -> str:
    return _allowing_for(
        [_above_all(_PHRASES[part], names) for part, names in names_by_part.items()]
    )


def _allowing_for(phrases: Sequence[str]) -> str:
    return f"It allows for {_few(phrases, _MOST_LISTED)}."


def _above_all(phrase: str, names: Sequence[str]) -> str:
    return f"{phrase} (above all {_few(names[:3])})" if names else phrase


def _described(track: Track, component: Component) -> str:
    fit = track.regression
    if component.is_driver:
        ways = _ways_over_time(track, component)
        return f"{component.name} (which {listed(ways)})" if ways else component.name
    names = fit.standouts.get(component, []) if component.name in _NAMING else []
    if component.name == parts.HOLIDAYS:
        names = [name for name in names if name in track.line.holidays]
    if component == YEAR:
        names = [each.name for each in fit.design.weekday_dates if each.name in names]
    return _above_all(_phrase(component), names)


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


def _short_of_a_year(track: Track) -> Iterator[str]:
    series = track.series
    possible = series.seasons_detected and parts.YEAR in parts.possible_parts(series)
    if possible and track.line.step_days >= 1 and YEAR not in track.regression.design.components:
        yield "It takes over 13 months of data to learn a yearly season."


def closure_notes(closures: Closures, history: Series) -> list[str]:
    """Tell of a launch, and of a withdrawal or the times that are closed at the history's end."""
    series, notes = closures.line.series, []
    last = len(series) - 1
    if first := launch(history):
        notes.append(
            f"The zeros before {time_name(history, first)} were left out, since they look like "
            "the time before a launch."
        )
    if closures.withdrawn[last]:
        since = time_name(series, last + 1 - int(closures.spell[last]))
        notes.append(f"Every value since {since} is zero, so the series is taken to have stopped.")
    elif closed := [_few(names) for names in closures.closed_names(last)]:
        notes.append(f"It forecasts zero for the times that look closed: {'; '.join(closed)}.")
    return notes


def _stray_zeros(track: Track) -> Iterator[str]:
    series, closures = track.series, track.closures
    stray = (
        series.real & ~track.in_fit & ~closures.explained & ~track.suspect & (series.values == 0)
    )
    if stray.any():
        yield f"It left out {counted(stray.sum(), 'stray zero')}."


def break_note(series: Series, positions: Sequence[int]) -> str:
    times = [time_name(series, position) for position in positions]
    return f"It allows for a lasting change of level from {listed(times)}."


def _shocks(track: Track) -> Iterator[str]:
    fit, series = track.regression, track.series
    if fit.breaks:
        yield break_note(series, fit.breaks)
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
