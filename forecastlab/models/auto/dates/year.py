"""Days of the year that stand out: by their date, or by their weekday in a certain week."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from forecastlab.models.auto.dates.recurrence import MOST_OF_A_KIND, Recurrence, t_value
from forecastlab.models.calendar.weekday_dates import find_weekday_dates
from forecastlab.models.inputs.calendar_terms import DATES, YEAR
from forecastlab.models.inputs.timeline import DAYS_IN_LEAP_YEAR, Timeline, date_in_year
from forecastlab.series import Floats, Mask, Positions

_CLEAR = 4.8
"""Among a year's many dates, luck passes this t-value in under 1 series of 100."""
_WEEK, _LONGEST_STRETCH = 7, 62
_SPREAD_OF_A_FEW = 2.0
"""The standard deviation of a few values is about this many times their median deviation."""
_NORMAL_SIZE_AT_96 = 2.05
"""96 in 100 standard normal values lie within this."""


def weekday_dates(line: Timeline, values: Floats, week: int) -> Iterator[Recurrence]:
    """Find days such as May's second Sunday, which stand out from the weeks and days nearby."""
    departures = values - _nearby_median(values, 1, week)
    departures -= _nearby_median(departures, week // 2)
    seen = np.isfinite(departures)
    noise = _noise(departures[seen])
    for date in find_weekday_dates(line, departures / noise, seen):
        own = departures[date.marks(line) & seen]
        size, years = float(np.median(own)), len(own)
        spread = _SPREAD_OF_A_FEW * np.median(np.abs(own - size))
        if abs(t_value(size, noise**2 / years, spread**2 / years)) > _CLEAR:
            yield Recurrence(YEAR, date.name, size, date.marks)


def stretches_of_dates(line: Timeline, values: Floats, week: int) -> Iterator[Recurrence]:
    """Find dates on which the values step up or down in every year, and later step back."""
    by_day = np.full(np.ptp(line.day) + 1, np.nan)
    by_day[line.day - line.day[0]] = _without_the_week(values, week)
    dates = date_in_year(line.day[0] + np.arange(len(by_day)))
    further_days, firsts = np.ogrid[:_LONGEST_STRETCH, :DAYS_IN_LEAP_YEAR]
    widths, lasts = np.minimum(further_days, _WEEK - 1), (firsts + further_days) % DAYS_IN_LEAP_YEAR
    for _ in range(MOST_OF_A_KIND):
        opening = _Steps(*_steps_by_date(by_day, dates)[:, widths, firsts])
        closing = _Steps(*_steps_by_date(by_day[::-1], dates[::-1])[:, widths, lasts])
        weaker = np.minimum(abs(opening.t_value), abs(closing.t_value))
        clear = (weaker > _CLEAR) & (opening.size * closing.size > 0)
        if not clear.any():
            return
        best = np.unravel_index((abs(opening.score + closing.score) * clear).argmax(), clear.shape)
        first, last = int(best[1]), int(lasts[best])
        size = float(opening.size[best] + closing.size[best]) / 2
        by_day -= size * _between(first, last, dates)
        name = DATES[first] if first == last else f"{DATES[first]} to {DATES[last]}"
        yield Recurrence(YEAR, name, size, partial(_stretch_column, first, last))


class _Steps(NamedTuple):
    size: Floats
    t_value: Floats
    score: Floats
    """This is the size over the usual noise alone, which ranks rival dates more steadily."""


def _steps_by_date(by_day: Floats, dates: Positions) -> Floats:
    """Set the first 1 to 7 days from each date against the week before, over all the years.

    Return the fields of `_Steps`, each as `[days, dates]`.
    """
    seen = np.isfinite(by_day)
    totals, counts = np.cumsum(
        np.pad([np.nan_to_num(by_day), seen], ((0, 0), (_WEEK + 1, _WEEK))), 1
    )
    now = np.arange(len(by_day)) + _WEEK
    ends = now + np.r_[-_WEEK, 1 : _WEEK + 1][:, None]
    held = counts[ends] - counts[now]
    means = (totals[ends] - totals[now]) / np.where(held, held, 1)
    steps, known = means[1:] - means[0], (held[1:] > 0) & (held[0] < 0)
    cells = (np.arange(_WEEK)[:, None] * DAYS_IN_LEAP_YEAR + dates)[known]
    years, sums, squares = (
        np.bincount(cells, steps[known] ** power, _WEEK * DAYS_IN_LEAP_YEAR).reshape(_WEEK, -1)
        for power in range(3)
    )
    usual = np.array([[_noise(row[at]) ** 2] for row, at in zip(steps, known, strict=True)])
    repeated, years = years > 1, np.maximum(years, 2)
    size, own = sums / years * repeated, (squares - sums**2 / years) / (years - 1)
    return np.stack(
        [size, t_value(size, usual / years, own / years), t_value(size, usual / years, 0)]
    )


def _between(first: int, last: int, dates: Positions) -> Mask:
    return (dates - first) % DAYS_IN_LEAP_YEAR <= (last - first) % DAYS_IN_LEAP_YEAR


def _stretch_column(first: int, last: int, line: Timeline) -> Mask:
    return _between(first, last, date_in_year(line.day))


def _without_the_week(values: Floats, week: int) -> Floats:
    """Subtract what each weekday has added to the week round it, in the months about."""
    window = np.ones(week)
    totals = np.convolve(np.nan_to_num(values), window, "same")
    level = totals / np.maximum(np.convolve(np.isfinite(values), window, "same"), 1)
    return values - _nearby_median(values - level, 8, week)


def _nearby_median(values: Floats, reach: int, stride: int = 1) -> Floats:
    """Return the median of each value and so many on either side, `stride` apart, without NaN."""
    padded = np.pad(values, reach * stride, constant_values=np.nan)
    ordered = np.sort(sliding_window_view(padded, 2 * reach * stride + 1)[:, ::stride])
    rows, count = np.arange(len(values)), np.isfinite(ordered).sum(axis=1)
    return (ordered[rows, (count - 1) // 2] + ordered[rows, count // 2]) / 2


def _noise(errors: Floats) -> float:
    """Return a standard deviation that a few peaks do not move, but long tails do."""
    if not len(errors):
        return np.inf
    place = int(0.96 * len(errors))
    return float(np.partition(np.abs(errors), place)[place]) / _NORMAL_SIZE_AT_96 + 1e-9
