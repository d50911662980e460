"""What people ask first of a forecast: how much, how sure, and how it compares with last year."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from forecastlab.analysis.wording import span_name, time_name
from forecastlab.axis import DAY, WEEK, month_of, on_day, ticks_of
from forecastlab.evaluation.outcome import Outcome, band_columns
from forecastlab.evaluation.plan import Evaluation
from forecastlab.evaluation.totals import totals
from forecastlab.models.auto.running_total import is_running_total
from forecastlab.quantities import allows_shares, names_a_level, names_an_amount
from forecastlab.series import Floats, Series
from forecastlab.wording import number

Measure = Literal["total", "mean", "last"]

_STEADY_STEP = 0.03
_MOSTLY_OBSERVED = 0.9


def has_shares(series: Series) -> bool:
    """Whether a change in its values can be told in percent."""
    return series.values.min() >= 0 and allows_shares(series.value_name)


def measure_of(series: Series) -> Measure:
    """Amounts are added up, a level is averaged, and a running total is given as it ends."""
    own, values = series.value_name, series.values[-1000:]
    words, named_an_amount = f"{own} {series.name}", names_an_amount(own) and not names_a_level(own)
    # A file's own word for its values comes first: "Index cards" may be one of a shop's products.
    if names_a_level(words) and not named_an_amount:
        return "mean"
    if is_running_total(series):
        return "last"
    if names_an_amount(words):
        return "total"
    if len(values) < 2 or values.min() < 0 or not series.calendar.dated:
        return "mean"
    steady = np.abs(np.diff(values)).mean() < _STEADY_STEP * values.mean()
    return "mean" if steady else "total"


@dataclass(frozen=True)
class Outlook:
    """`str()` gives it in words."""

    series: Series
    measure: Measure
    steps: int
    value: float
    band: tuple[float, float, float] | None
    """Its level, and its edges."""
    year_on: tuple[float, float, int] | None
    """The forecast and the same period a year earlier, over as many steps as allow for that."""

    @property
    def change(self) -> float:
        """On a year earlier, as a share; NaN where a share would mean nothing."""
        now, then, _ = self.year_on or (0, 0, 0)
        sized = has_shares(self.series)
        # An end value is set beside the last one, and not beside last year's.
        return now / then - 1 if then > 0 and sized and self.measure != "last" else np.nan

    @property
    def period(self) -> str:
        last = len(self.series) + self.steps - 1
        return span_name(self.series, last if self.measure == "last" else len(self.series), last)

    def __str__(self) -> str:
        what = {"total": "a total of ", "mean": "a mean of "}.get(self.measure, "")
        figure = f"{what if self.steps > 1 else ''}{number(self.value)}"
        text = f"{self.series.title}: {figure} is forecast {self.period}"
        if self.band:
            level, low, high = self.band
            text += f", {level:g}% likely to be between {number(low)} and {number(high)}"
        return f"{text}.{self._comparison()}"

    def _comparison(self) -> str:
        if self.year_on is None:
            return ""
        now, then, steps = self.year_on
        lead = " That" if steps == self.steps else " Its first year"
        if self.measure == "last":
            return f" It stood at {number(then)} for {time_name(self.series, -1)}."
        gap = number(abs(now - then)) if np.isnan(self.change) else f"{abs(self.change):,.1%}"
        how = f"{gap} {'above' if now > then else 'below'}"
        if number(now) == number(then):
            how = "level with"
        return f"{lead} is {how} the same period a year earlier ({number(then)})."


def outlook(
    series: Series, outcome: Outcome, plan: Evaluation, measure: Measure | None = None
) -> Outlook:
    measure, rows = measure or measure_of(series), outcome.rows("future")
    columns = [column for level in plan.levels[:1] for column in band_columns(level)]
    if measure == "last":
        figures = rows.iloc[-1][["forecast", *columns]].to_numpy(dtype=float)
        year_on: tuple[float, float, int] | None = (figures[0], series.values[-1], len(rows))
    else:
        summed = totals(series, outcome, plan, "horizon").iloc[0][["total", *columns]]
        figures = summed.to_numpy(dtype=float) / (len(rows) if measure == "mean" else 1)
        year_on = _year_on(series, rows["forecast"].to_numpy(), measure)
    band = (plan.levels[0], figures[1], figures[2]) if columns else None
    return Outlook(series, measure, len(rows), figures[0], band, year_on)


def _year_on(series: Series, forecast: Floats, measure: Measure) -> tuple[float, float, int] | None:
    calendar, count = series.calendar, len(series)
    if not calendar.dated or calendar.months > 12:
        return None
    ticks = ticks_of(series.times_through(count + 1))
    span = len(forecast) * calendar.length
    # Over a few days, the weekday matters more than the date.
    if calendar.weekly or (calendar.length <= DAY and span < 4 * WEEK and span % WEEK):
        earlier = ticks[-1] - 52 * WEEK
    else:
        month = month_of(ticks[-1:])
        earlier = ticks[-1] - (on_day(month) - on_day(month - 12))[0]
    # Half a step's slack lets a month's last day meet its like in a leap year.
    slack = calendar.length // 2
    first = int(ticks.searchsorted(earlier - slack))
    then = series.raw[first : first + len(forecast)]
    if earlier + slack < ticks[0] or not len(then) or np.isfinite(then).mean() < _MOSTLY_OBSERVED:
        return None
    gathered = np.sum if measure == "total" else np.mean
    filled = series.values[first : first + len(then)]
    return float(gathered(forecast[: len(then)])), float(gathered(filled)), len(then)
