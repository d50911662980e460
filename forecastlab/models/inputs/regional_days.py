"""Which of a country's regional holidays a series keeps, as its own history shows."""

from dataclasses import replace

import numpy as np
import pandas as pd

from forecastlab import public_holidays
from forecastlab.analysis.gaps import real_values
from forecastlab.axis import DAY
from forecastlab.models.inputs.timeline import Timeline
from forecastlab.places import jurisdiction, regions
from forecastlab.public_holidays import HOLIDAY
from forecastlab.series import Floats, Mask, RegionalDay, Series
from forecastlab.wording import listed

_DAYS_LOOKED_AT = 6 * 366
_WEEKS_AROUND = (-3, -2, -1, 1, 2, 3)
_CLEAR = 3.5
"""In standard errors. It is strict, since a country may have a hundred such days."""
_SHARE_OF_NATIONAL = 0.5
_NORMAL_MEDIAN_OF_SIZE = 0.6745


def _undecided(series: Series) -> bool:
    """Steps longer than a day would hide a single day among the others."""
    if not series.holidays or series.calendar.length > DAY:
        return False
    place = jurisdiction(series.holidays)
    return place.region is None and bool(regions(place.country))


def kept_regional_days(history: Series) -> tuple[RegionalDay, ...] | None:
    """Those on which it departs clearly from its usual values, as on the national holidays."""
    if history.regional_days is not None or not _undecided(history):
        return history.regional_days
    assert history.holidays is not None
    line = Timeline(history, len(history))
    departures = _departures(line)
    ordinary = np.isfinite(departures) & line.is_working
    if not ordinary.any():
        return ()
    noise = np.median(np.abs(departures[ordinary])) / _NORMAL_MEDIAN_OF_SIZE + 1e-9

    def effect(days: Mask) -> tuple[float, float]:
        """The typical departure on these days, and its size in standard errors."""
        typical = float(np.median(departures[days])) if days.any() else 0.0
        return typical, abs(typical) * np.sqrt(days.sum()) / noise

    national, clarity = effect(np.isfinite(departures) & line.is_holiday & ~line.is_weekend)
    candidates = public_holidays.regional_holidays(history.holidays, line.years)
    occasions = {day: ordinary & np.isin(line.days, dates) for day, dates in candidates.items()}
    kept, taken = [], np.zeros(len(line.days), dtype=bool)
    for day in sorted(occasions, key=lambda day: -effect(occasions[day])[1]):
        own = occasions[day] & ~taken  # Two regions may have the same day under two names.
        typical, size = effect(own)
        like_a_holiday = (
            typical / national >= _SHARE_OF_NATIONAL if clarity > _CLEAR else own.sum() > 1
        )
        mostly_new = 2 * own.sum() > occasions[day].sum()
        if size > _CLEAR and like_a_holiday and mostly_new and _agree(departures[own], typical):
            kept.append(day)
            taken |= own
    return tuple(sorted(kept))


def _agree(departures: Floats, typical: float) -> bool:
    """One freak day among ordinary ones is no rule."""
    return bool(np.mean(departures / typical > 0.5) > 0.5)


def _departures(line: Timeline) -> Floats:
    """For each of `line.days`, against the same weekday in the weeks around; NaN if unknown."""
    series = line.series
    given = pd.Series(real_values(series))
    daily = given.groupby(line.day).mean().reindex(line.days)
    plain = daily.mask(line.is_holiday)
    usual = pd.concat([plain.shift(7 * weeks) for weeks in _WEEKS_AROUND], axis=1).median(axis=1)
    departures = daily / usual.where(usual > 0) - 1 if given.min() >= 0 else daily - usual
    return departures.where(line.days > line.day[-1] - _DAYS_LOOKED_AT).to_numpy()


def with_regional_days(series: Series, days: tuple[RegionalDay, ...] | None) -> Series:
    """They count as public holidays from here on."""
    if not series.holidays or days == series.regional_days:
        return series
    series = replace(series, regional_days=days)
    if not (days and HOLIDAY in series.known):
        return series
    on_holiday = Timeline(series, len(series.known[HOLIDAY])).on_holiday
    return replace(series, known={**series.known, HOLIDAY: on_holiday.astype(float)})


def regional_note(history: Series, days: tuple[RegionalDay, ...] | None) -> list[str]:
    if history.regional_days is not None or not days:
        return []
    names = listed(list(dict.fromkeys(name for _, name in days)))
    return [f"Of the regional holidays, the data show {names}. Name a region to use all its days."]
