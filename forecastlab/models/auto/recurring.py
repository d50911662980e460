"""Effects that come back on the same dates, found from the values alone.

The network counts steps and sees no dates, so it misses a payday, a month's working days, and the
day on which a yearly peak ends. The calendar regression finds some of them too, but would take
several times as long as all the rest of a forecast.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from forecastlab.axis import DAY
from forecastlab.models.calendar.weekday_dates import find_weekday_dates
from forecastlab.models.inputs.calendar_terms import (
    DATES,
    MONTH,
    TRADING_DAYS,
    YEAR,
    calendar_parts,
    terms_of,
)
from forecastlab.models.inputs.timeline import DAYS_IN_LEAP_YEAR, Timeline, date_in_year
from forecastlab.series import Floats, Series

_CLEAR, _CLEAR_IN_THE_YEAR = 4.2, 4.8
"""These t-values are rarely passed by luck: among a month's days, and among a year's many dates."""
_MOST_EFFECTS = 12
_NORMAL_SIZE_AT_96 = 2.05
_EDGE, _LONGEST_STRETCH = 7, 62
"""In days: how many are compared on either side of a stretch's edge, and how long it may last."""


@dataclass(frozen=True)
class Recurrence:
    """Something that adds `size` to the values, or to their logs, wherever its column is 1."""

    part: str
    name: str
    size: float
    column: Callable[[Timeline], Floats]


def find_recurrences(history: Series, values: Floats) -> list[Recurrence]:
    """Search the history's `values`, which may be logs, and are NaN wherever they do not count."""
    if history.calendar.length < DAY:
        return []
    line, parts = Timeline(history, len(history)), calendar_parts(history)
    season = next(iter(history.calendar.seasons()), 1) if not history.calendar.weekly else 1
    searches = [partial(_in_the_month, part) for part in (MONTH, TRADING_DAYS) if part in parts]
    if YEAR in parts and history.calendar.length == DAY:
        searches += [_weekday_dates, _stretches_of_dates]
    found = []
    for search in searches:
        for recurrence in search(line, values, season):
            found.append(recurrence)
            values = values - recurrence.size * recurrence.column(line)
    return found


def _t_value(size: Floats, usual_variance: Floats, own_variance: Floats) -> Floats:
    """Return t-values by the larger of two variances, so that one freak occasion is no rule."""
    return size / np.sqrt(np.maximum(usual_variance, own_variance) + 1e-18)


def _in_the_month(part: str, line: Timeline, values: Floats, season: int) -> list[Recurrence]:
    """Choose among the part's columns one at a time, by their effect on each step's change."""
    names, columns = _month_columns(part, line)
    changes = np.diff(np.column_stack([values, columns]), axis=0)
    seen = np.flatnonzero(np.isfinite(changes[:, 0]))
    slots = np.eye(season)[seen % season]
    changes = changes[seen] - slots @ (slots.T @ changes[seen] / slots.sum(0).clip(1)[:, None])
    left, chosen = changes, list[int]()
    freedom = len(seen) - season - 1
    while len(chosen) < min(_MOST_EFFECTS, freedom - 12):
        errors, x = left[:, :1], left[:, 1:]
        squares = (x * x).sum(axis=0) + 1e-9
        sizes = errors[:, 0] @ x / squares
        misses = (errors - sizes * x) ** 2
        usual, own = misses.sum(0) / freedom / squares, (x * x * misses).sum(0) / squares**2
        # Neighbouring changes share a value, which makes a lone day seem clearer than it is.
        clarity = np.abs(_t_value(sizes, 1.5 * usual, 1.5 * own)) * (squares > 1e-6)
        if clarity.max() < _CLEAR:
            break
        chosen.append(best := int(clarity.argmax()))
        left = left - np.outer(x[:, best], x[:, best] @ left / squares[best])
    if not chosen:
        return []
    sizes = np.linalg.lstsq(changes[:, 1:][:, chosen], changes[:, 0])[0]
    return [
        Recurrence(part, names[at], size, partial(_month_column, part, at))
        for at, size in zip(chosen, sizes.tolist(), strict=True)
    ]


def _month_columns(part: str, line: Timeline) -> tuple[list[str], Floats]:
    terms = terms_of(part, line)
    names, columns = [name for term in terms for name in term.names], [t.columns() for t in terms]
    if part == TRADING_DAYS:  # A month has few points, so one column for all of them comes first.
        table, rows = line.per_step(line.is_working[:, None] - 5 / 7)
        names, columns = ["working days", *names], [table[rows], *columns]
    return names, np.hstack(columns)


def _month_column(part: str, place: int, line: Timeline) -> Floats:
    return _month_columns(part, line)[1][:, place]


def _nearby_median(values: Floats, reach: int, stride: int = 1) -> Floats:
    """Return the median of each value and so many on either side, `stride` apart, without NaN."""
    padded = np.pad(values, reach * stride, constant_values=np.nan)
    ordered = np.sort(sliding_window_view(padded, 2 * reach * stride + 1)[:, ::stride])
    rows, count = np.arange(len(values)), np.isfinite(ordered).sum(axis=1)
    return (ordered[rows, (count - 1) // 2] + ordered[rows, count // 2]) / 2


def _without_the_week(values: Floats, week: int) -> Floats:
    """Subtract what each weekday has added to the week round it, in the months about."""
    seen, window = np.isfinite(values), np.ones(week)
    level = np.convolve(np.nan_to_num(values), window, "same") / np.convolve(seen, window, "same")
    return values - _nearby_median(values - level, 8, week)


def _stretches_of_dates(line: Timeline, values: Floats, week: int) -> Iterator[Recurrence]:
    """Find dates on which the values step up or down in every year, and later step back."""
    days = line.day - line.day[0]
    by_day = np.full(days[-1] + 1, np.nan)
    by_day[days] = _without_the_week(values, week)
    dates = date_in_year(line.day[0] + np.arange(len(by_day)))
    lengths = np.arange(_LONGEST_STRETCH)[:, None]
    firsts, widths = np.arange(DAYS_IN_LEAP_YEAR), np.minimum(lengths, _EDGE - 1)
    lasts = (firsts + lengths) % DAYS_IN_LEAP_YEAR
    for _ in range(_MOST_EFFECTS):
        opening = _edges(by_day, dates)[:, widths, firsts]
        closing = _edges(by_day[::-1], dates[::-1])[:, widths, lasts]
        weaker = np.minimum(abs(opening[1]), abs(closing[1])) * (opening[1] * closing[1] > 0)
        if weaker.max() < _CLEAR_IN_THE_YEAR:
            return
        merit = abs(opening[2] + closing[2]) * (weaker >= _CLEAR_IN_THE_YEAR)
        best = np.unravel_index(merit.argmax(), merit.shape)
        first, last, size = (
            int(best[1]),
            int(lasts[best]),
            (opening[0][best] + closing[0][best]) / 2,
        )
        by_day -= size * _between(first, last, dates)
        name = DATES[first] + f" to {DATES[last]}" * (first != last)
        yield Recurrence(YEAR, name, float(size), partial(_stretch_column, first, last))


def _edges(by_day: Floats, dates: Floats) -> Floats:
    """Set the first 1 to 7 days from each date against the week before, over all the years.

    Return the mean step and its t-value, as `[2, days, dates]`.
    """
    seen = np.isfinite(by_day)
    totals, counts = (
        np.cumsum(np.pad(each, (_EDGE + 1, _EDGE))) for each in (np.where(seen, by_day, 0), seen)
    )
    now = np.arange(len(by_day)) + _EDGE
    ends = now + np.r_[-_EDGE, 1 : _EDGE + 1][:, None]
    held = counts[ends] - counts[now]
    means = (totals[ends] - totals[now]) / np.where(held, held, 1)
    steps, known = means[1:] - means[0], (held[1:] > 0) & (held[0] < 0)
    cells = (np.arange(_EDGE)[:, None] * DAYS_IN_LEAP_YEAR + dates)[known]
    years, sums, squares = (
        np.bincount(cells, steps[known] ** power, _EDGE * DAYS_IN_LEAP_YEAR).reshape(_EDGE, -1)
        for power in range(3)
    )
    if not known.any(axis=1).all():
        return np.zeros((3, *years.shape))
    usual = np.array([[_noise(row[at]) ** 2] for row, at in zip(steps, known, strict=True)])
    repeated, years = years > 1, np.maximum(years, 2)
    own = (squares - sums**2 / years) / (years - 1)
    mean = sums / years * repeated
    return np.stack(
        [mean, _t_value(mean, usual / years, own / years), _t_value(mean, usual / years, 0)]
    )


def _between(first: int, last: int, dates: Floats) -> Floats:
    return 1.0 * ((dates - first) % DAYS_IN_LEAP_YEAR <= (last - first) % DAYS_IN_LEAP_YEAR)


def _stretch_column(first: int, last: int, line: Timeline) -> Floats:
    return _between(first, last, date_in_year(line.day))


def _weekday_dates(line: Timeline, values: Floats, week: int) -> Iterator[Recurrence]:
    """Find days such as May's second Sunday."""
    departures = values - _nearby_median(values, 3, week)
    departures -= _nearby_median(departures, week // 2)
    seen = np.isfinite(departures)
    noise = _noise(departures[seen])
    for date in find_weekday_dates(line, departures / noise, seen):
        own = departures[date.marks(line) & seen]
        if (
            abs(_t_value(own.mean(), noise**2 / len(own), own.var(ddof=1) / len(own)))
            > _CLEAR_IN_THE_YEAR
        ):
            yield Recurrence(YEAR, date.name, float(own.mean()), date.marks)


def _noise(errors: Floats) -> float:
    """Return a standard deviation that a few peaks do not move, but long tails do."""
    place = int(0.96 * len(errors))
    return float(np.partition(np.abs(errors), place)[place]) / _NORMAL_SIZE_AT_96 + 1e-9
