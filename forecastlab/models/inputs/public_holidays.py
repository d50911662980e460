"""A country's or a region's public holidays, counted per step."""

from datetime import date

import numpy as np
import pandas as pd

from forecastlab.errors import ForecastLabError
from forecastlab.series import Floats
from forecastlab.settings import suggest
from forecastlab.wording import listed

HOLIDAY = "public holiday"
_DAY = pd.Timedelta(days=1)


def _years(edges: pd.DatetimeIndex) -> range:
    return range(edges[0].year, (edges[-1] - pd.Timedelta(microseconds=1)).year + 1)


def _holidays(place: str, years: range) -> list[date]:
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
    return sorted(holidays.country_holidays(country, subdiv=regions.get(region), years=years))


def holiday_counts(place: str, edges: pd.DatetimeIndex) -> Floats:
    """For each step, the holidays that fall within it, or 1 when it falls within one."""
    days = np.array(_holidays(place, _years(edges)), dtype="datetime64[D]")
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
