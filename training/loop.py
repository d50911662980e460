"""Training for a set time, on new series at every update."""

import time
from collections.abc import Sequence

import jax
import numpy as np

from forecastlab.models.pfn.backend import Array
from forecastlab.models.pfn.network import Weights
from training.examples import Batch, draw_examples
from training.loss import loss_and_gradient
from training.optimiser import State, initial_state, update

WARM_UP_UPDATES, SHARE_OF_TIME_IN_DECAY = 150, 0.8
_REPORTS, _UPDATES_IN_A_REPORT, _UPDATES_IN_FLIGHT = 10, 300, 8


def train(
    weights: Weights,
    batches: Sequence[Batch],
    seconds: float,
    peak_rate: float,
    keep_rate: bool,
    seed: int,
) -> Weights:
    """Return the trained weights. The time starts after the first update, which compiles."""
    state, key = initial_state(weights), jax.random.key(seed)
    count, reports, progress, start = 0, 0, 0.0, None
    recent: list[list[Array]] = []
    while progress < 1:
        count += 1
        rate = peak_rate * rate_factor(count, progress, keep_rate)
        state, losses = learn(state, batches, jax.random.fold_in(key, count), rate)
        recent = [*recent[1 - _UPDATES_IN_A_REPORT :], losses]
        # JAX queues its work. Waiting for an older update keeps the device busy and the clock true.
        jax.block_until_ready(recent[-_UPDATES_IN_FLIGHT:][0])
        start = start or time.monotonic()
        progress = (time.monotonic() - start) / seconds
        if progress >= reports / _REPORTS:
            means = np.mean(jax.device_get(recent), axis=0)
            print(f"Update {count:,}: loss", *(f"{each:.4f}" for each in means), flush=True)
            recent, reports = [], reports + 1
    print(f"Trained on {count * sum(batch.series for batch in batches):,} series.")
    return state.weights


def rate_factor(count: int, progress: float, keep_rate: bool) -> float:
    """Return the share of the peak rate: it rises, holds, and falls to 0 unless it is kept."""
    decay = 1.0 if keep_rate else min((1 - progress) / SHARE_OF_TIME_IN_DECAY, 1)
    return min(count / WARM_UP_UPDATES, 1.0) * decay


def learn(
    state: State, batches: Sequence[Batch], key: Array, rate: float
) -> tuple[State, list[Array]]:
    """Make one update, and return each batch's loss before it."""
    losses, gradients = [], []
    for batch, own_key in zip(batches, jax.random.split(key, len(batches)), strict=True):
        loss, gradient = loss_and_gradient(state.weights, draw_examples(own_key, batch))
        losses.append(loss)
        gradients.append(gradient)
    return update(state, gradients, [batch.share_of_loss for batch in batches], rate), losses
