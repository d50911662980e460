"""Each row's time, from the one or more columns that hold it."""

import calendar
import re
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from forecastlab.axis import DAY, HOUR, MINUTE, SECOND, month_of, on_day
from forecastlab.reading.cells.cell_types import kind_of
from forecastlab.reading.cells.days import NEVER, full_years
from forecastlab.reading.cells.timestamps import Stamps, parse_clocks, parse_stamps
from forecastlab.reading.core import words
from forecastlab.reading.core.grid import Cells, coded, mask, matches
from forecastlab.reading.core.notes import Notes, quoted
from forecastlab.reading.core.options import DataOptions
from forecastlab.reading.tables.table import Table
from forecastlab.reading.time.numeric_times import (
    as_date_text,
    from_labels,
    from_numbers,
    numbers_in,
    numeric_form,
)

_NUMBER_AMONG_WORDS = r"\D*([0-9]{1,3})(\.0+|\D*)"
_WITHIN_DAYS = ("clock", "hour", "slot", "fraction")
HOUR_LABEL = re.compile(r"(?:he? ?|hour )?([0-9]{1,2})(?: ?[-–] ?([0-9]{1,2}))?")


@dataclass(frozen=True)
class Timing:
    """The columns that make up the time, by the role that each plays, coarsest first."""

    roles: dict[str, int]
    rivals: tuple[str, ...] = ()
    """Other columns that could be the time as well, and would give another series."""

    @property
    def places(self) -> list[int]:
        return list(self.roles.values())

    def name(self, table: Table) -> str:
        return "+".join(table.names(self.places)) or "none"


def read_times(
    table: Table, timing: Timing, options: DataOptions, notes: Notes, ask: bool = True
) -> Stamps:
    roles = timing.roles
    if not roles:
        return Stamps(np.arange(1, len(table) + 1), dated=False)
    if "four weeks" in roles:
        return _thirteen_periods(table, roles, notes)
    if {"date", "year", "month"} & set(roles):
        stamps = _days(table, roles, options, notes, ask)
    else:
        clocks = parse_clocks(table.cells(roles["clock"]))
        turns = np.cumsum(np.diff(np.where(clocks == NEVER, 0, clocks), prepend=0) < -DAY / 2)
        notes.warn("The times have no date, so one was made up.", "start")
        stamps = Stamps(np.datetime64("2001-01-01", "us").astype(int) + turns * DAY)
    for role in (*_WITHIN_DAYS, "minute", "second"):
        if role in roles and stamps.dated:
            ticks = _clock_part(table, role, roles[role], notes)
            if role in _WITHIN_DAYS and "half" in roles:
                evening = matches(table.cells(roles["half"]), "^[pP]")
                ticks = np.where(ticks == NEVER, NEVER, ticks % (DAY // 2) + evening * (DAY // 2))
            stamps = stamps.later(ticks)
    return stamps


def period_numbers(cells: Cells) -> np.ndarray:
    """From 3, "P03" or "Period 3"."""
    return numbers_in(pc.replace_substring_regex(cells, "(?i)^p(eriod)? ?", ""))


def _thirteen_periods(table: Table, roles: dict[str, int], notes: Notes) -> Stamps:
    years = numbers_in(_years(table.cells(roles["year"]), notes))
    counted = 13 * years + period_numbers(table.cells(roles["four weeks"])) - 1
    known = (counted >= 13) & (counted < 13 * 3000)
    first = int(years[known].min(initial=3000))
    steps = np.where(known, counted - 13 * first, 0).astype(np.int64)
    notes.warn(
        "Each year has 13 periods. They were taken to last four weeks each, from 1 January "
        f"{first}, so their dates are rough. If period 13 holds a year's adjustments or total, "
        "leave it out.",
        "start",
    )
    ticks = on_day(np.array([12 * (first - 1970)])) + steps * 28 * DAY
    return Stamps(np.where(known, ticks, NEVER))


def _days(
    table: Table, roles: dict[str, int], options: DataOptions, notes: Notes, ask: bool
) -> Stamps:
    parts = [role for role in ("quarter", "month", "week", "day") if role in roles]
    base = roles.get("date", roles.get("year"))
    if base is not None and not parts and table.kind(base) == "number":
        form = numeric_form(table, base, trusted=True)
        stamps = from_numbers(table, base, form, notes)
        if stamps is not None:
            return stamps
    if base is not None and not parts and table.kind(base) == "text":
        stamps = from_labels(table, base)
        if stamps is not None:
            return stamps
    pieces = [] if base is None else [table.cells(base)]
    if "year" in roles and parts:
        pieces = [_years(pieces[0], notes)]
        if parts == ["week"]:
            pieces = [_years_of_weeks(pieces[0], table.cells(roles["week"]), notes)]
    elif base is not None and table.kind(base) == "number":
        pieces = [as_date_text(pieces[0])]
    for role in parts:
        mark = {"quarter": "q", "week": "w", "month": "m" * ("year" in roles)}.get(role, "")
        width = 3 if role == "day" and "year" in roles and len(parts) == 1 else 1
        places, texts = coded(table.cells(roles[role]))
        tidy = [_part_text(text, mark, width) for text in texts]
        pieces.append(pa.array(tidy, pa.string()).take(places))
    if base is None and parts == ["month", "day"]:
        # Without a year, "Jan 5" must not pass for January 2005.
        places, names = coded(pieces[0])
        months = [str(words.MONTHS.get(words.folded(name).rstrip("."), name)) for name in names]
        pieces = [pieces[1], pa.array(months, pa.string()).take(places)]
        options = options.replace(date_order="dmy")
    cells = pieces[0] if len(pieces) == 1 else pc.binary_join_element_wise(*pieces, " ")
    within_days = any(role in roles for role in _WITHIN_DAYS)
    stamps = parse_stamps(cells, table.lines, options, notes, ask, within_days)
    if "year" in roles and parts in (["month"], ["quarter"]):
        return _unwrapped(stamps, 1 if parts == ["month"] else 3, notes)
    return stamps


def _unwrapped(stamps: Stamps, step: int, notes: Notes) -> Stamps:
    """In a year that runs from April to March, January belongs to the next calendar year."""
    years, months = np.divmod(month_of(stamps.ticks[stamps.valid]), 12)
    # The years may run across the columns, and several series may share a month.
    order = np.argsort(years, kind="stable")
    turns = np.flatnonzero(np.diff(years[order]) == 1)
    steps, openings = np.diff(months[order]) % 12, months[order][turns + 1]
    if not len(turns) or not openings.all() or not (steps[turns] == step).any():
        return stamps
    if (steps[steps > 0] == step).mean() < 0.9:
        return stamps
    first = int(openings[steps[turns] == step][0])
    ticks = stamps.ticks.copy()
    ticks[stamps.valid] = on_day((years + (months < first)) * 12 + months)
    notes.warn(
        f"Each year begins in {calendar.month_name[first + 1]}, and was taken to be named after "
        "the calendar year in which it begins.",
        "start",
    )
    return replace(stamps, ticks=ticks)


def _years_of_weeks(years: Cells, weeks: Cells, notes: Notes) -> Cells:
    """In a season that runs from week 40 to week 39, week 1 belongs to the next calendar year."""
    year, week = numbers_in(years), numbers_in(pc.replace_substring_regex(weeks, "[^0-9.]", ""))
    openings = np.unique(week[1:][(np.diff(year) == 1) & (np.diff(week) == 1)])
    wraps = (np.diff(year) == 0) & (week[:-1] >= 52) & (week[1:] == 1)
    if len(openings) != 1 or openings[0] < 3 or not wraps.any() or np.isnan(year).any():
        return years
    notes.warn(
        f"Each year begins with week {openings[0]:.0f}, and was taken to be named after the "
        "calendar year in which it begins.",
        "start",
    )
    return pa.array((year + (week < openings[0])).astype(int)).cast(pa.string())


def _part_text(text: str, mark: str, width: int) -> str:
    if mark == "q" and (quarter := words.quarter_named(text)):
        return f"q{quarter}"
    digits = re.fullmatch(_NUMBER_AMONG_WORDS, text)
    if digits is None or not words.MONTHS.keys().isdisjoint(words.tokens(text)):
        return text or "?:"
    return mark + str(int(digits[1])).zfill(width)


def _years(cells: Cells, notes: Notes) -> Cells:
    """A year that is written only on its first row stands for the rows below it."""
    blank = mask(pc.equal(cells, ""))
    if blank.any() and not blank[0]:
        cells = cells.take(np.maximum.accumulate(np.where(blank, 0, np.arange(len(cells)))))
        notes.add("An empty year was taken to repeat the one above it.")
    years = numbers_in(pc.replace_substring_regex(cells, r"^([0-9]{4})[-/–][0-9]{2,4}$", r"\1"))
    known = (years >= 0) & (years < 3000)
    if known.any() and years[known].max() < 100:
        years[known] = full_years(years[known].astype(int))
        first, last = int(years[known].min()), int(years[known].max())
        notes.add(f"The years have no century, and were taken as {first} to {last}.", "start")
    texts = pa.array(np.where(known, years, 0).astype(int)).cast(pa.string())
    return pc.if_else(pa.array(known), pc.utf8_lpad(texts, 4, "0"), cells)


def _clock_part(table: Table, role: str, place: int, notes: Notes) -> np.ndarray:
    cells = table.cells(place)
    if role == "clock" or kind_of((table.sample(place) or [""])[0]) == "clock":
        return parse_clocks(cells)
    if role == "hour":
        cells = pc.replace_substring_regex(cells, f"(?i)^{HOUR_LABEL.pattern}$", r"\1")
    numbers = numbers_in(cells)
    known = (numbers >= 0) & (numbers <= 240_000)
    numbers = np.where(known, numbers, 0)
    if role == "fraction":
        return np.where(known, np.round(numbers * DAY / SECOND).astype(np.int64) * SECOND, NEVER)
    size = {"minute": MINUTE, "second": SECOND}.get(role, HOUR)
    name, high = quoted(table.name(place)), numbers.max()
    if size == HOUR and high > 2400:
        numbers = numbers // 10_000 + numbers // 100 % 100 / 60 + numbers % 100 / 3600
    elif size == HOUR and high > 100:
        numbers = numbers // 100 + numbers % 100 / 60
    elif size == HOUR and known.any() and numbers[known].min() >= 1 and high >= 24:
        size = HOUR if high <= 25 else HOUR // 2 if high <= 50 else HOUR // 4
        numbers = numbers - 1
        notes.add(
            f"{name} counts periods of {size // MINUTE} minutes from 1, so 1 starts at midnight.",
            "time",
        )
    return np.where(known, np.round(numbers * size).astype(np.int64), NEVER)
