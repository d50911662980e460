"""One series' rows onto its regular axis."""

from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np

from forecastlab.axis import DAY, Ticks
from forecastlab.reading.core import limits
from forecastlab.reading.core.grid import Mask
from forecastlab.reading.core.options import Merge
from forecastlab.reading.regular.duplicates import merged
from forecastlab.reading.regular.edits import Edit
from forecastlab.reading.regular.frequency import Frequency, find_frequency
from forecastlab.reading.regular.spacing import Spacing
from forecastlab.series import Floats

_LONG_PAUSE = 0.99


@dataclass(frozen=True, eq=False)
class Resampled:
    """Values on consecutive steps of a frequency, from an observed one to an observed one."""

    frequency: Frequency
    first: int
    raw: Floats
    idle: Mask
    """The steps that no row and no edit speaks of."""

    @property
    def slots(self) -> Ticks:
        return np.arange(self.first, self.first + len(self.raw))


@dataclass
class Resampler:
    """Places every series of a file by the same rules, and counts what that took."""

    spacing: Spacing
    duplicates: Merge
    aggregate: Merge
    keep_partial: bool
    edits: list[Edit]
    counts: Counter[str] = field(default_factory=Counter)
    span: range | None = None
    """The steps that the file as a whole has finished, where its series are to be added up."""

    def judge_ends_together(self, ticks: Ticks) -> None:
        """Or a category's last sale would be dropped as an unfinished month, and miss the total."""
        frequency = self.spacing.frequency
        first, last = frequency.slots(ticks[[0, -1]]).tolist()
        finished = np.zeros(min(last - first + 1, 3))
        if self.spacing.source and self.aggregate == "sum":
            self._check_totals(frequency, self.spacing.source, ticks, finished)
        self.span = range(first + int(np.isnan(finished[0])), last + int(np.isfinite(finished[-1])))

    def idle_to_the_end(self, found: Resampled, last_row: int) -> Resampled:
        """After its last transaction a series sold nothing, unless a blank or an edit ended it."""
        stop = found.first + len(found.raw)
        last = int(found.frequency.slots(np.array([last_row]))[0])
        more = self.span.stop - stop if self.span and not stop <= last < self.span.stop else 0
        raw = np.pad(found.raw, (0, max(more, 0)), constant_values=np.nan)
        return replace(
            found, raw=raw, idle=np.pad(found.idle, (0, max(more, 0)), constant_values=True)
        )

    def resample(self, name: str, ticks: Ticks, values: Floats) -> Resampled | None:
        """`ticks` are sorted. Gives None for a series without any value."""
        known = ~np.isnan(values)
        if not known.any():
            return None
        start, stop = int(known.argmax()), len(known) - int(known[::-1].argmax())
        self.counts["trimmed"] += len(known) - (stop - start)
        blanks = ticks[start:stop][~known[start:stop]]
        ticks, values = merged(ticks[known], values[known], self.duplicates)
        frequency = self._frequency_for(ticks)
        slots, values = merged(frequency.slots(ticks), values, self.aggregate)
        first, size = int(slots[0]), int(slots[-1] - slots[0]) + 1
        self.counts["points"] += size
        limits.check_points(self.counts["points"], frequency.calendar.describe())
        raw = np.full(size, np.nan)
        raw[slots - first] = values
        idle = np.isnan(raw)
        if len(blanks):
            idle &= ~np.isin(np.arange(first, first + size), frequency.slots(blanks))
        if self.spacing.source and self.aggregate == "sum" and self.span:
            raw[: max(self.span.start - first, 0)] = raw[max(self.span.stop - first, 0) :] = np.nan
        elif self.spacing.source and self.aggregate == "sum":
            self._check_totals(frequency, self.spacing.source, ticks, raw)
        for edit in self.edits:
            idle &= ~edit.apply(name, frequency, np.arange(first, first + size), raw)
        observed = np.flatnonzero(~np.isnan(raw))
        if not len(observed):
            return None
        kept = slice(observed[0], observed[-1] + 1)
        return Resampled(frequency, first + int(observed[0]), raw[kept], idle[kept])

    def _frequency_for(self, ticks: Ticks) -> Frequency:
        """A quarterly series in a file of monthly ones keeps its own step."""
        shared = self.spacing.frequency
        if self.spacing.chosen or self.spacing.source or len(ticks) < 4:
            return shared
        if shared.cover(ticks) > 0.75:
            return shared
        own = find_frequency(ticks, shared.calendar.dated)
        exact = np.array_equal(own.at(own.slots(ticks)), ticks)
        return own if own.regular and exact and own.cover(ticks) >= 0.9 else shared

    def _check_totals(
        self, frequency: Frequency, source: Frequency, ticks: Ticks, raw: Floats
    ) -> None:
        """A total over part of a period would look like a collapse."""
        if len(raw) < 3:
            return
        ends = frequency.slots(ticks[[0, -1]])
        if source.regular:
            own = source.slots(ticks)
            holes = np.flatnonzero(np.diff(own) > 1)
            short = frequency.slots(source.at(np.r_[own[holes] + 1, own[holes + 1] - 1]))
            self.counts["short"] += len(np.intersect1d(short, frequency.slots(ticks)))
            pause = int(np.quantile(np.diff(own), _LONG_PAUSE, method="higher"))
            outside = source.at([own[0] - pause, own[-1] + pause])
        else:
            pause = max(int(np.quantile(np.diff(ticks), _LONG_PAUSE, method="higher")), DAY)
            outside = np.array([ticks[0] - pause, ticks[-1] + pause])
        # A period is unfinished if it has room for more than the data's own long pauses.
        unfinished = frequency.slots(outside) == ends
        self.counts["partial"] += int(unfinished.sum())
        if not self.keep_partial:
            raw[np.array([0, -1])[unfinished]] = np.nan
