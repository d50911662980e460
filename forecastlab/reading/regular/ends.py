"""Where a file's history ends, and whether the rows after its last value belong to it."""

import numpy as np

from forecastlab.axis import DAY, Ticks
from forecastlab.reading.core.grid import Mask
from forecastlab.reading.regular.closed_days import closed_steps
from forecastlab.reading.regular.frequency import Frequency

_CHANCE = 0.05
_LONG_PAUSE = 0.99
_FEWEST_DAYS = 5
_MUCH_OF_A_DAY = 0.25
_MOST_STEPS_JUDGED = 50_000


def end_of_history(
    ticks: Ticks, valued: Mask, foreseen: Mask, frequency: Frequency, holidays: str | None
) -> int:
    """Return the time of the last row that belongs to the past.

    Empty rows after the last value are past if the file has often had such rows: on those closed
    days, or as many in a row. Otherwise they hold the drivers' future, as the `foreseen` rows are
    known to, or are the unfilled rest of a year.
    """
    last_value, last_row = int(ticks[valued].max()), int(ticks.max())
    if last_value == last_row or not (frequency.regular and frequency.calendar.dated):
        return last_value
    slots = frequency.slots(ticks)
    first = max(int(slots[valued].min()), int(slots.max()) - _MOST_STEPS_JUDGED)
    steps = np.arange(first, slots.max() + 1)
    has_row, has_value = np.isin(steps, slots), np.isin(steps, slots[valued])
    trailing, empty = steps > slots[valued].max(), has_row & ~has_value
    if not empty[~trailing].any():
        return last_value
    times, calendar = frequency.at(steps), frequency.calendar
    # A long run of future rows must not pass for evidence of a closure.
    judged = ~trailing if trailing.sum() > len(steps) / 10 else np.ones_like(trailing)
    closed = closed_steps(times, calendar, ~has_value, judged, holidays)
    unexplained = np.count_nonzero(empty & trailing & ~closed)
    if unexplained and foreseen[ticks > last_value].any():
        return last_value
    open_rows = has_row & ~trailing & ~closed
    return last_row if empty[open_rows].mean() ** unexplained > _CHANCE else last_value


def unfinished_ends(ticks: Ticks, source: Frequency, frequency: Frequency) -> Mask:
    """Tell whether sorted rows cover only a part of their first period, and of their last.

    A period is unfinished if it has room for more than the rows' own long pauses.
    """
    if source.regular:
        own = source.slots(ticks)
        pause = _long_pause(own, 1)
        outside = source.at([own[0] - pause, own[-1] + pause])
    elif frequency.calendar.length == DAY:
        return _unfinished_days(ticks)
    else:
        pause = _long_pause(ticks, DAY)
        outside = np.array([ticks[0] - pause, ticks[-1] + pause])
    return np.asarray(frequency.slots(outside) == frequency.slots(ticks[[0, -1]]))


def _long_pause(times: Ticks, least: int) -> int:
    pauses = np.diff(times) if len(times) > 1 else [least]
    return max(int(np.quantile(pauses, _LONG_PAUSE, method="higher")), least)


def _unfinished_days(ticks: Ticks) -> Mask:
    """Tell whether the first day begins far later than other days, and the last ends far sooner."""
    days, clocks = np.divmod(ticks, DAY)
    starts = np.flatnonzero(np.diff(days, prepend=days[0] - 1))
    if len(starts) < _FEWEST_DAYS:
        return np.zeros(2, dtype=bool)
    openings, closings = clocks[starts], clocks[np.r_[starts[1:], len(days)] - 1]
    as_extreme = [np.mean(openings[1:] >= openings[0]), np.mean(closings[:-1] <= closings[-1])]
    missed = [np.mean(clocks < openings[0]), np.mean(clocks > closings[-1])]
    return (np.array(as_extreme) < _CHANCE / 2) & (np.array(missed) > _MUCH_OF_A_DAY)
