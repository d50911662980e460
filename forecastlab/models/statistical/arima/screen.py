"""ARMA estimates by least squares: quick ones for ranking orders, and those for values with gaps.

The libraries' general optimisers take most of a search. Written as a sum of squares, the same
likelihood converges in a few Levenberg-Marquardt steps.
"""

from collections.abc import Callable

import numpy as np

from forecastlab.models.description import Likelihood
from forecastlab.models.statistical.arima.kalman import GapFilter
from forecastlab.models.statistical.arima.order_search import Estimate, Order, arma_names
from forecastlab.series import Floats

_EXACT_UP_TO = 200
"""Beyond this many values the first few hardly matter, and earlier ones are taken as zero."""
_FREQUENCIES = 1024
_LARGEST_PARTIAL = 0.999

Whiten = Callable[[Floats, Floats, Floats], tuple[Floats, float]]


def _factor(free: Floats, spacing: int) -> Floats:
    """A lag polynomial with its roots outside the unit circle, from any real numbers."""
    weights: list[float] = []
    for partial in (_LARGEST_PARTIAL * np.tanh(free)).tolist():
        weights = [*(w - partial * v for w, v in zip(weights, weights[::-1], strict=True)), partial]
    polynomial = np.zeros(len(weights) * spacing + 1)
    polynomial[::spacing] = [1.0, *(-weight for weight in weights)]
    return polynomial


def _whitened(columns: Floats, ar: Floats, ma: Floats) -> tuple[Floats, float]:
    """The columns as uncorrelated errors, and the sum of the logs of those errors' scales."""
    from scipy.linalg import lapack, toeplitz
    from scipy.signal import lfilter

    polynomials = np.concatenate([[1], -ar]), np.concatenate([[1], ma])
    if len(columns) > _EXACT_UP_TO:
        return lfilter(*polynomials, columns, axis=0), 0.0
    below, above = (np.fft.rfft(each, _FREQUENCIES) for each in polynomials)
    covariances = np.fft.irfft(np.abs(above / below) ** 2)[: len(columns)]
    lower, failed = lapack.dpotrf(toeplitz(covariances).T, lower=1, clean=0, overwrite_a=1)
    if failed:
        raise ArithmeticError("The covariance is singular.")
    return lapack.dtrtrs(lower, columns, lower=1)[0], np.log(lower.diagonal()).sum()


def screen(changes: Floats, order: Order, season: int) -> Estimate:
    """Estimate a model of differenced values without gaps, just well enough to rank it."""
    columns = np.column_stack([changes, np.ones(len(changes))])
    return _estimate(_whitened, columns, order, season, rough=True)


def with_gaps(
    gap_filter: GapFilter, values: Floats, order: Order, season: int, rough: bool = False
) -> Estimate:
    """Estimate a model by the exact likelihood of the undifferenced values that are present."""
    columns = np.column_stack([values, gap_filter.differences.unit_trend(len(values))])
    return _estimate(gap_filter.whitened, columns, order, season, rough)


def _estimate(whiten: Whiten, columns: Floats, order: Order, season: int, rough: bool) -> Estimate:
    """The columns are the values, and what the constant multiplies."""
    from scipy.optimize import leastsq

    p, q, seasonal_p, seasonal_q, constant = order
    columns = columns[:, : 1 + constant]

    def factors(free: Floats) -> list[Floats]:
        seasonal = free[p + q :]
        plain = [_factor(free[:p], 1), _factor(free[p : p + q], 1)]
        return [
            *plain,
            _factor(seasonal[:seasonal_p], season),
            _factor(seasonal[seasonal_p:], season),
        ]

    def fitted(free: Floats) -> tuple[Floats, Floats, float, Floats, float]:
        ar, ma, seasonal_ar, seasonal_ma = factors(free)
        ar, ma = -np.convolve(ar, seasonal_ar)[1:], np.convolve(ma, seasonal_ma)[1:]
        white, log_scales = whiten(columns, ar, ma)
        errors, ones = white[:, 0], white[:, -1]
        if len(free) >= len(errors):
            raise ValueError("There are more coefficients than values.")
        mean = float(errors @ ones / (ones @ ones)) if constant else 0.0
        return ar, ma, mean, errors - mean * ones, log_scales

    def weighted(free: Floats) -> Floats:
        *_, errors, log_scales = fitted(free)
        return errors * np.exp(log_scales / len(errors))

    free = np.zeros(p + q + seasonal_p + seasonal_q)
    if len(free):
        tolerance, steps = (2e-4, 15) if rough else (1e-8, 60)
        limits = {"ftol": tolerance, "factor": 1.0, "maxfev": steps * (len(free) + 1)}
        if np.isnan(columns).any():
            limits["epsfcn"] = 1e-8  # The filter's diffuse start costs half of the digits.
        free = leastsq(weighted, free, diag=np.ones(len(free)), full_output=True, **limits)[0]
    ar, ma, mean, errors, log_scales = fitted(free)
    signs, spacings = (-1, 1, -1, 1), (1, 1, season, season)
    each_factor = zip(factors(free), signs, spacings, strict=True)
    terms = np.concatenate([sign * factor[lag::lag] for factor, sign, lag in each_factor])
    coefficients = dict(zip(arma_names(order), terms.tolist(), strict=True))
    if constant:
        coefficients["constant"] = mean
    sigma = float(np.sqrt(errors @ errors / max(len(errors) - sum(order), 1)))
    aicc = Likelihood.of_errors(errors, sum(order) + 1, log_scales).aicc
    return Estimate(order, ar, ma, mean, sigma, aicc, coefficients)
