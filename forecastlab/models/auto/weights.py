"""The one rule that moves the members' weights: by their errors on the latest data."""

from collections.abc import Mapping

import numpy as np

from forecastlab.models.ensembles import trimmed_mean
from forecastlab.series import Floats, Positions, Series

_HORIZONS, _FEWEST_STEPS = 4, 12
"""How far back is recent. Much less would be one stretch of luck, and more would miss a change."""
_ORIGINS = 24
"""Neighbouring origins make much the same errors, so more would only take time."""
_POWER, _HALF_TRUSTED = 6.0, 24
"""With ample evidence, erring a tenth more than the blend about halves a weight. Powers from 4 to
10 do equally well. A span of 24 steps counts half, which spares years and quarters their luck."""
_NEGLIGIBLE = 0.02
"""A member with less of the weight is not worth its time."""


def recent_origins(series: Series, trained: int, horizon: int) -> Positions:
    """Among the observed points from the end of the first `trained` on."""
    last = len(series) - 1
    origins = np.arange(max(trained - 1, last - max(_HORIZONS * horizon, _FEWEST_STEPS)), last)
    origins = origins[series.real[origins]]
    places = np.linspace(0, len(origins) - 1, min(len(origins), _ORIGINS))
    return origins[places.round().astype(int)]


def errors_of(forecasts: Floats, series: Series, origins: Positions) -> Floats:
    """Of each step that has a real value to compare with, in one row."""
    targets = origins[:, None] + np.arange(1, forecasts.shape[1] + 1)
    scored = np.r_[series.real, np.zeros(forecasts.shape[1], dtype=bool)][targets]
    return series.values[targets[scored]] - forecasts[scored]


def trust(
    errors: Mapping[str, Floats], weights: Mapping[str, float], span: int, trim: float
) -> dict[str, float]:
    """For each member, the factor on its weight: below 1 if it erred more than their blend did."""
    sound = [name for name, each in errors.items() if np.isfinite(each).all()]
    if not sound:
        return {}
    rows, shares = (np.array([each[name] for name in sound]) for each in (errors, weights))
    together = np.linalg.norm(trimmed_mean(rows, shares, trim * len(sound)))
    power, factors = _POWER * span / (span + _HALF_TRUSTED), dict.fromkeys(errors, 0.0)
    for name in sound:
        own = np.linalg.norm(errors[name])
        factors[name] = float((together / own) ** power) if own > together else 1.0
    # Together they keep their weight, beside any member that could not be judged.
    kept = sum(weights[name] * factors[name] for name in errors) / sum(
        weights[name] for name in errors
    )
    return {name: float(factor / kept) for name, factor in factors.items()} if kept else {}


def moved(weights: Mapping[str, float], factors: Mapping[str, float]) -> dict[str, float]:
    """They add up to 1, and are rounded so that the recipe can be read."""
    found = {name: weight * factors.get(name, 1.0) for name, weight in weights.items()}
    found = found if any(found.values()) else dict(weights)
    kept = {name: w for name, w in found.items() if w >= _NEGLIGIBLE * sum(found.values())}
    return {name: round(weight / sum(kept.values()), 3) for name, weight in kept.items()}
