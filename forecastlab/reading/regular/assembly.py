"""Resampled values and their drivers, put together as series."""

from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from forecastlab.axis import DAY, HOUR, ticks_of
from forecastlab.errors import ForecastLabError
from forecastlab.reading.core.grid import Ints, Mask
from forecastlab.reading.core.notes import Notes, listed, quoted, were
from forecastlab.reading.core.options import DataOptions
from forecastlab.reading.regular.drivers import Driver, DriverFile, aligned, from_other_file
from forecastlab.reading.regular.duplicates import merged
from forecastlab.reading.regular.extent import Extent
from forecastlab.reading.regular.frequency import Frequency
from forecastlab.reading.regular.gaps import GapRules, Gaps
from forecastlab.reading.regular.nature import Nature, nature_note, series_nature
from forecastlab.reading.regular.resampler import Resampled, Resampler, SeriesRows
from forecastlab.reading.regular.rows import PlacedRows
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
    placed: PlacedRows
    resampler: Resampler
    extent: Extent
    gaps: GapRules
    drivers: list[Driver]
    second: DriverFile | None
    options: DataOptions
    time_name: str
    series: list[Series] = field(default_factory=list)
    inferred: dict[str, Mask] = field(default_factory=dict)
    unknown_starts: dict[str, int] = field(default_factory=dict)
    empty: list[str] = field(default_factory=list)
    ended: list[str] = field(default_factory=list)
    driver_gaps: Counter[str] = field(default_factory=Counter)
    late: Counter[str] = field(default_factory=Counter)
    axes: dict[tuple[int, int, int], tuple[Frequency, pd.Index]] = field(default_factory=dict)
    natures: dict[Nature, dict[str, None]] = field(default_factory=dict)
    """The names of the columns, or of the series, that were taken in each way."""

    def add(self, name: str, group: str, value_name: str, rows: Ints, place: Place) -> None:
        """Add the series that one column has in these rows of the table."""
        series_rows = self._series_rows(name, value_name, rows)
        regular = None if series_rows is None else self._regular(series_rows, group)
        if series_rows is None or regular is None:
            self.empty.append(name)
            return
        (resampled, gaps), nature = regular, series_rows.nature
        if gaps.ended:
            self.ended.append(name)
            resampled = resampled.part(0, int(np.flatnonzero(~np.isnan(resampled.raw))[-1]) + 1)
        if resampled.unknown_start:
            self.unknown_starts[name] = resampled.unknown_start
        zeros = gaps.zeros[: len(resampled.raw)]
        raw = np.where(zeros, 0.0, resampled.raw)
        past, known = self._drivers(resampled, group, name, rows)
        # Filling backwards would show a forecast its future, so the series waits for its drivers.
        waits = {label: int(np.isnan(values).sum()) for label, values in past.items()}
        start = max(waits.values(), default=0)
        if start:
            latest, valued = max(waits, key=lambda label: waits[label]), ~np.isnan(raw[start:])
            if not valued.any():
                raise _no_overlap(latest, name, "driver")
            start += int(valued.argmax())
            self.late[latest] += start
        inferred = resampled.idle if nature.holds else zeros
        if inferred.any():
            self.inferred[name] = inferred[start:]
        season = self.options.season
        whole = Series(
            name,
            self._times(resampled),
            raw,
            resampled.frequency.calendar,
            gaps.fill,
            tuple(sorted({length for length in season if length > 1})) if season else None,
            past,
            known,
            self.time_name,
            value_name,
            place=place,
            quantity=nature.quantity,
        )
        self.series.append(whole.span(start, len(whole)) if start else whole)

    def _series_rows(self, name: str, value_name: str, rows: Ints) -> SeriesRows | None:
        """Return None for a series without any value."""
        ticks, values = self.placed.ticks[rows], self.placed.columns[value_name][rows]
        valued = ~np.isnan(values)
        if not valued.any():
            return None
        of_column = self.placed.natures[value_name]
        meaning = self.placed.records.table.meaning(value_name)
        nature = series_nature(of_column, meaning, name, self.options, self.placed.spacing)
        self.natures.setdefault(nature, {})[value_name if nature == of_column else name] = None
        blanks = ticks[~valued]
        ticks, values = merged(
            ticks[valued], values[valued], self.placed.duplicates or nature.merge
        )
        start, end = self.extent.span_of(ticks)
        if nature.quantity == "amount" and self.gaps.omissions[value_name] == "sums":
            start = self.extent.start
        if len(blanks):
            self.resampler.counts["trimmed"] += int(((blanks < start) | (blanks > end)).sum())
        return SeriesRows(name, value_name, nature, ticks, values, blanks, start, end)

    def _regular(self, rows: SeriesRows, group: str) -> tuple[Resampled, Gaps] | None:
        """Put the rows on the axis, and judge what is missing there."""
        source, gaps = self.placed.spacing.source, None
        evenly_summed = bool(source and rows.nature.merge == "sum" and not self.gaps.transactions)
        if source and evenly_summed and source.calendar.length >= HOUR:
            rows, gaps = self._with_zeros(rows, source, group)
        elif rows.start < rows.ticks[0] and not source:  # A pivot table's first month is empty.
            rows = replace(
                rows, ticks=np.r_[rows.start, rows.ticks], values=np.r_[0.0, rows.values]
            )
        finished = self.extent.finished_for(rows.ticks, evenly_summed and not self.options.total)
        resampled = self.resampler.resample(rows, finished)
        if resampled is None:
            return None
        if gaps:
            no_zeros = np.zeros(len(resampled.raw), dtype=bool)
            return resampled, Gaps(no_zeros, self.options.fill or "last", gaps.ended)
        return resampled, self.gaps.judge(resampled, rows, group)

    def _with_zeros(
        self, rows: SeriesRows, source: Frequency, group: str
    ) -> tuple[SeriesRows, Gaps]:
        """Tell zeros from unrecorded values at the rows' own step, before they are added up."""
        slots, values = merged(source.slots(rows.ticks), rows.values, "sum")
        first, last = source.slots(np.array([rows.start, rows.end])).tolist()
        fine = Resampled.of(source, slots, values, rows.blanks, range(first, last + 1))
        gaps = self.gaps.judge(fine, rows, group)
        if gaps.ended:
            fine = fine.part(0, int(slots[-1]) - first + 1)
        raw, times = np.where(gaps.zeros[: len(fine.raw)], 0.0, fine.raw), source.at(fine.slots)
        valued = ~np.isnan(raw)
        completed = replace(rows, ticks=times[valued], values=raw[valued])
        return replace(completed, unrecorded=times[~valued]), gaps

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
        if not (self.drivers or self.second):
            return {}, {}
        slots = resampled.frequency.slots(self.placed.ticks[rows])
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
            count = len(resampled.raw)
            if np.isnan(values).all() or (gaps >= count and np.isnan(values[count:][:1]).all()):
                raise _no_overlap(driver.name, name, "known_driver" if driver.known else "driver")
            self.driver_gaps[driver.name] += gaps - int(np.isnan(values[:count]).sum()) * bool(gaps)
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
        for nature, subjects in self.natures.items():
            notes.append(nature_note(list(subjects), nature, self.placed.spacing))
        self.gaps.tell(notes)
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
        if self.extent.own_ends and self.series[0].calendar.dated:
            notes.add("The series end at many different times, so each is forecast from its own.")
        elif self.ended and not self.options.total:
            notes.warn(
                f"{len(self.ended):,} series ended long before the file does: "
                f"{listed([*map(quoted, self.ended)], 3)}. Each is forecast from its own end."
            )
        summed = any(nature.merge == "sum" for nature in self.natures)
        if counts["partial"]:
            done = "kept" if self.resampler.partial == "keep" else "left out"
            periods = counted(counts["partial"], "total" if summed else "value")
            verb = were(counts["partial"])
            notes.warn(
                f"{periods} for an unfinished first or last period {verb} {done}.", "partial"
            )
        if counts["short"]:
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
        observed = np.flatnonzero(np.append(worst.observed, True))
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
        if late := [quoted(each.title) for each in self.series if each.trailing_gap]:
            notes.warn(
                f"The latest values of {listed(late, 3)} are missing. The forecast starts after "
                "the file's last row all the same, and its bands allow for that.",
                "until",
            )


def _no_overlap(driver: str, series: str, option: str) -> ForecastLabError:
    return ForecastLabError(
        f"The driver {quoted(driver)} has no value in the time that {quoted(series)} covers. "
        "Remove it, or give one for the same dates.",
        option,
    )
