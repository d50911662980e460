"""How the errors of a forecast's steps move together.

An error is taken to be noise, plus a part that fades, plus a part that lasts. Past errors weigh a
grid of such processes, and each path follows one of them.
"""

from functools import lru_cache
from itertools import product

import numpy as np

from forecastlab.evaluation.intervals.error_scale import CalibrationErrors
from forecastlab.evaluation.intervals.skew import bias_of
from forecastlab.series import Floats, Positions

_MOST_PATHS = 50
_LATER_PART = 0.6
"""Only this share of the history counts, since forecasts from its start knew little."""
_SPIKE = 3.0
"""No error counts as more than this many standard deviations."""
_RUNS, _RUN_LENGTH = 12, 4
"""Of a long horizon, only so many runs of neighbouring steps are weighed."""
_DEGREES = 6
"""What carries over has Student's tails, as rough spells give it."""

# Every variance is a multiple of that of the noise.
_FADING = [(0, 0), *product((0.4, 3, 40), (0.4, 0.7, 0.9)), (40, 0.97), (400, 0.9), (400, 0.97)]
"""The variance of an AR(1) part, and its coefficient."""
_LASTING = [
    *((level, 0) for level in (0.1, 0.3, 1, 4)),
    *((0, walk) for walk in (0.015, 0.07, 0.3, 1.5, 8, 50)),
]
"""The variance of a level that all the steps miss, and that of each step of a random walk."""
_PROCESSES = np.array(
    [(0, 0, 0, 0), *((*fading, *lasting) for fading, lasting in product(_FADING, _LASTING))]
).T
_PRIOR = np.r_[40, np.where(_PROCESSES[0, 1:] == 0, 3, 1)]
"""Before any evidence, pure noise has a fifth of the weight, and so has no part that fades."""
_MISSED_LEVEL = 0.05
"""Where errors carry over at all, new data also miss the level by more than the past did."""


def error_paths(past: CalibrationErrors) -> Floats:
    """Return past errors as `[paths, horizon]`, with zero for an unknown one.

    Paths from neighbouring origins share their surprises. So the errors are scaled until their
    squares add up to the number of values that they rest on.
    """
    pooled = past.pooled
    later = pooled.origins > pooled.origins.max(initial=0) - _LATER_PART * len(past.history)
    rows = np.flatnonzero(later & np.isfinite(pooled.errors).any(axis=1))
    rows = rows[:: len(rows) // _MOST_PATHS + 1]
    known, paths = np.isfinite(pooled.errors[rows]), np.zeros((len(rows), pooled.errors.shape[1]))
    errors = pooled.errors[rows][known]
    if len(errors) and (spread := errors.std()):
        # A bias is kept, since it is common to all the steps.
        mean = errors.mean()
        bias = bias_of(mean, np.sort(errors)[len(errors) // 2]) / spread
        tamed = ((errors - mean) / spread).clip(-_SPIKE, _SPIKE)
        errors = bias + (tamed - tamed.mean()) / (tamed.std() or 1)
        values = len(np.unique(pooled.targets[rows][known]))
        paths[known] = errors * np.sqrt(values / (errors @ errors))
    return paths


def joint_ranks(errors: Floats, count: int, rng: np.random.Generator) -> Positions:
    """Draw each path's rank at each step, `[count, horizon]`, from the result of `error_paths`."""
    scores = _draw(_posterior(errors), errors.shape[1], (count + 1) // 2, rng)
    # Mirrored pairs steady the quantiles of a sum.
    order = np.hstack([scores, -scores])[:, :count].argsort(axis=1)
    ranks = np.empty_like(order)
    np.put_along_axis(ranks, order, np.arange(count), axis=1)
    return ranks.T


def _posterior(errors: Floats) -> Floats:
    """Return how likely each process is. Its size is left free, since only its shape is used."""
    steps, whitening, log_spreads = _whitening(errors.shape[1])
    weighed = errors[:, steps]
    known = weighed != 0
    if not known.any():
        return _PRIOR / _PRIOR.sum()
    surprises = (weighed @ whitening).reshape(len(weighed), len(_PRIOR), -1)
    squares = np.einsum("rps,rps,rs->p", surprises, surprises, known * 1.0)
    misfit = known.sum() / 2 * np.log(squares) + log_spreads @ known.sum(axis=0)
    misfit *= min((errors**2).sum() / known.sum(), 1)
    weights = _PRIOR * np.exp(misfit.min() - misfit)
    return weights / weights.sum()


@lru_cache(maxsize=8)
def _whitening(horizon: int) -> tuple[Positions, Floats, Floats]:
    """Return the steps that are weighed, and the matrix that turns their errors into surprises.

    It has a block of columns for each process. Last come the logs of the surprises' sizes.
    """
    runs = np.linspace(0, max(horizon - _RUN_LENGTH, 0), _RUNS).astype(int)
    steps = np.unique(np.minimum(runs[:, None] + np.arange(_RUN_LENGTH), horizon - 1))
    factors = np.linalg.cholesky(_covariances(steps[:, None] + 1, steps[None] + 1))
    whitening = np.linalg.inv(factors).reshape(-1, len(steps)).T
    return steps, whitening, np.log(np.diagonal(factors, axis1=1, axis2=2))


@lru_cache(maxsize=8)
def _spreads(horizon: int) -> Floats:
    """Return the standard deviations, as `[horizon, processes]`."""
    steps = np.arange(1, horizon + 1)[:, None]
    return np.sqrt(_covariances(steps, steps)[..., 0].T, dtype=np.float32)


def _covariances(first: Positions, second: Positions) -> Floats:
    """Return each process's covariances between two tables of steps ahead."""
    fades, coefficient, level, walk = _PROCESSES[..., None, None]
    apart, earlier = np.abs(first - second), np.minimum(first, second)
    faded = fades * coefficient**apart * (1 - coefficient ** (2 * earlier))
    return (apart == 0) + faded + level + walk * earlier


def _draw(posterior: Floats, horizon: int, count: int, rng: np.random.Generator) -> Floats:
    """Draw errors of size 1, `[horizon, count]`, of which each process has its share."""
    chosen = np.searchsorted(np.cumsum(posterior)[:-1], (rng.permutation(count) + 0.5) / count)
    # Single precision is enough for ranks, and twice as quick.
    fades, coefficient, level, walk = _PROCESSES[:, chosen].astype(np.float32)
    noise, fading, steps = rng.standard_normal((3, horizon, count), np.float32)
    start, miss = rng.standard_normal((2, count), np.float32)
    fading *= np.sqrt(fades * (1 - coefficient**2))
    for step in range(1, horizon):
        fading[step] += coefficient * fading[step - 1]
    carried = fading + np.sqrt(level) * start + np.sqrt(walk) * steps.cumsum(axis=0)
    spell = np.sqrt((_DEGREES - 2) / rng.chisquare(_DEGREES, count)).astype(np.float32)
    errors = (noise + spell * carried) / _spreads(horizon)[:, chosen]
    missed = np.float32(_MISSED_LEVEL) * (chosen > 0)
    return np.sqrt(1 - missed) * errors + np.sqrt(missed) * spell * miss
