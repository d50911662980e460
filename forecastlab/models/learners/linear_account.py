"""A linear regression's estimates in the series' own units, for its report."""

from typing import Any

import numpy as np

from forecastlab.models.description import Description, Likelihood, estimates
from forecastlab.models.learners import strategies
from forecastlab.models.learners.input_names import column_names
from forecastlab.models.learners.windowed import FittedWindows
from forecastlab.series import Series

_CHANGES = "where y and its lags are measured from the latest value"
_MEASURED = {"level": [_CHANGES], "ratio": [f"{_CHANGES}, relative to the window's mean size"]}
_PENALISED = "A penalty shrinks the estimates. Standard errors are valid only with a penalty of 0."
_COLLINEAR = "There are no standard errors, since some inputs repeat others, or are too many."
_ORDINARY = "Standard errors and p-values are those of ordinary least squares, by Student's t."


def add_estimates(
    told: Description, fitted: FittedWindows, history: Series, solver: Any, penalty: float
) -> None:
    """Of the forecast one step ahead. `solver` is its regression on the scaled inputs."""
    from scipy.special import stdtr

    learnt, windows, centre = fitted.learnt, fitted.windows, fitted.learnt.layout.centre
    stop = len(history) - strategies.steps_at_once(learnt.strategy, learnt.horizon)
    view, origins = windows.view(history, len(history)), np.arange(stop - learnt.windows, stop)
    rows = strategies.design(learnt.strategy, view, origins, learnt.horizon)
    x, y = rows.x[0], rows.y[0, :, 0]
    weights = np.r_[np.ravel(solver.intercept_)[0], np.atleast_2d(solver.coef_)[0]]
    used = np.flatnonzero(np.ptp(x, axis=0))
    lag_columns = len(windows.lags) * (1 + len(learnt.layout.drivers))
    used = np.r_[used[used < lag_columns][::-1], used[used >= lag_columns]]  # The latest first.
    names = column_names(view, x.shape[1])
    x, weights = np.column_stack([np.ones(len(x)), x[:, used]]), weights[np.r_[0, used + 1]]

    # Each scaled column is (value - offset) / size. This matrix undoes that for the weights.
    offset, size = {"none": (windows.mean, 1.0), "range": (windows.lowest, windows.range)}.get(
        centre, (0.0, 1.0)
    )
    unscale = np.eye(len(weights))
    for place, column in enumerate(used, start=1):
        own = (offset, size * windows.input_scale) if column < lag_columns else (0.0, 1.0)
        mean, spread = windows.driver_scales.get(names[column][1] or "", own)
        unscale[place, place], unscale[0, place] = 1 / spread, -mean / spread
    unscale *= size * windows.target_scale
    found = unscale @ weights + offset * np.eye(1, len(weights))[0]
    told.coefficients = estimates(
        zip(["constant", *(names[at][0] for at in used)], found, strict=True)
    )
    told.equation = ["y_{t} = c + Σ β_{j} x_{j,t} + ε_{t}", *_MEASURED.get(centre, [])]

    errors, scales = y - x @ weights, rows.scale[0, :, 0]
    strengths = np.linalg.svd(x[:, 1:] - x[:, 1:].mean(axis=0), compute_uv=False) ** 2
    strengths = strengths[strengths > 1e-12 * strengths.max(initial=0)]
    effective = 1 + float(np.sum(strengths / (strengths + penalty)))
    told.likelihood = Likelihood.of_errors(errors, effective + 1, np.log(scales).sum())
    told.residuals, told.parameters = errors * size * windows.target_scale, None
    told.relative = centre == "ratio"
    if centre in _MEASURED:
        told.notes.append(
            f"Lag {learnt.layout.lags[-1]} has no term, since the others are measured from it."
        )
    if penalty or len(strengths) < len(used) or len(y) <= len(weights):
        told.notes.append(_PENALISED if penalty else _COLLINEAR)
        return
    spare = len(y) - len(weights)
    covariance = unscale @ np.linalg.inv(x.T @ x) @ unscale.T * (errors @ errors / spare)
    sizes = np.sqrt(np.diag(covariance))
    told.coefficients["std_error"] = sizes
    told.coefficients["p_value"] = 2 * stdtr(spare, -np.abs(found / sizes))
    told.notes.append(_ORDINARY)
