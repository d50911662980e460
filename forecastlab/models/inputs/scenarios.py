"""Changes to the future of drivers and events, grouped by name into scenarios."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np
from pydantic import SerializerFunctionWrapHandler, model_serializer, model_validator

from forecastlab.errors import ForecastLabError
from forecastlab.models.inputs import typed_changes as typed
from forecastlab.models.inputs.known_drivers import known_through, named_driver
from forecastlab.public_holidays import HOLIDAY
from forecastlab.series import Mask, Series
from forecastlab.settings import Settings

BASE = "base"
MOST_SCENARIOS, MOST_CHANGES = 10, 200
_LONGEST_NAME, _LONGEST_TEXT = 80, 500
_CHANGE = re.compile(rf"(?P<driver>.+?){typed.CHANGE}\s*(@(?P<when>[^@]+))?", re.DOTALL)
_EXAMPLES = "Warm:temp+5, Sale:price*0.9@2025-06..2025-07 or Flat:price=4"


class Change(Settings):
    """One driver shifted, scaled or set, over a span or the whole horizon."""

    name: str
    driver: str
    how: typed.How
    amount: float
    start: str = ""
    end: str = ""

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, given: Any) -> Any:
        return _parsed(given) if isinstance(given, str) else given

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if not 0 < len(self.name.strip()) <= _LONGEST_NAME or self.name.casefold() == BASE:
            raise ForecastLabError(
                f"A scenario needs a name of up to {_LONGEST_NAME} characters, other than "
                f"'{BASE}', which stands for the unchanged forecast."
            )
        if abs(self.amount) > typed.LARGEST:
            raise ForecastLabError(f"{self.amount:g} is too large a change. Use a smaller one.")
        if not (typed.are_points(self.start, self.end) or typed.moments(self.start, self.end)):
            raise self._unreadable_dates()
        return self

    @model_serializer(mode="wrap")
    def _as_text(self, handler: SerializerFunctionWrapHandler) -> Any:
        """A name with a colon cannot be written in one line."""
        return handler(self) if ":" in self.name else str(self)

    def __str__(self) -> str:
        span = typed.span_text(self.start, self.end)
        change = typed.change_text(self.how, self.amount)
        return f"{self.name}:{self.driver}{change}{f'@{span}' if span else ''}"

    def _unreadable_dates(self) -> ForecastLabError:
        return ForecastLabError(
            f"The dates of the scenario '{self.name}' cannot be read. Write them like "
            "2025-06-03 or 2025-06..2025-07, the earlier first."
        )

    def steps(self, series: Series, horizon: int) -> Mask:
        """The steps ahead whose period touches its span."""
        touched = typed.steps_touched(series, horizon, self.start, self.end)
        if touched is not None:
            return touched
        if series.calendar.dated:
            raise self._unreadable_dates()
        raise ForecastLabError(
            f"The scenario '{self.name}' has dates, and this series is numbered. "
            "Give the numbers of its points instead, such as @101..105."
        )

    def driver_in(self, series: Series) -> str:
        return named_driver(self.driver, changeable(series), series, f"The scenario '{self.name}'")


def changeable(series: Series) -> list[str]:
    """Public holidays follow the calendar, and cannot be moved."""
    return [name for name in series.known if not (series.holidays and name == HOLIDAY)]


def _parsed(text: str) -> dict[str, Any]:
    name, _, rest = text.partition(":")
    match = _CHANGE.fullmatch(rest.strip()) if len(text) <= _LONGEST_TEXT else None
    if match is None or (change := typed.change_from(match)) is None:
        raise ForecastLabError(
            f"The scenario '{text[:_LONGEST_TEXT]}' cannot be read. Write it like {_EXAMPLES}."
        )
    how, amount = change
    start, dots, end = (part.strip() for part in (match["when"] or "").partition(".."))
    span = {"start": start, "end": end if dots else start}
    return {
        "name": name.strip(),
        "driver": match["driver"].strip(),
        "how": how,
        "amount": amount,
    } | span


def by_name(changes: Iterable[Change]) -> dict[str, list[Change]]:
    scenarios: dict[str, list[Change]] = {}
    for change in changes:
        scenarios.setdefault(change.name, []).append(change)
    return scenarios


def changed(series: Series, changes: Sequence[Change], horizon: int) -> Series:
    """The series with its drivers' future changed, in the order given. The past stays."""
    for change in changes:
        name = change.driver_in(series)
        column = known_through(series, name, len(series) + horizon).copy()
        at = len(series) + np.flatnonzero(change.steps(series, horizon))
        kept = {"shift": 1.0, "scale": change.amount, "set": 0.0}[change.how]
        column[at] = kept * column[at] + (0.0 if change.how == "scale" else change.amount)
        series = replace(series, known={**series.known, name: column})
    return series
