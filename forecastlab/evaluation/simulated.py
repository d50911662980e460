"""A model's own intervals, read off whole simulated paths in the file's units."""

import numpy as np

from forecastlab.evaluation.quantile_bands import band_shares
from forecastlab.models.base import Fitted
from forecastlab.series import Floats, Positions, Series

_PATHS = 2048
_CELLS_AT_ONCE = 4_000_000


def simulated_quantiles(
    fitted: Fitted, series: Series, origins: Positions, horizon: int, levels: Floats
) -> Floats | None:
    """The bands' edges, `[2, levels, origins, horizon]`, or None if the model has none."""
    from scipy.special import ndtri
    from scipy.stats.qmc import Sobol

    # Evenly spread noise, mirrored, gives quantiles as steady as far more random paths would.
    half = ndtri(Sobol(horizon, rng=0).random(_PATHS // 2).clip(1e-9, 1 - 1e-9))
    noise = np.vstack([half, -half])
    shares = band_shares(levels)
    size, batches = max(_CELLS_AT_ONCE // noise.size, 1), []
    for first in range(0, len(origins), size):
        paths = fitted.simulate(series, origins[first : first + size], noise)
        if paths is None:
            return None
        batches.append(np.quantile(paths, shares, axis=1))
    return np.concatenate(batches, axis=2)
