"""Quick ARMA estimates for ranking orders.

The libraries' general optimisers take most of a search. Written as a sum of squares, the same
likelihood converges in a few Levenberg-Marquardt steps.
"""

import numpy as np

from forecastlab.models.description import corrected_aic
from forecastlab.models.statistical.arima.order_search import Estimate, Order
from forecastlab.series import Floats

_EXACT_UP_TO = 200
"""Beyond this many values the first few hardly matter, and earlier ones are taken as zero."""
_FREQUENCIES = 1024
_LARGEST_PARTIAL = 0.999


def _factor(free: Floats, spacing: int) -> Floats:
    """A lag polynomial with its roots outside the unit circle, from any real numbers."""
    weights: list[float] = []
    for partial in (_LARGEST_PARTIAL * np.tanh(free)).tolist():
        weights = [*(w - partial * v for w, v in zip(weights, weights[::-1], strict=True)), partial]
    polynomial = np.zeros(len(weights) * spacing + 1)
    polynomial[::spacing] = [1.0, *(-weight for weight in weights)]
    return polynomial


def _whitened(columns: Floats, ar: Floats, ma: Floats) -> tuple[Floats, float]:
    """The columns as uncorrelated errors, and the geometric mean of those errors' scales."""
    from scipy.linalg import lapack, toeplitz
    from scipy.signal import lfilter

    if len(columns) > _EXACT_UP_TO:
        return lfilter(ar, ma, columns, axis=0), 1.0
    gain = np.abs(np.fft.rfft(ma, _FREQUENCIES) / np.fft.rfft(ar, _FREQUENCIES))
    covariances = np.fft.irfft(gain**2)[: len(columns)]
    lower, failed = lapack.dpotrf(toeplitz(covariances).T, lower=1, clean=0, overwrite_a=1)
    if failed:
        raise ArithmeticError("The covariance is singular.")
    return lapack.dtrtrs(lower, columns, lower=1)[0], np.exp(np.log(lower.diagonal()).mean())


def screen(values: Floats, order: Order, season: int) -> Estimate:
    from scipy.optimize import leastsq

    p, q, seasonal_p, seasonal_q, constant = order
    columns = np.column_stack([values, np.ones(len(values))][: 1 + constant])

    def fitted(free: Floats) -> tuple[Floats, Floats, float, Floats, float]:
        seasonal = free[p + q :]
        ar = np.convolve(_factor(free[:p], 1), _factor(seasonal[:seasonal_p], season))
        ma = np.convolve(_factor(free[p : p + q], 1), _factor(seasonal[seasonal_p:], season))
        white, scale = _whitened(columns, ar, ma)
        errors, ones = white[:, 0], white[:, -1]
        mean = float(errors @ ones / (ones @ ones)) if constant else 0.0
        return ar, ma, mean, errors - mean * ones, scale

    def weighted(free: Floats) -> Floats:
        *_, errors, scale = fitted(free)
        return errors * scale

    free, count = np.zeros(p + q + seasonal_p + seasonal_q), len(values)
    if len(free) >= count:
        raise ValueError("There are more coefficients than values.")
    if len(free):
        limits = {"ftol": 2e-4, "factor": 1.0, "maxfev": 15 * (len(free) + 1)}
        free = leastsq(weighted, free, diag=np.ones(len(free)), full_output=True, **limits)[0]
    ar, ma, mean, errors, scale = fitted(free)
    variance, parameters = float(np.mean(errors**2)), sum(order) + 1
    aic = count * (np.log(2 * np.pi * variance * scale**2) + 1) + 2 * parameters
    aicc = corrected_aic(aic, parameters, count)
    return Estimate(order, -ar[1:], ma[1:], mean, np.sqrt(variance), aicc, {})
