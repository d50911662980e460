"""The spread of a total, from the spreads of its series and how their errors go together."""

import numpy as np

from forecastlab.evaluation.core.arrays import Columns
from forecastlab.evaluation.core.bands import grid_in
from forecastlab.evaluation.hierarchy.structure import Hierarchy
from forecastlab.series import Floats

_UNKNOWN_CORRELATION = 0.5


def standard_deviations(rows: Columns) -> Floats:
    """Return that of each row's distribution."""
    grid = grid_in(rows)
    quantiles = grid.distribution(rows).values[:, 0]
    masses = np.diff(np.r_[0, (grid.shares[1:] + grid.shares[:-1]) / 2, 1])
    return np.sqrt(masses @ (quantiles - masses @ quantiles) ** 2)


def spreads_of_totals(tree: Hierarchy, spreads: Floats, errors: Floats) -> Floats:
    """Return the totals' standard deviations, from those of the series at the bottom.

    Each lies between that of unrelated series and that of series which move as one, where their
    past `errors` put it. If those cancelled, it lies below both. The spreads are
    `[series, origins, steps]`, and the errors have a row for each series.
    """

    def variances(sizes: Floats) -> tuple[Floats, Floats]:
        return tree.added_up(sizes**2)[: tree.sums], tree.added_up(sizes)[: tree.sums] ** 2

    unrelated, as_one = variances(np.linalg.norm(errors, axis=1)[:, None, None])
    measured = (tree.added_up(errors)[: tree.sums] ** 2).sum(axis=1)[:, None, None]
    known = as_one > (1 + 1e-9) * unrelated
    correlation = np.full(known.shape, _UNKNOWN_CORRELATION)
    np.divide(measured - unrelated, as_one - unrelated, correlation, where=known)
    kept = np.divide(measured, unrelated, np.ones(known.shape), where=correlation < 0)
    unrelated, as_one = variances(spreads)
    return np.sqrt(kept * unrelated + correlation.clip(0, 1) * (as_one - unrelated))
