"""The stepwise order search of Hyndman and Khandakar (2008), under a time budget."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from forecastlab.errors import ForecastLabError
from forecastlab.models.description import corrected_aic
from forecastlab.series import Floats


class Order(NamedTuple):
    p: int
    q: int
    P: int
    Q: int
    constant: int


class Differences(NamedTuple):
    d: int
    D: int
    season: int

    @property
    def lost(self) -> int:
        """How many leading values have no difference."""
        return self.d + self.D * self.season

    def polynomial(self) -> Floats:
        seasonal = np.r_[1.0, np.zeros(self.season - 1), -1.0]
        product = np.ones(1)
        for factor in [np.array([1.0, -1.0])] * self.d + [seasonal] * self.D:
            product = np.convolve(product, factor)
        return product

    def unit_trend(self, count: int) -> Floats:
        """Return the values whose differences are all 1, which a model's constant multiplies."""
        from scipy.signal import lfilter

        return lfilter([1.0], self.polynomial(), np.ones(count))

    def name_with(self, order: Order) -> str:
        name = f"ARIMA({order.p},{self.d},{order.q})"
        if order.P or self.D or order.Q:
            name += f"({order.P},{self.D},{order.Q})[{self.season}]"
        return name + (" with drift" if self.d + self.D else " with a mean") * order.constant

    def apply(self, values: Floats) -> Floats:
        """To one column, or to several."""
        weights, count = self.polynomial(), len(values)
        lags, lost = np.flatnonzero(weights), len(weights) - 1
        return np.sum([weights[lag] * values[lost - lag : count - lag] for lag in lags], axis=0)


@dataclass(frozen=True)
class Estimate:
    """An ARMA model of the differenced values, with its seasonal factors multiplied out."""

    order: Order
    ar: Floats
    ma: Floats
    mean: float
    sigma: float
    aicc: float
    coefficients: dict[str, float]
    """Named as R names them: ar1, ma1, sar1, sma1; and the constant."""

    @property
    def stable(self) -> bool:
        """Roots near the unit circle make a model's forecasts fragile."""
        return _stable(np.r_[1, -self.ar]) and _stable(np.r_[1, self.ma])

    def factors(self, season: int) -> list[Floats]:
        terms = np.array([self.coefficients[name] for name in arma_names(self.order)])
        return factors(terms, self.order, season)

    @property
    def stationary(self) -> bool:
        return bool(np.abs(np.r_[np.roots(np.r_[1, -self.ar]), 0]).max() < 1 - 1e-6)


class Found(NamedTuple):
    estimate: Estimate
    tried: dict[Order, float]
    """The AICc that each order was ranked by; NaN if it failed or was not stable."""
    out_of_time: bool = False


def arma_names(order: Order) -> list[str]:
    counts = zip(("ar", "ma", "sar", "sma"), order, strict=False)
    return [f"{kind}{lag}" for kind, count in counts for lag in range(1, count + 1)]


def factors(arma: Floats, order: Order, season: int) -> list[Floats]:
    """The lag polynomials: AR, MA, seasonal AR and seasonal MA."""
    polynomials: list[Floats] = []
    parts = np.split(arma, np.cumsum(order[:3]))
    for weights, sign, spacing in zip(parts, (-1, 1, -1, 1), (1, 1, season, season), strict=True):
        polynomial = np.zeros(len(weights) * spacing + 1)
        polynomial[::spacing] = np.r_[1, sign * weights]
        polynomials.append(polynomial)
    return polynomials


def _stable(polynomial: Floats) -> bool:
    return len(polynomial) == 1 or bool(np.abs(np.roots(polynomial)).max() < 1 / 1.01)


Estimator = Callable[[Floats, Order, int], Estimate]


def by_statsforecast(values: Floats, order: Order, season: int) -> Estimate:
    from statsforecast.arima import arima

    fit = arima(
        values,
        order=(order.p, 0, order.q),
        seasonal={"order": (order.P, 0, order.Q), "period": season},
        include_mean=bool(order.constant),
        method="CSS-ML",
    )
    parameters, count = sum(order) + 1, len(values)
    coefficients = {k.replace("intercept", "constant"): v for k, v in fit["coef"].items()}
    return Estimate(
        order,
        fit["model"]["phi"],
        fit["model"]["theta"],
        coefficients.get("constant", 0.0),
        float(np.sqrt(fit["sigma2"] * count / max(count - parameters + 1, 1))),
        corrected_aic(fit["aic"], parameters, count),
        coefficients,
    )


def by_pmdarima(values: Floats, order: Order, season: int) -> Estimate:
    from pmdarima import ARIMA

    seasonal = (order.P, 0, order.Q, season) if order.P or order.Q else (0, 0, 0, 0)
    model = ARIMA(
        (order.p, 0, order.q),
        seasonal,
        with_intercept=bool(order.constant),
        suppress_warnings=True,
        concentrate_scale=sum(order) > 0,
    )
    fit: Any = model.fit(values).arima_res_
    coefficients = dict(zip(fit.param_names, fit.params, strict=True))
    coefficients.pop("sigma2", None)
    mean = coefficients.pop("intercept", 0.0) / fit.polynomial_reduced_ar.sum()
    coefficients = dict(zip(arma_names(order), coefficients.values(), strict=True))
    return Estimate(
        order,
        -fit.polynomial_reduced_ar[1:],
        fit.polynomial_reduced_ma[1:],
        mean,
        float(np.sqrt(fit.scale if sum(order) else fit.params[-1])),
        corrected_aic(-2 * fit.llf + 2 * (sum(order) + 1), sum(order) + 1, len(values)),
        coefficients | ({"constant": mean} if order.constant else {}),
    )


def attempt(estimator: Estimator, values: Floats, order: Order, season: int) -> Estimate | None:
    try:
        estimate = estimator(values, order, season)
    except (ValueError, RuntimeError, ArithmeticError, IndexError):
        return None
    finite = np.isfinite(np.r_[estimate.ar, estimate.ma, estimate.aicc]).all()
    return estimate if finite else None


def _neighbours(order: Order) -> Iterator[Order]:
    moves = [(-1, 0), (0, -1), (1, 0), (0, 1), (-1, -1), (-1, 1), (1, -1), (1, 1)]
    yield from (order._replace(P=order.P + a, Q=order.Q + b) for a, b in moves)
    yield from (order._replace(p=order.p + a, q=order.q + b) for a, b in moves)
    yield order._replace(constant=1 - order.constant)


def search(
    values: Floats,
    season: int,
    bounds: tuple[Order, Order],
    rank_by: Estimator,
    finish_by: Estimator,
    seconds: float,
) -> Found:
    """Return the best model within the bounds.

    A root near the unit circle counts against an order only where the search is free to choose
    that order. It never decides on the constant: a drift under noise puts an MA root there.
    """
    deadline = time.process_time() + seconds
    tried: dict[Order, Estimate | None] = {}
    criteria: dict[Order, float] = {}

    def acceptable(estimate: Estimate) -> bool:
        limits = zip(estimate.factors(season), *bounds, strict=False)
        return all(_stable(factor) for factor, low, high in limits if low < high)

    def within_bounds(wanted: Order) -> Order:
        return Order(*map(int, np.clip(wanted, *bounds)))

    def score(wanted: Order) -> float:
        order = within_bounds(wanted)
        if order not in tried:
            if any(tried.values()) and time.process_time() > deadline:
                return np.inf
            estimate = tried[order] = attempt(rank_by, values, order, season)
            criteria[order] = estimate.aicc if estimate and acceptable(estimate) else np.inf
        return criteria[order]

    def ranked() -> list[Estimate]:
        return sorted(filter(None, tried.values()), key=lambda e: (criteria[e.order], e.aicc))

    def finished(candidate: Estimate) -> Estimate | None:
        if rank_by is finish_by:
            return candidate
        return attempt(finish_by, values, candidate.order, season)

    def with_best_constant(estimate: Estimate) -> Estimate:
        other = within_bounds(estimate.order._replace(constant=1 - estimate.order.constant))
        score(other)
        rival, chosen = tried.get(other), tried[estimate.order]
        if rival and chosen and rival.aicc < chosen.aicc:
            criteria[other] = rival.aicc
            return finished(rival) or estimate
        return estimate

    starts = [(0, 1, 0, 1, 1), (1, 0, 1, 0, 1), (0, 0, 0, 0, 1), (0, 0, 0, 0, 0), (2, 2, 1, 1, 1)]
    best = min(score(Order(*start)) for start in starts)
    while any(tried.values()):
        better = next((s for s in map(score, _neighbours(ranked()[0].order)) if s < best), None)
        if better is None:
            break
        best = better
    out_of_time = time.process_time() > deadline
    winner = None
    for candidate in ranked():
        final = finished(candidate)
        if final and (acceptable(final) or not acceptable(candidate)):
            winner = with_best_constant(final)
            break
        winner = winner or final or candidate
    # statsforecast gives up when its first guess is not stationary, even on orders that were given.
    winner = winner or attempt(by_pmdarima, values, bounds[0], season)
    if winner is None:
        raise ForecastLabError(
            "No ARIMA model with these orders could be estimated. Lower them, or leave them out."
        )
    usable = {order: aicc if aicc < np.inf else np.nan for order, aicc in criteria.items()}
    return Found(winner, usable, out_of_time)
