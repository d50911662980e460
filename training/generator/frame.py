"""What all the parts of one series share: its time axis, and how much it moves."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from training.generator.cadences import ANY_SEASON, Table
from training.generator.draws import Draws, Number

BUSINESS_DAYS_IN_A_YEAR, HOURS_IN_A_YEAR = 260.89, 8765.82


class Axis(NamedTuple):
    """A row of a table of cadences, as drawn for one series."""

    time: Array
    short_season: Array
    long_season: Array
    hours_in_a_step: Array
    longest_horizon: Array
    span: Array

    @property
    def undated(self) -> Array:
        return self.hours_in_a_step == 0

    @property
    def intraday(self) -> Array:
        return (self.hours_in_a_step > 0) & (self.hours_in_a_step < 24)

    @property
    def daily(self) -> Array:
        return self.hours_in_a_step == 24

    @property
    def business_days(self) -> Array:
        return self.short_season == 5

    @property
    def weekly(self) -> Array:
        return self.hours_in_a_step == 168

    @property
    def monthly(self) -> Array:
        return self.hours_in_a_step == 730

    @property
    def slower_than_weekly(self) -> Array:
        return self.hours_in_a_step > 168

    @property
    def day(self) -> Array:
        """Return the steps in a day, or 1 unless the series is intraday."""
        return jnp.where(self.intraday, self.short_season, 1)

    @property
    def year(self) -> Array:
        """Return the steps in a year. An undated series' season stands in for its year."""
        by_hours = HOURS_IN_A_YEAR / jnp.maximum(self.hours_in_a_step, 0.01)
        dated = jnp.where(self.business_days, BUSINESS_DAYS_IN_A_YEAR, by_hours)
        undated = jnp.where(self.short_season > 0, self.short_season, 12.0)
        return jnp.where(self.undated, undated, dated)

    def by_cadence(self, intraday: Number, daily: Number, weekly: Number, other: Number) -> Array:
        slower = jnp.where(self.daily, daily, jnp.where(self.weekly, weekly, other))
        return jnp.where(self.intraday, intraday, slower)


class Sizes(NamedTuple):
    """How much a series moves, relative to its level."""

    noise: Array
    pattern: Array
    """The unit of seasons, cycles and shocks. It grows with the noise, but more slowly."""
    disorder: Array
    """It is 1, or less for a series as in a textbook, which has a pattern and little else."""


def draw_axis(draws: Draws, table: Table) -> Axis:
    rows = jnp.asarray(table.rows, "float32")
    chosen = jnp.searchsorted(jnp.cumsum(rows[:, 0]), draws.uniform())
    _, short_season, *others = rows[jnp.minimum(chosen, len(rows) - 1)]
    any_season = jnp.round(draws.log_uniform(2, 60)) * draws.chance(0.55)
    short_season = jnp.where(short_season == ANY_SEASON, any_season, short_season)
    return Axis(jnp.arange(table.length, dtype="float32"), short_season, *others)


def draw_sizes(draws: Draws, axis: Axis) -> Sizes:
    noise = axis.by_cadence(
        intraday=draws.log_uniform(0.008, 0.5),
        daily=draws.log_uniform(0.012, 0.55),
        weekly=draws.log_uniform(0.012, 0.4),
        other=draws.log_uniform(0.006, 0.4),
    )
    textbook = draws.chance(jnp.where(axis.undated, 0.2, 0.05))
    disorder = jnp.where(textbook, draws.log_uniform(0.005, 0.5), 1)
    return Sizes(noise, jnp.sqrt(noise * 0.08), disorder)
