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

    def polynomial(self) -> Floats:
        seasonal = np.r_[1.0, np.zeros(self.season - 1), -1.0]
        product = np.ones(1)
        for factor in [np.array([1.0, -1.0])] * self.d + [seasonal] * self.D:
            product = np.convolve(product, factor)
        return product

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
        roots = np.r_[np.roots(np.r_[1, -self.ar]), np.roots(np.r_[1, self.ma]), 0]
        return bool(np.abs(roots).max() < 1 / 1.01)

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
    """The best model within the bounds."""
    deadline = time.process_time() + seconds
    tried: dict[Order, Estimate | None] = {}

    def score(wanted: Order) -> float:
        order = Order(*map(int, np.clip(wanted, *bounds)))
        if order not in tried:
            if any(tried.values()) and time.process_time() > deadline:
                return np.inf
            tried[order] = attempt(rank_by, values, order, season)
        estimate = tried[order]
        return estimate.aicc if estimate and estimate.stable else np.inf

    def ranked() -> list[Estimate]:
        return sorted(filter(None, tried.values()), key=lambda e: (not e.stable, e.aicc))

    starts = [(0, 1, 0, 1, 1), (1, 0, 1, 0, 1), (0, 0, 0, 0, 1), (0, 0, 0, 0, 0), (2, 2, 1, 1, 1)]
    best = min(score(Order(*start)) for start in starts)
    while any(tried.values()):
        better = next((s for s in map(score, _neighbours(ranked()[0].order)) if s < best), None)
        if better is None:
            break
        best = better
    out_of_time = time.process_time() > deadline
    criteria = {order: e.aicc if e and e.stable else np.nan for order, e in tried.items()}
    fallback = None
    for candidate in ranked():
        same = rank_by is finish_by
        final = candidate if same else attempt(finish_by, values, candidate.order, season)
        if final and (final.stable or not candidate.stable):
            return Found(final, criteria, out_of_time)
        fallback = fallback or final or candidate
    # statsforecast gives up when its first guess is not stationary, even on orders that were given.
    fallback = fallback or attempt(by_pmdarima, values, bounds[0], season)
    if fallback is None:
        raise ForecastLabError(
            "No ARIMA model with these orders could be estimated. Lower them, or leave them out."
        )
    return Found(fallback, criteria, out_of_time)
