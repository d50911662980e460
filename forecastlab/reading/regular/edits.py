"""What the user knows and the file does not: a date range, corrections and abnormal periods."""

import math
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from forecastlab.axis import DAY, WEEK, Ticks, iso, month_of, on_day
from forecastlab.errors import ForecastLabError
from forecastlab.reading.cells.timestamps import parse_stamps
from forecastlab.reading.core.grid import Mask
from forecastlab.reading.core.notes import Notes, quoted
from forecastlab.reading.core.options import DataOptions
from forecastlab.reading.regular.frequency import Frequency
from forecastlab.series import Floats
from forecastlab.wording import counted

_POINT_NUMBER = r"-?[0-9]{1,15}"
_FULL_YEAR = r"(?<![0-9])[0-9]{4}"
_DAY_OR_MONTH_FIRST = r"[0-9]{1,2}[-/.][0-9]{1,2}[-/.]"
_MONTHS_IN = {"month": 1, "quarter": 3, "half-year": 6, "year": 12}


def time_text(tick: int, dated: bool) -> str:
    if not dated:
        return f"point {tick}"
    text = str(iso(pd.DatetimeIndex(np.array([tick], "M8[us]")))[0])
    return text.replace("T", " ").removesuffix(":00")


def period(text: str, dated: bool, option: str) -> tuple[int, int]:
    """The first and last tick of a time as the user typed it: a year covers all its days."""
    text = text.strip()
    if not dated:
        if not re.fullmatch(_POINT_NUMBER, text):
            raise ForecastLabError(
                f"The points are numbered, so give a number in place of {quoted(text)}.", option
            )
        return int(text), int(text)
    stamps = None
    if re.search(_FULL_YEAR, text) and not re.match(_DAY_OR_MONTH_FIRST, text):
        stamps = parse_stamps(pa.array([text]), np.zeros(1, int), DataOptions(), Notes(), ask=False)
    if stamps is None or not stamps.valid.all():
        raise ForecastLabError(
            f"The time {quoted(text)} cannot be read. Write it like 2024-01-31 14:00.",
            option,
        )
    first = int(stamps.ticks[0])
    if stamps.grain in _MONTHS_IN:
        return first, int(on_day(month_of(stamps.ticks) + _MONTHS_IN[stamps.grain])[0]) - 1
    return first, first + {"day": DAY, "week": WEEK}.get(stamps.grain, 1) - 1


def in_range(ticks: Ticks, dated: bool, options: DataOptions, notes: Notes) -> Mask:
    kept = np.ones(len(ticks), dtype=bool)
    if options.since:
        kept &= ticks >= period(options.since, dated, "since")[0]
    if options.until:
        kept &= ticks <= period(options.until, dated, "until")[1]
    option = "since" if options.since else "until"
    if not kept.any():
        first, last = (time_text(int(tick), dated) for tick in (ticks.min(), ticks.max()))
        raise ForecastLabError(
            f"No value lies in the range to keep. The data run from {first} to {last}.", option
        )
    if not kept.all():
        notes.add(f"{counted((~kept).sum(), 'row')} outside the range to keep left out.", option)
    return kept


@dataclass
class Edit:
    """A new value, or NaN for an abnormal period, in one series or in all."""

    option: str
    text: str
    series: str | None
    first: int
    last: int
    value: float
    changed: int = 0

    def apply(self, name: str, frequency: Frequency, slots: Ticks, raw: Floats) -> Mask:
        """Changes `raw`, and returns where."""
        if self.series not in (None, name):
            return np.zeros(len(raw), dtype=bool)
        times = frequency.at(slots)
        rows = (times >= self.first) & (times <= self.last)
        if not rows.any() and frequency.calendar.months:
            rows = slots == frequency.slots(np.array([self.first]))[0]
        if self.option == "correct" and rows.sum() > 1:
            raise ForecastLabError(
                f"{quoted(self.text)} covers {rows.sum():,} points. Give the exact time.", "correct"
            )
        raw[rows] = self.value
        self.changed += int(rows.sum())
        return rows


def parse_edits(options: DataOptions, dated: bool) -> list[Edit]:
    edits = []
    for text in options.abnormal:
        name, _, span = text.rpartition("@")
        start, _, end = span.partition("..")
        first, last = (
            period(start, dated, "abnormal")[0],
            period(end or start, dated, "abnormal")[1],
        )
        edits.append(Edit("abnormal", text, name or None, first, last, math.nan))
    for text in options.correct:
        name, _, change = text.rpartition("@")
        time, _, number = change.partition("=")
        try:
            value = float(number)
        except ValueError:
            value = math.nan
        if not abs(value) < 1e100:
            raise ForecastLabError(
                f"Write the correction {quoted(text)} like 2024-01-31=120.5.", "correct"
            )
        edits.append(Edit("correct", text, name or None, *period(time, dated, "correct"), value))
    return edits


def tell_edits(edits: list[Edit], notes: Notes) -> None:
    for edit in edits:
        if not edit.changed:
            raise ForecastLabError(
                f"{quoted(edit.text)} matches no point in the data. Change it or remove it.",
                edit.option,
            )
        done = "corrected" if edit.option == "correct" else "treated as missing"
        notes.add(
            f"{counted(edit.changed, 'value')} {done}, as you asked: {edit.text}.", edit.option
        )
