"""Kalman filters for an ARIMA process. They take undifferenced values, and pass over NaN."""

from typing import Any

import numpy as np

from forecastlab.analysis.gaps import without_gaps
from forecastlab.models.statistical.arima.order_search import Differences
from forecastlab.series import Floats, Positions

_UNKNOWN = 1e8
"""The variance of the values before the first one, in units of the errors' variance."""
NO_TERMS = np.empty(0)


def _state_space(ar: Floats, ma: Floats, differences: Differences) -> dict[str, Any]:
    from statsforecast.arima import make_arima

    return make_arima(ar, ma, -differences.polynomial()[1:], kappa=_UNKNOWN)


def _offset(values: Floats, differences: Differences) -> float:
    """Differences cancel any offset, and the filter's start is more exact without one."""
    return float(without_gaps(values)[:1].sum()) if differences.lost else 0.0


def _filter(values: Floats, system: dict[str, Any]) -> Any:
    """Run statsmodels' filter, which keeps each predicted state and each forecast's variance."""
    from statsmodels.tsa.statespace import kalman_filter

    model = kalman_filter.KalmanFilter(1, len(system["Z"]), 1)
    model.bind(values[:, None].copy())
    model["design"], model["transition"] = system["Z"][None], system["T"]
    model["selection"], model["state_cov"] = system["V"][:, :1], np.eye(1)
    model.initialize_known(system["a"], system["Pn"])
    kept = kalman_filter.MEMORY_NO_PREDICTED_MEAN | kalman_filter.MEMORY_NO_FORECAST
    model.set_conserve_memory(kalman_filter.MEMORY_CONSERVE & ~kept)
    return model.filter()


def project(
    values: Floats,
    ar: Floats,
    ma: Floats,
    differences: Differences,
    origins: Positions,
    horizon: int,
) -> Floats:
    """Forecast a process without a constant from each origin, as `[origins, horizon]`."""
    system, offset = _state_space(ar, ma, differences), _offset(values, differences)
    if np.abs(np.r_[np.roots(np.r_[1, -ar]), 0]).max() > 1 - 1e-8:
        system["Pn"] = _UNKNOWN * np.eye(len(system["Z"]))  # It has no stationary start.
    loadings = [system["Z"]]
    for _ in range(horizon - 1):
        loadings.append(loadings[-1] @ system["T"])
    states = _filter(values - offset, system).predicted_state[:, origins + 1]
    return offset + (np.array(loadings) @ states).T


class GapFilter:
    """Turns columns into independent errors, reading only the rows at which a series has values."""

    def __init__(self, values: Floats, differences: Differences):
        self.differences, self.gaps = differences, np.isnan(values)
        self.scored = ~self.gaps
        if differences.lost:  # The values that first fix the level and the season have no error.
            system = _state_space(NO_TERMS, NO_TERMS, differences)
            self.scored &= _filter(values, system).forecasts_error_cov[0, 0] < _UNKNOWN / 100

    def whitened(self, columns: Floats, ar: Floats, ma: Floats) -> tuple[Floats, float]:
        """Return each column's errors, and the sum of the logs of what they were divided by."""
        from statsforecast.arima import arima_like

        system, errors = _state_space(ar, ma, self.differences), []
        polynomials = system["phi"], system["theta"], system["delta"]
        for column in columns.T:
            values = np.where(self.gaps, np.nan, column)
            values -= _offset(values, self.differences)
            start = system["a"].copy(), system["P"].copy(), system["Pn"].copy()
            _, log_variances, _, residuals = arima_like(values, *polynomials, *start, 0, True)
            errors.append(residuals[self.scored])
        return np.column_stack(errors), log_variances / 2
