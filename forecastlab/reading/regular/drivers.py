"""Drivers on a series' axis. One that is not known in advance never borrows from its future."""

from dataclasses import dataclass

import numpy as np

from forecastlab.axis import DAY, Ticks, day_of_month
from forecastlab.errors import ForecastLabError
from forecastlab.reading.columns.records import Records
from forecastlab.reading.core import limits, words
from forecastlab.reading.core.grid import Ints, coded
from forecastlab.reading.core.notes import Notes, quoted
from forecastlab.reading.regular.duplicates import merged
from forecastlab.reading.regular.frequency import Frequency
from forecastlab.reading.regular.resampler import Resampled
from forecastlab.series import Floats

_MOST_LEVELS = 24
_MOST_AHEAD = 100_000


@dataclass(frozen=True, eq=False)
class Driver:
    """A value for each row of a file."""

    name: str
    values: Floats
    known: bool


@dataclass(frozen=True, eq=False)
class DriverFile:
    ticks: Ticks
    frequency: Frequency
    drivers: list[Driver]
    rows: dict[str, Ints] | None
    """Each series' own rows, where the file tells series apart as the main one does."""


def driver_columns(records: Records, place: int, option: str, notes: Notes) -> dict[str, Floats]:
    """Numbers as they are, yes and no as 1 and 0, and categories as a column each."""
    table, name = records.table, records.table.name(place)
    if table.kind(place) in ("number", "empty"):
        return {name: records.numbers(place, notes)}
    codes, texts = coded(table.cells(place))
    folded = [words.folded(text) for text in texts[: _MOST_LEVELS + 2]]
    if len(texts) > _MOST_LEVELS:
        raise ForecastLabError(
            f"The driver {quoted(name)} has {len(texts):,} different texts. A driver needs "
            f"numbers, or at most {_MOST_LEVELS} categories.",
            option,
        )
    if set(folded) <= words.TRUE | words.FALSE | words.MISSING:
        blank = np.nan if words.FALSE.intersection(folded) else 0
        flags = [
            1 if text in words.TRUE else 0 if text in words.FALSE else blank for text in folded
        ]
        return {name: np.array(flags, dtype=float)[codes]}
    notes.add(f"The driver {quoted(name)} became a yes-or-no column for each category.", option)
    return {
        f"{name}={text}": (codes == i) * 1.0 for i, text in enumerate(texts) if i or len(texts) == 1
    }


def aligned(resampled: Resampled, slots: Ticks, values: Floats, known: bool) -> tuple[Floats, int]:
    """A driver from the series' first step, NaN until it begins, and how many gaps were filled.

    Several values in a step are averaged, and a gap repeats the last value. The future is given,
    not guessed, so a gap after the series' end stays NaN.
    """
    present = ~np.isnan(values)
    order = np.argsort(slots[present], kind="stable")
    slots, values = merged(slots[present][order] - resampled.first, values[present][order], "mean")
    size = len(resampled.raw)
    if not len(slots):
        return np.full(size, np.nan), 0
    if known:
        size = int(slots[slots < size + _MOST_AHEAD].max(initial=size - 1)) + 1
    limits.check_points(size, resampled.frequency.calendar.describe())
    latest = np.searchsorted(slots, np.arange(size), "right") - 1
    column = values[np.maximum(latest, 0)]
    if not known:
        column[latest < 0] = np.nan
    gaps, count = slots[np.maximum(latest, 0)] != np.arange(size), len(resampled.raw)
    column[count:][gaps[count:]] = np.nan
    return column, int(gaps[:count].sum())


def from_other_file(
    resampled: Resampled, gathered: bool, own: Frequency, ticks: Ticks, values: Floats, known: bool
) -> tuple[Floats, int]:
    """`own` is the driver's frequency. With `gathered`, the series' steps are whole periods."""
    frequency, mine, theirs = resampled.frequency, resampled.frequency.calendar, own.calendar
    if own.regular and theirs.length > 1.1 * mine.length:
        return _from_coarser(resampled, own, ticks, values, known)
    slots = frequency.slots(ticks)
    day = (
        int(day_of_month(frequency.at([resampled.first]), mark_last=True)[0]) if mine.months else 0
    )
    periods = (
        gathered
        or day in (1, 2, 3)
        or day > 25
        or (mine.length == DAY and not frequency.origin % DAY)
    )
    if not (periods or known or mine.months == theirs.months > 0):
        # A stamp may mark the end of its step, so what comes after it belongs to the next.
        slots = slots + (frequency.at(slots) < ticks)
    return aligned(resampled, slots, values, known)


def _from_coarser(
    resampled: Resampled, own: Frequency, ticks: Ticks, values: Floats, known: bool
) -> tuple[Floats, int]:
    frequency, present = resampled.frequency, ~np.isnan(values)
    order = np.argsort(ticks[present], kind="stable")
    periods, values = merged(own.slots(ticks[present][order]), values[present][order], "mean")
    if not len(periods):
        return np.full(len(resampled.raw), np.nan), 0
    if not known:
        # A month's figure cannot be known until the month is over.
        at_end = own.calendar.months and str(own.calendar.freq).endswith("E")
        ready = own.at(periods) + DAY if at_end else own.at(periods + 1)
        slots = frequency.slots(ready)
        return aligned(resampled, slots + (frequency.at(slots) < ready), values, known)[0], 0
    covered = int(frequency.slots(own.at([periods[-1] + 1]))[0]) - resampled.first + 1
    size = min(max(covered, len(resampled.raw)), len(resampled.raw) + _MOST_AHEAD)
    inside = own.slots(frequency.at(resampled.first + np.arange(size)))
    inside = inside[: max(int((inside <= periods[-1]).sum()), len(resampled.raw))]
    return values[np.maximum(np.searchsorted(periods, inside, "right") - 1, 0)], 0
