"""How good whole distributions were: their quantile loss, and their coverage at every level."""

import numpy as np

from forecastlab.evaluation.core.arrays import Arrays, Columns
from forecastlab.evaluation.core.bands import MEDIAN, column_of, grid_in
from forecastlab.evaluation.core.plan import Evaluation
from forecastlab.evaluation.scoring.metrics import QUANTILE_LOSS

_DECILES = np.arange(1, 10) / 10


def kept_of_a_backtest(rows: Columns, plan: Evaluation) -> Columns:
    """Its rows are many, so each keeps only its quantile loss, median and the bands asked for."""
    errors = rows["actual"] - np.array([rows[column_of(share)] for share in _DECILES])
    pinball = errors * (_DECILES[:, None] - (errors < 0))
    unasked = set(grid_in(rows).names) - {MEDIAN, *map(column_of, plan.reported_shares.values())}
    kept = {name: column for name, column in rows.items() if name not in unasked}
    return kept | {QUANTILE_LOSS: 2 * pinball.mean(axis=0)}


def coverage(rows: Columns) -> Arrays:
    """How often each band held, in percent.

    Where wider bands share its edge, as whole numbers do, a band promises what they do there.
    """
    grid, scored = grid_in(rows), np.isfinite(rows["actual"])
    edges, actual = grid.distribution(rows).values[:, 0, scored], rows["actual"][scored]
    promised, achieved = [], []
    for upper in range(len(grid.levels) + 1, len(edges)):
        low, high = edges[-1 - upper], edges[upper]
        shares = grid.shares[(edges <= high).sum(axis=0) - 1] - grid.shares[(edges < low).sum(0)]
        promised.append(shares.sum())
        achieved.append(((low <= actual) & (actual <= high)).sum())
    percent = 100 / max(len(actual), 1)
    return Arrays.of(
        promised=(percent * np.array(promised)).round(6), achieved=percent * np.array(achieved)
    )
