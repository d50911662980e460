"""Totals of a forecast, with intervals of their own."""

from typing import Literal

import numpy as np
import pandas as pd

from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.outcome import Outcome, band_columns
from forecastlab.evaluation.plan import Evaluation
from forecastlab.series import Floats, Positions, Series

Period = Literal["horizon", "week", "month", "quarter", "year"]
_PERIODS = {"week": ("W", 7), "month": ("M", 28), "quarter": ("Q", 89), "year": ("Y", 365)}
_AS_GOOD_AS_NOTHING = 0.01


def periods_for(series: Series) -> list[str]:
    """The periods that hold more than one step of this series."""
    if not series.calendar.dated:
        return ["horizon"]
    times = series.times_through(len(series) + 1)
    step = (times[1:] - times[:-1]).min() / pd.Timedelta(days=1)
    return ["horizon", *(name for name, (_, days) in _PERIODS.items() if step < days * 0.9)]


def period_keys(times: pd.Index, per: Period) -> Positions:
    """Equal for the times that fall in one period."""
    if per == "horizon":
        return np.zeros(len(times), dtype=int)
    return pd.DatetimeIndex(times).tz_localize(None).to_period(_PERIODS[per][0]).asi8


def _half_width(width: Floats, steps: Floats, paths: Floats) -> float:
    """Errors that offset each other narrow a total; errors that persist do not."""
    # A random walk's errors are the cautious guess while few past paths have been seen.
    grown = np.cumsum((width / np.sqrt(steps))[::-1]) ** 2
    persistent = grown[::-1] @ np.diff(steps, prepend=0)
    if not len(paths):
        return float(np.sqrt(persistent))
    trust = len(paths) / (len(paths) + len(steps) / 4 + 2)
    return float(np.sqrt(trust * np.mean((paths @ width) ** 2) + (1 - trust) * persistent))


def _skewed_edge(total: float, width: float, level: float) -> float:
    """The lower edge of a gamma distribution of the same spread, which stays above zero."""
    from scipy.special import gammaincinv, ndtri

    if min(total, width) <= 0:
        return total
    tail = (1 - level / 100) / 2
    shape = (total * ndtri(tail) / width) ** 2
    share = float(gammaincinv(shape, tail) / shape)
    return total * share if share > _AS_GOOD_AS_NOTHING else 0.0


def totals(series: Series, outcome: Outcome, plan: Evaluation, per: Period) -> pd.DataFrame:
    """One row per period; `steps` counts the forecast steps in it, so part periods show."""
    if per not in periods_for(series):
        raise ForecastLabError(
            f"This series cannot be added up per {per}. Choose {', '.join(periods_for(series))}."
        )
    rows = outcome.rows("future").reset_index(drop=True)
    times = series.times_through(len(series) + len(rows))[len(series) :]
    paths = outcome.tables.columns("error_paths")["value"].reshape(-1, len(rows))
    keys = period_keys(times, per)
    result = []
    for _, part in rows.groupby(keys):
        total, at = part["forecast"].sum(), part.index.to_numpy()
        row = {"start": times[at[0]], "end": times[at[-1]], "steps": len(at), "total": total}
        near_zero = part.filter(like="lo_").min(axis=None) == 0
        for level in plan.levels:
            lower, upper = band_columns(level)
            below, above = (np.abs(part[c] - part["forecast"]).to_numpy() for c in (lower, upper))
            # An edge held at zero hides how large the errors are; the other side still shows it.
            below = np.where(part[lower] == 0, np.maximum(below, above), below)
            width = _half_width(below, at + 1.0, paths[:, at])
            row[lower] = _skewed_edge(total, width, level) if near_zero else total - width
            if len(at) == 1:
                row[lower] = part[lower].iloc[0]
            row[upper] = total + _half_width(above, at + 1.0, paths[:, at])
            low, high = (len(at) * bound for bound in plan.suited_to(series).bounds)
            row[lower], row[upper] = np.clip([row[lower], row[upper]], low, high)
        result.append(row)
    return pd.DataFrame(result)
