"""Filling in the future of a driver that is known in advance, where nobody gave it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from forecastlab.analysis.wording import time_name, time_names
from forecastlab.axis import DAY, WEEK, month_of, on_day, ticks_of
from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.core.outcome import Advice
from forecastlab.models.auto.model import Auto
from forecastlab.models.base import Task
from forecastlab.models.calendar.closures import Closures
from forecastlab.models.components import is_flag
from forecastlab.models.inputs.events import Inputs
from forecastlab.models.inputs.future_values import in_the_file, values_ahead
from forecastlab.models.inputs.known_drivers import ASSUMPTIONS, known_through
from forecastlab.models.inputs.timeline import Timeline
from forecastlab.models.notes import FitNote
from forecastlab.quantities import names_the_weather
from forecastlab.series import Floats, Mask, Positions, Series
from forecastlab.wording import counted, listed, number, some_of

WEATHER_CAVEAT = "A weather forecast has errors of its own, which the bands and the test leave out."
_MOST_YEARS = 10
_MOST_PERIODS_NAMED = 3
_AS_PROSE = {
    "year_ago": "as a year ago",
    "usual": "at its usual value",
    "forecast": "by a forecast",
    "last": "at its last value",
}


@dataclass(frozen=True)
class Assumption:
    """The forecast fills in a driver's future by this method, but for the steps that are given."""

    driver: str
    method: str
    given: tuple[int, ...] = ()
    """The steps ahead that need no assumption, counted from 0."""


def assumptions_in_use(series: Series, inputs: Inputs, horizon: int) -> tuple[Assumption, ...]:
    """Return the assumptions that a forecast from the end of the series has to make."""
    assumptions = []
    for name, method in inputs.assumptions(series).items():
        blank = np.isnan(values_ahead(inputs.future, series, name, horizon))
        if blank.any() and not blank.all():
            blank &= ~_closed_ahead(series, horizon)
        if blank.any():
            assumptions.append(Assumption(name, method, tuple(np.flatnonzero(~blank).tolist())))
    return tuple(assumptions)


def as_assumed(
    series: Series, assumptions: Sequence[Assumption], origins: Positions, horizon: int, learnt: int
) -> Iterator[Series]:
    """Yield the series as each origin would have seen it, or itself where that is no different.

    A driver's forecaster is fitted to the first `learnt` values. Where an origin has too little
    history for an assumption, the driver's last value stands in.
    """
    forecasts = {
        each.driver: _forecasts(series, each.driver, learnt, origins, horizon)
        for each in assumptions
        if each.method == "forecast"
    }
    for row, count in enumerate(origins + 1):
        seen, came_true = series.head(count), True
        for each in assumptions:
            name, blank = each.driver, ~np.isin(np.arange(horizon), each.given)
            true = known_through(series, name, count + horizon)
            column = np.r_[true[:count], np.where(blank, np.nan, true[count:])]
            seen = replace(seen, known=seen.known | {name: column})
            if each.method != "last":
                with suppress(ForecastLabError):
                    ready = {name: forecasts[name][row]} if name in forecasts else {}
                    column[count:][blank] = _assumed(seen, name, each.method, horizon, ready)[blank]
            column[:] = known_through(seen, name, count + horizon)
            came_true &= np.array_equal(column, true)
        yield series if came_true else seen


def missing_futures(series: Series, horizon: int) -> dict[str, Mask]:
    """Return, for each driver that lacks any, the periods ahead that need a value and have none."""
    blanks = {name: np.isnan(in_the_file(series, name, horizon)) for name in series.known}
    if not any(blank.any() for blank in blanks.values()):
        return {}
    is_open = ~_closed_ahead(series, horizon)
    return {name: blank & is_open for name, blank in blanks.items() if (blank & is_open).any()}


def missing_in_words(series: Series, missing: Mapping[str, Mask]) -> str:
    """Name the values that a forecast lacks, such as "Price for 3 Jun 2025 and 4 Jun 2025"."""
    drivers_by_periods: dict[tuple[int, ...], list[str]] = {}
    for name, blank in missing.items():
        drivers_by_periods.setdefault(tuple(np.flatnonzero(blank).tolist()), []).append(name)
    phrases = []
    for steps, names in drivers_by_periods.items():
        if len(steps) > 1 and missing[names[0]].all():
            phrases.append(f"the next {len(steps)} values of {listed(names)}")
        else:
            periods = time_names(series, [len(series) + step for step in steps])
            phrases.append(f"{listed(names)} for {some_of(list(periods), _MOST_PERIODS_NAMED)}")
    return ", and ".join(phrases)


def with_assumptions(
    series: Series, inputs: Inputs, horizon: int, forecasts: dict[str, Floats]
) -> tuple[Series, dict[str, str]]:
    """Fill the blanks in the drivers' future, and return by driver the assumptions that were used.

    `forecasts` keeps the forecasts of drivers, so that they are fitted only once.
    """
    methods, missing = inputs.assumptions(series), missing_futures(series, horizon)
    if unassumed := {name: blank for name, blank in missing.items() if name not in methods}:
        raise ForecastLabError(
            f"The forecast needs {missing_in_words(series, unassumed)}, declared as known in "
            "advance. Add those values as rows after the last value, assume them "
            f"({', '.join(ASSUMPTIONS)}), shorten the horizon, or use ordinary drivers."
        )
    count, known = len(series), {}
    for name, column in series.known.items():
        known[name] = np.r_[column[:count], in_the_file(series, name, horizon)]
        if name in missing and methods[name] != "last":
            assumed = _assumed(series, name, methods[name], horizon, forecasts)
            known[name][count:][missing[name]] = assumed[missing[name]]
    # The other blanks repeat the value before them, as the closed days of the past do.
    series = replace(series, known=known)
    filled = {name: known_through(series, name, count + horizon) for name in known}
    return replace(series, known=filled), {name: methods[name] for name in missing}


def _closed_ahead(series: Series, horizon: int) -> Mask:
    """Return the periods ahead that fall where the series has regularly had a zero or no value."""
    count = len(series)
    unknown = np.arange(count) >= count - series.trailing_gap
    was_open = replace(series.with_values(np.nan_to_num(series.raw) != 0), was_filled=unknown)
    closures = Closures(Timeline(replace(was_open, known={}), count + horizon), count)
    return closures.closed(np.array([count - 1]), horizon)[0]


def _assumed(
    series: Series, name: str, method: str, horizon: int, forecasts: dict[str, Floats]
) -> Floats:
    """Return what a method assumes for each period ahead, from the driver's first blank on."""
    count = len(series)
    if method == "forecast":
        if name not in forecasts:
            forecasts[name] = _forecasts(series, name, count, np.array([count - 1]), horizon)[0]
        return forecasts[name]
    first_blank = count + int(np.isnan(in_the_file(series, name, horizon)).argmax())
    unbroken = series.known[name][:first_blank]
    rest = _from_earlier_years(series, name, unbroken, count + horizon, usual=method == "usual")
    return np.r_[unbroken[count:], rest]


def assumption_note(methods: Mapping[str, str]) -> list[str]:
    if not methods:
        return []
    drivers = listed([f"{name} ({_AS_PROSE[how]})" for name, how in methods.items()])
    effect = "The bands and the test allow for how far off that has been in the past."
    return [FitNote(f"The future of {drivers} is assumed. {effect}", "assumed_future")]


def weather_note(drivers: Iterable[str]) -> list[str]:
    """For those of the drivers with a given future that nobody can really know in advance."""
    if not (weather := [name for name in drivers if names_the_weather(name)]):
        return []
    told = f"The future of {listed(weather)} is taken as given. {WEATHER_CAVEAT}"
    return [FitNote(told, "assumed_future")]


def assumed_values(series: Series, drivers: list[str], horizon: int) -> pd.DataFrame:
    ahead = [series.known[name][len(series) :][:horizon] for name in drivers]
    steps = np.tile(np.arange(1, horizon + 1), len(drivers))
    return pd.DataFrame(
        {"driver": np.repeat(drivers, horizon), "step": steps, "value": np.concatenate(ahead)}
    )


def outside_the_past(past: Floats, ahead: Floats) -> tuple[Mask, int]:
    """Which future values leave the range of the past, and the place of the furthest."""
    beyond = np.maximum(past.min() - ahead, ahead - past.max())
    # A mean of past values can round to just outside them.
    return beyond > 1e-9 * np.abs(past).max(), int(beyond.argmax())


def as_a_guess(past: Floats) -> str:
    past_range = (
        f"{number(past.min())} to {number(past.max())}" if np.ptp(past) else number(past[0])
    )
    return f"outside the range that was seen ({past_range}), so the effect is a guess"


def unseen_futures(series: Series, drivers: Iterable[str], horizon: int) -> Iterator[Advice]:
    for name in drivers:
        past, ahead = np.split(series.known[name][: len(series) + horizon], [len(series)])
        outside, furthest = outside_the_past(past, ahead)
        if outside.any():
            others = counted(outside.sum() - 1, f"more {series.calendar.unit}")
            also = f" So it is for {others}." if outside.sum() > 1 else ""
            when = time_name(series, len(series) + furthest)
            text = f"{name} is {number(ahead[furthest])} for {when}, {as_a_guess(past)}.{also}"
            yield Advice(f"{text} The bands do not allow for that.", "future", "")


def _forecasts(series: Series, name: str, learnt: int, origins: Positions, horizon: int) -> Floats:
    """Forecast a driver from each origin, by a fit to its first `learnt` values."""
    past = series.known[name][: len(series)]
    own = replace(series, raw=past, known={}, drivers={}, seasons=None, was_filled=None)
    fitted = Auto().fit(own.head(learnt), Task(horizon))
    ahead, usable = past[origins, None].repeat(horizon, axis=1), origins >= fitted.first_origin
    ahead[usable] = fitted.forecast(own.head(int(origins[-1]) + 1), origins[usable], horizon)
    seen = past[:learnt]
    return ahead.clip(0 if seen.min() >= 0 else -np.inf, 1 if is_flag(seen) else np.inf)


def _from_earlier_years(
    series: Series, name: str, given: Floats, count: int, usual: bool
) -> Floats:
    earlier = _year_earlier(series, given, count)
    if earlier[len(given) :].min() < 0:
        short = next(iter(series.seasons or series.calendar.seasons()), 1)
        if not usual or short > len(given):
            span = "a year" if series.calendar.dated else "a whole season"
            raise ForecastLabError(
                f"The future of {name} cannot be taken from earlier years: that needs {span} of "
                "its values. Assume its last value, or forecast it."
            )
        earlier = np.arange(count) - short
    places = np.arange(len(given), count)
    while (places >= len(given)).any():
        places = np.where(places >= len(given), earlier[places], places)
    if not usual:
        return given[places]
    years = [places]
    while len(years) < _MOST_YEARS:
        years.append(np.where(years[-1] < 0, -1, earlier[years[-1].clip(0)]))
    flag, calendar = is_flag(given), series.calendar
    # A few years are too few to average the weather out, so the weeks on either side count too.
    week = 0 if flag or calendar.months else max(calendar.seasons()[:-1] or (0,))
    week = week if calendar.length >= DAY else max(calendar.seasons(), default=0)
    taken = np.vstack([np.where(at < 0, -1, at + by) for at in years for by in {-week, 0, week}])
    inside = (taken >= 0) & (taken < len(given))
    mean = np.sum(given[taken.clip(0, len(given) - 1)] * inside, axis=0) / inside.sum(axis=0)
    return 1.0 * (mean >= 0.5) if flag else mean


def _year_earlier(series: Series, given: Floats, count: int) -> Positions:
    """For each step, the one a year before it; negative where there is none.

    Christmas keeps its date and a Saturday market its weekday: the driver's past says which.
    """
    calendar, steps = series.calendar, np.arange(count)
    if not calendar.dated:
        return steps - max(series.seasons or (count,))
    ticks = ticks_of(series.times_through(count))
    month = month_of(ticks)
    moments = [ticks - (on_day(month) - on_day(month - 12))]
    if calendar.length <= DAY:
        moments.append(ticks - 52 * WEEK)
    slack = calendar.length // 2
    found = [
        np.where(at + slack < ticks[0], -1, np.minimum(ticks.searchsorted(at - slack), steps - 1))
        for at in moments
    ]
    both = np.flatnonzero(np.min(found, axis=0)[: len(given)] >= 0)
    return min(found, key=lambda earlier: np.abs(given[both] - given[earlier[both]]).sum())
