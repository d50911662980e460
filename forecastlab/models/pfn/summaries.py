"""What simple forecasters make of the past at each time. Nothing here is learnt."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from forecastlab.models.pfn.backend import Array, Backend, Cadence

_KNOWN_STEPS = np.log([1, 24, 168, 730, 2190, 8766])
"""The logs of the hours in an hour, a day, a week, a month, a quarter and a year."""


class Summaries(NamedTuple):
    """Each is `[features, ..., time]`, and depends on no later value."""

    inputs: Array
    """What the trunk reads. They are free of the series' units."""
    values: Array
    """Eight estimates of the value; then whether it was seen, and whether any was so far."""
    levels: Array
    centre: Array
    scale: Array
    age: Array
    """How many values have been seen."""


def squash(backend: Backend, values: Array) -> Array:
    """Leave ordinary values as they are, and take the logs of wild ones."""
    return 2 * backend.xp.arcsinh(values / 2)


def summarise(backend: Backend, series: Array, cadence: Cadence) -> Summaries:
    """Summarise `[..., time]` values, in which a gap is NaN."""
    xp, (short, long, _) = backend.xp, cadence
    seen = xp.isfinite(series).astype(series.dtype)[None]
    raw = xp.where(seen > 0, series, 0)
    age = xp.cumsum(seen, axis=-1)
    started = xp.minimum(age, 1)
    cycle = xp.maximum(short, 4)

    levels = _running_means(backend, raw, seen, [1, 3, cycle, 4 * cycle, 400], 1)[0][:, 0]
    value, centre = xp.where(seen > 0, raw, levels[:1]), levels[2:3]
    spread = _running_means(backend, abs(raw - centre), seen, [4 * cycle, 1000], 1)[0][:, 0]
    scale = spread[:1] + 0.2 * spread[1:] + 1e-4 * abs(centre) + 1e-12
    slots = [_slot_means(backend, value, seen, season) for season in (short, long)]
    last_cycle = _cycle_mean(backend, value, started, xp.maximum(short, 1))
    values = xp.concatenate([value, last_cycle, levels[1:3], *slots])

    misses = _misses(backend, values, levels, started, cadence)
    usual_miss = _running_means(backend, abs(misses), seen, [cycle, 8 * cycle], 1)[0]
    features = [
        squash(backend, misses / scale),
        squash(backend, misses / (usual_miss[1] + 0.01 * scale)) / 2,
        xp.log(xp.concatenate([usual_miss[0], usual_miss[1], spread]) / scale + 0.003) / 2,
        xp.arcsinh(centre / scale) / 2,
        xp.arcsinh(value / scale) / 2,
        seen,
        (raw == 0) * seen,
        xp.log(scale / xp.maximum(backend.lagged(scale, 1), 0.05 * scale)),
        xp.log1p(xp.minimum(age, 1200)) / 4,
        _along_features(_cadence_features(backend, cadence), seen.ndim) * started,
    ]
    inputs = (xp.concatenate(features) * started).astype("float32")
    return Summaries(inputs, xp.concatenate([values, seen, started]), levels, centre, scale, age)


def _along_features(numbers: Array, axes: int) -> Array:
    return numbers.reshape(-1, *[1] * (axes - 1))


def _running_means(
    backend: Backend, values: Array, seen: Array, half_lives: Sequence[float], stride: int
) -> tuple[Array, Array]:
    """Return exponential means of every `stride`-th value, and the weight that each rests on.

    The means are `[half-lives, features, ..., time]`. Each round doubles how far back they reach.
    """
    xp = backend.xp
    decay = _along_features(0.5 ** (1 / xp.asarray(half_lives, values.dtype)), values.ndim + 1)
    sums = xp.concatenate([values * seen, seen]) * xp.ones_like(decay)
    for doubling in range((values.shape[-1] - 1).bit_length()):
        sums = backend.add_lagged(sums, sums, decay, stride * 2**doubling)
        decay = decay * decay
    return sums[:, :-1] / xp.maximum(sums[:, -1:], 1e-30), sums[:, -1]


def _slot_means(backend: Backend, value: Array, seen: Array, season: int) -> Array:
    """Return a quick and a slow mean of the values at the same point of the season."""
    means, weight = _running_means(backend, value, seen, [1.5, 6], season)
    return backend.xp.where(weight > 1e-20, means[:, 0], value)


def _cycle_mean(backend: Backend, value: Array, started: Array, steps: int) -> Array:
    xp = backend.xp
    totals = xp.cumsum(xp.concatenate([value * started, started]), axis=-1)
    totals = backend.add_lagged(totals, totals, -1, steps)
    return totals[:1] / xp.maximum(totals[1:], 1)


def _misses(
    backend: Backend, values: Array, levels: Array, started: Array, cadence: Cadence
) -> Array:
    """Return the errors of twelve simple forecasts of each value, and how four of them changed."""
    xp, value, errors = backend.xp, values[:1], []
    for lag, forecasts in (
        (1, [values[:4], levels[3:]]),
        (cadence.short_season, [value, values[4:6]]),
        (cadence.long_season, [value, values[6:]]),
    ):
        earlier = backend.lagged(xp.concatenate([*forecasts, started]), lag)
        errors.append((value - earlier[:-1]) * earlier[-1:])
    misses = xp.concatenate(errors)
    followed = misses[np.array([0, 6, 8, 9])]
    return xp.concatenate([misses, backend.add_lagged(followed, followed, -1, 1)])


def _cadence_features(backend: Backend, cadence: Cadence) -> Array:
    xp = backend.xp
    seasons, dated = xp.asarray(cadence[:2]), cadence.hours_in_a_step > 0
    hours = xp.log(xp.maximum(xp.asarray(cadence[2:]), 0.01))
    nearness = xp.exp(-((hours - _KNOWN_STEPS) ** 2))
    return xp.concatenate(
        [xp.log1p(seasons) / 3, xp.minimum(seasons, 1), dated * nearness, dated * hours / 5]
    )
