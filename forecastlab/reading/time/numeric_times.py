"""Times written as plain numbers: years, epochs, spreadsheet days, compact digits and counts."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from forecastlab.axis import DAY, SECOND, on_day
from forecastlab.reading.cells.days import NEVER
from forecastlab.reading.cells.timestamps import Stamps, parse_stamps
from forecastlab.reading.core import words
from forecastlab.reading.core.grid import Cells, matches
from forecastlab.reading.core.notes import Notes, quoted
from forecastlab.reading.core.options import DataOptions
from forecastlab.reading.tables.table import Table
from forecastlab.series import Floats

_PLAIN_NUMBER = r"^-?[0-9]{1,20}(\.[0-9]*)?([eE]\+?[0-9]{1,2})?$"
_WHOLE_WITH_DECIMALS = r"^([0-9]{4,})\.0+$"
_YEAR_DOT_MONTH = r"^[0-9]{4}\.[0-9]{2}$"
_OCTOBER_WITHOUT_ITS_ZERO = r"^([0-9]{4})\.1$"
_YEAR_AND_QUARTER = r"^(19|20)[0-9]{2}[1-4]$"
_MONTH_AND_YEAR = r"^[01]?[0-9](19|20)[0-9]{2}$"
_EIGHT_DIGITS_LESS_A_ZERO = r"^[0-9]{7}$"
_SIX_DIGITS_LESS_ZEROS = r"^([0-9]{5}|1?[0-9][0-3][0-9])$"
_PAST_CENTURY_YEAR = r"^1[3-9][0-9]{2}$"
_DATE_IN_DIGITS = r"^[0-9]{6}|^[0-9]{4}q|\.[12][0-9]{3}$"
_YEAR_WITH_A_LABEL = r"^[0-9]{4}[^0-9.]"
_COMPACT_TIME = re.compile(r"(19|20)[0-9]{2}[01][0-9][0-3][0-9]([0-2][0-9]([0-5][0-9]){0,2})?")
_EPOCHS = {"seconds": 1.0, "milliseconds": 1e3, "microseconds": 1e6, "nanoseconds": 1e9}
_SPREADSHEET_ZERO = -25_569 * DAY
_TENTHS = (10, 20, 30, 40)
_MOSTLY = 0.9


def numbers_in(cells: Cells) -> Floats:
    """NaN for any cell that is not a plain number."""
    cells = pc.replace_substring(cells, ",", ".")
    plain = matches(cells, _PLAIN_NUMBER)
    kept = pc.if_else(pa.array(plain), cells, None).cast(pa.float64())
    return np.array(kept.to_numpy(zero_copy_only=False))


def numeric_form(table: Table, place: int, trusted: bool) -> str | None:
    """How a column of numbers tells the time. Unless `trusted`, it must also look the part."""
    sample, name = table.sample(place), table.name(place)
    numbers = numbers_in(pa.array(sample, pa.string()))
    numbers = numbers[~np.isnan(numbers)]
    if len(numbers) < max(0.7 * len(sample), 1):
        return None
    opening = numbers_in(table.columns[place].fetch(table.rows[:200]))
    steps = np.diff(opening[~np.isnan(opening)])
    moves = steps[steps != 0]
    # Times rise or fall by a usual step, apart from a jump where the next series begins.
    steady = len(moves) > 1 and max((moves > 0).mean(), (moves < 0).mean()) >= _MOSTLY
    even = steady and np.isclose(moves, np.median(moves), rtol=0.11).mean() >= 0.6
    named = words.names_only_time(name) or (words.names_time(name) and even)
    leading = place < 2 and len(table.columns) > 1 and place + 1 < len(table.columns)
    if not (trusted or named or (leading and even)):
        if _are_compact_times(sample):
            return "digits"
        # Seconds since 1970, in whole minutes without a name, or under one such as "created".
        regular = even and not table.columns[place].aliases and not (moves % 60).any()
        stamped = regular or words.tokens(name)[-1:] in (["created"], ["at"])
        if stamped and 1e9 <= numbers.min() <= numbers.max() < 2.2e9:
            return "seconds"
        return "year" if leading and _before_months(table, place, numbers) else None
    low, high, whole = numbers.min(), numbers.max(), not (numbers % 1).any()
    counter = bool(set(words.tokens(name)) & (words.COUNTER_NAMES | words.ID_NAMES) - {"column"})
    if counter and not (named or trusted) and high < 1e8:
        return "count" if words.folded(name) in ("t", "step") and whole else None
    part = words.part_named(name)
    if (
        whole
        and high < 2300
        and (low >= 1000 or (part == "year" and (high >= 1000 or (high >= 100 and low > 0))))
    ):
        return "year" if part in (None, "year") else "count"
    if not whole and 1000 <= low <= high < 2300:
        months = np.round(numbers % 1 * 100, 6)
        counted = np.isin(months, np.arange(1, 13)).all() or np.isin(months, _TENTHS).all()
        return "digits" if counted else "decimal year"
    if _reads_as_digits(sample):
        return "digits"
    # Up to 1973, only whole hours tell such counts from other numbers, and show their unit.
    for unit, size in reversed(_EPOCHS.items()):
        early = low / size < 1e8 and 1e6 < max(-low, high) / size < 1e10
        if early and not (numbers % (3600 * size)).any() and (trusted or steady or named):
            return unit
    for unit, size in _EPOCHS.items():
        if 1e8 <= low / size <= high / size < 4.2e9 and (trusted or steady or named):
            return unit
    if 10_000 <= low <= high < 80_000 and (trusted or named or not table.columns[place].aliases):
        return "spreadsheet"
    if whole and abs(numbers).max() < 1e15 and (trusted or (named and steady)):
        return "count"
    return "elapsed" if trusted or (named and even) else None


def _before_months(table: Table, place: int, numbers: Floats) -> bool:
    """Without a header, years of daily rows hardly move, but the months beside them tell."""
    months = numbers_in(pa.array(table.sample(place + 1), pa.string()))
    years = np.isin(numbers, np.arange(1700, 2100)).all() and (np.diff(numbers) >= 0).all()
    unnamed = not table.columns[place].aliases and len(table.columns) > place + 2
    return bool(unnamed and years and np.isin(months, np.arange(1, 13)).all())


def from_labels(table: Table, place: int) -> Stamps | None:
    """Counts behind one word, such as "Week 1" or "d_1"."""
    found = pc.extract_regex(table.cells(place), r"^(?P<word>[^0-9]{1,12})(?P<count>[0-9]{1,9})$")
    word, count = found.flatten()
    if found.null_count > 0.1 * len(found) or len(word.drop_null().unique()) != 1:
        return None
    return Stamps(np.asarray(pc.fill_null(count.cast(pa.int64()), NEVER)), dated=False)


def as_date_text(cells: Cells) -> Cells:
    """Put back what saving a date as a number took away."""
    cells = pc.replace_substring_regex(cells, _WHOLE_WITH_DECIMALS, r"\1")
    if matches(cells, _YEAR_DOT_MONTH).any():
        return pc.replace_substring_regex(cells, _OCTOBER_WITHOUT_ITS_ZERO, r"\1.10")
    if matches(cells, _YEAR_AND_QUARTER).all() and len(cells.unique()) > 4:
        return pc.replace_substring_regex(cells, r"^([0-9]{4})", r"\1q")
    # Five digits alone could be a spreadsheet's day numbers.
    if matches(cells, _MONTH_AND_YEAR).all() and matches(cells, "^.{6}$").any():
        return pc.utf8_lpad(cells, 6, "0")
    for size, shortened in ((8, _EIGHT_DIGITS_LESS_A_ZERO), (6, _SIX_DIGITS_LESS_ZEROS)):
        if matches(cells, f"^[0-9]{{{size}}}$").sum() > len(cells) / 2:
            short = matches(cells, shortened) & ~matches(cells, _PAST_CENTURY_YEAR)
            return pc.if_else(pa.array(short), pc.utf8_lpad(cells, size, "0"), cells)
    return cells


def _are_compact_times(sample: list[str]) -> bool:
    """Other numbers hardly ever all spell a day, so these need no fitting name or order."""
    spelt = all(map(_COMPACT_TIME.fullmatch, sample))
    return spelt and len(set(sample)) > 4 and _reads_as_digits(sample)


def _reads_as_digits(sample: list[str]) -> bool:
    cells = as_date_text(pa.array([cell for cell in sample if cell[:1].isdigit()], pa.string()))
    if not len(cells) or matches(cells, _DATE_IN_DIGITS).mean() < 0.7:
        return False
    stamps = parse_stamps(cells, np.arange(len(cells)), DataOptions(), Notes(), ask=False)
    return bool((stamps.valid | matches(cells, "^[0-9]{4}$")).mean() >= _MOSTLY)


def from_numbers(table: Table, place: int, form: str | None, notes: Notes) -> Stamps | None:
    """None where the digits are to be read as a date's text."""
    if form in (None, "digits") or (form == "year" and _has_labels(table, place)):
        return None
    numbers, name = numbers_in(table.cells(place)), quoted(table.name(place))
    known = np.abs(numbers) < {"year": 1e4, "decimal year": 1e4, "spreadsheet": 1e6}.get(
        str(form), 1e11 * _EPOCHS.get(str(form), 1e4)
    )
    numbers = np.where(known, numbers, 0)
    grain, dated = "clock", True
    if form in _EPOCHS:
        ticks = np.round(numbers * (SECOND / _EPOCHS[form]))
        notes.add(f"{name} was read as {form} since 1970, in UTC.", "time")
    elif form == "spreadsheet":
        ticks = np.round(numbers * 86_400) * SECOND + _SPREADSHEET_ZERO
        notes.add(
            f"{name} was read as a spreadsheet's day numbers, in which 45292 is 1 January 2024.",
            "time",
        )
    elif form in ("year", "decimal year"):
        known &= numbers >= 1
        ticks, grain = _from_years(numbers, known), "year" if form == "year" else "day"
    elif form == "elapsed":
        ticks, dated = np.searchsorted(np.unique(numbers[known]), numbers) + 1, False
        notes.add(f"{name} holds no dates, so the rows were numbered in its order.", "start")
    else:
        known &= numbers % 1 == 0
        ticks, dated = numbers, False
    return Stamps(np.where(known, ticks.astype(np.int64), NEVER), dated, grain)


def _has_labels(table: Table, place: int) -> bool:
    """Quarters or months may be stacked below the years, or a year may carry a footnote mark."""
    return bool(matches(table.cells(place), _YEAR_WITH_A_LABEL).any())


def _from_years(years: Floats, known: np.ndarray) -> np.ndarray:
    steps = np.diff(np.unique(years[known]))
    months = (years - 1970) * 12
    if len(steps) and np.median(steps) < 0.07:
        first = np.floor(years).astype(np.int64) - 1970
        start, end = on_day(first * 12), on_day(first * 12 + 12)
        return (start + np.floor((end - start) // DAY * (years % 1) + 0.2) * DAY).astype(np.int64)
    # A month's start may be rounded down in the file, and its middle must not be rounded up.
    return on_day(np.floor(months + 0.15).astype(np.int64))
