"""What people ask first of a forecast: how much, how sure, and how it compares with last year."""

from dataclasses import dataclass, replace
from threading import Lock
from typing import Literal

import numpy as np
from cachetools import LRUCache, cached

from forecastlab.analysis.wording import span_name, time_name
from forecastlab.axis import DAY, WEEK, month_of, on_day, ticks_of
from forecastlab.evaluation.core.bands import band_columns
from forecastlab.evaluation.core.outcome import MODEL_FORECAST, Outcome
from forecastlab.evaluation.core.plan import Evaluation
from forecastlab.evaluation.planning.sums import sums_over_time
from forecastlab.models.auto.running_total import is_running_total
from forecastlab.quantities import allows_shares
from forecastlab.series import Floats, Series
from forecastlab.wording import KeyFigure, counted, number, shortened, signed

Measure = Literal["total", "mean", "last"]

_MOSTLY_OBSERVED = 0.9
_LEAST_CHANGE = 0.0005
"""A smaller one would be written as 0.0%."""


def has_shares(series: Series) -> bool:
    """Whether a change in its values can be told in percent."""
    return series.values.min() >= 0 and allows_shares(series.value_name)


def measure_of(series: Series) -> Measure:
    """Amounts are added up, a level is averaged, and a running total is given as it ends."""
    if is_running_total(series):
        return "last"
    return "total" if series.quantity == "amount" else "mean"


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
        verbs = {"total": "adds up to", "mean": "averages", "last": "is"}
        verb = verbs[self.measure] if self.steps > 1 else "is"
        text = f"{self.series.title}: the forecast {self.period} {verb} {number(self.value)}"
        if self.band:
            level, low, high = self.band
            text += f", {level:g}% likely to be between {number(low)} and {number(high)}"
        return f"{text}. {self._comparison()}".strip()

    def figures(self) -> list[KeyFigure]:
        """The forecast, its range, and its change."""
        how = {"total": "in all, ", "mean": "on average, "}.get(self.measure, "")
        when = self.period.removeprefix("from ").removeprefix("for ")
        label = f"{shortened(self.series.title, 30)}: {how if self.steps > 1 else ''}{when}"
        found = [KeyFigure(label, number(self.value))]
        if self.band:
            level, low, high = self.band
            meaning = (
                f"The prediction interval: the outcome should fall inside it {level:g} times in "
                "100. The chart shows one for each period, as a band."
            )
            found.append(
                KeyFigure(f"{level:g}% range", f"{number(low)} to {number(high)}", meaning)
            )
        if self.year_on:
            now, then, steps = self.year_on
            change = signed(now - then)
            if not np.isnan(self.change):
                change = f"{signed(round(100 * self.change, 1))}%"
            label = "On last year" if steps == self.steps else "First year, on last year"
            label = "On the last value" if self.measure == "last" else label
            found.append(KeyFigure(label, "0" if self._is_level else change, self._comparison()))
        return found

    @property
    def _is_level(self) -> bool:
        """Whether the change is too small to show in the figures."""
        now, then, _ = self.year_on or (0, 0, 0)
        return number(now) == number(then) or abs(self.change) < _LEAST_CHANGE

    def _comparison(self) -> str:
        if self.year_on is None:
            return ""
        now, then, steps = self.year_on
        lead = "That" if steps == self.steps else "Its first year"
        if self.measure == "last":
            return f"It stood at {number(then)} for {time_name(self.series, -1)}."
        gap = number(abs(now - then)) if np.isnan(self.change) else f"{abs(self.change):,.1%}"
        how = "level with" if self._is_level else f"{gap} {'above' if now > then else 'below'}"
        return f"{lead} is {how} the same period a year earlier ({number(then)})."


def outlook(
    series: Series, outcome: Outcome, plan: Evaluation, seed: int, measure: Measure | None = None
) -> Outlook:
    measure, rows = measure or measure_of(series), outcome.shown("future")
    found = summed_up(series, rows["forecast"], measure)
    if not plan.levels:
        return found
    columns = list(band_columns(plan.levels[0]))
    if measure == "last":
        low, high = (rows[column][-1] for column in columns)
    else:
        sums = sums_over_time(series, outcome, plan, "horizon", seed)
        low, high = (sums[each][0] / (found.steps if measure == "mean" else 1) for each in columns)
    return replace(found, band=(plan.levels[0], low, high))


def overrides_finding(outcome: Outcome) -> str:
    """For a forecast that overrides have changed."""
    rows = outcome.columns("future")
    own, change = rows[MODEL_FORECAST], (rows["forecast"] - rows[MODEL_FORECAST]).sum()
    share = f" ({change / own.sum():+.1%})" if own.min() >= 0 and own.any() else ""
    share = share.replace("-", "−")
    periods = counted((rows["forecast"] != own).sum(), "period")
    return f"Overrides change {periods}, by {signed(change)} in all{share}. No test includes them."


def summed_up(series: Series, forecast: Floats, measure: Measure) -> Outlook:
    """The outlook without its band."""
    steps = len(forecast)
    if measure == "last":
        return Outlook(
            series, measure, steps, forecast[-1], None, (forecast[-1], series.values[-1], steps)
        )
    value = float(forecast.sum()) / (steps if measure == "mean" else 1)
    return Outlook(series, measure, steps, value, None, _year_on(series, forecast, measure))


def _year_on(series: Series, forecast: Floats, measure: Measure) -> tuple[float, float, int] | None:
    first = _year_earlier(series, len(forecast))
    then = series.raw[first or 0 :][: len(forecast)]
    if first is None or not len(then) or np.isfinite(then).sum() < _MOSTLY_OBSERVED * len(then):
        return None
    steps = len(then) if measure == "mean" else 1
    filled = series.values[first : first + len(then)]
    return float(forecast[: len(then)].sum()) / steps, float(filled.sum()) / steps, len(then)


@cached(LRUCache(32), key=lambda series, steps: (series.axis_key, steps), lock=Lock())
def _year_earlier(series: Series, steps: int) -> int | None:
    """The position a year before the first step ahead."""
    calendar = series.calendar
    if not calendar.dated or calendar.months > 12:
        return None
    ticks = ticks_of(series.times_through(len(series) + 1))
    span = steps * calendar.length
    # Over a few days, the weekday matters more than the date.
    if calendar.weekly or (calendar.length <= DAY and span < 4 * WEEK and span % WEEK):
        earlier = ticks[-1] - 52 * WEEK
    else:
        month = month_of(ticks[-1:])
        earlier = ticks[-1] - (on_day(month) - on_day(month - 12))[0]
    # Half a step's slack lets a month's last day meet its like in a leap year.
    slack = calendar.length // 2
    return None if earlier + slack < ticks[0] else int(ticks.searchsorted(earlier - slack))
