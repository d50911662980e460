"""The axis that rows are put on: the one found, or the one that the user asks for."""

from dataclasses import dataclass, replace

import numpy as np

from forecastlab.axis import DAY, LAST_DAY, MINUTE, MONDAY, WEEK, Calendar, Ticks, day_of_month
from forecastlab.errors import ForecastLabError, OpenChoice
from forecastlab.quantities import names_an_end
from forecastlab.reading.columns.records import Records
from forecastlab.reading.core import limits
from forecastlab.reading.core.dataset import TimeStyle
from forecastlab.reading.core.notes import Notes, on_lines, were
from forecastlab.reading.core.options import DataOptions
from forecastlab.reading.regular.frequency import (
    AS_RECORDED,
    Frequency,
    find_frequency,
    named_frequency,
)
from forecastlab.reading.regular.retail import with_dating
from forecastlab.reading.regular.typed_times import period, time_text
from forecastlab.series import Floats
from forecastlab.wording import counted

_RARE_DAY = 0.03
_FEW_TIMES = 7


@dataclass(frozen=True, eq=False)
class Recorded(Frequency):
    """The times just as they are, with no gaps between them. The calendar continues them."""

    times: Ticks | None = None

    def slots(self, ticks: Ticks) -> Ticks:
        assert self.times is not None
        beyond = super().slots(ticks) - super().slots(self.times[-1:])
        return np.searchsorted(self.times, ticks, "right") - 1 + np.maximum(beyond, 0)

    def at(self, slots: object) -> Ticks:
        assert self.times is not None
        places, last = np.asarray(slots), len(self.times) - 1
        beyond = self.calendar.at(int(self.times[-1]), np.maximum(places - last, 0))
        return np.where(places > last, beyond, self.times[np.clip(places, 0, last)])


@dataclass(frozen=True)
class Spacing:
    frequency: Frequency
    source: Frequency | None = None
    """The times' own frequency, when they are gathered into a coarser one."""
    chosen: bool = False

    @property
    def of_rows(self) -> Frequency:
        return self.source or self.frequency


def restarted(records: Records, options: DataOptions, notes: Notes) -> Records:
    """Move the times so that the first falls on the start that the user gave."""
    if not options.start:
        return records
    stamps, start = records.stamps, period(options.start, TimeStyle(), "start")[0]
    own = find_frequency(np.unique(stamps.ticks), stamps.dated, stamps.grain)
    if not stamps.dated and not options.frequency:
        raise OpenChoice(
            "The time of the first row was given, so a frequency is needed too. How far apart are "
            "the rows?",
            "frequency",
            ("hour", "day", "business day", "week", "month", "quarter", "year"),
        )
    calendar = (
        own.calendar if stamps.dated else named_frequency(str(options.frequency), start).calendar
    )
    if calendar.months and (day := int(day_of_month(np.array([start]), mark_last=True)[0])) > 28:
        calendar = Calendar(freq=f"{calendar.months}ME", day=0 if day == LAST_DAY else day)
    slots = own.slots(stamps.ticks)
    slots -= slots.min()
    if int(slots.max()) * calendar.length + start > 250_000_000_000 * 10**6:
        raise ForecastLabError("At that frequency the rows run past the year 9000.", "frequency")
    notes.add(f"The first row was dated {time_text(start, True)}.", "start")
    return replace(records, stamps=replace(stamps, ticks=calendar.at(start, slots), dated=True))


def choose_spacing(
    records: Records, values: Floats, options: DataOptions, expected: Calendar | None, notes: Notes
) -> Spacing:
    """The `expected` calendar is taken where the times are too few to show their own."""
    stamps, ticks, valued = records.stamps, records.ticks, ~np.isnan(values)
    times = ticks if (np.diff(ticks) > 0).all() else np.unique(ticks)
    own = find_frequency(times, stamps.dated, stamps.grain)
    if not valued.all() and (not own.regular or (own.at(own.slots(times)) != times).any()):
        # Rows without a value, such as dividend days among monthly prices, need not fit.
        times = np.unique(ticks[valued])
        own = find_frequency(times, stamps.dated, stamps.grain)
    if expected and expected.dated == stamps.dated and len(times) <= _FEW_TIMES:
        continued = Frequency(expected, int(times[0]))
        if len(times) == 1 or np.array_equal(continued.at(continued.slots(times)), times):
            own = continued
    if own.calendar.retail:
        said_end = names_an_end(records.timing.name(records.table))
        own = replace(own, calendar=with_dating(own.calendar, ticks, values, said_end))
    wanted = (options.frequency or "").strip().lower()
    if wanted.removesuffix("s") in AS_RECORDED:
        notes.add("The times were kept as recorded, with no gaps between them.", "frequency")
        return Spacing(Recorded(own.calendar, own.origin, times=times), chosen=True)
    if wanted and not stamps.dated:
        raise OpenChoice(
            "The rows have no dates, so a frequency alone cannot date them. What is the time of "
            "the first "
            "row? Write it like 2024-01-31.",
            "start",
        )
    if wanted:
        return _as_asked(own, named_frequency(str(options.frequency), int(times[0])), times)
    summed = options.duplicates == "sum" and len(times) < 0.8 * len(ticks)
    if summed and stamps.dated and own.calendar.length <= MINUTE and times[-1] - times[0] > WEEK:
        own = replace(own, regular=False)  # A busy till has a sale in most minutes.
    if not own.regular:
        return _irregular(own, times, stamps.dated, options, notes)
    if own.calendar.freq == "D" and (weekend := _rare_weekends(times)).any():
        notes.add(
            f"These are trading days, with {counted(weekend.sum(), 'day')} at weekends. They were "
            "kept as recorded, with no gaps between them.",
            "frequency",
        )
        return Spacing(Recorded(Calendar(freq="B"), own.origin, times=times), chosen=True)
    return Spacing(own)


def _rare_weekends(times: Ticks) -> np.ndarray:
    weekend = (times - MONDAY) % WEEK >= 5 * DAY
    return weekend & (weekend.mean() < _RARE_DAY) & (np.diff(times // DAY) > 0).all()


def _as_asked(own: Frequency, asked: Frequency, times: Ticks) -> Spacing:
    if own.calendar.retail and asked.calendar.months == 1:
        return Spacing(own, chosen=True)  # They are its months, and two may start in one of ours.
    if not own.regular or asked.calendar.length > own.calendar.length:
        return Spacing(asked, own, chosen=True)
    if asked.calendar.length < own.calendar.length and own.cover(times) > 0.5 and len(times) > 3:
        raise ForecastLabError(
            f"The data are {own.calendar.describe()}, and cannot be made finer. Choose the same "
            f"frequency or a coarser one.",
            "frequency",
        )
    if asked.calendar.months or asked.calendar.length >= WEEK:
        return Spacing(own if asked.calendar.length == own.calendar.length else asked, chosen=True)
    if asked.calendar.freq == "B":
        return Spacing(asked, None if own.calendar.freq == "B" else own, chosen=True)
    return Spacing(Frequency(asked.calendar, own.origin, own.lead), chosen=True)


def _irregular(
    own: Frequency, times: Ticks, dated: bool, options: DataOptions, notes: Notes
) -> Spacing:
    whole_days = dated and own.calendar.length >= DAY
    if whole_days and own.cover(times) >= 0.2:
        return Spacing(own)
    if dated and "sum" in (options.duplicates, options.aggregate) and times[-1] - times[0] > WEEK:
        daily = own if whole_days else named_frequency("day", int(times[0]))
        if daily.cover(np.unique(times // DAY) * DAY) >= 0.01:
            return Spacing(daily, None if whole_days else own)
    first, last = own.slots(times[[0, -1]])
    if (np.diff(times) == own.calendar.length).mean() >= 0.5:
        limits.check_points(int(last - first), own.calendar.describe())
    gap = int(np.diff(times).argmax())
    before, after = (time_text(int(tick), dated) for tick in times[gap : gap + 2])
    usual = np.median(np.diff(times))
    steps = {"minute": 60, "hour": 3600, "day": 86_400, "week": 604_800, "month": 2_600_000}
    choices = [name for name, seconds in steps.items() if dated and seconds * 10**6 >= usual / 2]
    raise OpenChoice(
        f"The times are not evenly spaced: the longest gap runs from {before} to {after}. "
        "Into which periods should the values be gathered?",
        "frequency",
        [*choices, *["year"] * dated, "as recorded"],
    )


def on_axis(records: Records, spacing: Spacing, notes: Notes) -> Ticks:
    """Each row's time, moved onto its step unless it is to be gathered into a coarser one."""
    ticks, frequency = records.ticks, spacing.frequency
    if spacing.source:
        return ticks
    resampled = frequency.at(frequency.slots(ticks))
    if (moved := resampled != ticks).any():
        row = int(moved.argmax())
        before, after = (time_text(int(each[row]), True) for each in (ticks, resampled))
        notes.add(
            f"{counted(moved.sum(), 'time')} {were(moved.sum())} moved to fit the even spacing, "
            f"such as {before} to "
            f"{after} ({on_lines(records.table.lines[moved])}).",
            "frequency",
        )
    return resampled
