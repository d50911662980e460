"""The yearly season: a smooth or jagged shape, with peaks on fixed dates, that drifts."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from training.generator.draws import Draws
from training.generator.frame import Axis, Sizes
from training.generator.shapes import bump, cosine, stretch, wander, wander_by_slot, wave

_MANY_STEPS = 30
"""A year of more steps than this is a curve, and one of fewer is a value for each slot."""


class Year(NamedTuple):
    effect: Array
    phase: Array


def draw_year(draws: Draws, axis: Axis, sizes: Sizes) -> Year:
    phase = axis.time / axis.year + draws.uniform()
    shape = _shape(draws, axis, phase)
    strength = _strength(draws, axis, sizes)
    by_slot = _own_level_for_each_slot(draws, axis, sizes)
    return Year(strength * shape + (strength > 0) * by_slot, phase)


def _shape(draws: Draws, axis: Axis, phase: Array) -> Array:
    fine = axis.year > _MANY_STEPS
    harmonics = jnp.where(
        fine, draws.log_uniform(1, 20), jnp.maximum(draws.uniform(1, axis.year), 1)
    )
    decay = jnp.where(fine, draws.uniform(0.7, 2.5), draws.uniform(0.1, 2.2))
    shape = wave(draws, phase, 20, decay, harmonics)
    for _ in range(3):
        shape += _peak_on_a_date(draws, axis, phase)
    shape *= jnp.where(draws.chance(0.06) & fine, 0.1, 1)  # So that what follows stands out.
    shape += fine * _plateau(draws, phase)
    shape += _run_up_to_a_date(draws, phase)
    shape += _drift_of_shape(draws, axis, phase, harmonics)
    return _with_one_high_season(draws, axis, phase, shape)


def _peak_on_a_date(draws: Draws, axis: Axis, phase: Array) -> Array:
    height = draws.chance(0.3) * (0.8 + 1.6 * draws.normal())
    date = draws.uniform()
    on_a_slot = jnp.round(date * axis.year) / axis.year + phase[0]
    width = jnp.maximum(draws.log_uniform(0.006, 0.05), 0.35 / axis.year)
    return height * bump(phase, jnp.where(axis.year > _MANY_STEPS, date, on_a_slot), width)


def _plateau(draws: Draws, phase: Array) -> Array:
    """Return a change with sharp edges on the same dates each year, as in school holidays."""
    return draws.chance(0.25) * (1 + 2 * draws.normal()) * stretch(draws, phase, 0.02, 0.15)


def _run_up_to_a_date(draws: Draws, phase: Array) -> Array:
    """Return a rise that ends at once, as before Christmas."""
    until = (draws.uniform() - phase) % 1
    height = draws.chance(0.15) * draws.log_uniform(1, 5)
    return height * jnp.exp(-until / draws.log_uniform(0.015, 0.1))


def _drift_of_shape(draws: Draws, axis: Axis, phase: Array, harmonics: Array) -> Array:
    size = draws.chance(0.6) * draws.log_uniform(0.08, 0.6)
    other_shape = wave(draws, phase, 12, draws.uniform(0.3, 1.5), harmonics)
    return size * other_shape * wander(draws, axis.year * draws.log_uniform(2, 20))


def _with_one_high_season(draws: Draws, axis: Axis, phase: Array, shape: Array) -> Array:
    """Now and then, let one peak rule the year whose date and height vary, as influenza's do."""
    delay = draws.chance(0.25) * draws.log_uniform(0.005, 0.05)
    delay *= wander(draws, axis.year * draws.log_uniform(0.3, 1.5))
    peak = jnp.exp(draws.log_uniform(1, 12) * (cosine(phase + delay) - 1))
    present = draws.chance(0.15)
    height = jnp.exp(draws.uniform(0, 0.4) * wander(draws, axis.year / 2))
    return jnp.where(present, 3 * peak * height + 0.3 * shape, shape)


def _strength(draws: Draws, axis: Axis, sizes: Sizes) -> Array:
    possible = (axis.year > 1.5) & ~(axis.undated & (axis.short_season == 0))
    present = possible & draws.chance(jnp.where(axis.slower_than_weekly, 0.8, 0.75))
    strength = present * jnp.minimum(sizes.pattern * draws.log_uniform(0.25, 7), 0.9)
    drift = draws.chance(0.5) * draws.uniform(0, 0.4)
    return strength * jnp.exp(drift * wander(draws, axis.year * draws.log_uniform(2, 20)))


def _own_level_for_each_slot(draws: Draws, axis: Axis, sizes: Sizes) -> Array:
    slots = jnp.round(jnp.maximum(axis.year, 1))
    levels = wander_by_slot(draws, axis.year * draws.log_uniform(1, 15), slots)
    return ~axis.intraday * draws.chance(0.4) * sizes.noise * draws.log_uniform(0.3, 1.5) * levels
