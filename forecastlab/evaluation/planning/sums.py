"""A forecast added up over time, with bands from its paths."""

from typing import Literal

import numpy as np
import pandas as pd

from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.core.outcome import Outcome
from forecastlab.evaluation.core.plan import Evaluation
from forecastlab.evaluation.planning.paths import forecast_of, paths_of, usual_count
from forecastlab.series import Positions, Series

Period = Literal["horizon", "week", "month", "quarter", "year"]
_PERIODS = {"week": ("W", 7), "month": ("M", 28), "quarter": ("Q", 89), "year": ("Y", 365)}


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


def sums_over_time(
    series: Series, outcome: Outcome, plan: Evaluation, per: Period, seed: int
) -> pd.DataFrame:
    """One row per period; `steps` counts the forecast steps in it, so part periods show."""
    if per not in periods_for(series):
        raise ForecastLabError(
            f"This series cannot be added up per {per}. Choose {', '.join(periods_for(series))}."
        )
    forecast = forecast_of(outcome)
    horizon = forecast.point.size
    times = series.times_through(len(series) + horizon)[len(series) :]
    firsts = np.unique(period_keys(times, per), return_index=True)[1]
    steps, shares = np.diff(firsts, append=horizon), plan.reported_shares
    sums = np.add.reduceat(paths_of(outcome, usual_count(horizon), seed), firsts, axis=1)
    wanted = np.array(list(shares.values()))
    edges = np.quantile(sums, wanted, axis=0, method="inverted_cdf")
    # A single step's band is known exactly.
    edges = np.where(steps == 1, forecast.quantile(wanted)[:, 0, firsts], edges)
    periods = {"start": times[firsts], "end": times[firsts + steps - 1], "steps": steps}
    total = np.add.reduceat(forecast.point[0], firsts)
    return pd.DataFrame({**periods, "total": total, **dict(zip(shares, edges, strict=True))})
