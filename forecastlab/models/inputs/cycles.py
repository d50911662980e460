"""What the same point of a season was like in the latest cycles."""

import numpy as np

from forecastlab.series import Floats, Series

_FEWEST_CYCLES = 3
"""The fewest of which a median can ignore one."""


def repeated_seasons(history: Series) -> list[int]:
    """Those that the history holds often enough for a median, or else just 1."""
    return [each for each in history.seasons or () if _FEWEST_CYCLES * each <= len(history)] or [1]


def cycle_medians(values: Floats, season: int, cycles: int) -> Floats:
    """At each step, the median of its value and those whole seasons earlier, `cycles` in all."""
    if cycles == 1:
        return values
    steps = np.arange(len(values))
    padded = np.r_[np.full(season * (cycles - 1), np.inf), values]
    ordered = np.sort(padded[steps[:, None] + season * np.arange(cycles)], axis=1)
    count = np.minimum(steps // season + 1, cycles)  # The first steps have fewer behind them.
    return (ordered[steps, (count - 1) // 2] + ordered[steps, count // 2]) / 2
