"""Chances, periods and times as they read in a finding."""

import pandas as pd

from forecastlab.series import Series

_CYCLE_DAYS = {"daily": 1.0, "weekly": 7.0, "yearly": 365.25}


def p_value(chance: float) -> str:
    return "p < 0.001" if chance < 0.001 else f"p = {chance:.3f}"


def strength_word(strength: float) -> str:
    return "strong" if strength >= 0.64 else "moderate" if strength >= 0.3 else "weak"


def period_name(series: Series, period: int) -> str:
    """An adjective for a season: "12-month", "daily (48-step)"."""
    unit = series.calendar.unit
    if unit in ("day", "week", "month", "quarter", "year"):
        return f"{period}-{unit}"
    if isinstance(series.times, pd.DatetimeIndex) and len(series) > 1:
        start = series.times[: period + 1]
        days = (start[-1] - start[0]) / pd.Timedelta(days=1) * period / (len(start) - 1)
        for name, length in _CYCLE_DAYS.items():
            if abs(days / length - 1) < 0.05:
                return f"{name} ({period}-step)"
    return f"{period}-step"


def time_name(series: Series, position: int) -> str:
    time = series.times[position]
    if not isinstance(time, pd.Timestamp):
        return f"point {time}"
    day = f"{time.day} {time:%b} {time.year}"
    coarse = {
        "year": str(time.year),
        "quarter": f"{time.year} Q{time.quarter}",
        "month": f"{time:%b} {time.year}",
    }
    return coarse.get(
        series.calendar.unit, day if time == time.normalize() else f"{day} {time:%H:%M}"
    )
