"""From relative changes to what is recorded: life cycles, bounds, closures, counts and gaps."""

import jax.numpy as jnp
from jax import Array, nn
from jax.scipy.special import gammaln

from training.generator.day import Day
from training.generator.draws import Draws
from training.generator.frame import Axis, Sizes
from training.generator.shapes import spells, stretch, wander
from training.generator.week import SUNDAY, Calendar
from training.generator.year import Year


def as_values(draws: Draws, axis: Axis, changes: Array, trend: Array, day: Day) -> Array:
    """Undo a Box-Cox transform, so that the parts multiply, add, or do something between."""
    power = jnp.where(draws.chance(0.6), 0.0, draws.uniform(0, 1.4).clip(0, 1))
    would_explode = (jnp.abs(trend) * (axis.time < axis.span)).max() > 6
    power = jnp.maximum(power * ~day.has_rush_hours, jnp.where(would_explode, 0.5, 1e-3))
    logs = jnp.log(jnp.maximum(1 + power * changes, 1e-6)) / power
    values = jnp.where(power == 1, 1 + changes, jnp.exp(jnp.clip(logs, -12, 8)))
    near_zero = (power == 1) & draws.chance(0.5)
    return jnp.where(near_zero, values + 0.5 * draws.normal() - 0.7, values)


def with_life_cycle(draws: Draws, axis: Axis, values: Array) -> Array:
    for factor in (_disruption, _launch, _decline, _fall_after_launch):
        values *= factor(draws, axis)
    return values


def _disruption(draws: Draws, axis: Axis) -> Array:
    """Return a collapse, or less often a surge, which fades or ends at once."""
    since = axis.time - draws.uniform(0, axis.span)
    course = (since > 0) * jnp.where(
        draws.chance(0.5),
        jnp.exp(-jnp.maximum(since, 0) / (axis.year * draws.log_uniform(0.08, 1.5))),
        since < axis.year * draws.log_uniform(0.08, 1),
    )
    present = draws.chance(0.08) & ~axis.intraday
    size = jnp.where(draws.chance(0.8), -draws.uniform(0.2, 0.95), draws.uniform(0.3, 1.5))
    return 1 + present * course * size


def _launch(draws: Draws, axis: Axis) -> Array:
    """Return a rise from nothing, along an S-curve or from a first day."""
    since = axis.time - draws.uniform(0, 0.8 * axis.span)
    rise = jnp.where(
        draws.chance(0.5),
        nn.sigmoid(since / (axis.span * draws.log_uniform(0.02, 0.15))),
        1 - jnp.exp(-jnp.maximum(since, 0) / (axis.span * draws.log_uniform(0.002, 0.2))),
    )
    return jnp.where(draws.chance(0.07), rise, 1)


def _decline(draws: Draws, axis: Axis) -> Array:
    present = draws.chance(0.03)
    since = jnp.maximum(axis.time - draws.uniform(0, 0.8 * axis.span), 0)
    return jnp.where(present, jnp.exp(-since / (axis.span * draws.log_uniform(0.05, 0.5))), 1)


def _fall_after_launch(draws: Draws, axis: Axis) -> Array:
    present = draws.chance(jnp.where(axis.span < 50, 0.25, 0.02))
    floor = draws.chance(0.6) * draws.log_uniform(0.03, 0.5)
    return jnp.where(present, floor + jnp.exp(-axis.time / draws.log_uniform(2, axis.span / 3)), 1)


def with_capacity(draws: Draws, values: Array) -> Array:
    return jnp.where(draws.chance(0.05), jnp.tanh(values / draws.uniform(0.6, 1.6)), values)


def as_solar_power(draws: Draws, axis: Axis, values: Array, day: Day) -> Array:
    cloudy, clearness, swing = draws.chance(0.7), draws.uniform(0.3, 2), draws.uniform(0.5, 2.5)
    sky = nn.sigmoid(clearness + swing * wander(draws, axis.day * draws.log_uniform(0.2, 1.5)))
    return jnp.where(day.is_solar, day.sunlight * jnp.where(cloudy, sky, values), values)


def with_threshold(draws: Draws, values: Array) -> Array:
    """Now and then, record only the excess over a threshold, as of heating."""
    return jnp.where(draws.chance(0.03), jnp.maximum(values - draws.uniform(0.5, 1.2), 0), values)


def with_closures(
    draws: Draws, axis: Axis, values: Array, year: Year, calendar: Calendar, day: Day
) -> Array:
    closures = [
        axis.daily & _closed_weekends(draws, axis, calendar),
        axis.daily & draws.chance(0.08) & calendar.holiday,
        axis.daily & draws.chance(0.04) & stretch(draws, year.phase, 0.015, 0.08),
        axis.intraday & draws.chance(0.06) & (day.awake < 0.3),
        draws.chance(0.08) & _outages(draws, axis, most=8, days=(1, 25)),
        draws.chance(0.04) & (draws.events(draws.log_uniform(0.003, 0.6)) > 0),
    ]
    return values * ~jnp.stack(closures).any(0)


def _closed_weekends(draws: Draws, axis: Axis, calendar: Calendar) -> Array:
    """Return true on Sundays or whole weekends: always, from some date, or until it."""
    closed = draws.chance(0.08) & (calendar.day_type >= SUNDAY - draws.chance(0.3))
    in_force = (axis.time > draws.uniform(0, axis.span)) == draws.chance(0.7)
    return closed & (in_force | draws.chance(0.7))


def _outages(draws: Draws, axis: Axis, most: float, days: tuple[float, float]) -> Array:
    rate = draws.log_uniform(0.5, most) / draws.length
    return spells(draws, rate, axis.day * draws.log_uniform(*days))[0]


def as_counts(draws: Draws, values: Array, is_price: Array) -> Array:
    """Now and then, take the values as the rates of rare or common counts, maybe overdispersed."""
    rate = jnp.maximum(values, 0) * jnp.where(
        draws.chance(0.5), draws.log_uniform(0.08, 4), draws.log_uniform(3, 300)
    )
    dispersion = draws.chance(0.5) * draws.uniform(0, 0.9)
    rate *= jnp.exp(dispersion * draws.normal_noise() / jnp.sqrt(1 + rate / 4))
    counted = draws.chance(0.22) & ~is_price & (values.mean() > 0.05)
    return jnp.where(counted, _poisson(draws, rate), values)


def _poisson(draws: Draws, rate: Array) -> Array:
    """Invert the distribution function at low rates, and use the normal limit at high ones."""
    counts, rates = jnp.arange(40.0), rate[:, None]
    mass = jnp.exp(counts * jnp.log(rates + 1e-20) - rates - gammaln(counts + 1))
    exact = (jnp.cumsum(mass, 1) < draws.uniform_noise()[:, None] * 0.99999).sum(1)
    normal = jnp.round(jnp.maximum(rate + jnp.sqrt(rate) * draws.normal_noise(), 0))
    return jnp.where(rate < 15, exact, normal)


def as_profit(draws: Draws, axis: Axis, sizes: Sizes, values: Array, changes: Array) -> Array:
    """Now and then, put the changes on a straight line that may pass through zero."""
    line = jnp.sign(draws.normal()) * (axis.time / axis.span - draws.uniform(0.2, 1.1))
    profit = changes + line * sizes.pattern * draws.log_uniform(5, 100)
    return jnp.where(draws.chance(0.03) & ~axis.intraday, profit, values)


def as_running_total(draws: Draws, values: Array) -> Array:
    return jnp.where(draws.chance(0.015), jnp.cumsum(jnp.maximum(values, 0)), values)


def with_slipped_decimals(draws: Draws, axis: Axis, values: Array) -> Array:
    slipped = draws.chance(0.05) * draws.events(draws.log_uniform(0.5, 4) / axis.span)
    return values * jnp.where(slipped, jnp.where(draws.normal_noise() > 0, 10, 0.1), 1)


def with_gaps(draws: Draws, axis: Axis, values: Array) -> Array:
    scattered = draws.chance(0.1) & (draws.events(draws.log_uniform(0.003, 0.15)) > 0)
    in_runs = draws.chance(0.1) & _outages(draws, axis, most=5, days=(2, 30))
    return jnp.where(scattered | in_runs, jnp.nan, values)
