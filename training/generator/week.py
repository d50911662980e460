"""The weekly season, with holidays that are like Sundays, and the marks that months leave."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from training.generator.draws import Draws
from training.generator.frame import BUSINESS_DAYS_IN_A_YEAR, Axis, Sizes
from training.generator.shapes import cosine, stretch, wander, wander_by_slot
from training.generator.year import Year

SUNDAY = 6
_MONTH_LENGTHS = (0.02, -0.08, 0.02, -0.01, 0.02, -0.01, 0.02, 0.02, -0.01, 0.02, -0.01, 0.02)
"""How much longer each month is than the mean month."""


class Calendar(NamedTuple):
    clock: Array
    """The days since the first Monday began, with their fractions."""
    weekday: Array
    holiday: Array
    days_in_a_week: Array
    days_in_a_year: Array

    @property
    def date(self) -> Array:
        return jnp.floor(self.clock)

    @property
    def day_type(self) -> Array:
        """Return the weekday, with Sunday for a holiday."""
        return jnp.where(self.holiday, SUNDAY, self.weekday)


class Week(NamedTuple):
    effect: Array
    """It is 0 unless the series is daily. An intraday series is built from the other fields."""
    weekend: Array
    """How much each of the seven days is like a weekend."""
    pattern: Array
    holiday_effect: Array


def draw_calendar(draws: Draws, axis: Axis) -> Calendar:
    clock = (axis.time + jnp.floor(draws.uniform(0, 7 * axis.day))) / axis.day
    date = jnp.floor(clock)
    week = jnp.where(axis.business_days, 5, 7)
    year = jnp.where(axis.business_days, BUSINESS_DAYS_IN_A_YEAR, 365.25)
    weekday = (date % week).astype("int32")
    holiday = _holidays(draws, date, weekday, year)
    return Calendar(clock, weekday, holiday, week, year)


def _holidays(draws: Draws, date: Array, weekday: Array, days_in_a_year: Array) -> Array:
    """Return true on holidays that have fixed dates, have fixed weekdays, or fall at random."""
    phase = (date / days_in_a_year + draws.uniform()) % 1

    def days_since_dates(count: int) -> Array:
        return ((phase[:, None] - draws.uniform(count=count)) % 1) * days_in_a_year

    fixed = days_since_dates(8) < jnp.where(draws.chance(0.25, 8), draws.uniform(1, 12, 8), 1)
    fixed &= draws.chance(draws.uniform(), 8)
    by_weekday = days_since_dates(5) < 7
    by_weekday &= weekday[:, None] == jnp.floor(draws.uniform(0, 1.6, 5) ** 3)  # Mostly Mondays.
    by_weekday &= draws.chance(draws.uniform(), 5)
    moving = _for_each_date(draws.events(draws.log_uniform(0.002, 0.02)), date) > 0
    return draws.chance(0.65) & (fixed.any(1) | by_weekday.any(1) | moving)


def _for_each_date(noise: Array, date: Array) -> Array:
    """Give all the times of a date the same draw."""
    return noise[date.astype("int32") % len(noise)]


def draw_week(draws: Draws, axis: Axis, sizes: Sizes, year: Year, calendar: Calendar) -> Week:
    weekend = jnp.array([0, 0, 0, 0, 0, 1, 1.0])
    weekend += jnp.array([0.1, 0.05, 0.05, 0.07, 0.2, 0.3, 0.1]) * draws.normal(7)
    profile = _profile(draws, weekend)
    strength = _strength(draws, axis, sizes, year)
    changes = _lasting_change(draws, axis, calendar)
    changes += _change_for_part_of_the_year(draws, year, calendar, profile)
    drift = _drift_of_each_weekday(draws, axis, sizes, calendar)
    holidays = _holiday_effect(draws, sizes, calendar)
    usual = profile[calendar.day_type]
    effect = strength * (usual + changes) + drift + holidays + _payday(draws, sizes, calendar)
    return Week(axis.daily * effect, weekend, usual * strength, holidays)


def _profile(draws: Draws, weekend: Array) -> Array:
    """Return a value for each weekday: a quiet weekend, a busy one, or any pattern at all."""
    follows_weekend, quiet = draws.chance(0.7), draws.chance(0.7)
    return jnp.where(follows_weekend, jnp.where(quiet, -weekend, weekend), 0.5 * draws.normal(7))


def _strength(draws: Draws, axis: Axis, sizes: Sizes, year: Year) -> Array:
    strength = draws.chance(0.82) * jnp.minimum(sizes.pattern * draws.log_uniform(0.4, 14), 1.6)
    varies = draws.chance(0.6)
    drift = draws.uniform(0, 0.3) * wander(draws, axis.day * draws.log_uniform(20, 600))
    with_the_year = draws.uniform(0, 0.3) * cosine(year.phase + draws.uniform())
    return strength * jnp.exp(varies * (drift + with_the_year))


def _lasting_change(draws: Draws, axis: Axis, calendar: Calendar) -> Array:
    change = draws.chance(0.15) * draws.log_uniform(0.1, 0.6) * draws.normal(7)
    return change[calendar.weekday] * (axis.time > draws.uniform(0, draws.length))


def _change_for_part_of_the_year(
    draws: Draws, year: Year, calendar: Calendar, profile: Array
) -> Array:
    during = draws.chance(0.08) & stretch(draws, year.phase, 0.1, 0.5)
    change = draws.log_uniform(0.1, 0.5) * draws.normal(7) - draws.uniform(0, 1.6) * profile
    return during * change[calendar.weekday]


def _drift_of_each_weekday(draws: Draws, axis: Axis, sizes: Sizes, calendar: Calendar) -> Array:
    size = draws.chance(0.5) * sizes.noise * draws.log_uniform(0.2, 1.2)
    week = calendar.days_in_a_week * axis.day
    return size * wander_by_slot(draws, week * draws.log_uniform(2, 60), week)


def _holiday_effect(draws: Draws, sizes: Sizes, calendar: Calendar) -> Array:
    """Return how holidays differ from Sundays."""
    size = calendar.holiday * draws.chance(0.6) * sizes.pattern * draws.log_uniform(1, 8)
    return size * (draws.normal() - 0.5 + 0.4 * _for_each_date(draws.normal_noise(), calendar.date))


def _payday(draws: Draws, sizes: Sizes, calendar: Calendar) -> Array:
    since = (calendar.date / (calendar.days_in_a_year / 12) + draws.uniform()) % 1
    height = draws.chance(0.1) * sizes.pattern * draws.log_uniform(0.5, 4)
    return height * jnp.exp(-since / draws.log_uniform(0.02, 0.3))


def draw_trading_days(draws: Draws, axis: Axis) -> Array:
    """Return the effect on a monthly series of each month's length and mix of weekdays."""
    present = axis.monthly & draws.chance(0.5)
    weekdays = draws.log_uniform(0.003, 0.025) * cosine(0.348 * axis.time + draws.uniform())
    return present * (jnp.array(_MONTH_LENGTHS)[(axis.time % 12).astype("int32")] + weekdays)


def draw_week_of_month(draws: Draws, axis: Axis, sizes: Sizes) -> Array:
    """Return a monthly cycle in a weekly series."""
    size = axis.weekly * draws.chance(0.15) * sizes.noise * draws.log_uniform(0.5, 3)
    return size * cosine(axis.time / 4.348 + draws.uniform())
