"""The maximum likelihood estimate of one form of ETS.

The likelihood is written as a sum of squares, which Levenberg-Marquardt steps minimise in far
fewer evaluations than a simplex search needs for a season's many starting values.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from forecastlab.analysis.components import bridged
from forecastlab.models.description import Likelihood
from forecastlab.models.statistical.ets_recursion import Form, Smoother
from forecastlab.series import Floats

_LOWEST, _HIGHEST = 1e-4, 0.9999
_DAMPING = (0.8, 0.98)
_QUICK_LEVEL, _QUICK_SEASON = (0.5, 0.1, 0.1, 0.95), (0.3, 0.05, 0.7, 0.95)
_STEADY = (0.05, 0.05, 0.01, 0.95)
"""The likelihood can peak where the level adapts, where the season does, and where neither does."""
_MOST_STEPS = 60
_SETTLED = 0.002
"""The search ends at a step that gains less log-likelihood than this."""
_NUDGE = 1e-6


@dataclass(frozen=True)
class Estimate:
    smoother: Smoother
    likelihood: Likelihood
    residuals: Floats
    """One for each value that is present."""


def parameter_count(form: Form, period: int) -> int:
    """Count the form's rates and free starting values, and the errors' variance."""
    trend = 0 if form.trend == "N" else 2 + form.damped
    return 3 + trend + (0 if form.season == "N" else period)


def estimate(
    values: Floats, period: int, form: Form, alpha: float | None = None, beta: float | None = None
) -> Estimate | None:
    """Fit the form to values with NaN at gaps, holding any given rate. None means no finite fit."""
    problem = _Problem(values, 1 if form.season == "N" else period, form, alpha, beta)
    with np.errstate(all="ignore"):
        peaks = [
            _least_squares(problem.weighted_errors, start, problem.low, problem.high)
            for start in problem.starts()
        ]
        squares, best = min(peaks, key=lambda peak: peak[0])
        if not np.isfinite(squares):
            return None
        smoother = problem.smoother(best)
        residuals, log_scales = problem.errors(smoother)
    parameters = parameter_count(form, period) - (alpha is not None) - (beta is not None)
    return Estimate(smoother, Likelihood.of_errors(residuals, parameters, log_scales), residuals)


class _Problem:
    """Maps a vector of numbers near 1, each within fixed bounds, to a smoother and its errors.

    The vector holds alpha, beta as a share of alpha, gamma as a share of 1 - alpha, and phi. The
    rest says how far each starting value lies from its first guess.
    """

    def __init__(
        self, values: Floats, period: int, form: Form, alpha: float | None, beta: float | None
    ):
        from statsforecast.ets import initstate

        self.values, self.period, self.form, self.held_beta = values, period, form, beta
        self.present = np.flatnonzero(~np.isnan(values))
        self.gap_lengths = np.diff(self.present, prepend=self.present[0] - 1) - 1
        self.complete = bridged(values, [period])
        self.first_guess = initstate(self.complete, period, form.trend, form.season)
        self.first_index = 1 if form.trend == "N" else 2
        self.sizes = np.full(len(self.first_guess), np.nanstd(values) or 1.0)
        if form.season == "M":
            self.sizes[self.first_index :] = 1.0
        bounds = [
            (beta or _LOWEST, _HIGHEST) if alpha is None else (alpha, alpha),
            (_LOWEST, _HIGHEST) if form.trend != "N" and beta is None else (0.0, 0.0),
            (_LOWEST, _HIGHEST) if form.season != "N" else (0.0, 0.0),
            _DAMPING if form.damped else (1.0, 1.0),
            *[(-np.inf, np.inf)] * len(self.first_guess),
        ]
        self.low, self.high = np.array(bounds).T

    def starts(self) -> list[Floats]:
        unmoved = np.zeros(len(self.first_guess))
        starts = [np.r_[_QUICK_LEVEL, unmoved], np.r_[_STEADY, unmoved]]
        if self.form.season != "N":
            # A season that changes starts from its first cycle, and not from its average.
            cycle = self.complete[: self.period]
            level = cycle.mean()
            indices = cycle / level if self.form.season == "M" else cycle - level
            early = np.r_[level, np.zeros(self.first_index - 1), indices[:0:-1]]
            starts.append(np.r_[_QUICK_SEASON, (early - self.first_guess) / self.sizes])
        return [start.clip(self.low, self.high) for start in starts]

    def smoother(self, vector: Floats) -> Smoother:
        alpha, beta_share, gamma_share, phi = vector[:4].tolist()
        initial = self.first_guess + self.sizes * vector[4:]
        if self.form.season != "N":  # The last index makes the mean of them all 1, or 0.
            total = self.period if self.form.season == "M" else 0.0
            initial = np.concatenate([initial, [total - initial[self.first_index :].sum()]])
        beta, gamma = self.held_beta or alpha * beta_share, (1 - alpha) * gamma_share
        return Smoother(self.form, self.period, alpha, beta, gamma, phi, initial)

    def errors(self, smoother: Smoother) -> tuple[Floats, float]:
        """Return errors of equal variance, and the sum of the logs of what they were divided by."""
        values, has_gaps = self.values, len(self.present) < len(self.values)
        errors, _ = smoother.run(smoother.with_gaps_forecast(values) if has_gaps else values)
        if has_gaps:
            values, errors = values[self.present], errors[self.present]
        log_scales = np.log(values / abs(1 + errors)).sum() if self.form.error == "M" else 0.0
        if not has_gaps:
            return errors, log_scales
        # The value after a gap was forecast from further back, so its error has more variance.
        variances = np.cumsum(smoother.impulse(self.gap_lengths.max() + 1) ** 2)
        scales = np.sqrt(variances[self.gap_lengths])
        return errors / scales, log_scales + np.log(scales).sum()

    def weighted_errors(self, vector: Floats) -> Floats:
        """Return the errors, scaled so that their least sum of squares is the likeliest fit."""
        errors, log_scales = self.errors(self.smoother(vector))
        return errors * np.exp(log_scales / len(errors)) if log_scales else errors


def _least_squares(
    errors_at: Callable[[Floats], Floats], vector: Floats, low: Floats, high: Floats
) -> tuple[float, Floats]:
    """Return the least sum of squares within the bounds, and where it lies.

    Smoothing rates often end on a bound, which SciPy's solvers approach in many small steps.
    """
    errors, caution = errors_at(vector), 0.01
    squares = float(errors @ errors)
    if not np.isfinite(squares):
        return np.inf, vector
    movable = np.flatnonzero(low < high)
    nudges = _NUDGE * np.eye(len(vector))[movable]
    for _ in range(_MOST_STEPS):
        slopes = (np.array([errors_at(each) for each in vector + nudges]) - errors) / _NUDGE
        gradient = slopes @ errors
        blocked = np.where(gradient > 0, (vector <= low)[movable], (vector >= high)[movable])
        curvature = slopes[~blocked] @ slopes[~blocked].T
        sizes = np.diag(curvature.diagonal() + 1e-9 * squares + 1e-300)
        while True:
            trial = vector.copy()
            step = np.linalg.solve(curvature + caution * sizes, gradient[~blocked])
            trial[movable[~blocked]] -= step
            trial = trial.clip(low, high)
            trial_errors = errors_at(trial)
            trial_squares = float(trial_errors @ trial_errors)
            if trial_squares < squares:
                break
            caution *= 10
            if caution > 1e6:
                return squares, vector
        gain = len(errors) / 2 * (1 - trial_squares / squares)
        vector, errors, squares = trial, trial_errors, trial_squares
        if gain < _SETTLED:
            break
        caution = max(caution / 10, 1e-8)
    return squares, vector
