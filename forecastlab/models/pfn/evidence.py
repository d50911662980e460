"""What the network's head is shown for an origin and a step ahead. Nothing here is learnt."""

from typing import NamedTuple

import numpy as np

from forecastlab.models.pfn.backend import Array, Backend, Cadence
from forecastlab.models.pfn.summaries import Summaries, squash


class Evidence(NamedTuple):
    """Each is `[features, pairs]`, where a pair is an origin and a step ahead."""

    anchors: Array
    """The past values and means that a forecast is mixed from, measured from the origin's level."""
    exists: Array
    """It is 0 for an anchor from before the series began, or from a season that it lacks."""
    context: Array
    """Which of those values were seen, how far ahead the step is, and the trunk's states."""


def gather_evidence(
    backend: Backend,
    summaries: Summaries,
    states: Array,
    cadence: Cadence,
    origins: Array,
    steps: Array,
) -> Evidence:
    """Gather it from one series' summaries and states, at no time later than each origin."""
    xp = backend.xp
    short = _seasonal_times(backend, cadence, cadence.short_season, origins, steps, 7, (-1, 1))
    long = _seasonal_times(backend, cadence, cadence.long_season, origins, steps, 4, (-1, 1, 2))
    latest = origins - np.arange(3)[:, None]
    past = _at(backend, summaries.values, xp.concatenate([latest, short, long]))
    # The first of a season's times is in step with the target, and the third last with the origin.
    remembered = _at(backend, states, xp.stack([origins, short[0], short[-3], long[0], long[-3]]))

    count, centre = len(origins), summaries.centre[:, origins]
    values = [past[:, :-2].reshape(-1, count), summaries.levels[:, origins], 0 * centre]
    exists = [xp.repeat(past[:, -1], past.shape[1] - 2, axis=0), xp.ones((6, count))]
    relative = (xp.concatenate(values) - centre) / summaries.scale[:, origins]
    present = xp.concatenate(exists).astype("float32")
    context = [past[:, -2], _distances(backend, cadence, steps), remembered.reshape(-1, count)]
    return Evidence(
        squash(backend, relative.astype("float32")) * present,
        present,
        xp.concatenate(context, dtype=states.dtype),
    )


def _at(backend: Backend, values: Array, times: Array) -> Array:
    """Return `[rows, features, pairs]` for times `[rows, pairs]`, with zeros for negative ones."""
    return (values[:, backend.xp.maximum(times, 0)] * (times >= 0)).swapaxes(0, 1)


def _seasonal_times(
    backend: Backend,
    cadence: Cadence,
    season: int,
    origins: Array,
    steps: Array,
    cycles: int,
    offsets: tuple[int, ...],
) -> Array:
    """Return the past times that a season makes worth a look, and -1 for any after the origin."""
    xp = backend.xp
    length = xp.maximum(season, 1)
    back = -(-steps // length) * length
    same_slot = origins + steps - back
    half_a_cycle_on = same_slot + xp.maximum(cadence.short_season // 2, 1)
    times = xp.concatenate(
        [
            same_slot - np.arange(cycles)[:, None] * length,
            *(same_slot - cycle * length + np.array(offsets)[:, None] for cycle in range(2)),
            origins - back - np.arange(2)[:, None] * length,
            xp.minimum(half_a_cycle_on, origins)[None],
        ]
    )
    return xp.where((season > 0) & (times <= origins), times, -1)


def _distances(backend: Backend, cadence: Cadence, steps: Array) -> Array:
    """Say how far ahead each step is, plainly and in turns of each season."""
    xp, ahead = backend.xp, steps * 1.0
    rows = [xp.log(ahead) / 2, 1 / ahead, ahead**-0.5, xp.arcsinh(ahead / 20)]
    for season in cadence[:2]:
        length = xp.maximum(season, 1)
        # Turns are rounded up in integers, since JAX's 21 / 7 can be a little over 3.
        turns, begun = ahead / length, -(-steps // length)
        rows += [xp.cos(2 * np.pi * turns), xp.sin(2 * np.pi * turns), xp.log(begun) / 2]
    return xp.stack(rows)
