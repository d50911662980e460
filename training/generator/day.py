"""The daily season of an intraday series: rush hours, a smooth curve, or the sun."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, nn

from training.generator.draws import Draws
from training.generator.frame import Axis, Sizes
from training.generator.shapes import bump, cosine, fading, wander, wander_by_slot, wave
from training.generator.week import Calendar, Week
from training.generator.year import Year

_PEAKS = (((0.28, 0.4), (0.02, 0.08)), ((0.48, 0.6), (0.04, 0.17)), ((0.68, 0.85), (0.03, 0.1)))
"""The ranges of the centre and the width, in days, of the morning, midday and evening peaks."""


class Day(NamedTuple):
    effect: Array
    awake: Array
    """It is near 1 by day and near 0 by night."""
    sunlight: Array
    has_rush_hours: Array
    is_solar: Array


def draw_day(
    draws: Draws, axis: Axis, sizes: Sizes, year: Year, calendar: Calendar, week: Week
) -> Day:
    phase = (calendar.clock + draws.chance(0.2) * draws.uniform()) % 1
    awake = _awake(draws, phase)
    traffic = _rush_hours(draws, axis, calendar, week, phase, awake)
    sunlight = _sunlight(draws, year, phase)
    curve = _smooth_curve(draws, axis, calendar, week, phase)

    style, night_traffic = draws.uniform(), draws.log_uniform(0.01, 4)
    has_rush_hours, is_solar = axis.intraday & (style < 0.6), axis.intraday & (style > 0.9)
    weather = _weather(draws, axis)
    strength = jnp.minimum(sizes.pattern * draws.log_uniform(0.3, 8), 0.9) * draws.chance(0.92)
    shape = jnp.where(
        has_rush_hours, jnp.log(night_traffic + traffic * weather), curve * weather * strength
    )
    effect = ~is_solar * (shape + _blurred_week(draws, axis, week))
    effect += _drift_of_each_hour(draws, axis, sizes)
    return Day(axis.intraday * effect, awake, sunlight, has_rush_hours, is_solar)


def _awake(draws: Draws, phase: Array) -> Array:
    risen = nn.sigmoid((phase - draws.uniform(0.22, 0.36)) / draws.log_uniform(0.008, 0.05))
    return risen * nn.sigmoid((draws.uniform(0.7, 0.98) - phase) / draws.log_uniform(0.01, 0.08))


def _rush_hours(
    draws: Draws, axis: Axis, calendar: Calendar, week: Week, phase: Array, awake: Array
) -> Array:
    """Return three peaks on a daytime plateau. The four heights vary by weekday, and drift."""
    peaks = [bump(phase, draws.uniform(*at), draws.log_uniform(*width)) for at, width in _PEAKS]
    workday = draws.log_uniform(0.1, 1.5, 4) * draws.chance(0.8, 4) + jnp.array([0, 0, 0, 0.1])
    rest_day = workday * jnp.where(
        draws.chance(0.7), jnp.array([0.25, 1.2, 0.5, 0.8]) * jnp.exp(0.4 * draws.normal(4)), 1
    )
    heights = workday + jnp.clip(week.weekend, 0, 1.1)[:, None] * (rest_day - workday)
    heights *= jnp.exp(draws.log_uniform(0.01, 0.2) * draws.normal(28).reshape(7, 4))
    drifts = jnp.stack([wander(draws, axis.day * draws.log_uniform(1, 60)) for _ in range(4)], 1)
    drifts = jnp.exp(drifts * draws.log_uniform(0.02, 0.3))
    traffic = jnp.stack([*peaks, awake], 1) * heights[calendar.day_type] * drifts
    return traffic.sum(1) / workday.max()


def _sunlight(draws: Draws, year: Year, phase: Array) -> Array:
    elevation = cosine(phase - 0.53) + draws.uniform(-0.2, 0.3) + 0.3 * cosine(year.phase)
    return jnp.maximum(elevation, 0) ** draws.uniform(0.7, 1.6)


def _smooth_curve(draws: Draws, axis: Axis, calendar: Calendar, week: Week, phase: Array) -> Array:
    """Return a curve that drifts, and that may have another shape at weekends."""
    curve = wave(draws, phase, 8, draws.uniform(0.8, 2.5), 8)
    drift = draws.log_uniform(0.05, 0.6) * wave(draws, phase, 4, 1, 4)
    drift *= wander(draws, axis.day * draws.log_uniform(1, 40))
    at_weekends = draws.chance(0.5) * draws.log_uniform(0.1, 0.7) * wave(draws, phase, 6, 1, 6)
    return curve + drift + at_weekends * week.weekend[calendar.day_type]


def _weather(draws: Draws, axis: Axis) -> Array:
    """Return a factor on the day's shape that lasts for hours or days."""
    size = draws.log_uniform(0.02, 0.4)
    return jnp.exp(size * wander(draws, axis.day * draws.log_uniform(0.4, 8)))


def _blurred_week(draws: Draws, axis: Axis, week: Week) -> Array:
    """Return the weekly season and the holidays, without a jump at midnight."""
    memory = 0.1 * axis.day
    blurred = fading(week.pattern * draws.uniform() + week.holiday_effect, memory) / (memory + 0.5)
    return blurred * draws.chance(0.8)


def _drift_of_each_hour(draws: Draws, axis: Axis, sizes: Sizes) -> Array:
    size = draws.chance(0.5) * sizes.noise * draws.log_uniform(0.2, 1)
    return size * wander_by_slot(draws, axis.day * draws.log_uniform(1, 20), axis.day)
