"""How much to hold so as not to run out within a lead time, and how often that was enough."""

from dataclasses import dataclass

import numpy as np

from forecastlab.evaluation.core.arrays import Arrays, Columns
from forecastlab.evaluation.core.bands import grid_in
from forecastlab.evaluation.core.outcome import Outcome
from forecastlab.evaluation.intervals.dependence import joint_ranks
from forecastlab.evaluation.planning.paths import paths_of, quantiles_of
from forecastlab.models.distribution import Forecast, Tabulated
from forecastlab.series import Floats

SUM_RANKS = "sum_ranks"
NO_FILL_RATE = (
    "The service level is the chance of not running out within the lead time. It is not a fill "
    "rate, which is the share of demand that is met."
)
_TEST_PATHS, _MOST_TEST_ORIGINS, _MOST_TEST_CELLS = 200, 60, 1500
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Stock:
    demand: float
    """The forecast, added up over the lead time."""
    stock: float

    @property
    def safety_stock(self) -> float:
        return self.stock - self.demand


def stock_of(outcome: Outcome, lead: int, service: float, seed: int) -> Stock:
    """The paths of counts are whole numbers, and so their quantile is one too."""
    forecast = outcome.columns("future")["forecast"]
    level = quantiles_of(paths_of(outcome, seed)[:, :lead].sum(axis=1), [service / 100])[0]
    return Stock(float(forecast[:lead].sum()), float(level))


def sum_ranks(
    rows: Columns, errors: Floats, whole: bool, is_mean: bool, rng: np.random.Generator
) -> Arrays:
    """From a backtest's whole distributions, before they are dropped, and its `error_paths`.

    For some of its origins and each lead time: the share of the paths whose sum fell short of the
    actual one. The stock for any service level above that share would have been enough.
    """
    firsts = np.flatnonzero(rows["step"] == 1)
    horizon = int(rows["step"].max())
    most = min(max(_MOST_TEST_CELLS // horizon, 2), _MOST_TEST_ORIGINS)
    chosen = np.unique(np.linspace(0, len(firsts) - 1, most).round().astype(int))
    # The last origins have fewer steps. Their missing ones repeat a row, and are not scored.
    lengths = np.diff(firsts, append=len(rows["step"]))[chosen, None]
    cells = firsts[chosen, None] + np.minimum(np.arange(horizon), lengths - 1)
    actual = np.where(np.arange(horizon) < lengths, rows["actual"][cells], np.nan).cumsum(axis=1)
    grid = grid_in(rows)
    quantiles = Tabulated(grid.shares, np.array([rows[name][cells] for name in grid.names]))
    forecast = Forecast(rows["forecast"][cells], quantiles, None, whole, is_mean)
    paths = forecast.sample(joint_ranks(errors, _TEST_PATHS, rng)[:, None])
    short = paths.cumsum(axis=2) < actual - _ROUNDING * np.abs(actual)
    known = np.isfinite(actual)
    leads = np.broadcast_to(np.arange(1, horizon + 1, dtype=np.int16), actual.shape)
    return Arrays.of(lead=leads[known], rank=short.mean(axis=0)[known])


def sufficed(backtest: Outcome | None, lead: int, service: float) -> tuple[int, int]:
    """In how many of the backtest's cases such a stock was enough, and how many there were."""
    if backtest is None or SUM_RANKS not in backtest.tables:
        return 0, 0
    table = backtest.tables.columns(SUM_RANKS)
    ranks = table["rank"][table["lead"] == lead]
    return int((ranks < service / 100 - _ROUNDING).sum()), len(ranks)
