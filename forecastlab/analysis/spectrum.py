"""How the variance divides among cycles of each length."""

from dataclasses import dataclass

import numpy as np

from forecastlab.analysis.checks import require
from forecastlab.analysis.gaps import detrended, real_values
from forecastlab.errors import ForecastLabError
from forecastlab.series import Floats, Series
from forecastlab.wording import number


@dataclass(frozen=True)
class Periodogram:
    """`shares` of the detrended variance, summing to 1, at `periods` in rising order."""

    periods: Floats
    shares: Floats
    finding: str


def periodogram(series: Series) -> Periodogram:
    values, count = real_values(series), len(series)
    require(values, 8, "a periodogram")
    deviations = np.nan_to_num(detrended(values))  # A gap adds to no cycle.
    if deviations.std() < 1e-9 * np.nanstd(values):
        raise ForecastLabError("The series is a straight line, so it has no cycles to show.")
    power = np.abs(np.fft.rfft(deviations / deviations.std())[1:]) ** 2
    if count % 2 == 0:
        power[-1] /= 2  # The shortest cycle has no mirror image among the negative frequencies.
    periods, shares = count / np.arange(1, len(power) + 1), power / power.sum()
    return Periodogram(periods[::-1], shares[::-1], _finding(periods, shares, series.calendar.unit))


def _finding(periods: Floats, shares: Floats, unit: str) -> str:
    peak = int(shares.argmax())
    # Fisher's g test, by its leading term.
    if len(shares) * (1 - shares[peak]) ** (len(shares) - 1) > 0.05:
        return (
            "No cycle stands out: the variation is spread over all cycle lengths, as it is in "
            "random values (white noise)."
        )
    if peak < 3:
        return (
            f"The slowest movements are the largest: the three longest cycles hold "
            f"{shares[:3].sum():.0%} of the variation. They are too slow to tell apart from a "
            f"wandering level."
        )
    return (
        f"The highest peak is a cycle of about {number(round(periods[peak], 1))} {unit}s, "
        f"with {shares[peak]:.0%} of the variation around the trend."
    )
