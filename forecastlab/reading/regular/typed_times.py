"""Times as a user types them: in ISO's order, or as the file writes them."""

import contextlib
import re

import numpy as np
import pandas as pd
import pyarrow as pa

from forecastlab.axis import DAY, WEEK, iso, month_of, on_day
from forecastlab.errors import ForecastLabError
from forecastlab.reading.cells.timestamps import parse_stamps
from forecastlab.reading.core.dataset import TimeStyle
from forecastlab.reading.core.notes import Notes, quoted
from forecastlab.reading.core.options import DataOptions

_POINT_NUMBER = r"-?[0-9]{1,15}"
_FULL_YEAR = r"(?<![0-9])[0-9]{4}"
_DAY_OR_MONTH_FIRST = r"[0-9]{1,2}[-/.][0-9]{1,2}[-/.]"
_MONTHS_IN = {"month": 1, "quarter": 3, "half-year": 6, "year": 12}


def time_text(tick: int, dated: bool) -> str:
    if not dated:
        return f"point {tick}"
    text = str(iso(pd.DatetimeIndex(np.array([tick], "M8[us]")))[0])
    return text.replace("T", " ").removesuffix(":00")


def period(text: str, style: TimeStyle, option: str) -> tuple[int, int]:
    """The first and last tick of a time: a year covers all its days."""
    text = text.strip()
    if not style.dated:
        if not re.fullmatch(_POINT_NUMBER, text):
            raise ForecastLabError(
                f"The points are numbered, so give a number in place of {quoted(text)}.", option
            )
        return int(text), int(text)
    plain = re.search(_FULL_YEAR, text) and not re.match(_DAY_OR_MONTH_FIRST, text)
    stamps, notes = None, Notes()
    if plain or style.order or style.grain in _MONTHS_IN:
        options = DataOptions(date_order=None if plain else style.order)
        stamps = parse_stamps(pa.array([text]), np.zeros(1, int), options, notes, ask=False)
        # A day and a month cannot be told apart by a file that has no days.
        if not (plain or style.order or stamps.grain in _MONTHS_IN):
            stamps = None
    if stamps is None or not stamps.valid.all() or any(note.warning for note in notes):
        raise ForecastLabError(
            f"The time {quoted(text)} cannot be read. Write it like 2024-01-31 14:00.", option
        )
    first = int(stamps.ticks[0])
    if stamps.grain in _MONTHS_IN:
        return first, int(on_day(month_of(stamps.ticks) + _MONTHS_IN[stamps.grain])[0]) - 1
    return first, first + {"day": DAY, "week": WEEK}.get(stamps.grain, 1) - 1


def unambiguous(text: str, style: TimeStyle, option: str) -> str:
    """The same time, written so that it means the same beside any file."""
    first, last = period(text, style, option)
    moment = str(np.datetime64(first, "us")).replace("T", " ")
    quarter = f"{moment[:4]} Q{month_of(np.array([first]))[0] % 12 // 3 + 1}" if style.dated else ""
    for written in (text.strip(), *(moment[:end] for end in (4, 7, 10, 16, 19, None)), quarter):
        with contextlib.suppress(ForecastLabError):
            if period(written, TimeStyle(style.dated), option) == (first, last):
                return written
    return text.strip()
