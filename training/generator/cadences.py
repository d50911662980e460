"""How often each cadence is drawn, and how far ahead it is forecast."""

from typing import NamedTuple

ANY_SEASON = -1
"""It stands for a short season of 2 to 60 steps, or none, that is drawn for each series."""


class Row(NamedTuple):
    """A cadence. A season that it lacks is 0, as are an undated series' hours."""

    share_of_batch: float
    short_season: int
    long_season: int
    hours_in_a_step: float
    longest_horizon: int
    span: int
    """Origins and targets come from this many first points, which sets how long histories are."""


class Table(NamedTuple):
    """The cadences of one batch, all of whose series are drawn at the same length."""

    length: int
    rows: tuple[Row, ...]


LONG = Table(
    length=1344,
    rows=(
        Row(0.27, 24, 168, 1, 336, 1344),  # Hours
        Row(0.04, 48, 336, 0.5, 336, 1344),  # Half hours
        Row(0.025, 96, 672, 0.25, 336, 1344),  # Quarter hours
        Row(0.01, 144, 1008, 1 / 6, 432, 1344),  # Ten minutes
        Row(0.01, 288, 2016, 1 / 12, 576, 1344),  # Five minutes
        Row(0.01, 12, 84, 2, 168, 1344),  # Two hours
        Row(0.01, 10, 70, 1, 140, 1344),  # Opening hours
        Row(0.01, 4, 28, 6, 112, 1344),  # Six hours
        Row(0.46, 7, 364, 24, 365, 1344),  # Days
        Row(0.05, 5, 260, 24, 260, 1344),  # Business days
        Row(0.045, 52, 0, 168, 104, 900),  # Weeks
        Row(0.015, 12, 0, 730, 60, 700),  # Months
        Row(0.045, ANY_SEASON, 0, 0, 200, 1344),  # Undated
    ),
)
SHORT = Table(
    length=288,
    rows=(
        Row(0.12, 7, 364, 24, 60, 288),  # Days
        Row(0.02, 24, 168, 1, 72, 288),  # Hours
        Row(0.22, 52, 0, 168, 56, 288),  # Weeks
        Row(0.03, 52, 0, 168, 13, 45),  # Less than a year of weeks
        Row(0.01, 26, 0, 336, 28, 200),  # Fortnights
        Row(0.01, 13, 0, 672, 26, 130),  # Four weeks
        Row(0.18, 12, 0, 730, 36, 288),  # Months
        Row(0.15, 12, 0, 730, 24, 90),  # A few years of months
        Row(0.085, 4, 0, 2190, 16, 120),  # Quarters
        Row(0.005, 2, 0, 4383, 8, 60),  # Half years
        Row(0.09, 0, 0, 8766, 14, 60),  # Years
        Row(0.08, ANY_SEASON, 0, 0, 48, 288),  # Undated
    ),
)
