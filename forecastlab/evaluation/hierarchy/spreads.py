"""The distribution of a total, from those of its series and how their errors go together."""

from collections.abc import Sequence

import numpy as np

from forecastlab.evaluation.core.arrays import Columns
from forecastlab.evaluation.core.bands import ShareGrid, grid_in
from forecastlab.evaluation.core.outcome import Outcome
from forecastlab.evaluation.hierarchy.structure import Hierarchy
from forecastlab.evaluation.intervals.dependence import joint_ranks
from forecastlab.evaluation.planning.paths import draws_for, stored_errors
from forecastlab.models.distribution import normal_scores
from forecastlab.series import Floats

_UNKNOWN_CORRELATION = 0.5
_PATHS, _MOST_PARTS = 200, 10


def deviations_of(rows: Columns) -> Floats:
    """Return how far each quantile lies from the forecast, as `[rows, shares]`."""
    return (grid_in(rows).distribution(rows).values[:, 0] - rows["forecast"]).T


def spread_of(deviations: Floats, grid: ShareGrid) -> Floats:
    """Return the standard deviations of distributions whose quantiles lie along the last axis."""
    masses = np.diff(np.r_[0, (grid.shares[1:] + grid.shares[:-1]) / 2, 1])
    squares = np.einsum("...s,...s,s", deviations, deviations, masses)
    return np.sqrt(np.maximum(squares - (deviations @ masses) ** 2, 0))


def totals_deviations(
    tree: Hierarchy, deviations: Floats, errors: Floats, grid: ShareGrid
) -> Floats:
    """Return the totals' deviations, from all the series': `[series, origins, steps, shares]`.

    `errors` has a row of past errors for each series at the bottom. The more those move as one,
    the more a total has the width and the shape of their bands added up. The rest of its shape is
    that of its own forecast.
    """
    sums, spreads = tree.sums, spread_of(deviations, grid)
    wanted = _totals_spreads(tree, spreads[sums:], errors)[..., None]
    added = tree.totals_of(deviations[sums:])
    share_of_added = wanted / (tree.totals_of(spreads[sums:])[..., None] + 1e-300)
    own = deviations[:sums] / (spreads[:sums, ..., None] + 1e-300) * wanted
    return own + share_of_added**2 * (share_of_added * added - own)


def _totals_spreads(tree: Hierarchy, spreads: Floats, errors: Floats) -> Floats:
    """Put each between that of unrelated series and that of series which move as one.

    Where the past errors cancelled, it lies below both.
    """
    sizes = np.linalg.norm(errors, axis=1)[:, None, None]
    unrelated, as_one = tree.totals_of(sizes**2), tree.totals_of(sizes) ** 2
    measured = (tree.totals_of(errors) ** 2).sum(axis=1)[:, None, None]
    correlation = np.full(measured.shape, _UNKNOWN_CORRELATION)
    np.divide(
        measured - unrelated, as_one - unrelated, correlation, where=as_one > 1.001 * unrelated
    )
    kept = np.divide(measured, unrelated, np.ones(measured.shape), where=correlation < 0)
    unrelated, as_one = tree.totals_of(spreads**2), tree.totals_of(spreads) ** 2
    return np.sqrt(kept * unrelated + correlation.clip(0, 1) * (as_one - unrelated))


def summed_error_paths(parts: Sequence[tuple[Outcome, Floats]]) -> Floats:
    """Make up a total's error paths from its widest series, each given with its spreads ahead."""
    paths = np.zeros((_PATHS, len(parts[0][1])))
    for outcome, spreads in sorted(parts, key=lambda part: -part[1].sum())[:_MOST_PARTS]:
        errors = stored_errors(outcome, len(spreads))
        ranks = joint_ranks(errors, _PATHS, draws_for(outcome.series, 0))
        paths += normal_scores((ranks + 0.5) / _PATHS) * spreads
    return paths / (paths.std() or 1)
