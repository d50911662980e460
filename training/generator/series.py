"""Whole series, put together from their parts."""

from functools import partial

import jax
import jax.numpy as jnp
from jax import Array

from training.generator import recording
from training.generator.cadences import Table
from training.generator.day import draw_day
from training.generator.draws import Draws
from training.generator.frame import Axis, draw_axis, draw_sizes
from training.generator.level import draw_level_and_trend
from training.generator.noise import draw_noise, draw_shocks
from training.generator.week import draw_calendar, draw_trading_days, draw_week, draw_week_of_month
from training.generator.year import draw_year


@partial(jax.jit, static_argnames=("table", "count"))
def draw_batch(key: Array, table: Table, count: int) -> tuple[Array, Axis]:
    """Return values `[series, time]`, in which a gap is NaN, and each series' axis."""
    return jax.vmap(partial(draw_series, table=table))(jax.random.split(key, count))


def draw_series(key: Array, table: Table) -> tuple[Array, Axis]:
    """Add up the parts, each of which is a change relative to the level, and record the sum."""
    draws = Draws(key, table.length)
    axis = draw_axis(draws, table)
    sizes = draw_sizes(draws, axis)

    level, trend = draw_level_and_trend(draws, axis, sizes)
    year = draw_year(draws, axis, sizes)
    calendar = draw_calendar(draws, axis)
    week = draw_week(draws, axis, sizes, year, calendar)
    month = draw_trading_days(draws, axis) + draw_week_of_month(draws, axis, sizes)
    day = draw_day(draws, axis, sizes, year, calendar, week)
    shocks = draw_shocks(draws, axis)
    noise = draw_noise(draws, axis, sizes, shocks)
    detrended = level + (year.effect + week.effect + month + day.effect) + noise

    # A market price is a random walk, with no season.
    is_price = draws.chance(jnp.where(axis.business_days, 0.5, 0.07))
    price = jnp.cumsum(shocks) * draws.log_uniform(0.003, 0.05) + trend * draws.chance(0.4)
    changes = jnp.where(is_price, price, detrended + trend - (level + trend)[0])

    values = recording.as_values(draws, axis, changes, trend, day)
    values = recording.with_life_cycle(draws, axis, values)
    values = recording.with_capacity(draws, values)
    values = recording.as_solar_power(draws, axis, values, day)
    values = recording.with_threshold(draws, values)
    values = recording.with_closures(draws, axis, values, year, calendar, day)
    values = recording.as_counts(draws, values, is_price)
    values = recording.as_profit(draws, axis, sizes, values, detrended)
    values = recording.as_running_total(draws, values)
    values = recording.with_slipped_decimals(draws, axis, values)
    return recording.with_gaps(draws, axis, values), axis
