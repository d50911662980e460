"""What the same point of a season was like in the latest cycles."""

import numpy as np
import pandas as pd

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
    by_cycle = np.pad(values, (0, -len(values) % season)).reshape(-1, season)
    medians = pd.DataFrame(by_cycle).rolling(cycles, min_periods=1).median()
    return medians.to_numpy().ravel()[: len(values)]
