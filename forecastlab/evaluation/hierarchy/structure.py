"""Which series add up to which, and the least change that makes forecasts do so too."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from forecastlab.series import Floats, Positions, Series

MOST_FOR_SHRINKAGE = 2000
"""Beyond this many series their covariance is too large, and would be shrunk to nothing anyway."""
_FEWEST_ERRORS = 3
_SIZE_OF_ERRORS = 1e4
"""hierarchicalforecast has absolute tolerances, so errors are given to it at about this size."""

Projection = Callable[[Floats], Floats]
"""From every series' forecasts, a row each, to those of the series at the bottom."""


def holds_all_totals(series: Sequence[Series]) -> bool:
    """Whether these hold a grand total with all that it adds up."""
    members = sum(each.place.summed and not each.place.members for each in series)
    return any(each.place.is_grand_total and each.place.members == members for each in series)


class Hierarchy:
    """The sums come first in `series`, and the bottom ones last."""

    def __init__(self, series: Sequence[Series]):
        from scipy import sparse

        self.series = series
        self.sums = sum(bool(each.place.members) for each in series)
        rows = {each.place.labels: row for row, each in enumerate(series[: self.sums])}
        levels = {tuple(label is None for label in labels) for labels in rows}
        cells = [
            (rows[key], column)
            for column, each in enumerate(series[self.sums :])
            for level in levels
            if (
                key := tuple(
                    None if gone else v for gone, v in zip(level, each.place.labels, strict=True)
                )
            )
            in rows
        ]
        bottom = len(series) - self.sums
        self._adding: Any = sparse.csr_array(
            (np.ones(len(cells)), tuple(zip(*cells, strict=True))), shape=(self.sums, bottom)
        )

    def added_up(self, bottom: Floats) -> Floats:
        """Every series' rows, from those at the bottom."""
        return np.concatenate([self.totals_of(bottom), bottom])

    def totals_of(self, bottom: Floats) -> Floats:
        """Return only the totals' rows, from those at the bottom."""
        sums = self._adding @ bottom.reshape(len(bottom), -1)
        return sums.reshape(self.sums, *bottom.shape[1:])

    def members_of(self, row: int) -> Positions:
        """The series that a total adds up, counted from the first at the bottom."""
        return self._adding.indices[self._adding.indptr[row] : self._adding.indptr[row + 1]]

    def bottom_up(self, forecasts: Floats) -> Floats:
        return forecasts[self.sums :]

    def min_trace(self, errors: Floats) -> Projection | None:
        """MinT, from one-step errors `[series, times]`. None if they are too few to weigh by."""
        has_error = np.isfinite(errors)
        errors = errors[:, has_error.any(axis=0)]
        # Zeros keep the covariance valid where a series has fewer errors; its size is made up for.
        scale = np.sqrt(errors.shape[1] / np.maximum(has_error.sum(axis=1), 1))
        errors = np.nan_to_num(errors) * scale[:, None]
        if errors.shape[1] < _FEWEST_ERRORS or not errors.any():
            return None
        errors = _evened(errors)
        errors = errors * (_SIZE_OF_ERRORS / np.abs(errors).mean())
        return self._shrunk(errors) if len(errors) <= MOST_FOR_SHRINKAGE else self._diagonal(errors)

    def _shrunk(self, errors: Floats) -> Projection | None:
        from hierarchicalforecast.methods import MinTrace

        summing = self.added_up(np.eye(len(errors) - self.sums))
        try:
            fit = MinTrace("mint_shrink").fit(summing, errors[:, :1], errors, 0 * errors)
        except Exception:  # It raises nothing more exact for weights that cannot be solved for.
            return None
        return (lambda forecasts: fit.P @ forecasts) if np.isfinite(fit.P).all() else None

    def _diagonal(self, errors: Floats) -> Projection:
        """The library's sparse form iterates for each column; one factorisation serves them all."""
        from scipy import sparse
        from scipy.sparse.linalg import splu

        variances, adding = errors.var(axis=1) + 1e-8, self._adding
        spread = sparse.diags_array(variances[self.sums :]) @ adding.T
        solver = splu((sparse.diags_array(variances[: self.sums]) + adding @ spread).tocsc())

        def project(forecasts: Floats) -> Floats:
            sums, bottom = np.split(forecasts, [self.sums])
            return bottom + spread @ solver.solve(sums - adding @ bottom)

        return project


def _evened(errors: Floats) -> Floats:
    """With fewer errors than series, the variances are shrunk towards each other too.

    The correlations are then mostly shrunk away. A sum of many small forecasts would pass for far
    surer than the total's own, though they all miss the same trend. With T errors and n
    series, each variance is raised to the power (1 + T/n) / 2.
    """
    shortfall = max(1 - errors.shape[1] / len(errors), 0)
    sizes = errors.std(axis=1, keepdims=True)
    return errors / np.where(sizes > 0, sizes, 1) ** (shortfall / 2)
