"""Changes to the future of drivers and events, grouped by name into scenarios."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
from pydantic import SerializerFunctionWrapHandler, model_serializer, model_validator

from forecastlab.axis import ticks_of
from forecastlab.errors import ForecastLabError
from forecastlab.models.inputs.known_drivers import known_through, named_driver
from forecastlab.models.inputs.timeline import period_edges
from forecastlab.public_holidays import HOLIDAY
from forecastlab.series import Mask, Series
from forecastlab.settings import Settings

BASE = "base"
MOST_SCENARIOS, MOST_CHANGES = 10, 200
_LONGEST_NAME, _LONGEST_TEXT = 80, 500
_LARGEST = 1e15
_SIGNS = {"shift": "+", "scale": "*", "set": "="}
_CHANGE = re.compile(
    r"(?P<driver>.+?)(?P<sign>[-+*=])\s*(?P<amount>[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?)\s*"
    r"(?P<percent>%)?\s*(@(?P<when>[^@]+))?",
    re.DOTALL,
)
_DATE = re.compile(r"\d{4}(-\d\d(-\d\d([ T]\d\d:\d\d(:\d\d)?)?)?)?")
_POINT = re.compile(r"-?\d{1,15}")
_EXAMPLES = "Warm:temp+5, Sale:price*0.9@2025-06..2025-07 or Flat:price=4"


class Change(Settings):
    """One driver shifted, scaled or set, over a span or the whole horizon."""

    name: str
    driver: str
    how: Literal["shift", "scale", "set"]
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
        if abs(self.amount) > _LARGEST:
            raise ForecastLabError(f"{self.amount:g} is too large a change. Use a smaller one.")
        if not all(_POINT.fullmatch(text) for text in (self.start, self.end) if text):
            self._moments()
        return self

    @model_serializer(mode="wrap")
    def _as_text(self, handler: SerializerFunctionWrapHandler) -> Any:
        """A name with a colon cannot be written in one line."""
        return handler(self) if ":" in self.name else str(self)

    def __str__(self) -> str:
        sign = "" if self.how == "shift" and self.amount < 0 else _SIGNS[self.how]
        span = self.start if self.start == self.end else f"{self.start}..{self.end}"
        amount = repr(self.amount + 0.0).removesuffix(".0")
        return f"{self.name}:{self.driver}{sign}{amount}{f'@{span}' if span else ''}"

    def _moments(self) -> tuple[float, float]:
        """In ticks. A year, a month or a day at the end of the span counts whole."""
        try:
            if not all(_DATE.fullmatch(text) for text in (self.start, self.end) if text):
                raise ValueError
            first = np.datetime64(self.start or "0001")
            last = np.datetime64(self.end or "9999") + 1
            if not first < last:
                raise ValueError
        except ValueError:
            raise ForecastLabError(
                f"The dates of the scenario '{self.name}' cannot be read. Write them like "
                "2025-06-03 or 2025-06..2025-07, the earlier first."
            ) from None
        start, stop = np.array([first, last], dtype="M8[us]").view("i8")
        return start, stop

    def steps(self, series: Series, horizon: int) -> Mask:
        """The steps ahead whose period touches its span."""
        count = len(series)
        if series.calendar.dated:
            start, stop = self._moments()
            edges = ticks_of(period_edges(series, count + horizon))[count:]
            return (edges[1:] > start) & (edges[:-1] < stop)
        if not all(_POINT.fullmatch(text) for text in (self.start, self.end) if text):
            raise ForecastLabError(
                f"The scenario '{self.name}' has dates, and this series is numbered. "
                "Give the numbers of its points instead, such as @101..105."
            )
        points = pd.Series(series.times_through(count + horizon)[count:])
        return points.between(float(self.start or "-inf"), float(self.end or "inf")).to_numpy()

    def driver_in(self, series: Series) -> str:
        return named_driver(self.driver, changeable(series), series, f"The scenario '{self.name}'")


def changeable(series: Series) -> list[str]:
    """Public holidays follow the calendar, and cannot be moved."""
    return [name for name in series.known if not (series.holidays and name == HOLIDAY)]


def _parsed(text: str) -> dict[str, Any]:
    name, _, rest = text.partition(":")
    match = _CHANGE.fullmatch(rest.strip()) if len(text) <= _LONGEST_TEXT else None
    if match is None or (match["percent"] and match["sign"] not in "+-"):
        raise ForecastLabError(
            f"The scenario '{text[:_LONGEST_TEXT]}' cannot be read. Write it like {_EXAMPLES}."
        )
    amount = float(match["amount"]) * (-1 if match["sign"] == "-" else 1)
    how = {"*": "scale", "=": "set"}.get(match["sign"], "shift")
    if match["percent"]:
        how, amount = "scale", round(1 + amount / 100, 12)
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
