"""A country's or a region's public holidays: their names and dates, and their count per step."""

from collections.abc import Iterable, Sequence
from datetime import date
from functools import lru_cache
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from forecastlab.axis import DAY, Ticks, day_of_month, month_of, weekday_of, years_of
from forecastlab.places import Jurisdiction, jurisdiction, regions
from forecastlab.series import Floats, Mask, Positions, RegionalDay
from forecastlab.wording import listed

HOLIDAY = "public holiday"
COMMON_DAYS_OFF = {
    "1 Jan": (1, 1), "1 May": (5, 1), "24 Dec": (12, 24), "25 Dec": (12, 25), "26 Dec": (12, 26),
    "31 Dec": (12, 31),
}  # fmt: skip
"""Shops close on these dates in so many countries that less evidence is asked of them."""
_DAY = pd.Timedelta(days=1).as_unit("us")
_EASTER_YEARS = range(1583, 4100)


def _years(edges: pd.DatetimeIndex) -> range:
    return range(edges[0].year, (edges[-1] - np.timedelta64(1, "us")).year + 1)


@lru_cache(maxsize=1024)
def _holidays(place: str, years: range, observed: bool = True) -> dict[date, list[str]]:
    """Each holiday's names, in English. `observed` adds the days given in place of a weekend."""
    import holidays

    where = jurisdiction(place)
    nation = holidays.country_holidays(where.country)
    english = "en_US" if "en_US" in nation.supported_languages else nation.default_language
    found = holidays.country_holidays(
        where.country, subdiv=where.region, years=years, observed=observed, language=english
    )
    return {day: found.get_list(day) for day in sorted(found)}


def _as_days(dates: Iterable[date]) -> Positions:
    return np.array(list(dates), dtype="M8[D]").view("i8")


def common_day_off(days: Ticks) -> Positions:
    """Return each day's place in `COMMON_DAYS_OFF`, or -1."""
    months, dates = month_of(days * DAY) % 12 + 1, day_of_month(days * DAY)
    on_each = [(months == month) & (dates == day) for month, day in COMMON_DAYS_OFF.values()]
    return np.select(on_each, range(len(on_each)), -1)


def days_off(place: str, years: range, regional: Sequence[RegionalDay] = ()) -> Positions:
    """Every public holiday, as days since 1970."""
    added = (_beyond_the_nation(place, region, years).get(name, []) for region, name in regional)
    return _as_days(sorted({*_holidays(place, years), *chain.from_iterable(added)}))


def named_holidays(
    place: str, years: range, regional: Sequence[RegionalDay] = ()
) -> dict[str, Positions]:
    """Each holiday's own dates, as days since 1970, without any day given in its place."""
    dates: dict[str, list[date]] = {}
    for day, names in _holidays(place, years, observed=False).items():
        for name in names:
            dates.setdefault(name.removesuffix(" (estimated)"), []).append(day)
    for region, name in regional:
        if own := _beyond_the_nation(place, region, years, observed=False).get(name):
            dates[name] = sorted({*dates.get(name, []), *own})
    return {name: _as_days(days) for name, days in dates.items()}


def _beyond_the_nation(
    place: str, region: str, years: range, observed: bool = True
) -> dict[str, list[date]]:
    """By name, a region's holidays that the whole country does not keep."""
    national, dates = _holidays(place, years), dict[str, list[date]]()
    own = Jurisdiction(jurisdiction(place).country, region)
    for day, names in _holidays(str(own), years, observed).items():
        for name in names if day not in national else ():
            dates.setdefault(name.partition(" (")[0], []).append(day)
    return dates


@lru_cache(maxsize=16)
def regional_holidays(place: str, years: range) -> dict[RegionalDay, Positions]:
    """For a country without a region: each set of dates once, the most widely kept first."""
    where, keepers = jurisdiction(place), dict[tuple[date, ...], list[RegionalDay]]()
    for region in () if where.region else regions(where.country):
        for name, dates in _beyond_the_nation(place, region, years).items():
            keepers.setdefault(tuple(dates), []).append((region, name))
    widest = sorted(keepers, key=lambda dates: -len(keepers[dates]))
    return {keepers[dates][0]: _as_days(dates) for dates in widest}


def on_weekend(place: str | None, days: Ticks) -> Mask:
    """For days since 1970. Without a country, the weekend is Saturday and Sunday."""
    if not (place and len(days)):
        return weekday_of(days) >= 5
    return np.isin(days, np.concatenate([_weekend_days(place, year) for year in years_of(days)]))


@lru_cache(maxsize=1024)
def _weekend_days(place: str, year: int) -> Positions:
    """Year by year, since some countries have moved their weekend."""
    import holidays

    where = jurisdiction(place)
    calendar = holidays.country_holidays(where.country, subdiv=where.region, years=year)
    days = np.arange(f"{year:04}", f"{year + 1:04}", dtype="M8[D]").tolist()
    return _as_days(filter(calendar.is_weekend, days))


def easter_sundays(place: str | None, years: range) -> Positions:
    """Western Easter, unless the place's holidays follow the Orthodox one."""
    from dateutil.easter import EASTER_ORTHODOX, EASTER_WESTERN, easter

    def sundays(church: Any) -> Positions:
        days = [easter(year, church) for year in years if year in _EASTER_YEARS]
        return np.array(days, dtype="M8[D]").view("i8")

    def kept(days: Positions) -> int:
        return int(np.isin(np.r_[days - 2, days + 1], days_off(place, years)).sum()) if place else 0

    return max(sundays(EASTER_WESTERN), sundays(EASTER_ORTHODOX), key=kept)


def holiday_counts(place: str, edges: pd.DatetimeIndex) -> Floats:
    """For each step, the holidays that fall within it, or 1 when it falls within one."""
    days = days_off(place, _years(edges)).view("M8[D]")
    starts = edges.to_numpy().astype("datetime64[D]")
    if (edges[1:] - edges[:-1]).min() <= _DAY:
        return np.isin(starts[:-1], days).astype(float)
    return np.diff(np.searchsorted(days, starts)).astype(float)


def uncovered_years(place: str, edges: pd.DatetimeIndex) -> str:
    """In words, the years for which no holiday is known; empty if there are none."""
    years = _years(edges)
    covered = {day.year for day in _holidays(place, years)}
    missing = [year for year in years if year not in covered]
    runs = np.split(missing, np.flatnonzero(np.diff(missing) > 1) + 1) if missing else []
    return (
        listed([f"{run[0]} to {run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs])
        if runs
        else ""
    )
