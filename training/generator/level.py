"""The level and the trend: the slow changes that follow no calendar."""

import jax.numpy as jnp
from jax import Array, lax, nn

from training.generator.draws import Draws
from training.generator.frame import Axis, Sizes
from training.generator.shapes import fading, wander


def draw_level_and_trend(draws: Draws, axis: Axis, sizes: Sizes) -> tuple[Array, Array]:
    level = sizes.disorder * (_mean_reversion(draws, axis, sizes) + _walk(draws, axis, sizes))
    trend = _trend(draws, axis, sizes)
    for part in (_jumps, _gradual_shift, _fading_shocks, _cycle):
        level += part(draws, axis, sizes)
    return level, trend


def _mean_reversion(draws: Draws, axis: Axis, sizes: Sizes) -> Array:
    memory = axis.day * axis.by_cadence(
        intraday=draws.log_uniform(1, 30),
        daily=draws.log_uniform(1.5, 200),
        weekly=draws.log_uniform(1.5, 80),
        other=draws.log_uniform(1, 60),
    )
    size = draws.chance(0.8) * sizes.pattern * draws.log_uniform(0.15, 2.5)
    return size * wander(draws, memory, draws.heavy_noise())


def _walk(draws: Draws, axis: Axis, sizes: Sizes) -> Array:
    pace = sizes.pattern * axis.by_cadence(
        intraday=draws.log_uniform(0.01, 0.3),
        daily=draws.log_uniform(0.008, 0.3),
        weekly=draws.log_uniform(0.02, 0.5),
        other=draws.log_uniform(0.04, 0.7),
    )
    return draws.chance(0.7) * (pace / jnp.sqrt(axis.day)) * jnp.cumsum(draws.heavy_noise())


def _trend(draws: Draws, axis: Axis, sizes: Sizes) -> Array:
    """Return growth that is now and then very fast, and that may be damped."""
    in_a_year = draws.log_uniform(0.015, axis.by_cadence(0.6, 0.5, 0.35, 0.18))
    boom = jnp.where(draws.chance(0.08) & (axis.year > 3), draws.log_uniform(2, 6), 1)
    growth = in_a_year / jnp.maximum(axis.year, 2) * boom
    slope = _slope(draws, axis, sizes)
    present = draws.chance(axis.by_cadence(0.6, 0.65, 0.7, 0.88))
    damping = jnp.exp(-axis.time * draws.chance(0.3) * draws.log_uniform(0.5, 5) / axis.span)
    return present * growth * jnp.cumsum(slope * damping)


def _slope(draws: Draws, axis: Axis, sizes: Sizes) -> Array:
    """Return a slope that is more often upward, and that may bend slowly or break at once."""
    memory = jnp.where(axis.intraday, axis.year / 6, axis.year * draws.log_uniform(0.3, 8))
    bends = wander(draws, memory + 1)
    changepoints = draws.events(draws.log_uniform(0.3, 5) / axis.span)
    breaks = draws.normal_noise()[lax.cummax(changepoints * axis.time).astype("int32")]
    steady = (0.55 + 0.7 * draws.normal()) * draws.chance(0.75)
    bends *= draws.chance(0.65) * draws.log_uniform(0.2, 1.5)
    breaks *= draws.chance(0.4) * draws.log_uniform(0.3, 1.5)
    return steady + sizes.disorder * (bends + breaks)


def _jumps(draws: Draws, axis: Axis, sizes: Sizes) -> Array:
    present = draws.chance(0.3)
    jumps = draws.events(draws.log_uniform(0.5, 8) / axis.span) * draws.normal_noise()
    return present * jnp.cumsum(jumps) * sizes.pattern * draws.log_uniform(1, 6)


def _gradual_shift(draws: Draws, axis: Axis, sizes: Sizes) -> Array:
    size = draws.chance(0.08) * draws.normal() * 1.2
    since_midway = axis.time - draws.uniform(0, axis.span)
    return size * nn.sigmoid(since_midway / draws.log_uniform(2, axis.span / 8))


def _fading_shocks(draws: Draws, axis: Axis, sizes: Sizes) -> Array:
    shocks = draws.events(draws.log_uniform(0.5, 10) / axis.span)
    shocks *= draws.normal_noise() + 1.5 * draws.normal()
    effect = draws.chance(0.3) * fading(shocks, axis.day * draws.log_uniform(1, 40))
    return effect * sizes.pattern * draws.log_uniform(1, 6)


def _cycle(draws: Draws, axis: Axis, sizes: Sizes) -> Array:
    """Return a cycle of any period, whose phase and height drift."""
    period = draws.log_uniform(jnp.where(axis.undated, 2, 4), axis.span / 4)
    present = draws.chance(jnp.where(axis.undated, 0.5, 0.12))
    size = present * sizes.pattern * draws.log_uniform(0.3, 5)
    memory = period * draws.log_uniform(0.4, 10) / sizes.disorder
    return size * wander(draws, memory, echo=jnp.cos(2 * jnp.pi * axis.time / period))
