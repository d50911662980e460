"""Date labels to days. The order of day, month and year is decided once for the whole column."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from forecastlab.axis import DAY, LAST_DAY, Ticks, day_of_month, month_of, on_day
from forecastlab.errors import ForecastLabError, OpenChoice
from forecastlab.reading.cells.date_formats import (
    EIGHT_DIGITS,
    MONTH_AND_NUMBER,
    MONTH_BETWEEN_NUMBERS,
    SIX_DIGITS,
    THREE_NUMBERS,
    TWO_NUMBERS,
    TWO_NUMBERS_AND_YEAR,
    WEEK_OR_HALF,
    WEEK_OR_QUARTER,
    YEAR_AND_DIGIT,
    YEAR_AND_NUMBER,
    Label,
    split_label,
)
from forecastlab.reading.cells.weeks import week_starts
from forecastlab.reading.core.grid import Ints, Mask
from forecastlab.reading.core.notes import Notes, on_lines, quoted
from forecastlab.wording import counted

NEVER = np.iinfo(np.int64).min
GRAINS = ("day", "week", "month", "quarter", "half-year", "year")
LEAP_YEAR = 2000
_GRAIN_OF = {"W": 1, "M": 2, "Q": 3, "H": 4, "Y": 5}
_ORDER_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_YEARS_AHEAD = 10
_CLEARLY_WORSE = 0.8

# What each ambiguous form's three numbers mean, under each reading.
_READINGS = (
    (
        "dmy",
        {
            TWO_NUMBERS_AND_YEAR: "DMY",
            THREE_NUMBERS: "DMy",
            MONTH_BETWEEN_NUMBERS: "DMy",
            MONTH_AND_NUMBER: "My",
        },
    ),
    (
        "mdy",
        {
            TWO_NUMBERS_AND_YEAR: "MDY",
            THREE_NUMBERS: "MDy",
            MONTH_BETWEEN_NUMBERS: "DMy",
            MONTH_AND_NUMBER: "My",
            TWO_NUMBERS: "My",
        },
    ),
    (
        "ymd",
        {
            THREE_NUMBERS: "yMD",
            MONTH_BETWEEN_NUMBERS: "yMD",
            MONTH_AND_NUMBER: "My",
            TWO_NUMBERS: "yM",
        },
    ),
    ("dmy", {TWO_NUMBERS: "DM", MONTH_AND_NUMBER: "MD"}),
    ("mdy", {TWO_NUMBERS: "MD", MONTH_AND_NUMBER: "MD"}),
)
_AMBIGUOUS = {
    TWO_NUMBERS_AND_YEAR,
    THREE_NUMBERS,
    MONTH_BETWEEN_NUMBERS,
    MONTH_AND_NUMBER,
    TWO_NUMBERS,
    EIGHT_DIGITS,
}


class Days(NamedTuple):
    """For each label: its midnight or NEVER, and its place in GRAINS."""

    ticks: Ticks
    grains: Ints
    order: str = ""
    short_years: bool = False
    yearless: bool = False
    within_days: bool = False
    """Whether each date has several times of day."""
    assumed: str = ""
    """How the weeks were numbered, if not as ISO does."""
    ambiguous: bool = False
    """Whether it took `order` to read them."""


@dataclass(frozen=True)
class _Labels:
    forms: Any
    numbers: Ints


def read_days(
    texts: Sequence[str], lines: Ints, order: str | None, notes: Notes, ask: bool, within_days: bool
) -> Days:
    """`texts` are a column's distinct dates as they first appear, on `lines`."""
    labels = _settled([split_label(text) or Label("") for text in texts])
    present = set(labels.forms)
    ambiguous = bool(present & (_AMBIGUOUS - {MONTH_AND_NUMBER}))
    readings = [
        _read(labels, name, meanings)._replace(within_days=within_days, ambiguous=ambiguous)
        for name, meanings in (_READINGS if present & _AMBIGUOUS else _READINGS[:1])
        if order in (None, name) or not present & _AMBIGUOUS
    ]
    most = max((days.ticks != NEVER).sum() for days in readings)
    readings.sort(key=lambda days: (-(days.ticks != NEVER).sum(), -_plausibility(days)))
    best = readings[0]
    if not ask or not most:
        return best
    if order is None:
        _refuse_mixed(readings, texts, lines)
        rivals = [days for days in readings if _rivals(best, days, most)]
        dotted = all("." in text for text in texts[:50])
        if rivals and dotted and any(days.order == "dmy" for days in (best, *rivals)):
            best = next(days for days in (best, *rivals) if days.order == "dmy")
        elif rivals:
            raise _question(best, rivals[0], texts, lines)
    _tell(best, labels, texts, notes)
    return _unswapped(best, labels, lines, notes) if order is None else best


def _unswapped(days: Days, labels: _Labels, lines: Ints, notes: Notes) -> Days:
    """A spreadsheet in the wrong locale swaps day and month where it can, and skips the rest."""
    converted = labels.forms == "YMD"
    if (
        not converted.any()
        or TWO_NUMBERS_AND_YEAR not in labels.forms
        or labels.numbers[converted, 2].max() > 12
    ):
        return days
    swapped = _read(labels, days.order, {TWO_NUMBERS_AND_YEAR: days.order.upper(), "YMD": "YDM"})
    if _plausibility(days) >= _CLEARLY_WORSE * _plausibility(swapped):
        return days
    notes.warn(
        f"{counted(converted.sum(), 'date')} had day and month swapped, as a spreadsheet does with "
        f"foreign dates, and were swapped back ({on_lines(lines[converted])}).",
        "date_order",
    )
    return swapped._replace(ambiguous=True)


def _settled(labels: list[Label]) -> _Labels:
    """Resolve the forms whose meaning follows from the range of their numbers."""
    forms = np.array([label.form for label in labels], dtype="U3")
    numbers = np.array([label[1:] for label in labels], dtype=np.int64).reshape(-1, 3)
    if (single := forms == YEAR_AND_DIGIT).any():
        quarters = (
            numbers[single, 1].max() == 4 and single.sum() > 4 and YEAR_AND_NUMBER not in forms
        )
        forms[single] = "YQ" if quarters else YEAR_AND_NUMBER
    months, days = numbers[forms == "YMD", 1:].T
    if len(set(months)) > 2 and (months == days).all() and TWO_NUMBERS_AND_YEAR not in forms:
        forms[forms == "YMD"] = "YM"  # People write "02 February" so that months sort.
    if (six := forms == SIX_DIGITS).any():
        years, parts = np.divmod(numbers[six, 0], 100)
        if years.min() >= 1600 and years.max() < 2200 and not 13 < parts.max() <= 31:
            forms[six], numbers[six, 0], numbers[six, 1] = YEAR_AND_NUMBER, years, parts
        elif years.max() < 1300 and np.isin(years % 100, (19, 20)).all():
            forms[six], numbers[six, 0], numbers[six, 1] = (
                "YM",
                years % 100 * 100 + parts,
                years // 100,
            )
        else:
            forms[six], numbers[six] = THREE_NUMBERS, np.c_[years // 100, years % 100, parts]
    if (pairs := forms == YEAR_AND_NUMBER).any():
        years, parts = numbers[pairs, 0], numbers[pairs, 1]
        fiscal = pairs.sum() > 1 and ((years + 1) % 100 == parts).all()
        forms[pairs] = "Y" if fiscal else "YW" if (parts > 13).mean() > 0.1 else "YM"
    for mark, most, few in ((WEEK_OR_QUARTER, 4, "Q"), (WEEK_OR_HALF, 2, "H")):
        for year in "Yy":
            if (marked := forms == year + mark).any():
                forms[marked] = year + (few if numbers[marked, 1].max() <= most else "W")
    return _Labels(forms, numbers)


def _read(labels: _Labels, order: str, meanings: dict[str, str]) -> Days:
    count = len(labels.forms)
    parts = {letter: np.full(count, -1) for letter in "YyMDQHW"}
    for form in set(labels.forms) - {""}:
        rows = labels.forms == form
        numbers, meaning = labels.numbers[rows], meanings.get(form, form)
        if form == EIGHT_DIGITS and THREE_NUMBERS in meanings:
            digits, meaning = numbers[:, 0], meanings[THREE_NUMBERS].upper()
            first = order == "ymd"
            numbers = (
                np.c_[digits // 10**4, digits // 100 % 100, digits % 100]
                if first
                else np.c_[digits // 10**6, digits // 10**4 % 100, digits % 10**4]
            )
            year = numbers[:, 0 if first else 2]
            numbers[(year < 1500) | (year > 2200), 1] = 0
        if meaning not in _AMBIGUOUS:
            for letter, column in zip(meaning, numbers.T, strict=False):
                parts[letter][rows] = column
    short = parts["y"] >= 0
    yearless = not (short.any() or (parts["Y"] >= 0).any())
    years = np.full(count, LEAP_YEAR) if yearless else parts["Y"]
    if short.any():
        years[short] = full_years(parts["y"][short])
    grains = np.full(count, _GRAIN_OF["Y"])
    for letter in "HQMWD":
        grains[parts[letter] >= 0] = _GRAIN_OF.get(letter, 0)
    ticks, assumed = _midnights(years, parts), ""
    if (weekly := (parts["W"] >= 0) & (years >= 1)).any():
        mondays, valid, assumed = week_starts(years[weekly], parts["W"][weekly])
        later = np.maximum(parts["D"][weekly] - 1, 0) * DAY
        ticks[weekly] = np.where(valid, mondays + later, NEVER)
    ticks[(years < 1) | (yearless & (parts["M"] < 0))] = NEVER
    return Days(ticks, grains, order, bool(short.any()), yearless, assumed=assumed)


def full_years(short: Ints) -> Ints:
    """The centuries that keep the years closest together, ending not far past today."""
    seen = np.unique(short)
    last = int(seen[np.diff(seen, append=seen[0] + 100).argmax()])
    latest = datetime.date.today().year + _YEARS_AHEAD
    end = latest - (latest - last) % 100
    return end - (last - short) % 100


def _midnights(years: Ints, parts: dict[str, Any]) -> Ticks:
    month, day = parts["M"], parts["D"]
    valid: Mask = np.ones(len(years), dtype=bool)
    months = (years.astype(np.int64) - 1970) * 12
    for letter, size in (("M", 1), ("Q", 3), ("H", 6)):
        given = parts[letter] >= 0
        valid &= ~given | ((parts[letter] >= 1) & (parts[letter] <= 12 // size))
        months = months + np.where(given, (parts[letter] - 1) * size, 0)
    later = np.where(day >= 0, day - 1, 0) * DAY
    ticks = on_day(months) + later
    valid &= month_of(ticks) // 12 + 1970 == years
    valid &= (month < 0) | (month_of(ticks) == months)
    return np.where(valid, ticks, NEVER)


def _plausibility(days: Days) -> float:
    """How fully the dates cover a regular axis, and how well they keep their order."""
    ticks = days.ticks[days.ticks != NEVER]
    distinct = np.unique(ticks)
    if len(distinct) < 2:
        return {"ymd": 0.5}.get(days.order, 1.0) * (0.7 if days.yearless else 1)
    months, day = month_of(distinct), day_of_month(distinct, mark_last=True)
    monthly = len(np.unique(months)) == len(months)
    steps = np.diff(months if monthly else distinct // DAY)
    cover = len(steps) * np.gcd.reduce(steps) / steps.sum()
    by_day = not days.grains[days.ticks != NEVER].any()
    year_edges = by_day and np.isin(day, (1, LAST_DAY)).all()
    if monthly and days.short_years and not (steps % 12).any() and not year_edges:
        cover *= 0.5
    if by_day and days.short_years and days.order == "ymd":
        cover *= 0.75  # Few people write a short year first.
    if monthly and days.within_days:
        cover *= 0.5
    if monthly and len(set(day)) > 1 and 1 < np.median(day) < 26:
        cover *= 0.5
    rises = (np.diff(ticks) > 0).mean()
    return float(cover * max(rises, 1 - rises) ** 2 * (0.7 if days.yearless else 1))


def _rivals(best: Days, other: Days, most: int) -> bool:
    if (other.ticks != NEVER).sum() < most or np.array_equal(best.ticks, other.ticks):
        return False
    return other.order != best.order and _plausibility(other) > _CLEARLY_WORSE * _plausibility(best)


def _refuse_mixed(readings: list[Days], texts: Sequence[str], lines: Ints) -> None:
    best = readings[0]
    for other in readings[1:]:
        ours = (best.ticks != NEVER) & (other.ticks == NEVER)
        theirs = (best.ticks == NEVER) & (other.ticks != NEVER)
        swapped = {best.order, other.order} == {"dmy", "mdy"} and best.yearless == other.yearless
        if swapped and ours.any() and theirs.any():
            first, second = int(ours.argmax()), int(theirs.argmax())
            raise ForecastLabError(
                f"The dates mix two orders: {quoted(texts[first])} on line {lines[first]} has the "
                f"{_ORDER_WORDS[best.order]}, and {quoted(texts[second])} on line {lines[second]} "
                f"the {_ORDER_WORDS[other.order]}. Mend the file, or choose one order.",
                "date_order",
                (best.order, other.order),
            )


def _spelled(tick: int) -> str:
    date = np.datetime64(int(tick) // DAY, "D").item()
    return f"{date.day} {date:%B} {date.year}"


def _question(best: Days, other: Days, texts: Sequence[str], lines: Ints) -> OpenChoice:
    row = int(
        ((best.ticks != other.ticks) & (best.ticks != NEVER) & (other.ticks != NEVER)).argmax()
    )
    either = " or ".join(
        f"{_spelled(days.ticks[row])} ({_ORDER_WORDS[days.order]})"
        for days in (best, other)
        if days.ticks[row] != NEVER
    )
    return OpenChoice(
        f"The dates can be read in two orders. Is {quoted(texts[row])} on line {lines[row]} "
        f"{either}?",
        "date_order",
        (best.order, other.order),
    )


def _tell(days: Days, labels: _Labels, texts: Sequence[str], notes: Notes) -> None:
    good = days.ticks != NEVER
    unclear = np.flatnonzero(good & np.isin(labels.forms, list(_AMBIGUOUS - {MONTH_AND_NUMBER})))
    if len(unclear) and not days.yearless:
        row = unclear[np.argmax(labels.numbers[unclear, 0] != labels.numbers[unclear, 1])]
        notes.add(
            f"Dates have the {_ORDER_WORDS[days.order]}: {quoted(texts[row])} is "
            f"{_spelled(days.ticks[row])}.",
            "date_order",
        )
    if days.assumed:
        notes.add(days.assumed, "start")
    if days.short_years:
        years = month_of(days.ticks[good]) // 12 + 1970
        notes.add(
            f"The years have no century, and were taken as {years.min()} to {years.max()}.", "start"
        )
