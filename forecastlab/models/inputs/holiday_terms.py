"""Public holidays and Easter as regression columns, with the days around them."""

from collections.abc import Mapping

import numpy as np

from forecastlab.models.inputs.terms import Term
from forecastlab.models.inputs.timeline import Timeline
from forecastlab.series import Mask, Positions

Windows = Mapping[str, range]
"""Stretches of days, counted from a holiday."""

_WEEKS: Windows = {
    "two weeks before": range(-14, -7),
    "the week before": range(-7, 0),
    "the week after": range(1, 8),
}


def _days(first: int, last: int) -> Windows:
    def name(offset: int) -> str:
        side = "before" if offset < 0 else "after"
        return f"the day {side}" if abs(offset) == 1 else f"{abs(offset)} days {side}"

    return {name(offset): range(offset, offset + 1) for offset in range(first, last + 1) if offset}


def _term(line: Timeline, flags: Mapping[str, Mask], standout_after: int | None) -> Term:
    by_day = np.column_stack([np.empty((len(line.days), 0)), *flags.values()])
    return Term(list(flags), *line.per_step(by_day), standout_after)


def _around(line: Timeline, name: str, dates: Positions, windows: Windows) -> dict[str, Mask]:
    """A feast of several days is counted from its first."""
    firsts = dates[~np.isin(dates - 1, dates)]
    return {
        f"{name}, {when}": np.isin(line.days, firsts[:, None] + np.array(offsets))
        for when, offsets in windows.items()
    }


def _next_weeks(line: Timeline, name: str, dates: Positions) -> dict[str, Mask]:
    shifts = {"two weeks before": -14, "the week before": -7, "the week after": 7}
    windows = {when: range(shift, shift + 1) for when, shift in shifts.items()}
    return _around(line, name, dates, windows)


def holiday_terms(line: Timeline) -> list[Term]:
    """What all holidays share, each one's departure from that, and the days around each."""
    off, weekend = line.is_holiday, line.is_weekend
    shared = {"Any holiday": off, "A holiday at the weekend": off & weekend}
    own = {name: np.isin(line.days, dates) for name, dates in line.holidays.items()}
    around: dict[str, Mask] = {}
    if line.step_days <= 1:
        shared["A day off in place of a holiday"] = off & ~np.any([*own.values()], axis=0)
        shared["The day before a holiday"] = np.roll(off, -1) & ~off
        shared["The day after a holiday"] = np.roll(off, 1) & ~off
        between = ~np.roll(line.is_working, 1) & ~np.roll(line.is_working, -1)
        shared["A working day between days off"] = between & line.is_working
    for name, dates in line.holidays.items():
        if line.step_days <= 1:
            around |= _around(line, name, dates, {**_days(-3, 7), **_WEEKS})
        elif line.step_days <= 7:
            around |= _next_weeks(line, name, dates)
    return [_term(line, shared, 1), _term(line, own, 1), _term(line, around, 2)]


def easter_terms(line: Timeline) -> list[Term]:
    flags = {"Easter Sunday": np.isin(line.days, line.easter)}
    if line.step_days <= 1:
        flags |= _around(line, "Easter", line.easter, {**_days(-4, 2), **_WEEKS})
        return [_term(line, flags, 2)]
    # Trade before Easter may fall in the week or the month before the one that holds Sunday.
    spans = {"the days before": range(-3, 0), **_WEEKS}
    term = _term(line, flags | _around(line, "Easter", line.easter, spans), 2)
    lengths = np.array([1, *map(len, spans.values())])
    return [Term(term.names, term.table / lengths, term.rows, 2)]
