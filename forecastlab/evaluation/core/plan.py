"""How a series is split, and from which origins it is forecast."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np
import pandas as pd
from pydantic import field_validator, model_validator

from forecastlab.analysis.wording import time_name
from forecastlab.axis import LONGEST_HORIZON
from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.core.bands import (
    ShareGrid,
    band_columns,
    band_titles,
    grid_with,
    level_of,
    quantile_name,
    quantile_titles,
)
from forecastlab.series import Positions, Series
from forecastlab.settings import Settings, setting

_SHARE = 0.2
_LONGEST_VALIDATION = 4000
_FEWEST_TO_VALIDATE = 6
_FORECASTS_PER_SPAN = 100_000
_WINDOW_REFITS = 10
_COSTLY_POINTS, _FEWEST_COSTLY_ORIGINS = 40_000, 24

IntervalMethod = Literal["conformal", "model", "garch"]
Point = Literal["mean", "median", "model"]
Reconcile = Literal["mint", "bottom_up"]


class SeriesEnded(ForecastLabError):
    """There is nothing to test or to forecast, and no model is to blame."""


class Evaluation(Settings):
    horizon: int | None = setting(
        None, "How many periods ahead to forecast. The further ahead, the larger the errors.",
        low=1, high=LONGEST_HORIZON, log=True,
    )  # fmt: skip
    test: int | str | None = setting(
        None, "The span kept for testing: a count (20), a share (20%) or its first date."
    )
    validation: int | str | None = setting(
        None, "The last part of the training data, on which settings are tried and bands are "
        "sized: a count (20) or a share (20%).",
    )  # fmt: skip
    scheme: Literal["rolling", "fixed", "window"] = setting(
        "rolling",
        "Where the test's forecasts start (their origins): from every point of the test span "
        "(rolling), from its start alone (fixed), or from every point, with only the latest data "
        "to train on (window).",
    )
    stride: int | None = setting(
        None, "The periods from one test forecast's start to the next. Raise it for a quicker but "
        "rougher test. Left out, it is 1, unless the test span is very long or a model is slow.",
        low=1, high=10_000, rare=True, log=True, share=0.5,
    )  # fmt: skip
    refit: int | None = setting(
        None, "In the test, train again after this many forecasts: 0 is never, and 1 is every "
        "time, which is slow. Left out, only a rolling window trains again, about ten times.",
        low=0, high=10_000, rare=True, log=True, share=0.5,
    )  # fmt: skip
    window: int | None = setting(
        None, "Train on at most this many of the latest points. Lower it if the older data no "
        "longer resembles the present.",
        low=2, high=5_000_000, rare=True, log=True, share=1,
    )  # fmt: skip
    levels: tuple[float, ...] = setting(
        (80.0, 95.0), "How often the intervals should hold, in percent.", low=1, high=99.9
    )
    intervals: IntervalMethod = setting(
        "conformal",
        "How the bands (prediction intervals) get their width: from past errors (conformal), "
        "from the model's own formula where it has one (Heskes' for bagged networks), or wider in "
        "wild spells (GARCH), which suits prices and returns.",
        title="Interval method",
        rare=True,
    )
    nonnegative: bool | None = setting(
        None, "Keep forecasts and bands at zero or above. Left out: if the series never was "
        "negative, unless it is named as a profit, a balance or the like.",
        title="Never below zero", rare=True,
    )  # fmt: skip

    reconcile: Reconcile = setting(
        "mint", "How forecasts are made to add up to their totals: every one is adjusted, the "
        "less accurate ones most (mint), or each total is just the sum (bottom_up).",
        title="Make totals add up", rare=True,
    )  # fmt: skip

    floor: float | None = setting(None, "No forecast or band goes below this.", rare=True)
    ceiling: float | None = setting(
        None, "No forecast or band goes above this, such as 100 for a percentage.", rare=True
    )

    quantiles: tuple[float, ...] = setting(
        (), "Adds a column for the value that is not passed with this chance, such as 0.9.",
        low=0.001, high=0.999, rare=True,
    )  # fmt: skip

    repeats: int = setting(
        1, "Some models, such as networks, start from random numbers, which a seed fixes. Each is "
        "tested with this many seeds, to see whether luck decides the ranking. Five is a good "
        "start.", low=1, high=50, title="Repeats over seeds",
    )  # fmt: skip

    point: Point | None = setting(
        None, "Which figure is the forecast: the mean, which can be added up; the median, which "
        "is as likely to be too high as too low; or whichever the model itself gives (model). "
        "Left out, an amount gets the mean, and a level the model's.",
        title="Forecast figure", rare=True,
    )  # fmt: skip

    @model_validator(mode="after")
    def _floor_below_ceiling(self) -> Self:
        low, high = self.bounds
        if low >= high:
            raise ForecastLabError(
                f"The floor ({low:g}) must lie below the ceiling ({high:g}). Change one of them."
            )
        return self

    @property
    def bounds(self) -> tuple[float, float]:
        low = -math.inf if self.floor is None else self.floor
        return low, math.inf if self.ceiling is None else self.ceiling

    @property
    def asked_levels(self) -> tuple[float, ...]:
        """`levels`, and those of the bands that have one of the `quantiles` as an edge."""
        return (*self.levels, *(level_of(share) for share in self.quantiles if share != 0.5))

    @property
    def reported_shares(self) -> dict[str, float]:
        """The columns that follow a forecast in a result's tables, and the quantile in each."""
        bands = {
            column: 0.5 + side * level / 200
            for level in self.levels
            for side, column in zip((-1, 1), band_columns(level), strict=True)
        }
        return bands | {quantile_name(share): share for share in self.quantiles}

    @property
    def reported_titles(self) -> dict[str, str]:
        return band_titles(self.levels) | quantile_titles(self.quantiles)

    @property
    def grid(self) -> ShareGrid:
        return grid_with(self.asked_levels)

    @field_validator("levels", "quantiles")
    @classmethod
    def _ordered(cls, levels: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(sorted(set(levels)))

    @field_validator("test", "validation")
    @classmethod
    def _counts_as_numbers(cls, span: int | str | None) -> int | str | None:
        return int(span) if isinstance(span, str) and span.strip().isdecimal() else span

    def horizon_for(self, series: Series) -> int:
        """Return the given horizon, or one that suits the calendar and the longest series."""
        if self.horizon:
            return self.horizon
        season = next(iter(series.seasons or series.calendar.seasons()), 0)
        natural = {0: 6, 4: 8, 5: 10, 6: 12, 7: 14, 52: 13}.get(season, min(season, 288))
        return max(min(natural, max(_shared_length(series), series.place.longest) // 5), 1)

    def suited_to(self, series: Series) -> Self:
        """A floor and a ceiling are meant for the file's series, and not for their sums."""
        unbounded = self.floor is None and self.ceiling is None
        return (
            self
            if unbounded or not series.place.members
            else self.replace(floor=None, ceiling=None)
        )


def _shared_length(series: Series) -> int:
    """Series that are added up are all split where their grand total is."""
    return series.place.before + len(series) + series.place.after


@dataclass(frozen=True)
class Split:
    """Positions in a series. Training runs from `start` to `test`, and ends with validation."""

    start: int
    validation: int
    test: int
    horizon: int
    stride: int
    origins: Positions
    refit: int
    window: int | None
    skipped: int = 0
    """How many of the horizon's first steps only cross a gap at the end of the series."""

    @property
    def steps_ahead(self) -> int:
        """The number of the horizon's steps that come after that gap."""
        return self.horizon - self.skipped

    def folds(self) -> list[tuple[int, Positions]]:
        """For each fit: where its training starts, and the origins that it forecasts from."""
        size = self.refit or len(self.origins)
        groups = [self.origins[i : i + size] for i in range(0, len(self.origins), size)]
        return [(_start(int(group[0]) + 1, self.window), group) for group in groups]


def backtest_split(series: Series, plan: Evaluation) -> Split:
    if series.trailing_gap and not series.place.summed:  # There is nothing to score in that gap.
        series = series.head(len(series) - series.trailing_gap)
    count, horizon = len(series), plan.horizon_for(series)
    shared, after = _shared_length(series), series.place.after
    if plan.test is not None:
        test = _length(plan.test, series, "test")
    elif plan.scheme == "fixed":
        test = horizon
    else:
        test = max(round(_SHARE * shared), min(horizon, shared // 3), 1)
    test -= after
    if after and test < 1:
        raise SeriesEnded(f"{_ended(series)}, before the test span.")
    if not 1 <= test <= count - 2:
        raise ForecastLabError(
            f"The series has {count:,} points, so {test:,} cannot be kept for testing: at least "
            "one is needed to test and two to train. Change the test span, or load a longer "
            "series.",
            "test",
        )
    cut = _after_observed(series, count - test)
    horizon = min(horizon, count + after - cut)
    stride = plan.stride or automatic_stride(count + after - cut, horizon)
    origins = observed_origins(
        series, cut - 1, cut if plan.scheme == "fixed" else count - 1, stride
    )
    rolling_window = plan.scheme == "window"
    usual_refit = math.ceil(len(origins) / _WINDOW_REFITS) if rolling_window else 0
    refit = usual_refit if plan.refit is None else plan.refit
    window = plan.window or (cut if rolling_window else None)
    start = _start(cut, window)
    validation = _validation_start(series, plan, start, cut, horizon)
    return Split(start, validation, cut, horizon, stride, origins, refit, window)


def future_split(series: Series, plan: Evaluation) -> Split:
    """The forecast is made from the last value, and reaches across any gap that follows it."""
    if series.place.after:
        raise SeriesEnded(
            f"{_ended(series)}, so the totals count it as zero, and it is not forecast."
        )
    gap = series.trailing_gap
    count, horizon = len(series) - gap, plan.horizon_for(series) + gap
    window = backtest_split(series, plan).window if plan.scheme == "window" else plan.window
    start = _start(count, window)
    validation = _validation_start(series, plan, start, count, horizon)
    return Split(start, validation, count, horizon, 1, np.array([count - 1]), 0, window, gap)


def _ended(series: Series) -> str:
    return f"The series ended early, with {time_name(series, -1)}"


def learning_from(first: int, split: Split, series: Series, plan: Evaluation) -> Split:
    """For a model that ignores what lies before `first`: validation is a share of the rest."""
    if first <= split.start or plan.validation is not None:
        return split
    later = _validation_start(series, plan, first, split.test, split.horizon)
    return replace(split, validation=max(later, split.validation))


def observed_origins(series: Series, first: int, stop: int, stride: int = 1) -> Positions:
    """A forecast starts only from a value that the user gave."""
    origins = np.arange(first, stop, stride)
    return origins[series.observed[origins]]


def validation_origins(series: Series, split: Split, few_origins: bool) -> Positions:
    """A costly model's are among those of the others, so that their errors there compare."""
    span = split.test - split.validation
    stride = automatic_stride(span, split.horizon)
    if few_origins:
        stride *= costly_stride(series, span // stride, 0.5)
    return observed_origins(series, split.validation - 1, split.test - 1, stride)


def sparse_origins(series: Series, origins: Positions, horizon: int, most: int) -> Positions:
    """Thin the origins to about `most` forecasts, with a stride that falls all round the season.

    Neighbouring origins make much the same errors, so these tell nearly as much as all of them.
    """
    stride = max(math.ceil(len(origins) * horizon / max(most, 1)), 1)
    return origins[:: _coprime_stride(stride, series.calendar.seasons()[:1])]


def automatic_stride(span: int, horizon: int) -> int:
    """Bounds the table's size, with a stride that falls on every part of the usual seasons."""
    return _coprime_stride(math.ceil(span * horizon / _FORECASTS_PER_SPAN), (2, 3, 5, 7))


def costly_stride(series: Series, span: int, share: float = 1.0) -> int:
    """For a costly model, whose time at an origin grows with the length of the series.

    It takes this share of the origins that can be afforded, and falls on every part of a season.
    """
    most = share * max(_COSTLY_POINTS // _shared_length(series), _FEWEST_COSTLY_ORIGINS)
    stride = max(math.ceil(span / most), 1)
    return _coprime_stride(stride, series.seasons or series.calendar.seasons()[:2])


def _coprime_stride(stride: int, seasons: Sequence[int]) -> int:
    """Lengthen a stride until it falls on every part of each of these seasons."""
    while math.gcd(stride, math.prod(seasons)) > 1:
        stride += 1
    return stride


def _start(cut: int, window: int | None) -> int:
    return max(cut - window, 0) if window else 0


def _after_observed(series: Series, cut: int) -> int:
    return int(np.flatnonzero(series.observed[:cut])[-1]) + 1


def _validation_start(series: Series, plan: Evaluation, start: int, cut: int, horizon: int) -> int:
    count = cut - start
    if plan.validation is None:
        usual = min(round(_SHARE * count), _LONGEST_VALIDATION)
        length = min(max(usual, horizon), count // 3) if count >= _FEWEST_TO_VALIDATE else 0
    else:
        length = _length(plan.validation, series.span(start, cut), "validation")
        if not 0 <= length <= count - 2:
            raise ForecastLabError(
                f"There are {count:,} points to train on, so {length:,} cannot be kept for "
                "validation. Shorten the validation span.",
                "validation",
            )
    validation = _after_observed(series, cut - length)
    return validation if validation > start else cut


def _length(span: int | str, series: Series, option: str) -> int:
    """How many of the last points a count, a share or a first date stands for."""
    if isinstance(span, int):
        return span
    try:
        if span.strip().endswith("%"):
            share = float(span.strip()[:-1])
            count = _shared_length(series) if option == "test" else len(series)
            return max(round(share / 100 * count), 1) if share > 0 else 0
        if series.calendar.dated:
            first = pd.to_datetime(span, format="ISO8601").tz_localize(None)
            times = series.times_through(
                len(series) + (series.place.after if option == "test" else 0)
            )
            return int((pd.DatetimeIndex(times).tz_localize(None) >= first).sum())
    except (ValueError, OverflowError):
        pass
    date = ", or a date such as 2024-01-31" if series.calendar.dated else ""
    raise ForecastLabError(
        f"The {option} span '{span}' cannot be read. Give a count such as 20, "
        f"a share such as 20%{date}.",
        option,
    )


def horizon_until(series: Series, end: str) -> int:
    """How many steps reach to the end of a day."""
    limit = int(Evaluation.declared()["horizon"].high or 0)
    last_day, count = np.datetime64(end, "D"), 16
    while True:
        ahead = pd.DatetimeIndex(series.calendar.after(series.times, count)).tz_localize(None)
        steps = int((ahead.to_numpy().astype("M8[D]") <= last_day).sum())
        if not 0 < steps <= limit:
            raise ForecastLabError(
                f"{end} is not between 1 and {limit:,} periods after the last value. "
                "Choose another date."
            )
        if steps < count:
            return steps
        count *= 2
