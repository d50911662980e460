"""The pinball loss of the network's quantiles."""

from functools import partial

import jax
import jax.numpy as jnp

from forecastlab.models.pfn.backend import Array
from forecastlab.models.pfn.evidence import gather_evidence
from forecastlab.models.pfn.network import QUANTILE_LEVELS, Weights, head, trunk
from training.backend import JAX
from training.examples import Examples


@partial(jax.vmap, in_axes=(None, 0))
def quantiles(weights: Weights, examples: Examples) -> Array:
    """Return `[series, quantile levels, pairs]`. The body sees one series of the batch."""
    summaries, cadence, origins, steps, *_ = examples
    # Many pairs read the same state, and bfloat16 is too coarse for the sum of their gradients.
    states = trunk(JAX, weights, summaries.inputs, cadence).astype("float32")
    return head(JAX, weights, gather_evidence(JAX, summaries, states, cadence, origins, steps))


def loss(weights: Weights, examples: Examples) -> Array:
    """Return the mean log of each series' loss, so an easy series counts as much as a hard one."""
    errors = examples.targets[:, None] - quantiles(weights, examples)
    levels = QUANTILE_LEVELS[:, None]
    pinball = jnp.maximum(levels * errors, (levels - 1) * errors).mean(axis=1) * examples.scored
    return jnp.log(pinball.sum(axis=1) / (examples.scored.sum(axis=1) + 1) + 0.01).mean()


@jax.jit
@jax.value_and_grad
def loss_and_gradient(weights: Weights, examples: Examples) -> Array:
    """Run the layers in bfloat16. The weights and their gradient stay in float32."""
    return loss({name: each.astype(jnp.bfloat16) for name, each in weights.items()}, examples)
