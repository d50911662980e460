"""Choosing which models to average, by their errors on the validation span."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np

from forecastlab.models.base import Fitted
from forecastlab.series import Floats, Series

_MOST_ORIGINS = 401
_LUCK = 0.3
"""Errors within this share of the best, over the root of the origins' count, are a tie."""


def validation_errors(fitted: Fitted, series: Series, trained: int, horizon: int) -> Floats:
    """From origins spread over what follows the first `trained` points; 0 on a filled gap.

    Every model has the same zeros, so they leave the ratios between models' errors as they are.
    """
    horizon = min(horizon, max((len(series) - trained) // 2, 1))
    origins = np.arange(trained - 1, len(series) - horizon)
    if series.real[origins].any():
        origins = origins[series.real[origins]]
    origins = origins[np.unique(np.linspace(0, len(origins) - 1, _MOST_ORIGINS).astype(int))]
    targets = origins[:, None] + np.arange(1, horizon + 1)
    errors = series.values[targets] - fitted.forecast(series, origins, horizon)
    return np.where(series.real[targets], errors, 0.0)


def best_subset(errors: Mapping[int, Floats]) -> tuple[int, ...]:
    """The models whose mean errs least. A tie goes to the larger subset, which is the safer."""
    subsets = [subset for size in range(len(errors)) for subset in combinations(errors, size + 1)]
    scores = {
        subset: np.abs(np.mean([errors[i] for i in subset], axis=0)).mean() for subset in subsets
    }
    origins = len(next(iter(errors.values())))
    scores = {subset: np.nan_to_num(score, nan=np.inf) for subset, score in scores.items()}
    limit = min(scores.values()) * (1 + _LUCK / np.sqrt(origins))
    return min((t for t in subsets if scores[t] <= limit), key=lambda t: (-len(t), scores[t]))
