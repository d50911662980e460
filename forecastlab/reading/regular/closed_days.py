"""Gaps that follow the calendar: the same weekday or hour, public holidays, the same dates."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from forecastlab import public_holidays
from forecastlab.axis import (
    DAY,
    MONDAY,
    WEEK,
    Calendar,
    Ticks,
    day_of_month,
    month_of,
    weekday_of,
    years_of,
)
from forecastlab.reading.core.grid import Ints, Mask

_CHANCE = 0.02
"""How often gaps that fall at random may pass for a closure."""
_FEWEST_IN_A_ROW = 3
_MOSTLY = 0.75
_TIMES_CHANCE = 3
_DAYS_FROM_EASTER = (-3, -2, -1, 0, 1, 2, 39, 49, 50, 60)
"""From Maundy Thursday to Corpus Christi."""
_NO_SLOT = -1


def closed_steps(
    ticks: Ticks, calendar: Calendar, gaps: Mask, judged: Mask, holidays: str | None
) -> Mask:
    """Which gaps are closures. Only the `judged` steps count as evidence, open or closed."""
    closed = np.zeros(len(gaps), dtype=bool)
    if calendar.length <= DAY:
        for cycle in (DAY, WEEK) if calendar.length < DAY else (WEEK,):
            slots = (ticks - MONDAY) % cycle // calendar.length
            # An outage that outlasts the cycle says nothing about any one slot of it.
            outage = _run_lengths(gaps) >= len(np.unique(slots))
            closed |= _in_long_runs(slots, gaps, judged & ~closed & ~outage)
    if holidays and calendar.length <= DAY:
        closed |= _on_holidays(ticks // DAY, gaps, judged & ~closed, holidays)
    if calendar.length <= DAY or calendar.weekly or 0 < calendar.months < 12:
        closed |= _every_year(ticks, calendar, gaps, judged & ~closed)
    if calendar.length == DAY:
        unexplained = judged & ~closed
        rate = gaps[unexplained].sum() / max(unexplained.sum(), 1)
        closed |= _on_common_days_off(ticks // DAY, gaps, judged, rate)
    return closed


def _on_common_days_off(days: Ticks, gaps: Mask, judged: Mask, rate: float) -> Mask:
    """Find gaps on a date such as 1 January that has never had a value, whatever its weekday.

    `rate` is that of the gaps that nothing explains.
    """
    closed, slots = np.zeros(len(gaps), dtype=bool), public_holidays.common_day_off(days)
    for slot in np.unique(slots[(slots != _NO_SLOT) & gaps & judged]):
        own = (slots == slot) & judged
        if own.sum() > 1 and gaps[own].all() and rate ** (own.sum() - 1) < _CHANCE:
            closed |= own
    return closed


def _run_lengths(flags: Mask, groups: Ints | None = None) -> Ints:
    """For each flag that is set, the length of its run; a run ends with its group."""
    starts = np.r_[True, flags[1:] != flags[:-1]][: len(flags)]
    if groups is not None:
        starts[1:] |= groups[1:] != groups[:-1]
    runs = np.cumsum(starts)
    return np.bincount(runs)[runs] * flags


def _in_long_runs(slots: Ints, gaps: Mask, judged: Mask) -> Mask:
    """Gaps in one slot, more times in a row than the open slots' gaps would make likely."""
    steps = np.flatnonzero(judged)
    steps = steps[np.argsort(slots[steps], kind="stable")]
    own, missing = slots[steps], gaps[steps]
    runs = _run_lengths(missing, own)
    counts = np.array([np.bincount(own, missing), np.bincount(own)])
    of_open_slots = counts * (counts[0] < _MOSTLY * counts[1])
    others_missing, others = of_open_slots.sum(axis=1, keepdims=True) - of_open_slots[:, own]
    others_rate = (others_missing + 0.5) / (others + 1)
    closed = np.zeros(len(gaps), dtype=bool)
    closed[steps] = (runs >= _FEWEST_IN_A_ROW) & (len(steps) * others_rate**runs < _CHANCE)
    return closed


def _on_holidays(days: Ticks, gaps: Mask, judged: Mask, place: str) -> Mask:
    """The gaps on holidays, if holidays have more than their share. Regional ones then count."""
    from scipy.special import bdtrc

    years = years_of(days)
    national = np.isin(days, public_holidays.days_off(place, years))
    by_day = pd.DataFrame({"gap": gaps, "holiday": national})[judged].groupby(days[judged]).all()
    ordinary, off = (by_day["gap"][by_day["holiday"] == kind] for kind in (False, True))
    rate = (ordinary.sum() + 0.5) / (len(ordinary) + 1)
    if not off.any() or bdtrc(off.sum() - 1, len(off), rate) > _CHANCE:
        return np.zeros(len(gaps), dtype=bool)
    kept = national
    for dates in public_holidays.regional_holidays(place, years).values():
        own = np.isin(days, dates) & judged
        kept = kept | (own & gaps[own].all())
    return kept & gaps & judged


def _yearly_slots(ticks: Ticks, calendar: Calendar) -> Iterator[Ints]:
    month, day = month_of(ticks) % 12, day_of_month(ticks)
    if calendar.months:
        yield month
    elif calendar.weekly:
        yield (month * 31 + day) // 7
    else:
        days = ticks // DAY
        weekday = month * 7 + weekday_of(days)
        yield month * 32 + day
        yield weekday * 5 + (day - 1) // 7
        yield np.where(month_of(ticks + WEEK) > month_of(ticks), weekday, _NO_SLOT)
        easter = public_holidays.easter_sundays(None, years_of(days))
        around = [np.isin(days, easter + offset) for offset in _DAYS_FROM_EASTER]
        yield np.select(around, range(len(around)), _NO_SLOT)


def _every_year(ticks: Ticks, calendar: Calendar, gaps: Mask, judged: Mask) -> Mask:
    """Gaps on dates that never have a value, if most gaps are such and luck would make few."""
    closed, left = np.zeros(len(gaps), dtype=bool), gaps & judged
    if not left.any():
        return closed
    rate, by_luck = left.sum() / judged.sum(), 0.0
    steps = pd.DataFrame({"gap": gaps, "year": month_of(ticks) // 12})
    for slots in _yearly_slots(ticks, calendar):
        own = judged & (slots != _NO_SLOT)
        by_slot = steps[own].groupby(slots[own])
        years = by_slot["year"].transform("nunique").to_numpy()
        closed[own] |= by_slot["gap"].transform("all").to_numpy(bool) & (years > 1)
        by_luck += float(np.sum(rate ** years[years > 1]))
    return closed & (closed.sum() >= max(left.sum() / 2, _TIMES_CHANCE * by_luck))
