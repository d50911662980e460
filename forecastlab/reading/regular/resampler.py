"""One series' rows onto its regular axis."""

from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Literal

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
    abnormal: Mask
    unknown_start: int = 0
    """How many steps before its first were cut off, since they were marked as abnormal."""

    @property
    def slots(self) -> Ticks:
        return np.arange(self.first, self.first + len(self.raw))


@dataclass
class Resampler:
    """Places every series of a file by the same rules, and counts what that took."""

    spacing: Spacing
    duplicates: Merge
    aggregate: Merge
    partial: Literal["drop", "keep"] | None
    edits: list[Edit]
    counts: Counter[str] = field(default_factory=Counter)
    span: range | None = None
    """The steps that the file as a whole has finished, where its series are to be added up."""

    @property
    def _judged_source(self) -> Frequency | None:
        """The rows' frequency, if the periods that they are gathered into must be finished."""
        return self.spacing.source if self.aggregate == "sum" or self.partial == "drop" else None

    def judge_ends_together(self, ticks: Ticks) -> None:
        """Or a category's last sale would be dropped as an unfinished month, and miss the total."""
        frequency = self.spacing.frequency
        first, last = frequency.slots(ticks[[0, -1]]).tolist()
        finished = np.zeros(min(last - first + 1, 3))
        if source := self._judged_source:
            self._check_ends(frequency, source, ticks, finished)
        self.span = range(first + int(np.isnan(finished[0])), last + int(np.isfinite(finished[-1])))

    def idle_to_the_end(self, found: Resampled, last_row: int, file_end: int) -> Resampled:
        """After its last sale a series sold nothing, unless a blank or an edit ended it."""
        stop = found.first + len(found.raw)
        last, end = found.frequency.slots(np.array([last_row, file_end])).tolist()
        end = self.span.stop if self.span else end + 1
        more = (0, 0 if stop <= last < end else max(end - stop, 0))
        return replace(
            found,
            raw=np.pad(found.raw, more, constant_values=np.nan),
            idle=np.pad(found.idle, more, constant_values=True),
            abnormal=np.pad(found.abnormal, more),
        )

    def resample(self, name: str, column: str, ticks: Ticks, values: Floats) -> Resampled | None:
        """`ticks` are sorted. Gives None for a series without any value."""
        known = ~np.isnan(values)
        if not known.any():
            return None
        start, stop = int(known.argmax()), len(known) - int(known[::-1].argmax())
        self.counts["trimmed"] += len(known) - (stop - start)
        blanks = ticks[start:stop][~known[start:stop]]
        ticks, values = merged(ticks[known], values[known], self.duplicates)
        frequency = self._frequency_for(ticks)
        edits, gathered = [e for e in self.edits if e.concerns(name, column)], self.spacing.source
        for edit in [each for each in edits if gathered and each.is_finer_than(frequency.calendar)]:
            ticks, values = edit.correct_rows(ticks, values, frequency, self.aggregate)
            edits.remove(edit)
        slots, values = merged(frequency.slots(ticks), values, self.aggregate)
        first, size = int(slots[0]), int(slots[-1] - slots[0]) + 1
        self.counts["points"] += size
        limits.check_points(self.counts["points"], frequency.calendar.describe())
        raw = np.full(size, np.nan)
        raw[slots - first] = values
        idle = np.isnan(raw)
        if len(blanks):
            idle &= ~np.isin(np.arange(first, first + size), frequency.slots(blanks))
        if self._judged_source and self.span is not None:
            raw[: max(self.span.start - first, 0)] = raw[max(self.span.stop - first, 0) :] = np.nan
        elif source := self._judged_source:
            self._check_ends(frequency, source, ticks, raw)
        abnormal = np.zeros(size, dtype=bool)
        for edit in edits:
            changed = edit.apply(frequency, bool(gathered), np.arange(first, first + size), raw)
            idle &= ~changed
            abnormal[changed] = edit.option == "abnormal"
        observed = np.flatnonzero(~np.isnan(raw))
        if not len(observed):
            return None
        kept = slice(observed[0], observed[-1] + 1)
        cut = int(kept.start) if abnormal[: kept.start].any() else 0
        return Resampled(
            frequency, first + int(kept.start), raw[kept], idle[kept], abnormal[kept], cut
        )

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

    def _check_ends(
        self, frequency: Frequency, source: Frequency, ticks: Ticks, raw: Floats
    ) -> None:
        """A total over part of a period would look like a collapse."""
        if len(raw) < 3 and self.partial != "drop":
            return
        ends = frequency.slots(ticks[[0, -1]])
        if source.regular:
            own = source.slots(ticks)
            holes = np.flatnonzero(np.diff(own) > 1)
            short = frequency.slots(source.at(np.r_[own[holes] + 1, own[holes + 1] - 1]))
            self.counts["short"] += len(np.intersect1d(short, frequency.slots(ticks)))
            pause = _long_pause(own, 1)
            outside = source.at([own[0] - pause, own[-1] + pause])
        else:
            pause = _long_pause(ticks, DAY)
            outside = np.array([ticks[0] - pause, ticks[-1] + pause])
        # A period is unfinished if it has room for more than the data's own long pauses.
        unfinished = frequency.slots(outside) == ends
        self.counts["partial"] += min(int(unfinished.sum()), len(raw))
        if self.partial != "keep":
            raw[np.array([0, -1])[unfinished]] = np.nan


def _long_pause(times: Ticks, least: int) -> int:
    pauses = np.diff(times) if len(times) > 1 else [least]
    return max(int(np.quantile(pauses, _LONG_PAUSE, method="higher")), least)
