"""Summary figures, the distribution, and the rolling mean and spread."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from forecastlab.analysis.checks import is_constant, require, standardised
from forecastlab.analysis.gaps import real_values, without_gaps
from forecastlab.analysis.wording import time_name
from forecastlab.errors import ForecastLabError
from forecastlab.series import Floats, Series
from forecastlab.wording import counted, number


@dataclass(frozen=True)
class Summary:
    """Figures of the observed values; filled ones count only as `missing`."""

    count: int
    missing: int
    mean: float
    median: float
    deviation: float
    lowest: float
    highest: float
    finding: str


@dataclass(frozen=True)
class Histogram:
    """A histogram, with the counts that a normal curve of the same mean and spread would give."""

    edges: Floats
    counts: np.ndarray
    normal: Floats
    skewness: float
    excess_kurtosis: float
    finding: str


@dataclass(frozen=True)
class Rolling:
    """Over the trailing `window`; NaN until it is full."""

    window: int
    mean: Floats
    deviation: Floats
    finding: str


def summarise(series: Series) -> Summary:
    observed = series.values[series.real]
    if not len(observed):
        raise ForecastLabError("Every value in this range is missing. Choose a wider range.")
    low, high = float(observed.min()), float(observed.max())
    if is_constant(observed):
        finding = f"Every value is {number(low)}."
    else:
        when = [
            time_name(series, int(find(real_values(series))))
            for find in (np.nanargmin, np.nanargmax)
        ]
        finding = f"The values run from {number(low)} ({when[0]}) to {number(high)} ({when[1]})."
    deviation = float(observed.std(ddof=1)) if len(observed) > 1 else 0.0
    centres = float(observed.mean()), float(np.median(observed))
    return Summary(
        len(observed), len(series) - len(observed), *centres, deviation, low, high, finding
    )


def distribution(series: Series) -> Histogram:
    observed = series.values[series.real]
    require(observed, 5, "a histogram")
    bins = int(np.clip(2 * len(observed) ** (1 / 3), 5, 80))
    low, span = observed.min(), np.ptp(observed)
    whole = span < 1e9 and bool(np.all(observed == np.round(observed)))
    # Bins that split whole numbers unevenly would draw a comb.
    width = np.ceil((span + 1) / bins) if whole else span / bins
    edges = np.arange(-0.5, span + width, width) if whole else np.linspace(0, span, bins + 1)
    counts, _ = np.histogram(observed - low, edges)
    middles = (low + edges[:-1] + width / 2 - observed.mean()) / observed.std()
    normal = len(observed) * width / observed.std() * np.exp(-(middles**2) / 2) / np.sqrt(2 * np.pi)
    scores = standardised(observed)
    squares = scores**2
    skewness, kurtosis = float(np.mean(squares * scores)), float(np.mean(squares**2) - 3)
    finding = _shape(skewness, kurtosis, float(np.mean(observed == 0)))
    return Histogram(low + edges, counts, normal, skewness, kurtosis, finding)


def usual_window(count: int, seasons: tuple[int, ...]) -> int:
    return max(seasons, default=max(count // 20, 5))


def rolling(series: Series, window: int) -> Rolling:
    values = real_values(series)
    require(values, window + 2, f"a rolling window of {window}")
    windows = pd.Series(values).rolling(window, min_periods=2)
    mean, deviation = np.array([windows.mean(), windows.std()])
    mean[: window - 1] = deviation[: window - 1] = np.nan
    if np.isnan(mean).all():
        raise ForecastLabError("The gaps leave no window with two values. Widen the window.")
    moves = []
    for part in map(without_gaps, (mean, deviation)):
        third = max(1, len(part) // 3)
        moves.append(f"from {number(part[:third].mean())} to {number(part[-third:].mean())}")
    finding = (
        f"From the first third of the series to the last, the mean over "
        f"{counted(window, series.calendar.unit)} "
        f"goes {moves[0]}, and the spread {moves[1]}."
    )
    return Rolling(window, mean, deviation, finding)


def _shape(skewness: float, kurtosis: float, zeros: float) -> str:
    if zeros > 0.3:
        return f"{zeros:.0%} of the values are zero, far from a bell curve."
    if abs(skewness) > 0.5:
        side = "high" if skewness > 0 else "low"
        return f"The values are lopsided, with a longer tail of {side} ones (skew {skewness:.2f})."
    tails = (
        "more often than"
        if kurtosis > 1
        else "less often than"
        if kurtosis < -0.7
        else "about as often as"
    )
    return f"The values are roughly symmetric, and extreme ones occur {tails} in a bell curve."
