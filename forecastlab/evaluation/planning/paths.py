"""Possible futures of one series, drawn from its stored forecast."""

import zlib

import numpy as np

from forecastlab.evaluation.core.arrays import Columns
from forecastlab.evaluation.core.bands import grid_in
from forecastlab.evaluation.core.outcome import Outcome
from forecastlab.evaluation.intervals.dependence import joint_scores
from forecastlab.models.distribution import Bounds, Forecast
from forecastlab.models.inputs.scenarios import BASE
from forecastlab.series import Floats

_USUAL_PATHS, _FEWEST_PATHS, _USUAL_CELLS = 4000, 400, 2_000_000


def scenarios_of(outcome: Outcome) -> list[str]:
    """The names of its futures, with the unchanged one first."""
    table = outcome.tables.get("scenarios")
    return [BASE, *(() if table is None else table["scenario"].unique())]


def rows_of(outcome: Outcome, scenario: str = BASE) -> Columns:
    if scenario == BASE:
        return outcome.columns("future")
    table = outcome.tables["scenarios"]
    own = table[table["scenario"] == scenario]
    return {str(name): column.to_numpy() for name, column in own.items()}


def forecast_of(outcome: Outcome, scenario: str = BASE) -> Forecast:
    """From its one origin. The stored quantiles keep their bounds, and so does all between them."""
    rows = rows_of(outcome, scenario)
    distribution = grid_in(rows).distribution(rows)
    bounds = Bounds(distribution.values[0], distribution.values[-1], outcome.rising)
    return Forecast(rows["forecast"][None], distribution, bounds, outcome.whole)


def usual_count(horizon: int) -> int:
    """As many paths as give a steady band in a moment."""
    return min(max(_USUAL_CELLS // horizon, _FEWEST_PATHS), _USUAL_PATHS)


def scores_of(outcome: Outcome, count: int, seed: int) -> Floats:
    """`[count, horizon]`."""
    horizon = len(outcome.columns("future")["step"])
    errors = outcome.tables.columns("error_paths")["value"].reshape(-1, horizon)
    return joint_scores(errors, count, draws_for(outcome.series, seed))


def draws_for(series: str, seed: int) -> np.random.Generator:
    """Each series draws its own, whichever others are run with it."""
    return np.random.default_rng([seed, zlib.crc32(series.encode(errors="replace"))])


def paths_of(outcome: Outcome, count: int, seed: int, scenario: str = BASE) -> Floats:
    """`[count, horizon]`. Scenarios share their draws, so that luck does not tell them apart."""
    return forecast_of(outcome, scenario).sample(scores_of(outcome, count, seed)[:, None])[:, 0]
