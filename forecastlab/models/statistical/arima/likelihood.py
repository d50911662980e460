"""The exact likelihood of a regression with ARIMA errors."""

from functools import cache

import numpy as np

from forecastlab.models.description import Likelihood
from forecastlab.models.statistical.arima.kalman import NO_TERMS, GapFilter
from forecastlab.models.statistical.arima.order_search import Differences, Estimate, Order, factors
from forecastlab.models.statistical.arima.regressors import weights_of
from forecastlab.models.statistical.arima.screen import Whiten
from forecastlab.series import Floats

_STEP = 0.01
"""For the Hessian, in usual standard errors: small beside the curve, and large beside rounding."""


def whitener(values: Floats, differences: Differences) -> Whiten:
    """Return a function that turns undifferenced columns beside these values into errors.

    It gives independent errors of one size, and the sum of the logs of their scales.
    """
    from statsmodels.tsa.innovations.arma_innovations import arma_innovations

    def whitened(columns: Floats, ar: Floats, ma: Floats) -> tuple[Floats, float]:
        errors, variances = arma_innovations(differences.apply(columns), ar, ma, normalize=True)
        return errors, float(np.log(variances).sum() / 2)

    return GapFilter(values, differences).whitened if np.isnan(values).any() else whitened


def least_squares(
    values: Floats, columns: Floats, differences: Differences, estimate: Estimate | None = None
) -> Floats:
    """Return the columns' likeliest weights under this model of the errors, or else white noise."""
    if not columns.shape[1]:
        return np.empty(0)
    both = [values, columns]
    if estimate is None or estimate.order.constant:
        both.append(differences.unit_trend(len(values)))
    terms = (estimate.ar, estimate.ma) if estimate else (NO_TERMS, NO_TERMS)
    white, _ = whitener(values, differences)(np.column_stack(both), *terms)
    errors, regressors, trend = np.split(white, [1, 1 + columns.shape[1]], axis=1)
    regressors = regressors - trend @ np.linalg.lstsq(trend, regressors)[0]
    return weights_of(regressors, errors[:, 0], columns)


class ExactLikelihood:
    """Its parameters are the ARMA terms, and then a weight for each column."""

    def __init__(self, values: Floats, columns: Floats, order: Order, differences: Differences):
        self.both, self.whiten = np.column_stack([values, columns]), whitener(values, differences)
        self.order, self.season = order, differences.season
        self.arma_terms = sum(order[:4])
        self._white = cache(self._whitened)

    def _whitened(self, arma: tuple[float, ...]) -> tuple[Floats, float]:
        ar, ma, seasonal_ar, seasonal_ma = factors(np.array(arma), self.order, self.season)
        return self.whiten(
            self.both, -np.convolve(ar, seasonal_ar)[1:], np.convolve(ma, seasonal_ma)[1:]
        )

    def at(self, parameters: Floats) -> tuple[Likelihood, Floats]:
        """With the residuals."""
        white, log_scales = self._white(tuple(parameters[: self.arma_terms]))
        residuals = white @ np.r_[1, -parameters[self.arma_terms :]]
        return Likelihood.of_errors(residuals, len(parameters) + 1, log_scales), residuals

    def standard_errors(self, parameters: Floats) -> Floats:
        """From the Hessian. All are NaN unless the likelihood curves down in every direction."""
        from statsmodels.tools.numdiff import approx_hess3

        white, _ = self._white(tuple(parameters[: self.arma_terms]))
        sizes = np.r_[np.ones(self.arma_terms), self.at(parameters)[1].std() / _rms(white[:, 1:])]
        sizes /= np.sqrt(len(white))
        try:
            hessian = approx_hess3(
                0 * parameters, lambda moves: -self.at(parameters + sizes * moves)[0].log, _STEP
            )
            if np.linalg.eigvalsh(hessian).min() > 1e-6:
                return sizes * np.sqrt(np.diag(np.linalg.inv(hessian)))
        except ValueError:  # A step has left the stationary models, or there are no parameters.
            pass
        return np.full(len(parameters), np.nan)


def _rms(columns: Floats) -> Floats:
    return np.sqrt(np.mean(columns**2, axis=0))
