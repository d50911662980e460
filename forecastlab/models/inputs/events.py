"""The holidays, events and future values that the user gives, added to a series as drivers."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
from pydantic import field_validator

from forecastlab.errors import ForecastLabError
from forecastlab.models.inputs.dated_values import span_of
from forecastlab.models.inputs.future_values import (
    Futures,
    pinned,
    series_key,
    values_ahead,
    with_totals,
)
from forecastlab.models.inputs.known_drivers import ASSUMPTIONS, named_driver
from forecastlab.models.inputs.scenarios import (
    MOST_CHANGES,
    MOST_SCENARIOS,
    Change,
    by_name,
    changed,
)
from forecastlab.models.inputs.timeline import period_edges, weeks_end
from forecastlab.public_holidays import HOLIDAY, holiday_counts, uncovered_years
from forecastlab.series import Floats, Series
from forecastlab.settings import Settings, setting, suggest
from forecastlab.wording import shortened

_DAY = pd.Timedelta(days=1).as_unit("us")  # Nanoseconds hold only the years 1678 to 2261.
_EVENT = re.compile(r"(?P<name>.+)=(?P<start>[^=]+?)(?:\.\.(?P<end>[^=]+))?", re.DOTALL)


class Inputs(Settings):
    """Extra drivers, known in advance, for every model that takes drivers."""

    holidays: str | None = setting(
        None, "Public holidays of a country or region, such as Germany, US or AU-VIC."
    )
    events: tuple[str, ...] = setting(
        (), "NAME=START or NAME=START..END. Repeat a name for each time that it happens."
    )
    week_dates: Literal["start", "end"] | None = setting(
        None, "For holidays and events: whether a week's date is its first day or its last. If "
        "this is not set, the time column's name decides. Failing that, a Monday is taken to "
        "start its week, and any other day to end it.",
        rare=True,
    )  # fmt: skip
    future: Futures = setting(
        {}, "For each driver known in advance, its future values by date, or as a list for the "
        "periods after the last row. Name it SERIES@DRIVER to give one series its own.",
    )  # fmt: skip
    assume: tuple[str, ...] = setting(
        (), "How to fill in the future of a driver known in advance, where no value is given: "
        "[DRIVER=]year_ago, usual, forecast or last.",
    )  # fmt: skip
    scenario: tuple[Change, ...] = setting(
        (), "A what-if to forecast too, such as NAME:DRIVER+5, NAME:DRIVER*0.9 or NAME:DRIVER=4. "
        "Add @FROM..TO to limit it to those dates. Repeat a name to add a change.",
    )  # fmt: skip

    @field_validator("future", mode="before")
    @classmethod
    def _with_times_as_text(cls, futures: Any) -> Any:
        if not isinstance(futures, Mapping):
            return futures
        return {
            key: {_time_text(time): value for time, value in values.items()}
            if isinstance(values, Mapping)
            else values
            for key, values in futures.items()
        }

    @field_validator("assume")
    @classmethod
    def _offered(cls, assumed: tuple[str, ...]) -> tuple[str, ...]:
        for method in (each.rpartition("=")[2].strip() for each in assumed):
            if method not in ASSUMPTIONS:
                raise ForecastLabError(
                    f"'{method}' cannot be assumed. {suggest(method, ASSUMPTIONS)}"
                )
        return assumed

    @field_validator("scenario")
    @classmethod
    def _few(cls, changes: tuple[Change, ...]) -> tuple[Change, ...]:
        if len(by_name(changes)) > MOST_SCENARIOS or len(changes) > MOST_CHANGES:
            raise ForecastLabError(
                f"There can be {MOST_SCENARIOS} scenarios, with {MOST_CHANGES} changes in all. "
                "Remove some."
            )
        return changes

    @field_validator("events")
    @classmethod
    def _readable(cls, events: tuple[str, ...]) -> tuple[str, ...]:
        for event in events:
            event_parts(event)
        return events

    def for_training(self) -> Self:
        """Without what bears only on the future."""
        return self.model_copy(update={"future": {}, "assume": (), "scenario": ()})

    def for_series(self, series: Series) -> Self:
        """Leave out the future values that are for other series."""
        futures = {}
        for driver in series.known:
            values = self.future.get(series_key(series, driver), self.future.get(driver))
            if values is not None:
                futures[driver] = values
        return self if futures == self.future else self.model_copy(update={"future": futures})

    def pinned_to(self, every: Sequence[Series]) -> Self:
        """Tie all future values to their dates in this data, and work out those of its totals."""
        if not self.future:
            return self
        return self.model_copy(update={"future": with_totals(pinned(self.future, every), every)})

    def applying_to(self, series: Series) -> Self:
        """Without the assumptions and scenarios that name a driver or an event that is gone."""
        events = [event_parts(event)[0] for event in self.events]
        names = {name.casefold() for name in (*series.known, *events)}
        gone = {change.name for change in self.scenario if change.driver.casefold() not in names}
        assumed = {each: each.rpartition("=")[0].strip().casefold() for each in self.assume}
        endings = tuple(f"@{name}" for name in series.known)
        return self.replace(
            assume=[each for each, name in assumed.items() if not name or name in names],
            scenario=[change for change in self.scenario if change.name not in gone],
            future={k: v for k, v in self.future.items() if f"@{k}".endswith(endings)},
        )

    def assumptions(self, series: Series, strict: bool = False) -> dict[str, str]:
        """By driver. One that names no driver holds for those that no other names."""
        pairs = [[part.strip() for part in each.rpartition("=")[::2]] for each in self.assume]
        known = list(series.known)
        methods = {driver: method for name, method in pairs if not name for driver in known}
        for name, method in pairs:
            if name and (strict or name.casefold() in map(str.casefold, known)):
                methods[named_driver(name, known, series, "An assumption")] = method
        return methods

    def check(self, series: Series, horizon: int) -> None:
        """Refuse an assumption or a scenario that does not fit the series."""
        if self.assume or self.scenario:
            extended = self.add_to(series, horizon)
            self.assumptions(extended, strict=True)
            changed(extended, self.scenario, horizon)

    def add_to(self, series: Series, horizon: int) -> Series:
        """Add the future values, holidays and events to the series' drivers known in advance."""
        if self.future:
            known = {
                name: np.r_[column[: len(series)], values_ahead(self.future, series, name, horizon)]
                for name, column in series.known.items()
            }
            series = replace(series, known=known)
        if self.holidays or self.week_dates:
            series = replace(series, holidays=self.holidays, week_dates=self.week_dates)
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
            added[HOLIDAY] = holiday_counts(self.holidays, edges)
        for name, start, end in map(event_parts, self.events):
            during = (edges[1:] > start) & (edges[:-1] < end)
            added[name] = np.maximum(added.get(name, 0.0), during.astype(float))
        return replace(series, known={**series.known, **added})

    def notes(self, series: Series, horizon: int) -> list[str]:
        """What was assumed, or is missing, in placing the holidays and events."""
        if not (series.calendar.dated and (self.holidays or self.events)):
            return []
        notes = []
        if series.calendar.weekly and self.week_dates is None and weeks_end(series):
            notes.append(
                "For holidays and events, each date was taken as the last day of its week. If "
                "your dates are first days, choose First day under the holidays on the Train "
                "page, or give --week-dates start."
            )
        if self.holidays and (
            years := uncovered_years(self.holidays, self._edges(series, horizon))
        ):
            notes.append(
                f"No public holidays are known for {self.holidays} in {years}, so those years "
                "have none. Add the days that matter as events."
            )
        return notes

    def _edges(self, series: Series, horizon: int) -> pd.DatetimeIndex:
        return period_edges(replace(series, week_dates=self.week_dates), len(series) + horizon)


def _time_text(time: object) -> str:
    text = str(time)
    if not (span_of(text, True) or span_of(text, False)):
        raise ForecastLabError(
            f"The time '{shortened(text)}' of a future value cannot be read. Write it like "
            "2025-06-03, 2025-06 or 2025-06-03..2025-06-09, or give a point's number."
        )
    return text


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
    return match["name"].strip(), start, end + (_DAY if whole_day else np.timedelta64(1, "s"))
