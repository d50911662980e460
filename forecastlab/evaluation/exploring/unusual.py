"""Stretches far from what the calendar and the drivers would lead one to expect, and records.

It looks both ways in time, so it describes a series and must not prepare one.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from forecastlab.analysis.checks import require
from forecastlab.analysis.wording import stretch_name, time_name
from forecastlab.axis import DAY, ticks_of
from forecastlab.evaluation.backtest.quiet import quietly
from forecastlab.evaluation.exploring.expectation import Expectation, expectation
from forecastlab.models.calendar.model import CalendarModel
from forecastlab.models.inputs.events import Inputs
from forecastlab.series import Floats, Mask, Positions, Series
from forecastlab.wording import counted, number

_FEWEST_POINTS, _MOST_POINTS = 16, 10_000
_FEWEST_DAYS = 60
_WHOLE_DAY = 0.9
_MOST_STRETCHES, _RECORDS = 20, 5
_RISK = 0.003
"""That normal noise has a stretch of one given length, on one side, anywhere in the series."""
_Z_90 = 1.645
_PART_OF_A_STRETCH = 0.4
"""A step belongs to a stretch if it is off by this share of the stretch's own mean."""


@dataclass(frozen=True)
class Stretch:
    first: int
    last: int
    actual: float
    expected: float
    """Both are means over its steps."""

    @property
    def in_words(self) -> str:
        mean = " on average" * (self.last > self.first)
        return f"{number(self.actual)}{mean}, where {number(self.expected)} was expected"


@dataclass(frozen=True, eq=False)
class Unusual:
    series: Series
    stretches: list[Stretch]
    """The furthest in sum first."""
    highs: Positions
    lows: Positions
    """Records, the most extreme first. Finer data have at most one a day."""
    since: int
    """The first position that was searched for stretches."""

    def table(self) -> pd.DataFrame:
        firsts, lasts = ([getattr(s, end) for s in self.stretches] for end in ("first", "last"))
        return pd.DataFrame(
            {
                "start": self.series.times[firsts],
                "end": self.series.times[lasts],
                "actual": np.array([each.actual for each in self.stretches]),
                "expected": np.array([each.expected for each in self.stretches]),
            }
        )

    def records(self) -> pd.DataFrame:
        at = np.r_[self.highs, self.lows]
        kinds = ["high"] * len(self.highs) + ["low"] * len(self.lows)
        return pd.DataFrame(
            {"record": kinds, "time": self.series.times[at], "value": self.series.raw[at]}
        )

    def name_of(self, stretch: Stretch) -> str:
        return stretch_name(self.series, stretch.first, stretch.last)

    @property
    def finding(self) -> str:
        series = self.series
        drivers = " and the drivers" * bool(series.drivers or series.known)
        told = f"No stretch is far from what the calendar{drivers} would suggest."
        if self.stretches:
            count, top = len(self.stretches), self.stretches[0]
            found = "1 stretch is" if count == 1 else f"{count} stretches are"
            told = (
                f"{found} far from what the calendar{drivers} would suggest. "
                f"{'It' if count == 1 else 'The furthest'} is {self.name_of(top)}: {top.in_words}."
            )
        if self.since:
            told += f" Only the latest {counted(len(series) - self.since, 'point')} were searched."
        high, low = (
            f"{number(series.raw[at[0]])} ({time_name(series, at[0])})"
            for at in (self.highs, self.lows)
        )
        return f"{told} The record high is {high}, and the low {low}."


def find_unusual(series: Series, inputs: Inputs) -> Unusual:
    require(series.raw[series.observed], _FEWEST_POINTS, "a search for unusual stretches")
    days = _days_of(series)
    coarse = series
    starts: Positions = np.arange(len(series) + 1)
    within_days = series.calendar.dated and series.calendar.length < DAY
    if within_days and len(series) > _MOST_POINTS and np.ptp(days) >= _FEWEST_DAYS:
        coarse, starts = _by_day(series, days)
    skipped = max(len(coarse) - _MOST_POINTS, 0)
    coarse, starts = coarse.span(skipped, len(coarse)), starts[skipped:]
    # In hindsight, every driver is known.
    coarse = replace(coarse, known=coarse.known | coarse.drivers, drivers={})
    coarse = inputs.for_training().add_to(coarse, 1)
    with quietly(CalendarModel()):
        found = expectation(coarse, np.zeros(len(coarse), dtype=bool))
        if spans := _spans(found):
            # Again without them, or a season would have learnt from each, and echo it next year.
            found = expectation(coarse, _covered(spans, len(coarse)))
            spans = _spans(found)
    stretches = [
        Stretch(int(starts[first]), int(starts[last + 1]) - 1, *found.means(first, last))
        for first, last in spans
    ]
    if within_days:  # A lone hour is an outlier.
        stretches = [each for each in stretches if each.last > each.first]
    highs, lows = (_records(sign * series.raw, days) for sign in (1, -1))
    return Unusual(series, stretches[:_MOST_STRETCHES], highs, lows, int(starts[0]))


def _days_of(series: Series) -> Positions:
    return ticks_of(series.times) // DAY if series.calendar.dated else np.arange(len(series))


def _by_day(series: Series, days: Positions) -> tuple[Series, Positions]:
    """Daily means, and where each day starts. A day that lacks some steps would look odd."""
    numbers = days - days[0]
    counts, steps = np.bincount(numbers, series.observed), np.maximum(np.bincount(numbers), 1)
    means = np.bincount(numbers, np.nan_to_num(series.raw)) / np.maximum(counts, 1)
    whole = counts >= _WHOLE_DAY * np.median(counts[counts > 0])
    known = {
        name: np.bincount(numbers, column[: len(series)]) / steps
        for name, column in (series.known | series.drivers).items()
    }
    first_day = str(np.datetime64(int(days[0]), "D"))
    daily = Series.of(np.where(whole, means, np.nan), "D", first_day, known=known)
    return daily, np.searchsorted(numbers, np.arange(len(daily) + 1))


def _records(values: Floats, days: Positions) -> Positions:
    order = np.argsort(-np.nan_to_num(values, nan=-np.inf), kind="stable")
    order = order[np.isfinite(values[order])]
    return order[np.sort(np.unique(days[order], return_index=True)[1])[:_RECORDS]]


def _covered(spans: list[tuple[int, int]], count: int) -> Mask:
    covered = np.zeros(count, dtype=bool)
    for first, last in spans:
        covered[first : last + 1] = True
    return covered


def _spans(found: Expectation) -> list[tuple[int, int]]:
    """First and last steps, the furthest in sum first.

    Means over 1, 2, 4 and more steps are each set beside the spread of all means of that length,
    so a series whose errors wander needs more to stand out.
    """
    from scipy.special import stdtrit

    left = found.scores.copy()
    lengths = [2**k for k in range(found.longest.bit_length())]
    spreads = [np.quantile(np.abs(_moving_means(left, n)), 0.9) / _Z_90 for n in lengths]
    limits = [
        max(spread, n**-0.5) * -stdtrit(len(left) / n, _RISK * n / len(left))
        for n, spread in zip(lengths, spreads, strict=True)
    ]
    spans: list[tuple[int, int]] = []
    for _ in range(3 * _MOST_STRETCHES):
        scores = [_moving_means(left, n) / s for n, s in zip(lengths, limits, strict=True)]
        best = int(np.argmax([np.abs(each).max() for each in scores]))
        first = int(np.abs(scores[best]).argmax())
        if abs(scores[best][first]) < 1:
            break
        spans.append(_ends(left, first, first + lengths[best] - 1, found.longest))
        left[spans[-1][0] : spans[-1][1] + 1] = 0
    return sorted(_joined(spans, found), key=lambda span: -abs(found.excess(*span)))


def _moving_means(values: Floats, length: int) -> Floats:
    sums = np.r_[0, np.cumsum(values)]
    return (sums[length:] - sums[:-length]) / length


def _ends(scores: Floats, first: int, last: int, reach: int) -> tuple[int, int]:
    """Grow or trim a window, to the run round its furthest step that is off the most."""
    mean = scores[first : last + 1].mean()
    gains = scores / mean - _PART_OF_A_STRETCH
    centre = first + int(gains[first : last + 1].argmax())
    before = np.cumsum(gains[max(first - reach, 0) : centre + 1][::-1])
    after = np.cumsum(gains[centre : last + reach + 1])
    return centre - int(before.argmax()), centre + int(after.argmax())


def _joined(spans: list[tuple[int, int]], found: Expectation) -> list[tuple[int, int]]:
    """Neighbours on the same side are one stretch, as the afternoons of a heatwave are."""
    joined: list[tuple[int, int]] = []
    for first, last in sorted(spans):
        between = first - joined[-1][1] - 1 if joined else np.inf
        alike = joined and found.excess(*joined[-1]) * found.excess(first, last) > 0
        if between < 0 or (alike and between <= found.pause):
            joined[-1] = (joined[-1][0], max(last, joined[-1][1]))
        else:
            joined.append((first, last))
    return joined
