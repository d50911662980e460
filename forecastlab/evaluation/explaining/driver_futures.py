"""Filling in the future of a driver that is known in advance, where nobody gave it."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from forecastlab.analysis.wording import time_name
from forecastlab.axis import DAY, WEEK, month_of, on_day, ticks_of
from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.core.outcome import Advice
from forecastlab.models.auto.model import Auto
from forecastlab.models.base import Task
from forecastlab.models.components import is_flag
from forecastlab.models.inputs.events import Inputs
from forecastlab.models.inputs.known_drivers import ASSUMPTIONS, missing_future
from forecastlab.models.notes import FitNote
from forecastlab.quantities import names_the_weather
from forecastlab.series import Floats, Mask, Positions, Series
from forecastlab.wording import counted, listed, number

WEATHER_CAVEAT = "A weather forecast has errors of its own, which the bands and the test leave out."
_MOST_YEARS = 10
_AS_PROSE = {
    "year_ago": "as a year ago",
    "usual": "at its usual value",
    "forecast": "by a forecast",
    "last": "at its last value",
}


def with_assumptions(
    series: Series, inputs: Inputs, horizon: int, forecasts: dict[str, Floats]
) -> tuple[Series, dict[str, str]]:
    """The series with those blanks filled, and how each was. `forecasts` keeps what was fitted."""
    methods, missing = inputs.assumptions(series), missing_future(series, horizon)
    if untold := [name for name in missing if name not in methods]:
        raise ForecastLabError(
            f"The forecast needs the next {horizon} values of {', '.join(untold)}, which are "
            "declared as known in advance. Add them as rows after the last value, assume them "
            f"({', '.join(ASSUMPTIONS)}), shorten the horizon, or use them as ordinary drivers."
        )
    known, count = dict(series.known), len(series)
    for name in missing:
        given, method = series.known[name], methods[name]
        if method == "forecast":
            if name not in forecasts:
                forecasts[name] = _forecast(series, given[:count], horizon)
            rest = forecasts[name][len(given) - count :]
        elif method == "last":
            rest = np.full(count + horizon - len(given), given[-1])
        else:
            rest = _from_earlier_years(series, name, count + horizon, usual=method == "usual")
        known[name] = np.r_[given, rest]
    return replace(series, known=known), {name: methods[name] for name in missing}


def assumption_note(methods: dict[str, str]) -> list[str]:
    if not methods:
        return []
    told = listed([f"{name} ({_AS_PROSE[how]})" for name, how in methods.items()])
    caveat = "The bands do not include that uncertainty, and the test knew the true values."
    return [FitNote(f"The future of {told} is assumed. {caveat}", "assumed_future")]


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


def _forecast(series: Series, past: Floats, horizon: int) -> Floats:
    own = replace(series, raw=past, known={}, drivers={}, seasons=None, was_filled=None)
    ahead = Auto().fit(own, Task(horizon)).forecast(own, np.array([len(past) - 1]), horizon)[0]
    return ahead.clip(0 if past.min() >= 0 else -np.inf, 1 if is_flag(past) else np.inf)


def _from_earlier_years(series: Series, name: str, count: int, usual: bool) -> Floats:
    given = series.known[name]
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
