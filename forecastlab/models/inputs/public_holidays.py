"""A country's or a region's public holidays: their names and dates, and their count per step."""

from datetime import date
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from forecastlab.errors import ForecastLabError
from forecastlab.series import Floats, Positions
from forecastlab.settings import suggest
from forecastlab.wording import listed

HOLIDAY = "public holiday"
_DAY = pd.Timedelta(days=1).as_unit("us")
_EASTER_YEARS = range(1583, 4100)


def _years(edges: pd.DatetimeIndex) -> range:
    return range(edges[0].year, (edges[-1] - np.timedelta64(1, "us")).year + 1)


@lru_cache(maxsize=64)
def _holidays(place: str, years: range, observed: bool = True) -> dict[date, list[str]]:
    """Each holiday's names, in English. `observed` adds the days given in place of a weekend."""
    import holidays

    country, _, region = (part.strip() for part in place.upper().partition("-"))
    try:
        nation = holidays.country_holidays(country)
    except NotImplementedError:
        raise ForecastLabError(
            f"No holidays are known for '{place}'. Use a code such as US, DE or AU-VIC.", "holidays"
        ) from None
    regions = {name.upper(): name for name in (*nation.subdivisions_aliases, *nation.subdivisions)}
    if region and region not in regions:
        known = suggest(region, nation.subdivisions) if regions else f"Use {country} alone."
        raise ForecastLabError(f"No holidays are known for '{place}'. {known}", "holidays")
    english = "en_US" if "en_US" in nation.supported_languages else nation.default_language
    found = holidays.country_holidays(
        country, subdiv=regions.get(region), years=years, observed=observed, language=english
    )
    return {day: found.get_list(day) for day in sorted(found)}


def days_off(place: str, years: range) -> Positions:
    """Every public holiday, as days since 1970."""
    return np.array(list(_holidays(place, years)), dtype="M8[D]").view("i8")


def named_holidays(place: str, years: range) -> dict[str, Positions]:
    """Each holiday's own dates, as days since 1970, without any day given in its place."""
    dates: dict[str, list[date]] = {}
    for day, names in _holidays(place, years, observed=False).items():
        for name in names:
            dates.setdefault(name.removesuffix(" (estimated)"), []).append(day)
    return {name: np.array(days, dtype="M8[D]").view("i8") for name, days in dates.items()}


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
