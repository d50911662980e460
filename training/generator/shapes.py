"""Curves and random processes that the parts are built from. A phase runs from 0 to 1 in a turn."""

import jax.numpy as jnp
from jax import Array, lax

from training.generator.draws import Draws, Number


def cosine(phase: Array) -> Array:
    return jnp.cos(2 * jnp.pi * phase)


def bump(phase: Array, centre: Number, width: Number) -> Array:
    """Return a bell of height 1 that comes round in each turn."""
    return jnp.exp(-0.5 * ((((phase - centre + 0.5) % 1) - 0.5) / width) ** 2)


def convolved(values: Array, kernel: Array) -> Array:
    """Spread each value over the times from its own onwards, by the kernel's weights."""
    padded = 2 * len(values)
    return jnp.fft.irfft(jnp.fft.rfft(values, padded) * jnp.fft.rfft(kernel, padded))[: len(values)]


def fading(shocks: Array, memory: Number) -> Array:
    """Let each shock die away, by a factor of e in `memory` steps."""
    return convolved(shocks, jnp.exp(-jnp.arange(len(shocks)) / memory))


def wander(draws: Draws, memory: Number, shocks: Array | None = None, echo: Number = 1.0) -> Array:
    """Return a process that starts at a random value and reverts to 0, with a variance near 1.

    It forgets in about `memory` steps. `echo` weighs a shock's effect at each later lag, so a
    cosine makes a cycle, and a comb lets each slot of a season wander by itself.
    """
    kernel = jnp.exp(-jnp.arange(draws.length) / memory) * echo
    variance = jnp.sum(kernel**2) + jnp.exp(-2 * draws.length / memory) * memory / 2
    shocks = draws.normal_noise() if shocks is None else shocks
    return convolved(shocks, kernel) / jnp.sqrt(variance) + draws.normal() * kernel


def wander_by_slot(draws: Draws, memory: Number, season: Number) -> Array:
    """Return a separate `wander` for each slot of a season."""
    return wander(draws, memory, echo=1.0 * (jnp.arange(draws.length) % season == 0))


def wave(draws: Draws, phase: Array, harmonics: int, decay: Number, most: Number) -> Array:
    """Return a Fourier series of variance 1, whose terms shrink by `decay` and end at `most`."""
    orders = jnp.arange(1, harmonics + 1.0)
    sizes = orders**-decay * (orders <= most)
    cosines, sines = draws.normal(harmonics) * sizes, draws.normal(harmonics) * sizes
    angles = 2 * jnp.pi * phase[:, None] * orders
    variance = (cosines**2 + sines**2).sum() / 2 + 1e-9
    return (jnp.cos(angles) * cosines + jnp.sin(angles) * sines).sum(1) / jnp.sqrt(variance)


def stretch(draws: Draws, phase: Array, shortest: float, longest: float) -> Array:
    """Return true during the same part of each turn."""
    return (phase + draws.uniform()) % 1 < draws.log_uniform(shortest, longest)


def spells(draws: Draws, rate: Number, duration: Number) -> tuple[Array, Array]:
    """Return true during spells that start at random, and the time when the latest one started."""
    time = jnp.arange(draws.length)
    start = lax.cummax(jnp.where(draws.events(rate), time, -1e6))
    latest = jnp.maximum(start, 0).astype("int32")
    return time - start < duration * (0.4 + 1.2 * draws.uniform_noise()[latest]), latest
