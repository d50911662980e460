"""A person's own figure for some periods of one series: how it is written, and what it covers."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from pydantic import SerializerFunctionWrapHandler, model_serializer, model_validator

from forecastlab.analysis.wording import time_names
from forecastlab.axis import DAY, MONTH, iso, ticks_of
from forecastlab.errors import ForecastLabError
from forecastlab.models.inputs import typed_changes as typed
from forecastlab.models.inputs.timeline import period_edges
from forecastlab.series import Positions, Series
from forecastlab.settings import Settings
from forecastlab.wording import shortened

LONGEST_REASON = 500
MOST_OVERRIDES = 20_000
_LONGEST_TEXT = 1000
_TIME = rf"(?:{typed.DATE.pattern}|{typed.POINT.pattern})"
_OVERRIDE = re.compile(
    rf"(?:(?P<series>.*?)@)??\s*(?P<start>{_TIME})(?:\s*\.\.\s*(?P<end>{_TIME}))?"
    rf"(?P<gap>\s*){typed.CHANGE}(?P<whole>\s*in total)?\s*(?:#(?P<reason>.*))?",
    re.DOTALL,
)
_EXAMPLES = "North@2025-06=1200, North@2025-06+50 or North@2025-07..2025-08*1.1 # trade fair"
_CALENDAR_PERIODS = {len("2025"): 12 * MONTH, len("2025-06"): MONTH, len("2025-06-03"): DAY}
"""How long a period is, by the length of its text."""


@dataclass(frozen=True, eq=False)
class Part:
    """Steps ahead that take an override's amount together."""

    steps: Positions
    share: float = 1.0
    """How many times the amount they take: less for a period that is only partly forecast."""


class Override(Settings):
    """The amount is for each period as it is written, or with `in_total` for the whole span."""

    series: str = ""
    """Left empty, it is the only series, or the grand total."""
    start: str
    end: str
    how: typed.How
    amount: float
    in_total: bool = False
    reason: str = ""

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, given: Any) -> Any:
        return _parsed(given) if isinstance(given, str) else given

    @model_validator(mode="after")
    def _sound(self) -> Self:
        start, end = self.start, self.end
        numbered = start and end and typed.are_points(start, end) and int(start) <= int(end)
        if not (numbered or (start and end and typed.moments(start, end))):
            raise ForecastLabError(
                f"The periods '{shortened(typed.span_text(start, end))}' of an override cannot be "
                "read. Write them like 2025-06-03 or 2025-06..2025-07, the earlier first."
            )
        if abs(self.amount) > typed.LARGEST:
            raise ForecastLabError(f"{self.amount:g} is too large a figure. Use a smaller one.")
        if self.how == "scale" and self.amount < 0:
            raise ForecastLabError("A forecast cannot fall by more than 100%. Use a smaller fall.")
        if len(self.reason) > LONGEST_REASON:
            raise ForecastLabError(f"A reason holds {LONGEST_REASON} characters. Shorten it.")
        return self

    @model_serializer(mode="wrap")
    def _as_text(self, handler: SerializerFunctionWrapHandler) -> Any:
        """In one line, unless an odd name or reason would then read otherwise."""
        with suppress(ForecastLabError):
            if _parsed(str(self)) == dict(self):
                return str(self)
        return handler(self)

    def __str__(self) -> str:
        change = typed.change_text(self.how, self.amount)
        return "".join(
            [
                f"{self.series}@" if self.series else "",
                typed.span_text(self.start, self.end),
                f" {change}" if change.startswith("-") else change,
                " in total" if self.in_total else "",
                f" # {self.reason}" if self.reason else "",
            ]
        )

    @classmethod
    def of_steps(cls, series: Series, first: int, last: int, **change: Any) -> Self:
        """For the steps ahead from `first` to `last`, counted from 0."""
        times = series.times_through(len(series) + last + 1)[len(series) + np.array([first, last])]
        if series.calendar.dated:
            clock = iso(times.tz_localize(None))
            width = len("2025-06") if series.calendar.months else len("2025-06-03T14:30:00")
            texts = [str(text)[:width].replace("T", " ") for text in clock]
        else:
            texts = [str(point) for point in times]
        return cls.parse({"series": series.name, "start": texts[0], "end": texts[1], **change})

    @property
    def target(self) -> tuple[str, str, str]:
        return self.series, self.start, self.end

    def parts(self, series: Series, horizon: int) -> list[Part]:
        """Empty if it lies outside the forecast."""
        touched = typed.steps_touched(series, horizon, self.start, self.end)
        if touched is None:
            raise self._wrong_terms(series)
        if not (self.in_total or self._gathers_steps(series)):
            return [Part(np.array([step])) for step in np.flatnonzero(touched)]
        ahead = ticks_of(series.times_through(len(series) + horizon))[len(series) :]
        level = series.quantity == "level" and not self.in_total
        parts = []
        for first, stop in self._periods(series, ahead):
            steps = np.flatnonzero((first <= ahead) & (ahead < stop))
            if len(steps):
                whole = 1 if level else _steps_between(series, first, stop)
                parts.append(Part(steps, len(steps) / max(whole, 1 if level else len(steps))))
        return parts

    def covers(self, series: Series, horizon: int) -> bool:
        """Whether it fits the series, and reaches into its forecast."""
        with suppress(ForecastLabError):
            return bool(self.parts(series, horizon))
        return False

    def _gathers_steps(self, series: Series) -> bool:
        """As a month does for days or weeks."""
        written = _CALENDAR_PERIODS.get(len(self.start), 0)
        return series.calendar.dated and written > series.calendar.length

    def _periods(self, series: Series, ahead: Positions) -> Iterator[tuple[int, int]]:
        """In ticks, the periods that each take the amount. A step counts in that of its date."""
        if not series.calendar.dated:
            yield int(self.start), int(self.end) + 1
            return
        first, stop = typed.moments(self.start, self.end) or (0, 0)
        if self.in_total:
            if series.calendar.months:  # Any of a month's days stands for it.
                origin = int(ahead[0])
                slots = series.calendar.slots(np.array([first, stop - 1]), origin)
                first, stop = (series.calendar.at(origin, slots) + np.array([0, 1])).tolist()
            yield first, stop
            return
        unit = np.datetime64(self.start).dtype
        for period in np.unique(
            ahead[(first <= ahead) & (ahead < stop)].view("M8[us]").astype(unit)
        ):
            start, end = np.array([period, period + 1]).astype("M8[us]").view("i8").tolist()
            yield start, end

    def is_past(self, series: Series) -> bool:
        """Whether all its periods already have their values."""
        if not series.calendar.dated:
            return typed.are_points(self.end) and int(self.end) <= series.times[-1]
        span = typed.moments(self.start, self.end)
        if span is None or self.parts(series, 1):
            return False
        return bool(span[0] < ticks_of(period_edges(series, len(series) + 1))[-1])

    def _wrong_terms(self, series: Series) -> ForecastLabError:
        terms = "dates, such as 2025-06" if series.calendar.dated else "points, such as 101..105"
        return ForecastLabError(
            f"The override '{shortened(str(self), 80)}' does not fit {series.title}, whose periods "
            f"are {terms}. Write its periods in that way.",
            "override",
        )

    def periods_in_words(self, series: Series, horizon: int) -> str:
        if self._gathers_steps(series) or not self.covers(series, horizon):
            return " to ".join(dict.fromkeys([self.start, self.end]))
        parts = self.parts(series, horizon)
        ends = [len(series) + int(step) for step in (parts[0].steps[0], parts[-1].steps[-1])]
        return " to ".join(dict.fromkeys(time_names(series, ends)))

    def change_in_words(self) -> str:
        if self.how == "scale":
            return f"{100 * (self.amount - 1):+,.10g}%"
        figure = f"{self.amount:{'+' * (self.how == 'shift')},.12g}"
        spread = " in total" if self.in_total else " each" * (self.start != self.end)
        return f"{'Set to ' * (self.how == 'set')}{figure}{spread}"


def check_override_count(count: int) -> None:
    """Refuse more overrides than a plan can hold."""
    if count > MOST_OVERRIDES:
        raise ForecastLabError(
            f"There are {count:,} overrides, and the limit is {MOST_OVERRIDES:,}. Remove some, or "
            "let one cover several periods."
        )


def _steps_between(series: Series, first: int, stop: int) -> int:
    """How many of the calendar's steps have their date in a period."""
    calendar, origin = series.calendar, int(ticks_of(series.times[-1:])[0])
    if not calendar.dated:
        return stop - first
    edges = np.array([first, stop])
    slots = calendar.slots(edges, origin)
    firsts_within = slots + (calendar.at(origin, slots) < edges)
    return int(firsts_within[1] - firsts_within[0])


def _match(text: str) -> re.Match[str] | None:
    match = _OVERRIDE.fullmatch(text) if len(text) <= _LONGEST_TEXT else None
    if match is None:
        return None
    # A date whose figure was forgotten must not pass for a month less some units.
    last = match["end"] or match["start"]
    as_a_date = f"{last}{match['gap']}{match['sign']}{match['amount']}{match['percent'] or ''}"
    return None if typed.DATE.fullmatch(as_a_date) else match


def _parsed(text: str) -> dict[str, Any]:
    match = _match(text.strip())
    if match is None or (change := typed.change_from(match)) is None:
        raise ForecastLabError(
            f"The override '{shortened(text, 80)}' cannot be read. Write it like {_EXAMPLES}.",
            "override",
        )
    return {
        "series": (match["series"] or "").strip(),
        "start": match["start"],
        "end": match["end"] or match["start"],
        "how": change[0],
        "amount": change[1],
        "in_total": bool(match["whole"]),
        "reason": (match["reason"] or "").strip(),
    }
