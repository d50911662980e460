"""What the network is asked in training: made-up series, origins in them, and steps ahead."""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import random

from forecastlab.models.pfn.backend import Array, Cadence
from forecastlab.models.pfn.summaries import Summaries, squash, summarise
from training.backend import JAX
from training.generator.cadences import LONG, SHORT, Table
from training.generator.frame import Axis
from training.generator.series import draw_batch


class Batch(NamedTuple):
    """How many examples to draw from a table of cadences for each update."""

    table: Table
    series: int
    pairs: int
    """Each series is asked about this many pairs of an origin and a step ahead."""
    share_of_loss: float


BATCHES = (Batch(LONG, 160, 384, 0.55), Batch(SHORT, 384, 128, 0.45))


class Examples(NamedTuple):
    """Every array has an axis of series first. From `origins` on, they are `[series, pairs]`."""

    summaries: Summaries
    cadence: Cadence
    origins: Array
    steps: Array
    targets: Array
    """The true values, squashed and measured as the network's quantiles are."""
    scored: Array
    """It is false where the target is a gap, or the history is constant or a single value."""


def draw_examples(key: Array, batch: Batch) -> Examples:
    values, axis = draw_batch(key, batch.table, batch.series)
    origins, steps = draw_pairs(random.fold_in(key, 1), axis, batch.pairs)
    short, long = axis.short_season.astype("int32"), axis.long_season.astype("int32")
    cadence = Cadence._make([short, long, axis.hours_in_a_step])
    return make_examples(values, cadence, origins, steps)


@partial(jax.jit, static_argnames="count")
def draw_pairs(key: Array, axis: Axis, count: int) -> tuple[Array, Array]:
    """Return origins and steps ahead, which lean towards near steps and short histories."""
    span, horizon = axis.span[:, None], axis.longest_horizon[:, None]
    full, far, logarithmic, how_far, early, how_late = random.uniform(key, (6, len(span), count))
    reach = jnp.where(far < 0.03, 0.7 * span, horizon ** jnp.where(full < 0.5, 1, 0.7))
    steps = jnp.where(logarithmic < 0.35, reach**how_far, 1 + reach * how_far).astype("int32")
    how_late **= jnp.where(early < 0.2, 2.5, 1)
    return 1 + ((span - steps - 2) * how_late).astype("int32"), steps


@jax.jit
@jax.vmap
def make_examples(values: Array, cadence: Cadence, origins: Array, steps: Array) -> Examples:
    """Work out all that needs no weights. The body sees one series of the batch."""
    summaries = summarise(JAX, values, cadence)
    centre, scale = summaries.centre[0, origins], summaries.scale[0, origins]
    actual = values[origins + steps]
    has_varied = (scale > 2e-4 * abs(centre) + 1e-9) & (summaries.age[0, origins] >= 2)
    scored = jnp.isfinite(actual) & has_varied
    targets = jnp.where(scored, jnp.clip(squash(JAX, (actual - centre) / scale), -16, 16), 0)
    finite = jax.tree.map(jnp.nan_to_num, summaries)
    return Examples(finite, cadence, origins, steps, targets, scored)
