"""Inputs that are known in advance: the calendar, public holidays and the user's events."""

import re
from dataclasses import replace
from datetime import date
from typing import Literal

import numpy as np
import pandas as pd
from pydantic import field_validator

from forecastlab.axis import ticks_of
from forecastlab.errors import ForecastLabError
from forecastlab.series import Floats, Series
from forecastlab.settings import Settings, setting, suggest
from forecastlab.wording import listed

HOLIDAY = "public holiday"
Encoding = Literal["cyclic", "onehot"]
_DAY = pd.Timedelta(days=1)
_EVENT = re.compile(r"(?P<name>.+)=(?P<start>[^=]+?)(?:\.\.(?P<end>[^=]+))?", re.DOTALL)
_WEEK_EDGE = re.compile(
    r"(?P<end>\b(week)?end(ing|ed|date)?\b|\bw/e\b)|start|begin|commenc|\bw/c\b", re.IGNORECASE
)


class Inputs(Settings):
    """Extra drivers, known in advance, for every model that takes drivers."""

    holidays: str | None = setting(None, "Public holidays of a country, such as US or AU-VIC.")
    events: tuple[str, ...] = setting(
        (), "NAME=START or NAME=START..END. Repeat a name for each time that it happens."
    )
    week_dates: Literal["start", "end"] | None = setting(
        None, "For holidays and events: whether a week's date is its first day or its last. Left "
        "out, the time column's name decides, or else Mondays start a week and other days end one.",
        rare=True,
    )  # fmt: skip
    future: dict[str, tuple[float, ...]] = setting(
        {}, "For each driver known in advance, its values for the steps after the last value."
    )

    @field_validator("events")
    @classmethod
    def _readable(cls, events: tuple[str, ...]) -> tuple[str, ...]:
        for event in events:
            event_parts(event)
        return events

    def add_to(self, series: Series, horizon: int) -> Series:
        given = {
            name: np.r_[series.known[name][: len(series)], values]
            for name, values in self.future.items()
            if name in series.known
        }
        if given:
            series = replace(series, known={**series.known, **given})
        if not (self.holidays or self.events):
            return series
        if not series.calendar.dated:
            raise ForecastLabError(
                "Holidays and events need dates, and this series is numbered. "
                "Remove them, or give the series a start date."
            )
        edges = self._edges(series, horizon)
        added: dict[str, Floats] = {}
        if self.holidays:
            added[HOLIDAY] = _holiday_counts(self.holidays, edges)
        for name, start, end in map(event_parts, self.events):
            during = (edges[1:] > start) & (edges[:-1] < end)
            added[name] = np.maximum(added.get(name, 0.0), during.astype(float))
        return replace(series, known={**series.known, **added})

    def notes(self, series: Series, horizon: int) -> list[str]:
        """What was assumed, or is missing, in placing the holidays and events."""
        if not (series.calendar.dated and (self.holidays or self.events)):
            return []
        notes = []
        if series.calendar.weekly and self.week_dates is None and self._weeks_end(series):
            notes.append(
                "For holidays and events, each date was taken as the last day of its week. If it "
                "is the first, set the week dates to start."
            )
        if self.holidays:
            years = _years(self._edges(series, horizon))
            covered = {day.year for day in _holidays(self.holidays, years)}
            if missing := [year for year in years if year not in covered]:
                notes.append(
                    f"No public holidays are known for {self.holidays} in {_runs(missing)}, so "
                    "those years have none. Add the days that matter as events."
                )
        return notes

    def _weeks_end(self, series: Series) -> bool:
        if self.week_dates:
            return self.week_dates == "end"
        if named := _WEEK_EDGE.search(series.time_name.replace("_", " ")):
            return bool(named["end"])
        return series.calendar.weekly and series.times[0].dayofweek != 0

    def _edges(self, series: Series, horizon: int) -> pd.DatetimeIndex:
        stamps = ticks_of(series.times_through(len(series) + horizon + 1))
        calendar = series.calendar
        return pd.DatetimeIndex(calendar.index(calendar.edges(stamps, self._weeks_end(series))))


def event_parts(event: str) -> tuple[str, pd.Timestamp, pd.Timestamp]:
    """An event's name, its start, and the moment just past its end."""
    match = _EVENT.fullmatch(event)
    try:
        if match is None:
            raise ValueError
        start, end = (
            pd.to_datetime(text.strip(), format="ISO8601").tz_localize(None)
            for text in (match["start"], match["end"] or match["start"])
        )
        if not start <= end:
            raise ValueError
    except ValueError:
        raise ForecastLabError(
            f"The event '{event}' cannot be read. Write it like Sale=2024-11-29..2024-12-02."
        ) from None
    whole_day = end == end.normalize()
    return match["name"].strip(), start, end + (_DAY if whole_day else pd.Timedelta(seconds=1))


def _wall_clock(times: pd.Index) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(times).tz_localize(None)


def _years(edges: pd.DatetimeIndex) -> range:
    return range(edges[0].year, (edges[-1] - pd.Timedelta(microseconds=1)).year + 1)


def _runs(years: list[int]) -> str:
    runs = np.split(years, np.flatnonzero(np.diff(years) > 1) + 1)
    return listed([f"{run[0]} to {run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs])


def _holidays(place: str, years: range) -> list[date]:
    import holidays

    country, _, region = (part.strip() for part in place.upper().partition("-"))
    try:
        nation = holidays.country_holidays(country)
    except NotImplementedError:
        raise ForecastLabError(
            f"No holidays are known for '{place}'. Use a code such as US, DE or AU-VIC.", "holidays"
        ) from None
    regions = {name.upper(): name for name in (*nation.subdivisions_aliases, *nation.subdivisions)}
    if region and region not in regions:
        known = suggest(region, nation.subdivisions) if regions else f"Use {country} alone."
        raise ForecastLabError(f"No holidays are known for '{place}'. {known}", "holidays")
    return sorted(holidays.country_holidays(country, subdiv=regions.get(region), years=years))


def _holiday_counts(place: str, edges: pd.DatetimeIndex) -> Floats:
    """For each step, the holidays that fall within it, or 1 when it falls within one."""
    days = np.array(_holidays(place, _years(edges)), dtype="datetime64[D]")
    starts = edges.to_numpy().astype("datetime64[D]")
    if (edges[1:] - edges[:-1]).min() <= _DAY:
        return np.isin(starts[:-1], days).astype(float)
    return np.diff(np.searchsorted(days, starts)).astype(float)


def known_through(series: Series, name: str, count: int) -> Floats:
    """A known driver's first `count` values.

    A backtest's last origins look past the end of the data; those steps are never scored, so the
    last value stands in. A real forecast is checked with `missing_future` instead.
    """
    column = series.known[name][:count]
    return np.pad(column, (0, count - len(column)), mode="edge")


def missing_future(series: Series, horizon: int) -> list[str]:
    return [name for name, column in series.known.items() if len(column) < len(series) + horizon]


def calendar_parts(history: Series) -> tuple[str, ...]:
    """The calendar inputs that this history has seen often enough to learn from."""
    if not history.calendar.dated:
        return tuple(f"cycle of {season}" for season in history.seasons or ())
    times = _wall_clock(history.times)
    step, days = (times[1:] - times[:-1]).min(), (times[-1] - times[0]).days
    parts = {
        "time of day": step < _DAY / 2,
        "working hour": step < _DAY / 2 and days >= 14,
        "day of week": step <= _DAY and days >= 14,
        "working day": step <= _DAY and days >= 14,
        "start of month": step <= _DAY and days >= 180,
        "start of quarter": step <= _DAY and days >= 720,
        "time of year": step < 200 * _DAY and days >= 690,
    }
    return tuple(part for part, useful in parts.items() if useful)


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
    working = times.dayofweek.to_numpy() < 5
    if HOLIDAY in series.known:
        working &= known_through(series, HOLIDAY, count) == 0
    year = ((times.month - 1 + (times.day - 1) / 31) / 12).to_numpy()
    cycles = {
        "time of day": (hour / 24, 24, 4),
        "day of week": (times.dayofweek.to_numpy() / 7, 7, 2),
        "time of year": (year, 12, 2),
    }
    flags = {
        "working hour": working & (hour >= 8) & (hour < 18),
        "working day": working,
        "start of month": times.day == 1,
        "start of quarter": (times.day == 1) & (times.month % 3 == 1),
    }
    return {
        part: _cycle(*cycles[part], encoding) if part in cycles else flags[part][:, None] * 1.0
        for part in parts
    }
