"""How the errors of a forecast's steps move together: a Student copula, from past errors."""

import numpy as np

from forecastlab.evaluation.intervals.error_scale import CalibrationErrors
from forecastlab.evaluation.intervals.few_paths import paths_like
from forecastlab.series import Floats

_FEW_PATHS, _MOST_PATHS = 100, 300
_LAGS_TESTED = 12
_BEYOND_CHANCE = 2.0
"""White noise's twelve squared correlations pass this multiple of their usual sum once in 50."""
_ENOUGH_TO_SHOW_NONE = 50
"""With this many past paths, finding no dependence is half believed."""
_MISSED_LEVEL = 0.1
"""The share of the variance that all steps have in common, beyond what past errors show."""
_DEGREES = 8
"""Of the Student copula."""


def error_paths(past: CalibrationErrors) -> Floats:
    """Past errors `[paths, horizon]`, each step scaled to size 1. An unknown one counts as zero."""
    errors, span = past.pooled.errors, sum(each.points_spanned for each in past.trusted())
    if 0 < len(errors) < min(span / 2, _FEW_PATHS) and np.isfinite(errors).any():
        return _unit_steps(paths_like(errors, min(span, _MOST_PATHS)))
    known = np.isfinite(errors)
    mostly_known = 2 * known.sum(axis=1) >= max(np.count_nonzero(known.any(axis=0)), 1)
    errors = np.where(known, errors, 0)[mostly_known]
    return _unit_steps(errors[:: max(len(errors) // _MOST_PATHS, 1)])


def _unit_steps(errors: Floats) -> Floats:
    return errors / np.sqrt((errors**2).sum(axis=0) / max(len(errors), 1) + 1e-300)


def joint_scores(errors: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Standard normal scores `[count, horizon]` whose steps go together as `errors` do.

    Three parts are mixed: the errors' own correlations; a random walk's, which are the cautious
    guess while errors are few; and none, where many errors show no more than chance would.
    """
    known, horizon = errors.shape
    # Roots keep one spike from setting every correlation.
    errors = _unit_steps(np.sign(errors) * np.sqrt(np.abs(errors)))
    dependent = _belief_in_dependence(errors)
    sizes = np.abs(errors) - np.abs(errors).sum(axis=0) / max(known, 1)
    in_spells = max(dependent, _belief_in_dependence(_unit_steps(sizes)))
    own = dependent * known / (known + 0.75 * horizon + 6) * errors.any(axis=0)
    if known > horizon:  # The same correlations, from fewer rows.
        errors = np.linalg.qr(errors).R
    half = (count + 1) // 2
    as_before = rng.standard_normal((half, len(errors))) @ errors / np.sqrt(max(known, 1))
    steps, noise = rng.standard_normal((2, half, horizon))
    walk = np.cumsum(steps, axis=1) / np.sqrt(np.arange(1, horizon + 1))
    scores = np.sqrt(own) * as_before + np.sqrt(dependent - own) * walk
    scores += np.sqrt(1 - dependent) * noise
    common = _MISSED_LEVEL * dependent
    scores = np.sqrt(1 - common) * scores + np.sqrt(common) * rng.standard_normal((half, 1))
    # A path that is far off at one step tends to be far off at others, to either side. Pure noise
    # has no such spells, and with them its peak would come out too low.
    student = _as_normal(scores / np.sqrt(rng.chisquare(_DEGREES, (half, 1)) / _DEGREES))
    scores = np.where(rng.random((half, 1)) < in_spells, student, scores)
    # Mirrored pairs steady the quantiles of a sum.
    return np.concatenate([scores, -scores])[:count]


def _as_normal(student: Floats) -> Floats:
    """The normal scores with the same chances. A table is far quicker than the exact functions."""
    from scipy.special import ndtr, stdtrit

    normal = np.linspace(-4, 4, 41)
    return np.interp(student, stdtrit(_DEGREES, ndtr(normal)), normal)


def _belief_in_dependence(errors: Floats) -> float:
    """From 0 to 1. A sum's band is so sensitive to small correlations that chance ones must go."""
    known, horizon = errors.shape
    if not known or horizon == 1:
        return 1.0
    lags = range(1, min(horizon, _LAGS_TESTED + 1))
    correlations = np.array([np.mean(errors[:, lag:] * errors[:, :-lag]) for lag in lags])
    box_pierce = known * np.mean(correlations**2)
    evidence = 1 - (_BEYOND_CHANCE / max(box_pierce, _BEYOND_CHANCE)) ** 2
    ignorance = 1 / (1 + (known / _ENOUGH_TO_SHOW_NONE) ** 4)
    return float(max(evidence, ignorance))
