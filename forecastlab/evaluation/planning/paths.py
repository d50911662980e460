"""Possible futures of one series, drawn from its stored forecast."""

import zlib
from collections.abc import Iterable, Sequence
from threading import Lock
from typing import NamedTuple
from weakref import ref

import numpy as np
from cachetools import LRUCache, cached

from forecastlab.evaluation.core.arrays import Columns
from forecastlab.evaluation.core.bands import grid_in
from forecastlab.evaluation.core.outcome import Outcome
from forecastlab.evaluation.intervals.dependence import joint_ranks
from forecastlab.models.distribution import Bounds, Forecast
from forecastlab.models.inputs.scenarios import BASE
from forecastlab.series import Floats, Positions
from forecastlab.threads import one_thread

_USUAL_PATHS, _FEWEST_PATHS, _USUAL_CELLS = 4000, 400, 2_000_000
_KEPT_BYTES = 400_000_000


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
    return Forecast(rows["forecast"][None], distribution, bounds, outcome.whole, outcome.is_mean)


def usual_count(horizon: int) -> int:
    """As many paths as give a steady band in a moment."""
    return min(max(_USUAL_CELLS // horizon, _FEWEST_PATHS), _USUAL_PATHS)


def stored_errors(outcome: Outcome, horizon: int) -> Floats:
    """Return the past errors that its paths move like, as `[paths, horizon]`."""
    return outcome.tables.columns("error_paths")["value"].reshape(-1, horizon)


def ranks_of(outcome: Outcome, count: int, seed: int) -> Positions:
    """Return each path's rank at each step, as `[count, horizon]`."""
    errors = stored_errors(outcome, len(outcome.columns("future")["step"]))
    with one_thread():
        return joint_ranks(errors, count, draws_for(outcome.series, seed))


def draws_for(series: str, seed: int) -> np.random.Generator:
    """Each series draws its own, whichever others are run with it."""
    return np.random.default_rng([seed, zlib.crc32(series.encode(errors="replace"))])


def paths_of(outcome: Outcome, seed: int, count: int = 0, scenario: str = BASE) -> Floats:
    """Return the usual paths as `[paths, horizon]`, or `count` of them.

    Scenarios share their draws, so that luck does not tell them apart.
    """
    forecast = forecast_of(outcome, scenario)
    # A few paths are picked from many, or no rare event could ever show in them.
    drawn = count if count >= _FEWEST_PATHS else usual_count(forecast.point.size)
    ranks = ranks_of(outcome, drawn, seed)
    return forecast.sample(ranks[:, None])[: count or None, 0]


class PathSummary(NamedTuple):
    """It holds what sums, chances and peaks need. The first three are `[paths, periods]`."""

    totals: Floats
    highest: Floats
    lowest: Floats
    peak_chances: Floats
    """For each step, the chance that it holds its period's highest value."""


@cached(
    LRUCache(_KEPT_BYTES, getsizeof=lambda summary: 3 * summary.totals.nbytes),
    key=lambda outcome, seed, firsts=(0,), scenario=BASE: (
        ref(outcome),
        seed,
        (*firsts,),
        scenario,
    ),
    lock=Lock(),
)
def path_summary(
    outcome: Outcome, seed: int, firsts: Sequence[int] | Positions = (0,), scenario: str = BASE
) -> PathSummary:
    """Draw the paths once, and sum them up for the periods that begin at these steps."""
    paths = paths_of(outcome, seed, scenario=scenario)
    totals, highest, lowest = (
        how.reduceat(paths, firsts, axis=1) for how in (np.add, np.maximum, np.minimum)
    )
    lengths = np.diff(firsts, append=paths.shape[1])
    # Steps that tie for the highest value share it, as counts often do.
    at_top = paths == highest.repeat(lengths, axis=1)
    ties = np.add.reduceat(at_top, firsts, axis=1, dtype=int).repeat(lengths, axis=1)
    return PathSummary(totals, highest, lowest, (at_top / ties).mean(axis=0))


def quantiles_of(draws: Floats, shares: Iterable[float]) -> Floats:
    """Return quantiles along the first axis. Each is one of the draws, so a count stays whole."""
    # NumPy's `inverted_cdf` takes the next draw where rounding has left a share a little high.
    places = np.ceil(np.array([*shares]) * len(draws) - 1e-9).astype(int) - 1
    return np.sort(draws, axis=0)[places.clip(0)]
