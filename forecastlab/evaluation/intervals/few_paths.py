"""Many error paths from a few, for a model that was checked from only some origins.

A few paths cannot give a correlation for every pair of steps. They can show how much of a surprise
carries over to the next step, and how fast that fades, as in an ARMA(1, 1) process.
"""

from functools import lru_cache
from itertools import product

import numpy as np

from forecastlab.series import Floats

_CARRIED, _FADING = np.array(
    [(0, 0), *product((0.05, 0.1, 0.2, 0.35, 0.6, 1, 1.4), (0.6, 0.85, 0.95, 1))]
).T
_PRIOR = np.log(np.r_[len(_CARRIED) / 4, np.where(_FADING[1:] == 1, 2, 1)])
"""Before any evidence, about a seventh of the belief is that nothing carries over."""


@lru_cache(maxsize=4)
def _spreads(horizon: int) -> Floats:
    """Return the size of each process's error at each step."""
    lags = np.arange(horizon - 1)
    squares = np.cumsum((_CARRIED[:, None] * _FADING[:, None] ** lags) ** 2, axis=1)
    return np.sqrt(1 + np.pad(squares, ((0, 0), (1, 0))))


def paths_like(errors: Floats, count: int) -> Floats:
    """Draw `count` paths whose steps go together as those of `errors` do, where NaN is unknown."""
    horizon, known = errors.shape[1], np.isfinite(errors)
    spreads = _spreads(horizon)
    sizes = np.sqrt(np.nansum(errors**2, axis=0) / np.maximum(known.sum(axis=0), 1)) + 1e-300
    scaled = np.where(known, errors / sizes, 0)

    state, misfit = np.zeros((len(_CARRIED), len(errors))), np.zeros(len(_CARRIED))
    for step in range(horizon):
        surprises = (spreads[:, step, None] * scaled[:, step] - state) * known[:, step]
        state = _FADING[:, None] * state + _CARRIED[:, None] * surprises
        misfit += (surprises**2).sum(axis=1)
    likelihood = np.log(spreads) @ known.sum(axis=0) - misfit / 2 + _PRIOR
    belief = np.exp(likelihood - likelihood.max())

    # Each path follows one of the processes, which get their share of the paths by belief.
    chosen = np.searchsorted(np.cumsum(belief / belief.sum()), (np.arange(count) + 0.5) / count)
    paths, carried = np.random.default_rng(0).standard_normal((horizon, count)), np.zeros(count)
    fading, share = _FADING[chosen], _CARRIED[chosen]
    for step in range(horizon):
        paths[step], carried = paths[step] + carried, fading * carried + share * paths[step]
    return paths.T / spreads[chosen]
