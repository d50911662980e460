"""A fitted ARIMA model's equation, estimates and search, for its report."""

from collections.abc import Mapping

import numpy as np

from forecastlab.models.description import Description, candidates, estimates, plus
from forecastlab.models.statistical.arima.likelihood import ExactLikelihood
from forecastlab.models.statistical.arima.order_search import Differences, Found, arma_names
from forecastlab.series import Floats

_HESSIAN = (
    "Standard errors come from the Hessian of the exact likelihood, and p-values from the normal "
    "distribution."
)
_AFTER_A_SEARCH = (
    "The p-values take the orders as given, so after a search they are somewhat too small. The "
    "candidates were ranked by a quicker estimate, without counting any regressors; one with no "
    "AICc could not be estimated, or had a root near the unit circle."
)
_NO_ERRORS = (
    "There are no standard errors, since the likelihood is flat or at a limit here. Lower the "
    "orders, or drop a driver that repeats another."
)


def description(
    found: Found,
    differences: Differences,
    values: Floats,
    columns: Floats,
    weights: Mapping[int, tuple[str, float]],
) -> Description:
    """`weights` has the name and the weight of each of the `columns` that is in use."""
    from scipy.special import ndtr

    estimate, order = found.estimate, found.estimate.order
    terms = [(name, estimate.coefficients[name]) for name in arma_names(order)]
    polynomials = estimate.factors(differences.season)
    terms += [*[("constant", estimate.mean)] * order.constant, *weights.values()]
    parameters = np.array([value for _, value in terms])
    table = estimates(terms)
    searched = {**differences._asdict(), **order._asdict(), "constant": bool(order.constant)}
    del searched["season"]
    if len(found.tried) <= 1:
        searched = {"d": differences.d, "D": differences.D}
    constant = estimate.mean if order.constant else None
    equation = _equation(polynomials, differences, constant, bool(weights))
    told = Description(equation, table, searched=searched, arma_terms=sum(order[:4]))
    told.resolved = {"constant": bool(order.constant)}
    if len(found.tried) > 1:
        criteria = {differences.name_with(each): aicc for each, aicc in found.tried.items()}
        told.candidates = candidates(criteria, differences.name_with(order))
    if not estimate.sigma:
        return told
    regressors = columns[:, list(weights)]
    if order.constant:
        regressors = np.column_stack([differences.unit_trend(len(values)), regressors])
    exact = ExactLikelihood(values, regressors, order, differences)
    try:
        told.likelihood, told.residuals = exact.at(parameters)
    except ValueError:
        told.notes.append("It has no exact likelihood, since its AR part is not stationary.")
        return told
    errors = exact.standard_errors(parameters)
    told.coefficients = table.assign(std_error=errors, p_value=2 * ndtr(-abs(parameters / errors)))
    if len(parameters):
        told.notes.append(_NO_ERRORS if np.isnan(errors).any() else _HESSIAN)
    told.notes += [_AFTER_A_SEARCH] * (len(found.tried) > 1)
    return told


def _equation(
    polynomials: list[Floats], differences: Differences, constant: float | None, regressed: bool
) -> list[str]:
    ar, ma, seasonal_ar, seasonal_ma = map(_written, polynomials)
    changes = "(1 − B)" * differences.d + f"(1 − B^{{{differences.season}}})" * differences.D
    left = f"{changes} {'u' if regressed else 'y'}_{{t}}".strip()
    if constant is not None:
        left = f"[{left}{plus(-constant)}]" if ar + seasonal_ar else left + plus(-constant)
    right = f"{ma}{seasonal_ma} ε_{{t}}".strip()
    lines = ["y_{t} = Σ β_{j} x_{j,t} + u_{t}"] * regressed
    lines.append(f"{ar}{seasonal_ar}{left} = {right}".replace(")y", ") y").replace(")u", ") u"))
    return [*lines, "where B y_{t} = y_{t−1}"] if "B" in lines[-1] else lines


def _written(polynomial: Floats) -> str:
    lags = np.flatnonzero(polynomial)[1:]
    terms = "".join(plus(polynomial[lag], f"B^{{{lag}}}" if lag > 1 else "B") for lag in lags)
    return f"(1{terms})" if terms else ""
