"""One series' rows onto its regular axis."""

from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Literal, Self

import numpy as np

from forecastlab.axis import Ticks
from forecastlab.reading.core import limits
from forecastlab.reading.core.grid import Mask
from forecastlab.reading.regular.duplicates import merged
from forecastlab.reading.regular.edits import Edit
from forecastlab.reading.regular.ends import unfinished_ends
from forecastlab.reading.regular.frequency import Frequency, find_frequency
from forecastlab.reading.regular.nature import Nature
from forecastlab.reading.regular.spacing import Spacing
from forecastlab.series import Floats

_MOST_UNRECORDED = 0.1
"""A total is a gap if it lacks this much more of what it adds up than the others do."""


@dataclass(frozen=True, eq=False)
class Resampled:
    """Values on consecutive steps of a frequency."""

    frequency: Frequency
    first: int
    raw: Floats
    idle: Mask
    """The steps that no row and no edit speaks of."""
    withheld: Mask
    """The steps whose values cannot be used, so that they are gaps and never zeros."""
    unknown_start: int = 0
    """How many steps before its first were cut off, since they were withheld."""

    @classmethod
    def of(
        cls, frequency: Frequency, slots: Ticks, values: Floats, blanks: Ticks, span: range
    ) -> Self:
        """Place values in distinct `slots` over a span. `blanks` are the times of empty cells."""
        raw = np.full(len(span), np.nan)
        raw[slots - span.start] = values
        idle = np.isnan(raw)
        if len(blanks):
            idle &= ~np.isin(np.arange(span.start, span.stop), frequency.slots(blanks))
        return cls(frequency, span.start, raw, idle, np.zeros(len(span), dtype=bool))

    @property
    def slots(self) -> Ticks:
        return np.arange(self.first, self.first + len(self.raw))

    def part(self, start: int, stop: int) -> Self:
        raw, idle, withheld = self.raw[start:stop], self.idle[start:stop], self.withheld[start:stop]
        return replace(self, first=self.first + start, raw=raw, idle=idle, withheld=withheld)


@dataclass(frozen=True, eq=False)
class SeriesRows:
    """One series' values at distinct, sorted times."""

    name: str
    column: str
    nature: Nature
    ticks: Ticks
    values: Floats
    blanks: Ticks
    """The times of its empty cells."""
    start: int
    end: int
    """The times that its axis must reach back to, and on to."""
    unrecorded: Ticks = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    """The times at which a value that was to be added up is missing."""


@dataclass
class Resampler:
    """Places every series of a file by the same rules, and counts what that took."""

    spacing: Spacing
    partial: Literal["drop", "keep"] | None
    edits: list[Edit]
    counts: Counter[str] = field(default_factory=Counter)

    def finished_periods(self, ticks: Ticks) -> range:
        """Return the periods that sorted rows cover whole, so that their totals can be trusted."""
        frequency, source = self.spacing.frequency, self.spacing.source
        first, last = frequency.slots(ticks[[0, -1]]).tolist()
        if not source or (last - first < 2 and self.partial != "drop"):
            return range(first, last + 1)
        begins_late, stops_early = unfinished_ends(ticks, source, frequency).tolist()
        return range(first + begins_late, last + 1 - stops_early)

    def resample(self, rows: SeriesRows, finished: range | None) -> Resampled | None:
        """Return the series from its first value to its end, or None if no value is left."""
        frequency, gathered = self.frequency_for(rows.ticks), bool(self.spacing.source)
        ticks, values, merge = rows.ticks, rows.values, rows.nature.merge
        edits = [edit for edit in self.edits if edit.concerns(rows.name, rows.column)]
        for edit in [each for each in edits if gathered and each.is_finer_than(frequency.calendar)]:
            ticks, values = edit.correct_rows(ticks, values, frequency, merge)
            edits.remove(edit)
        slots = frequency.slots(np.append(ticks, (rows.start, rows.end)))
        first, last = slots[-2:].tolist()
        slots, values = merged(slots[:-2], values, merge)
        if frequency is not self.spacing.frequency:
            last = int(slots[-1])  # The file may end before another of its periods does.
        span = range(min(first, int(slots[0])), max(last, int(slots[-1])) + 1)
        self.counts["points"] += len(span)
        if self.counts["points"] > limits.MOST_POINTS:  # The words take time to find.
            limits.check_points(self.counts["points"], frequency.calendar.describe())
        series = Resampled.of(frequency, slots, values, rows.blanks, span)
        if rows.nature.holds:
            latest = np.searchsorted(slots, series.slots, "right") - 1
            series.raw[:] = np.where(latest < 0, np.nan, values[latest])
        if len(rows.unrecorded):
            self._withhold_short_totals(series, ticks, np.setdiff1d(rows.unrecorded, ticks))
        stop = len(span) if finished is None else self._drop_unfinished(series, finished)
        for edit in edits:
            changed = edit.apply(frequency, gathered, series.slots, series.raw)
            series.idle[changed], series.withheld[changed] = False, edit.option == "abnormal"
        observed = np.flatnonzero(~np.isnan(series.raw))
        if not len(observed):
            return None
        start, stop = int(observed[0]), max(stop, observed[-1] + 1)
        if (start, stop) == (0, len(span)):
            return series
        unknown_start = start if series.withheld[:start].any() else 0
        return replace(series.part(start, stop), unknown_start=unknown_start)

    def frequency_for(self, ticks: Ticks) -> Frequency:
        """A quarterly series in a file of monthly ones keeps its own step."""
        shared = self.spacing.frequency
        if self.spacing.chosen or self.spacing.source or len(ticks) < 4:
            return shared
        if shared.cover(ticks) > 0.75:
            return shared
        own = find_frequency(ticks, shared.calendar.dated)
        exact = np.array_equal(own.at(own.slots(ticks)), ticks)
        return own if own.regular and exact and own.cover(ticks) >= 0.9 else shared

    def _withhold_short_totals(self, series: Resampled, ticks: Ticks, unrecorded: Ticks) -> None:
        """A total that lacks many of its values would look like a fall, so it becomes a gap."""
        present, missing = (
            np.bincount(series.frequency.slots(each) - series.first, minlength=len(series.raw))
            for each in (ticks, unrecorded)
        )
        shares = missing / np.maximum(present + missing, 1)
        short = (shares > np.median(shares) + _MOST_UNRECORDED) | (shares == 1)
        series.raw[short], series.idle[short], series.withheld[short] = np.nan, False, True
        self.counts["short"] += int((missing[~short] > 0).sum())

    def _drop_unfinished(self, series: Resampled, finished: range) -> int:
        """Empty the totals over part of a period, and return how many steps then remain."""
        unfinished = (series.slots < finished.start) | (series.slots >= finished.stop)
        self.counts["partial"] += int(np.isfinite(series.raw[unfinished]).sum())
        if self.partial == "keep":
            return len(series.raw)
        series.raw[unfinished] = np.nan
        return min(finished.stop - series.first, len(series.raw))
