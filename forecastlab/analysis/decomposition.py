"""A series split into trend, seasons and remainder."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from forecastlab.analysis.checks import latest_note, require
from forecastlab.analysis.components import (
    bridged,
    centred_average,
    repeated,
    seasonal_indices,
    strength,
    swings_grow,
)
from forecastlab.analysis.gaps import real_values
from forecastlab.analysis.seasons import main_season
from forecastlab.analysis.wording import period_name, strength_word
from forecastlab.errors import ForecastLabError
from forecastlab.series import Floats, Series
from forecastlab.wording import counted, listed

Method = Literal["additive", "multiplicative", "stl", "mstl"]
_Parts = tuple[Floats, dict[int, Floats], Floats]

_LATEST_FOR_LOESS = 20_000


@dataclass(frozen=True)
class Decomposition:
    """`series` is the part that was decomposed; multiplicative parts multiply to give it."""

    series: Series
    method: Method
    trend: Floats
    seasons: dict[int, Floats]
    remainder: Floats
    trend_strength: float
    season_strengths: dict[int, float]
    finding: str

    def table(self) -> pd.DataFrame:
        """The parts, and the series without its seasons."""
        values, seasons = real_values(self.series), [*self.seasons.values()]
        adjusted = values / seasons[0] if self.method == "multiplicative" else values - sum(seasons)
        names = ["season"] if len(seasons) == 1 else [f"season_{m}" for m in self.seasons]
        parts = {"trend": self.trend, **dict(zip(names, seasons, strict=True))}
        table = {"time": self.series.times, "value": values, **parts, "remainder": self.remainder}
        return pd.DataFrame(table | {"seasonally_adjusted": adjusted})


@dataclass(frozen=True)
class Windows:
    """STL's smoothers: over so many cycles for the season, and so many steps for the trend."""

    season: int = 11
    trend: int | None = None

    def of(self, rank: int, period: int) -> tuple[int, int]:
        """For the season of this rank, as MSTL widens them. STL takes only odd windows."""
        season = (max(self.season, 3) | 1) + 4 * rank
        usual = math.ceil(1.5 * period / (1 - 1.5 / season))  # Cleveland and others' rule.
        return season, max(self.trend or usual, period + 1) | 1

    def in_words(self, periods: Sequence[int], unit: str) -> str:
        each = [self.of(rank, period) for rank, period in enumerate(periods)]
        cycles = listed([season for season, _ in each])
        return (
            f" The seasonal window{'s are' if each[1:] else ' is'} {cycles} cycles, and the trend "
            f"window {counted(each[-1][1], unit)}."
        )


def decompose(
    series: Series, method: Method, periods: Sequence[int], windows: Windows | None = None
) -> Decomposition:
    """Only MSTL uses more than the first of `periods`."""
    require(real_values(series), 4, "a decomposition")
    if not periods or min(periods) < 2:
        raise ForecastLabError(
            "No season was found. Set a season length to split the series anyway."
        )
    periods = sorted(set(periods)) if method == "mstl" else periods[:1]
    require(
        series.values, 2 * max(periods), f"a decomposition with a season length of {max(periods)}"
    )
    available, windows = len(series), windows or Windows()
    if method in ("stl", "mstl"):
        start = max(
            0, len(np.trim_zeros(series.real, "b")) - max(_LATEST_FOR_LOESS, 4 * max(periods))
        )
        series = series.span(start, available)
    values = bridged(real_values(series), periods)
    if method in ("stl", "mstl"):
        trend, seasons, remainder = _loess(values, periods, windows)
    else:
        trend, seasons, remainder = _classical(values, periods[0], method == "multiplicative")
    remainder = np.where(series.real, remainder, np.nan)
    additive = np.log if method == "multiplicative" else np.asarray
    noise, scale = additive(remainder), np.std(additive(values))
    strengths = [
        # A part that is only rounding error would otherwise look strong beside no noise at all.
        strength(part, noise) if np.nanstd(part) > 1e-9 * scale else 0.0
        for part in map(additive, (trend, *seasons.values()))
    ]
    by_period = dict(zip(seasons, strengths[1:], strict=True))
    named = {"trend": strengths[0]}
    named |= {f"{period_name(series, m)} season": value for m, value in by_period.items()}
    words = listed([f"the {name} is {strength_word(s)} ({s:.2f})" for name, s in named.items()])
    finding = f"On a scale of 0 to 1, {words}{latest_note(len(series), available)}."
    finding += windows.in_words(periods, series.calendar.unit) if method in ("stl", "mstl") else ""
    return Decomposition(
        series, method, trend, seasons, remainder, strengths[0], by_period, finding
    )


def usual_method(series: Series) -> Method:
    """Multiplicative wherever the findings say that the swings grow with the level."""
    grows = series.values.min() > 0 and swings_grow(series.values, main_season(series))
    return "multiplicative" if grows else "additive"


def method_note(series: Series, method: Method) -> str:
    """A sentence to follow the finding, unless the parts add up as one would expect."""
    if method == "multiplicative":
        return " The parts multiply to give the series."
    barred = method == "additive" and series.values.min() == 0
    grows = barred and swings_grow(series.values, main_season(series))
    return " The swings grow, but Multiplicative cannot be used with zeros." if grows else ""


def _classical(values: Floats, period: int, multiplicative: bool) -> _Parts:
    if multiplicative and values.min() <= 0:
        raise ForecastLabError(
            f"A multiplicative decomposition needs positive values, but the lowest is "
            f"{values.min():.4g}. Choose the additive one."
        )
    trend = centred_average(values, period)
    season = repeated(seasonal_indices(values, period, multiplicative), len(values))
    remainder = values / trend / season if multiplicative else values - trend - season
    return trend, {period: season}, remainder


def _loess(values: Floats, periods: Sequence[int], windows: Windows) -> _Parts:
    """MSTL, which is STL when there is one period.

    statsmodels' own MSTL cannot give each period its own stride, and without one a long season
    takes many seconds.
    """
    from statsmodels.tsa.seasonal import STL

    seasons: dict[int, Floats] = {period: np.zeros(len(values)) for period in periods}
    rest = values
    for _ in range(min(len(periods), 2)):
        for rank, period in enumerate(periods):
            stride = max(1, period // 10)
            rest = rest + seasons[period]
            jumps = {"trend_jump": stride, "low_pass_jump": stride}
            fit = STL(rest, period, *windows.of(rank, period), **jumps).fit()
            seasons[period] = fit.seasonal
            rest = rest - fit.seasonal
    return fit.trend, seasons, rest - fit.trend
