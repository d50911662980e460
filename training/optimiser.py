"""Muon for the matrices of the hidden layers, and Adam for the other weights."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from forecastlab.models.pfn.backend import Array
from forecastlab.models.pfn.network import Weights

MOMENTUM, SQUARES_MOMENTUM, WEIGHT_DECAY = 0.92, 0.99, 0.03


class State(NamedTuple):
    weights: Weights
    mean_gradient: Weights
    mean_square: Weights
    updates: Array


def initial_state(weights: Weights) -> State:
    zeros = {name: np.zeros_like(each) for name, each in weights.items()}
    return State(weights, zeros, zeros, np.int32(0))


@jax.jit
def update(
    state: State, gradients: Sequence[Weights], shares: Sequence[float], rate: float
) -> State:
    """Move the weights against the sum of the batches' gradients, each weighted by its share."""
    gradient, updates = _clipped_sum(gradients, shares), state.updates + 1
    mean = _moving_mean(state.mean_gradient, gradient, MOMENTUM)
    square = _moving_mean(state.mean_square, jax.tree.map(jnp.square, gradient), SQUARES_MOMENTUM)
    correction = 1 - SQUARES_MOMENTUM**updates
    adam = {name: mean[name] / (jnp.sqrt(square[name] / correction) + 1e-10) for name in mean}
    nesterov = _moving_mean(mean, gradient, MOMENTUM)
    directions = adam | _muon(state.weights, nesterov)
    weights = {name: each - rate * directions[name] for name, each in state.weights.items()}
    return State(weights, mean, square, updates)


def _clipped_sum(gradients: Sequence[Weights], shares: Sequence[float]) -> Weights:
    """Return the weighted sum, with zeros for what is not finite, and a norm of at most 1."""
    total = {}
    for name in gradients[0]:
        summed: Array = sum(
            share * each[name] for share, each in zip(shares, gradients, strict=True)
        )
        total[name] = jnp.nan_to_num(summed, posinf=0, neginf=0)
    norm = jnp.sqrt(sum((each**2).sum() for each in total.values()))
    return {name: each / jnp.maximum(norm, 1) for name, each in total.items()}


def _moving_mean(mean: Weights, latest: Weights, momentum: float) -> Weights:
    return {name: momentum * mean[name] + (1 - momentum) * latest[name] for name in mean}


def _muon(weights: Weights, momenta: Weights) -> dict[str, Array]:
    """Return each hidden matrix's direction. Those of one shape are worked on as one stack."""
    names_by_shape = defaultdict(list)
    for name, matrix in weights.items():
        if name.endswith("/w") and name != "out/w":
            names_by_shape[matrix.shape].append(name)
    directions = {}
    for shape, names in names_by_shape.items():
        stack = orthogonalised(jnp.stack([momenta[name] for name in names]))
        stack *= 0.2 * max(shape) ** 0.5  # As large as Adam's usual step, so one rate serves both.
        for name, direction in zip(names, stack, strict=True):
            directions[name] = direction + WEIGHT_DECAY * weights[name]
    return directions


def orthogonalised(matrices: Array) -> Array:
    """Bring each matrix's singular values near 1, by five Newton-Schulz iterations."""
    if matrices.shape[-2] > matrices.shape[-1]:
        return orthogonalised(matrices.mT).mT
    norms = jnp.linalg.norm(matrices, axis=(-2, -1), keepdims=True)
    matrices = (matrices / (norms + 1e-12)).astype(jnp.bfloat16)
    for _ in range(5):
        gram = matrices @ matrices.mT
        matrices = 3.4445 * matrices + (-4.775 * gram + 2.0315 * gram @ gram) @ matrices
    return matrices.astype("float32")
