"""The exact likelihood of a regression with ARMA errors, on differenced values."""

from functools import cache

import numpy as np

from forecastlab.models.description import Likelihood
from forecastlab.models.statistical.arima.order_search import Estimate, Order
from forecastlab.series import Floats

_STEP = 0.01
"""For the Hessian, in usual standard errors: small beside the curve, and large beside rounding."""


def whitened(columns: Floats, ar: Floats, ma: Floats) -> tuple[Floats, float]:
    """Each column as independent errors of one size, and the sum of the logs of their scales."""
    from statsmodels.tsa.innovations.arma_innovations import arma_innovations

    errors, variances = arma_innovations(columns, ar, ma, normalize=True)
    return errors, float(np.log(variances).sum() / 2)


def least_squares(changes: Floats, columns: Floats, estimate: Estimate) -> Floats:
    """The columns' likeliest weights, beside this model of the errors."""
    both = np.column_stack([changes, columns, *[np.ones(len(changes))] * estimate.order.constant])
    white, _ = whitened(both, estimate.ar, estimate.ma)
    sizes = np.linalg.norm(white[:, 1:], axis=0)
    weights = np.linalg.lstsq(white[:, 1:] / sizes, white[:, 0], rcond=1e-8)[0] / sizes
    return weights[: columns.shape[1]]


def factors(arma: Floats, order: Order, season: int) -> list[Floats]:
    """The lag polynomials: AR, MA, seasonal AR and seasonal MA."""
    found: list[Floats] = []
    parts = np.split(arma, np.cumsum(order[:3]))
    for weights, sign, spacing in zip(parts, (-1, 1, -1, 1), (1, 1, season, season), strict=True):
        polynomial = np.zeros(len(weights) * spacing + 1)
        polynomial[::spacing] = np.r_[1, sign * weights]
        found.append(polynomial)
    return found


class ExactLikelihood:
    """Its parameters are the ARMA terms, and then a weight for each column."""

    def __init__(self, changes: Floats, columns: Floats, order: Order, season: int):
        self.both, self.order, self.season = np.column_stack([changes, columns]), order, season
        self.arma_terms = sum(order[:4])
        self._white = cache(self._whitened)

    def _whitened(self, arma: tuple[float, ...]) -> tuple[Floats, float]:
        ar, ma, seasonal_ar, seasonal_ma = factors(np.array(arma), self.order, self.season)
        return whitened(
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
