"""What the user knows and the file does not: a date range, corrections and abnormal periods."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from forecastlab.axis import DAY, HOUR, MINUTE, SECOND, WEEK, Calendar, Ticks
from forecastlab.errors import ForecastLabError
from forecastlab.reading.cells.numbers import typed_number
from forecastlab.reading.core.dataset import TimeStyle
from forecastlab.reading.core.grid import Mask
from forecastlab.reading.core.notes import Notes, quoted, were
from forecastlab.reading.core.options import DataOptions, Merge
from forecastlab.reading.regular.frequency import AS_RECORDED, Frequency, named_frequency
from forecastlab.reading.regular.typed_times import period, time_text
from forecastlab.series import Floats, Series
from forecastlab.settings import suggest
from forecastlab.wording import counted

# Only a name can hold the word "of" or an @, so the time is the first stretch with neither.
_EDIT = re.compile(
    r"(?:(?P<series>.*)@)?(?=[^@]*\d)(?P<change>(?:(?! of )[^@])+?)"
    r"(?: per (?P<step>[^@]+?))?(?: of (?P<column>.+))?",
    re.DOTALL,
)
_NAMED_STEPS = {WEEK: "week", DAY: "day", HOUR: "hour", MINUTE: "minute", SECOND: "second"}


class UnmatchedEdits(ForecastLabError):
    def __init__(self, message: str, edits: Sequence["Edit"]):
        super().__init__(message, edits[0].option)
        self.texts = [edit.text for edit in edits]


def in_range(ticks: Ticks, style: TimeStyle, options: DataOptions, notes: Notes) -> Mask:
    kept = np.ones(len(ticks), dtype=bool)
    if options.since:
        kept &= ticks >= period(options.since, style, "since")[0]
    if options.until:
        kept &= ticks <= period(options.until, style, "until")[1]
    option = "since" if options.since else "until"
    if not kept.any():
        first, last = (time_text(int(tick), style.dated) for tick in (ticks.min(), ticks.max()))
        raise ForecastLabError(
            f"No value lies in the range to keep. The data run from {first} to {last}.", option
        )
    if not kept.all():
        rows = (~kept).sum()
        notes.add(f"{counted(rows, 'row')} outside the chosen dates {were(rows)} left out.", option)
    return kept


@dataclass
class Edit:
    """A new value, or NaN for an abnormal period. With no series or column, it is for all."""

    option: str
    text: str
    series: str | None
    column: str | None
    step: Calendar | None
    """The step that it was made at. Without one, it applies to the steps as they are now."""
    first: int
    last: int
    value: float
    changed: int = 0
    wrong_step: bool = False

    def concerns(self, name: str, column: str) -> bool:
        return self.series in (None, name) and self.column in (None, column)

    def is_finer_than(self, calendar: Calendar) -> bool:
        """Whether it corrects only a part of such a step, and so must come before the gathering."""
        return bool(self.option == "correct" and self.step and self.step.length < calendar.length)

    def correct_rows(
        self, ticks: Ticks, values: Floats, frequency: Frequency, merge: Merge
    ) -> tuple[Ticks, Floats]:
        """The rows, changed so that those of its own step come to its value."""
        start, stop = ticks.searchsorted([self.first, self.last + 1])
        own = ticks[start:stop] if start < stop else np.array([self.first])
        if not stop or start == len(ticks):
            return ticks, values
        if np.ptp(frequency.slots(own)):  # Such as a week that lies in two months.
            self.wrong_step = True
            return ticks, values
        corrected = np.full(len(own), self.value)
        if merge == "sum":
            corrected[1:] = 0
        self.changed += 1
        return np.r_[ticks[:start], own, ticks[stop:]], np.r_[
            values[:start], corrected, values[stop:]
        ]

    def apply(self, frequency: Frequency, gathered: bool, slots: Ticks, raw: Floats) -> Mask:
        """Changes `raw`, and returns where."""
        times = frequency.at(slots)
        rows = (times >= self.first) & (times <= self.last)
        first, last = frequency.slots(np.array([self.first, self.last]))
        if gathered and self.option == "abnormal":  # It spoils every step that it reaches into.
            rows = (slots >= first) & (slots <= last)
        elif not rows.any() and frequency.calendar.months:
            rows = slots == first
        if self.option == "correct" and self.step and rows.any():
            if rows.sum() > 1 or self.step.length > frequency.calendar.length:
                self.wrong_step = True
                return np.zeros_like(rows)
        elif self.option == "correct" and rows.sum() > 1:
            raise ForecastLabError(
                f"{quoted(self.text)} covers {rows.sum():,} points. Give the exact time.", "correct"
            )
        raw[rows] = self.value
        self.changed += int(rows.sum())
        return rows


def scope_of(series: Series, options: DataOptions) -> str:
    """What follows an edit to tie it to this series' present step and column."""
    calendar, column = series.calendar, f" of {series.value_name}"
    if not calendar.dated:
        return column
    if options.frequency and options.frequency.lower().removesuffix("s") not in AS_RECORDED:
        return f" per {options.frequency.strip()}{column}"
    if calendar.months:
        step = calendar.unit if calendar.months in (3, 12) else "month"
    else:
        # Any period will do that holds one of the series' times and no other.
        longest = DAY if calendar.days else calendar.length
        step = next((name for size, name in _NAMED_STEPS.items() if size <= longest), "ms")
    return f" per {step}{column}"


def edit_in_words(text: str) -> str:
    """Such as "2024-01-31 set to 120 (North, Sales per day)"."""
    if not (match := _EDIT.fullmatch(text)):
        return text
    time, _, value = match["change"].partition("=")
    told = f"{time} set to {value}" if value else time.replace("..", " to ")
    per = match["step"] and f"per {match['step']}"
    column = " ".join(filter(None, [match["column"], per]))
    scope = ", ".join(filter(None, [match["series"], column]))
    return f"{told} ({scope})" if scope else told


def with_edits(earlier: Sequence[str], added: Sequence[str]) -> tuple[str, ...]:
    """Append edits. A new correction takes the place of an earlier one of the same value."""

    def target(text: str) -> tuple[str | None, ...]:
        if not (match := _EDIT.fullmatch(text)):
            return (text,)
        return match["series"], match["change"].partition("=")[0], match["step"], match["column"]

    replaced = set(map(target, added))
    return (*(text for text in earlier if target(text) not in replaced), *dict.fromkeys(added))


def parse_edits(options: DataOptions, style: TimeStyle, start: int) -> list[Edit]:
    """`start` is the file's first time, from which steps of several days or weeks are counted."""
    texts = {"abnormal": options.abnormal, "correct": options.correct}
    return [_parsed(option, text, style, start) for option in texts for text in texts[option]]


def _parsed(option: str, text: str, style: TimeStyle, start: int) -> Edit:
    match = _EDIT.fullmatch(text)
    parts = match.groupdict() if match else {"change": text.rpartition("@")[2]}
    if option == "correct":
        since, _, number = parts["change"].partition("=")
        until, value = "", _number(number, text)
    else:
        since, _, until = parts["change"].partition("..")
        value = math.nan
    first, last = period(since, style, option)[0], period(until or since, style, option)[1]
    step = None
    if parts.get("step") and style.dated:
        step = named_frequency(parts["step"], start)
        slots = step.slots(np.array([first, last]))
        if option == "correct" and slots[0] != slots[1]:
            raise ForecastLabError(
                f"{quoted(since)} covers more than one {step.calendar.unit}. Give the exact time.",
                option,
            )
        first, last = (step.at(slots + np.array([0, 1])) - np.array([0, 1])).tolist()
    series, column = parts.get("series") or None, parts.get("column")
    return Edit(option, text, series, column, step.calendar if step else None, first, last, value)


def _number(number: str, text: str) -> float:
    value = math.nan
    with suppress(ValueError, ForecastLabError):
        value = typed_number(number) if "," in number else float(number)
    if not abs(value) < 1e100:
        raise ForecastLabError(
            f"Write the correction {quoted(text)} like 2024-01-31=120.5.", "correct"
        )
    return value


def tell_edits(edits: list[Edit], series: Sequence[Series], notes: Notes) -> None:
    """An edit that was made for another column or step waits for it. Any other must match."""
    columns, unmatched = {each.value_name for each in series}, []
    for edit in edits:
        if edit.changed:
            done = "corrected" if edit.option == "correct" else "treated as missing"
            told = (
                f"{counted(edit.changed, 'value')} {done}, as you asked: "
                f"{edit_in_words(edit.text)}."
            )
            notes.add(told, edit.option)
        elif edit.column not in (None, *columns):
            notes.warn(
                f"An edit is not applied, as it is for another column: {edit_in_words(edit.text)}."
            )
        elif edit.wrong_step:
            notes.warn(
                f"A correction is not applied, as it was made at another frequency: "
                f"{edit_in_words(edit.text)}."
            )
        else:
            unmatched.append(edit)
    if unmatched:
        raise UnmatchedEdits(_why_unmatched(unmatched[0], series), unmatched)


def _why_unmatched(edit: Edit, series: Sequence[Series]) -> str:
    named = {each.name: each for each in series}
    if edit.series is not None and edit.series not in named:
        known = suggest(edit.series, (name for name in named if not named[name].place.members))
        return f"{quoted(edit.text)} matches no point: there is no such series. {known}"
    if edit.series is not None and named[edit.series].place.members:
        return f"{quoted(edit.series)} is a sum, so it cannot be edited. Edit the series in it."
    return f"An edit matches no point in the data: {edit_in_words(edit.text)}. Change or remove it."
