"""Robust statistics over sliding windows."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from forecastlab.series import Floats

# Makes the median absolute deviation of normal data equal to its standard deviation.
MAD_TO_SD = 1.482602218505602
_CELLS_AT_ONCE = 2_000_000


def window_median_and_spread(values: Floats, window: int) -> tuple[Floats, Floats]:
    """The median and scaled median absolute deviation of every full window, in order."""
    windows = sliding_window_view(values, window)
    medians, spreads = np.empty(len(windows)), np.empty(len(windows))
    rows = max(1, _CELLS_AT_ONCE // window)
    for start in range(0, len(windows), rows):
        part = slice(start, start + rows)
        medians[part] = _row_medians(windows[part])
        spreads[part] = _row_medians(np.abs(windows[part] - medians[part, None]))
    return medians, MAD_TO_SD * spreads


def _row_medians(rows: Floats) -> Floats:
    # On short rows NumPy's vectorised sort is several times faster than its median.
    ordered, width = np.sort(rows, axis=1), rows.shape[1]
    return (ordered[:, (width - 1) // 2] + ordered[:, width // 2]) / 2
