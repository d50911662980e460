"""Possible futures of one series, drawn from its stored forecast."""

import zlib

import numpy as np

from forecastlab.evaluation.core.bands import grid_in
from forecastlab.evaluation.core.outcome import Outcome
from forecastlab.evaluation.intervals.dependence import joint_scores
from forecastlab.models.distribution import Bounds, Forecast
from forecastlab.series import Floats

_USUAL_PATHS, _FEWEST_PATHS, _USUAL_CELLS = 4000, 400, 2_000_000


def forecast_of(outcome: Outcome) -> Forecast:
    """From its one origin. The stored quantiles keep their bounds, and so does all between them."""
    rows = outcome.columns("future")
    distribution = grid_in(rows).distribution(rows)
    bounds = Bounds(distribution.values[0], distribution.values[-1], outcome.rising)
    return Forecast(rows["forecast"][None], distribution, bounds, outcome.whole)


def usual_count(horizon: int) -> int:
    """As many paths as give a steady band in a moment."""
    return min(max(_USUAL_CELLS // horizon, _FEWEST_PATHS), _USUAL_PATHS)


def scores_of(outcome: Outcome, count: int, seed: int) -> Floats:
    """`[count, horizon]`. Each series draws its own, whichever others are run with it."""
    horizon = len(outcome.columns("future")["step"])
    errors = outcome.tables.columns("error_paths")["value"].reshape(-1, horizon)
    rng = np.random.default_rng([seed, zlib.crc32(outcome.series.encode(errors="replace"))])
    return joint_scores(errors, count, rng)


def paths_of(outcome: Outcome, count: int, seed: int) -> Floats:
    """`[count, horizon]`."""
    return forecast_of(outcome).sample(scores_of(outcome, count, seed)[:, None])[:, 0]
