"""Noise, which may linger, cluster and spike."""

import jax.numpy as jnp
from jax import Array

from training.generator.draws import Draws
from training.generator.frame import Axis, Sizes
from training.generator.shapes import fading, spells, wander


def draw_shocks(draws: Draws, axis: Axis) -> Array:
    """Return uncorrelated shocks with heavy tails, whose volatility may cluster."""
    shocks = draws.heavy_noise()
    clustering = draws.chance(0.4) * draws.uniform(0, 0.5)
    return shocks * jnp.exp(clustering * wander(draws, axis.day * draws.log_uniform(3, 100)))


def draw_noise(draws: Draws, axis: Axis, sizes: Sizes, shocks: Array) -> Array:
    noise = _ordinary_noise(draws, axis, sizes, shocks)
    for part in (_spikes, _unusual_spells):
        noise += part(draws, axis, sizes)
    return noise * (sizes.disorder * _change_of_volatility(draws, axis))


def _ordinary_noise(draws: Draws, axis: Axis, sizes: Sizes, shocks: Array) -> Array:
    """Return a mix of autocorrelated and white noise, which may be skewed."""
    memory = axis.by_cadence(
        intraday=draws.log_uniform(0.5, 16),
        daily=draws.log_uniform(0.4, 5),
        weekly=draws.log_uniform(0.3, 3),
        other=draws.log_uniform(0.3, 3),
    )
    lingering = wander(draws, memory, shocks)
    lingers = draws.chance(axis.by_cadence(0.92, 0.7, 0.5, 0.45))
    weight = lingers * draws.uniform(jnp.where(axis.intraday, 0.5, 0.2), 1) ** 0.5
    white = draws.heavy_noise()
    white -= draws.chance(0.1) * draws.uniform(0, 0.6) * jnp.roll(white, 1)  # It may bounce back.
    noise = weight * lingering + jnp.sqrt(1 - weight**2) * white
    noise += draws.chance(0.4) * draws.uniform(-0.2, 0.15) * jnp.minimum(noise**2, 9)
    calm = axis.slower_than_weekly & draws.chance(0.3)
    return sizes.noise * jnp.where(calm, draws.log_uniform(0.1, 0.6), 1) * noise


def _spikes(draws: Draws, axis: Axis, sizes: Sizes) -> Array:
    spikes = draws.events(draws.log_uniform(0.002, 0.08) / jnp.sqrt(axis.day))
    spikes *= jnp.exp(0.6 * draws.normal_noise()) * jnp.where(draws.chance(0.65), 1, -1)
    effect = draws.chance(0.35) * fading(spikes, draws.log_uniform(0.1, 4))
    return effect * jnp.minimum(sizes.noise * draws.log_uniform(2, 10), 1.5)


def _unusual_spells(draws: Draws, axis: Axis, sizes: Sizes) -> Array:
    """Return spells at another level, as during promotions."""
    rate = draws.log_uniform(0.003, 0.05) / axis.day
    during, start = spells(draws, rate, axis.day * draws.log_uniform(1, 20))
    size = draws.chance(0.2) * during * sizes.pattern * draws.log_uniform(1, 6)
    return size * (draws.normal() * 1.5 + 0.5 * draws.normal_noise()[start])


def _change_of_volatility(draws: Draws, axis: Axis) -> Array:
    change = draws.chance(0.15) * draws.uniform(-1, 1)
    return jnp.exp(change * (axis.time > draws.uniform(0, axis.span)))
