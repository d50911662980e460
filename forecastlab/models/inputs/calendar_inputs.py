"""The hour, the weekday and the time of year as a learner's inputs."""

from typing import Literal

import numpy as np
import pandas as pd

from forecastlab.axis import DAY, ticks_of
from forecastlab.models.inputs.calendar_terms import Force, forced_parts
from forecastlab.models.inputs.known_drivers import known_through
from forecastlab.public_holidays import HOLIDAY, on_weekend
from forecastlab.series import Floats, Series

Encoding = Literal["cyclic", "onehot"]
_DAY = pd.Timedelta(days=1).as_unit("us")


def calendar_inputs(history: Series, force: Force = "none", full: bool = False) -> tuple[str, ...]:
    """Those that this history has seen often enough to learn from; with `full`, all that fit."""
    if not history.calendar.dated:
        return tuple(f"cycle of {season}" for season in history.seasons or ())
    times = _wall_clock(history.times)
    step, days = (times[1:] - times[:-1]).min(), (times[-1] - times[0]).days
    days = np.inf if full else days
    parts = {
        "time of day": step < _DAY / 2,
        "afternoon": step < _DAY / 2 and full,
        "working hour": step < _DAY / 2 and days >= 14,
        "day of week": step <= _DAY and days >= 14,
        "working day": step <= _DAY and days >= 14,
        "start of month": step <= _DAY and days >= 180,
        "day of month": False,
        "start of quarter": step <= _DAY and days >= 720,
        "time of year": step < 200 * _DAY and days >= 690,
    }
    forced = forced_parts(history, force) if force != "none" else []
    return tuple(part for part, useful in parts.items() if useful or part in forced)


def _cycle(phase: Floats, categories: int, harmonics: int, encoding: Encoding) -> Floats:
    if encoding == "onehot":
        return np.eye(categories)[(phase * categories + 1e-9).astype(int) % categories]
    angles = 2 * np.pi * np.outer(phase, np.arange(1, harmonics + 1))
    return np.hstack([np.sin(angles), np.cos(angles)])


def calendar_columns(
    series: Series, count: int, parts: tuple[str, ...], encoding: Encoding
) -> dict[str, Floats]:
    """Each part's columns, `[count, columns]`, already on a scale that suits a learner."""
    if not parts:
        return {}
    if not series.calendar.dated:
        seasons = {part: int(part.split()[-1]) for part in parts}
        return {
            part: _cycle(np.arange(count) % season / season, min(season, 24), 2, encoding)
            for part, season in seasons.items()
        }
    times = _wall_clock(series.times_through(count))
    hour = (times.hour + times.minute / 60).to_numpy()
    working = ~on_weekend(series.holidays, ticks_of(times) // DAY)
    if HOLIDAY in series.known:
        working &= known_through(series, HOLIDAY, count) == 0
    year = ((times.month - 1 + (times.day - 1) / 31) / 12).to_numpy()
    cycles = {
        "time of day": (hour / 24, 24, 4),
        "day of week": (times.dayofweek.to_numpy() / 7, 7, 2),
        "day of month": (((times.day - 1) / 31).to_numpy(), 31, 2),
        "time of year": (year, 12, 2),
    }
    flags = {
        "working hour": working & (hour >= 8) & (hour < 18),
        "afternoon": hour >= 12,
        "working day": working,
        "start of month": times.day == 1,
        "start of quarter": (times.day == 1) & (times.month % 3 == 1),
    }
    return {
        part: _cycle(*cycles[part], encoding) if part in cycles else flags[part][:, None] * 1.0
        for part in parts
    }


def _wall_clock(times: pd.Index) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(times).tz_localize(None)
