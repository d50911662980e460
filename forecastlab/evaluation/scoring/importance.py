"""Permutation importance: how much worse one-step forecasts get when an input is shuffled."""

import numpy as np
import pandas as pd

from forecastlab.errors import ForecastLabError
from forecastlab.evaluation.core.plan import Split
from forecastlab.models.base import Fitted
from forecastlab.series import Floats, Positions, Series

_MOST_ORIGINS, _COSTLY_ORIGINS = 600, 20
_SHUFFLES = 3


def _skill(forecast: Floats, actual: Floats, last: Floats) -> Floats:
    explained = 1 - np.mean((actual - forecast) ** 2) / (np.var(actual) or np.nan)
    return np.array([explained, np.mean((forecast > last) == (actual > last))])


def importance_table(
    series: Series, split: Split, spans: dict[str, tuple[Fitted | None, Positions]], seed: int
) -> pd.DataFrame:
    """The fall in R² and in directional accuracy, per span and input."""
    rng, rows = np.random.default_rng(seed), []
    window = series.span(split.start, len(series))
    for span, (fitted, origins) in spans.items():
        if span == "test":  # One step is scored, so even a fixed origin can use the whole span.
            origins = np.arange(split.test - 1, len(series) - 1)
        origins = origins[series.observed[origins] & series.observed[origins + 1]] - split.start
        if fitted is None or len(origins) < 5:
            continue
        if fitted.costly and not (series.drivers or series.known):
            continue
        most, shuffles = (_COSTLY_ORIGINS, 1) if fitted.costly else (_MOST_ORIGINS, _SHUFFLES)
        origins = np.sort(rng.permutation(origins)[:most])
        truth = window.raw[origins + 1], window.raw[origins]
        whole = _skill(fitted.forecast(window, origins, 1)[:, 0], *truth)
        for _ in range(shuffles):
            rows += [
                (span, each.name, each.grouped, *(whole - _skill(each.forecast[:, 0], *truth)))
                for each in fitted.shuffled(window, origins, rng)
            ]
    if not rows:
        raise ForecastLabError(
            "There is nothing to shuffle. Importance needs a regression model, a network or "
            "drivers, and at least five points to score."
        )
    table = pd.DataFrame(rows, columns=["split", "input", "grouped", "r2", "direction"])
    means = table.groupby(["split", "input", "grouped"], as_index=False).mean()
    return means.sort_values("r2", ascending=False, ignore_index=True)
