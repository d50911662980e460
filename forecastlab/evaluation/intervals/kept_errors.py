"""The past errors that an outcome keeps until its forecasts are reconciled."""

import numpy as np

from forecastlab.evaluation.core.arrays import Arrays
from forecastlab.evaluation.intervals.error_scale import CalibrationErrors
from forecastlab.series import Positions

MOST_ERROR_ORIGINS = 400
_ERROR_STEPS = 5
"""Reconciling needs only the errors of the latest origins, at a few distances ahead."""


def error_steps(horizon: int) -> Positions:
    return np.unique(np.linspace(1, horizon, _ERROR_STEPS).astype(int))


def past_errors(calibration: CalibrationErrors, skipped: int) -> Arrays:
    """By origin, at a few steps ahead, for reconciliation. Validation's count before training's."""
    spans = calibration.trusted()[::-1]
    origins, first = np.unique(np.concatenate([each.origins for each in spans]), return_index=True)
    errors = np.vstack([each.errors for each in spans])[first][-MOST_ERROR_ORIGINS:, skipped:]
    columns = {f"step {step}": errors[:, step - 1] for step in error_steps(errors.shape[1])}
    return Arrays.of(origin=origins[-MOST_ERROR_ORIGINS:] + skipped, **columns)
