"""A forecast added up over time, with bands from its paths."""

from threading import Lock
from typing import Any, Literal

import numpy as np
import pandas as pd
from cachetools import LRUCache, cached

from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.core.bands import reaching
from forecastlab.evaluation.core.outcome import Outcome
from forecastlab.evaluation.core.plan import Evaluation
from forecastlab.evaluation.planning.paths import forecast_of, path_summary, quantiles_of
from forecastlab.series import Positions, Series
from forecastlab.wording import listed

Period = Literal["horizon", "day", "week", "month", "quarter", "year"]
_PERIODS = {
    "day": ("D", 1), "week": ("W", 7), "month": ("M", 28), "quarter": ("Q", 89), "year": ("Y", 365),
}  # fmt: skip
_WEEKS_IN_A_LONG_MONTH = 5
_MOST_MONTHS_NAMED = 8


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


@cached(LRUCache(64), key=lambda series, *rest: (series.axis_key, *rest), lock=Lock())
def period_starts(series: Series, horizon: int, per: Period) -> tuple[pd.Index, Positions]:
    """The times ahead, and where among them each period begins."""
    if per not in periods_for(series):
        raise ForecastLabError(
            f"This series cannot be added up per {per}. Choose {', '.join(periods_for(series))}."
        )
    times = series.times_through(len(series) + horizon)[len(series) :]
    return times, np.unique(period_keys(times, per), return_index=True)[1]


def long_months_note(series: Series, horizon: int, per: Period | None) -> str:
    """For weeks that are added up by month; empty for anything else."""
    if per != "month" or not series.calendar.weekly or per not in periods_for(series):
        return ""
    times, firsts = period_starts(series, horizon, per)
    long = firsts[np.diff(firsts, append=horizon) == _WEEKS_IN_A_LONG_MONTH]
    if not len(long):
        return ""
    names = [f"{time:%b} {time.year}" for time in times[long[:_MOST_MONTHS_NAMED]]]
    names += [f"{len(long) - len(names)} more"] * (len(long) > len(names))
    holds, its = ("hold", "their totals are") if len(long) > 1 else ("holds", "its total is")
    return (
        f"A week counts in the month of its date. {listed(names)} {holds} five weeks instead of "
        f"four, so {its} about a quarter larger for that reason alone."
    )


def sums_over_time(
    series: Series, outcome: Outcome, plan: Evaluation, per: Period, seed: int
) -> dict[str, Any]:
    """Return columns with a row per period. `steps` counts its steps, so that part periods show."""
    forecast = forecast_of(outcome)
    horizon = forecast.point.size
    times, firsts = period_starts(series, horizon, per)
    steps, shares = np.diff(firsts, append=horizon), plan.reported_shares
    edges = quantiles_of(path_summary(outcome, seed, firsts).totals, shares.values())
    if (steps == 1).any():  # A single step's band is known exactly.
        exact = forecast.quantile(np.array([*shares.values()]))[:, 0, firsts]
        edges = np.where(steps == 1, exact, edges)
    sums = {"total": np.add.reduceat(forecast.point[0], firsts)}
    sums = reaching(sums | dict(zip(shares, edges, strict=True)), "total", outcome.whole)
    return {"start": times[firsts], "end": times[firsts + steps - 1], "steps": steps, **sums}
