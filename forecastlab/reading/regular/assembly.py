"""Resampled values and their drivers, put together as series."""

from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from forecastlab.axis import DAY, Ticks, ticks_of
from forecastlab.errors import ForecastLabError
from forecastlab.reading.core.grid import Ints, Mask
from forecastlab.reading.core.notes import Notes, listed, quoted, were
from forecastlab.reading.core.options import DataOptions
from forecastlab.reading.regular.drivers import Driver, DriverFile, aligned, from_other_file
from forecastlab.reading.regular.frequency import Frequency
from forecastlab.reading.regular.gaps import GapRules, Zeros
from forecastlab.reading.regular.resampler import Resampled, Resampler
from forecastlab.reading.regular.typed_times import time_text
from forecastlab.series import Floats, Place, Series
from forecastlab.wording import counted

_FILLED_WITH = {
    "last": "the last value",
    "season": "the value a season earlier",
    "mean": "the mean of the latest values",
    "zero": "zero",
    "interpolate": "a straight line",
}
_MANY_GAPS = 0.2


@dataclass
class Assembly:
    resampler: Resampler
    ticks: Ticks
    drivers: list[Driver]
    second: DriverFile | None
    options: DataOptions
    gaps: GapRules
    time_name: str
    file_end: int
    """The last time that has a value."""
    series: list[Series] = field(default_factory=list)
    idle: dict[str, Mask] = field(default_factory=dict)
    unknown_starts: dict[str, int] = field(default_factory=dict)
    empty: list[str] = field(default_factory=list)
    driver_gaps: Counter[str] = field(default_factory=Counter)
    late: Counter[str] = field(default_factory=Counter)
    axes: dict[tuple[int, int, int], tuple[Frequency, pd.Index]] = field(default_factory=dict)
    has_zeros: dict[str, bool] = field(default_factory=dict)
    """By value column."""

    def add(
        self, group: str, value_name: str, many: bool, rows: Ints, column: Floats, place: Place
    ) -> None:
        name = " / ".join(filter(None, [group, value_name if many or not group else ""]))
        resampled = self.resampler.resample(name, value_name, self.ticks[rows], column[rows])
        if resampled is None:
            self.empty.append(name)
            return
        if value_name not in self.has_zeros:
            self.has_zeros[value_name] = bool((column == 0).any())
        zeros = self.gaps.zeros_in(resampled, group, (value_name, name), self.has_zeros[value_name])
        if zeros and self._goes_on_with_zeros(zeros):
            last_row = int(self.ticks[rows][-1])
            end = self.file_end
            if zeros.cause == "register":  # Only as long as its own meter runs.
                end = int(self.gaps.metered[group][-1])
            resampled = self.resampler.idle_to_the_end(resampled, last_row, end)
            more = len(resampled.raw) - len(zeros.steps)
            zeros = replace(zeros, steps=np.pad(zeros.steps, (0, more), constant_values=True))
        if resampled.unknown_start:
            self.unknown_starts[name] = resampled.unknown_start
        past, known = self._drivers(resampled, group, name, rows)
        # Filling backwards would show a forecast its future, so the series waits for its drivers.
        waits = {label: int(np.isnan(values).sum()) for label, values in past.items()}
        start = max(waits.values(), default=0)
        if start:
            start += int(np.argmax(~np.isnan(resampled.raw[start:])))
            self.late[max(waits, key=lambda label: waits[label])] += start
        calendar, season = resampled.frequency.calendar, self.options.season
        raw = resampled.raw
        if zeros and zeros.steps[start:].any():
            self.gaps.counts[zeros.cause, zeros.belief] += int(zeros.steps[start:].sum())
            if zeros.belief != "unlikely":
                raw, self.idle[name] = np.where(zeros.steps, 0.0, raw), zeros.steps[start:]
        whole = Series(
            name,
            self._times(resampled),
            raw,
            calendar,
            self.gaps.fill_for(raw, zeros),
            tuple(sorted({length for length in season if length > 1})) if season else None,
            past,
            known,
            self.time_name,
            value_name,
            place=place,
        )
        self.series.append(whole.span(start, len(whole)) if start else whole)

    def _goes_on_with_zeros(self, zeros: Zeros) -> bool:
        """Whether a series whose rows stop before the file does has only stopped selling."""
        if zeros.cause == "register":
            return True
        if zeros.cause == "transactions":
            return self.options.total
        return zeros.cause == "unsold" and zeros.belief != "unlikely"

    def _times(self, resampled: Resampled) -> pd.Index:
        """Series over the same span share one index."""
        frequency = resampled.frequency
        key = (id(frequency), resampled.first, len(resampled.raw))
        if key not in self.axes:
            self.axes[key] = frequency, frequency.calendar.index(frequency.at(resampled.slots))
        return self.axes[key][1]

    def _drivers(
        self, resampled: Resampled, group: str, name: str, rows: Ints
    ) -> tuple[dict[str, Floats], dict[str, Floats]]:
        slots = resampled.frequency.slots(self.ticks[rows]) if self.drivers else self.ticks[:0]
        found = [(d, aligned(resampled, slots, d.values[rows], d.known)) for d in self.drivers]
        if second := self.second:
            own = slice(None) if second.rows is None else second.rows.get(group, rows[:0])
            gathered, ticks = self.resampler.spacing.source is not None, second.ticks[own]
            found += [
                (
                    d,
                    from_other_file(
                        resampled, gathered, second.frequency, ticks, d.values[own], d.known
                    ),
                )
                for d in second.drivers
            ]
        for driver, (values, gaps) in found:
            if np.isnan(values).all() or gaps >= len(values):
                raise ForecastLabError(
                    f"The driver {quoted(driver.name)} has no value in the time that "
                    f"{quoted(name)} covers. Remove it, or give one for the same dates.",
                    "known_driver" if driver.known else "driver",
                )
            self.driver_gaps[driver.name] += gaps - int(np.isnan(values).sum()) * bool(gaps)
        past = {driver.name: values for driver, (values, _) in found if not driver.known}
        return past, {driver.name: values for driver, (values, _) in found if driver.known}

    def finish(self, notes: Notes) -> tuple[Series, ...]:
        if not self.series and not self.options.abnormal:
            raise ForecastLabError(
                "The file holds no finished period, only a part of one. Use a file that covers it "
                "to its end.",
                "partial",
            )
        if not self.series:
            raise ForecastLabError(
                "No value is left. Treat a shorter period as missing.", "abnormal"
            )
        self._tell_axis(notes)
        self.gaps.tell(sum(map(len, self.series)), notes)
        self._tell_gaps(notes)
        if self.empty:
            names = listed([quoted(name) for name in self.empty], 3)
            notes.add(
                f"{len(self.empty):,} series without any value {were(len(self.empty))} left out: "
                f"{names}."
            )
        for name, gaps in self.driver_gaps.items():
            if gaps > 0:
                told = f"The driver {quoted(name)} has {counted(gaps, 'gap')}"
                notes.add(f"{told}, filled with its nearest earlier value.", "driver")
        for name, count in self.late.items():
            notes.warn(
                f"The driver {quoted(name)} begins late, so the first {counted(count, 'point')} "
                f"of the series {were(count)} left out.",
                "driver",
            )
        return tuple(self.series)

    def _tell_axis(self, notes: Notes) -> None:
        counts = self.resampler.counts
        kinds = Counter(each.calendar.describe() for each in self.series)
        if len(kinds) > 1:
            told = listed([f"{count:,} {kind}" for kind, count in kinds.most_common()])
            notes.add(f"The series differ in frequency: {told}.", "frequency")
        elif self.series[0].calendar.dated and not self.options.frequency:
            notes.add(f"The frequency is {next(iter(kinds))}.", "frequency")
        if counts["trimmed"]:
            empty = counted(counts["trimmed"], "empty cell")
            verb = were(counts["trimmed"])
            notes.add(f"{empty} before the first value or after the last {verb} left out.")
        summed = self.resampler.aggregate == "sum"
        if counts["partial"]:
            done = "kept" if self.resampler.partial == "keep" else "left out"
            periods = counted(counts["partial"], "total" if summed else "value")
            verb = were(counts["partial"])
            notes.warn(
                f"{periods} for an unfinished first or last period {verb} {done}.", "partial"
            )
        if counts["short"] and summed and not self.gaps.transactions:
            totals = counted(counts["short"], "total")
            notes.warn(
                f"{totals} may be too low, because some of the values to add up are missing.",
                "aggregate",
            )

    def _tell_gaps(self, notes: Notes) -> None:
        gaps = [int((~each.observed).sum()) for each in self.series]
        if not any(gaps):
            return
        worst, total = self.series[int(np.argmax(gaps))], sum(map(len, self.series))
        observed = np.flatnonzero(worst.observed)
        longest = int(np.diff(observed).argmax())
        size = int(observed[longest + 1] - observed[longest]) - 1
        start = time_text(int(ticks_of(worst.times)[observed[longest] + 1]), worst.calendar.dated)
        holidays = worst.calendar.unit == "trading day" and worst.calendar.length == DAY
        many = sum(gaps) > _MANY_GAPS * total or size > max(_MANY_GAPS * len(worst), 5)
        (notes.warn if many else notes.add)(
            f"{sum(gaps):,} of {total:,} points had no value{', as on holidays' * holidays}. They "
            f"were filled with {_FILLED_WITH[worst.fill]}, and forecasts are never scored against "
            f"them. The longest gap "
            f"is {counted(size, worst.calendar.unit)}, from {start}.",
            "fill",
        )
