"""A series folded by its season, for seasonal and subseries plots."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from forecastlab.analysis.checks import require
from forecastlab.analysis.components import seasonal_indices
from forecastlab.analysis.gaps import real_values
from forecastlab.analysis.wording import time_name
from forecastlab.series import Floats, Series
from forecastlab.wording import number

# For a cycle of so many days: how its positions are named, and what is least at its start.
_CLOCKS = {1.0: ("%H:%M", "%H%M%S"), 7.0: ("%a %H:%M", "%u%H%M%S"), 365.25: ("%d %b", "%j%H")}


@dataclass(frozen=True)
class Profile:
    """`table` is `[cycles, period]`, NaN where nothing was observed."""

    table: Floats
    cycles: list[str]
    positions: list[str]
    means: Floats
    finding: str
    subseries_finding: str

    def by_cycle(self) -> pd.DataFrame:
        """A row for each cycle and position."""
        every = pd.MultiIndex.from_product(
            [self.cycles, self.positions], names=["cycle", "position"]
        )
        means = np.tile(self.means, len(self.cycles))
        return pd.DataFrame({"value": self.table.ravel(), "mean": means}, every).reset_index()


def seasonal_profile(series: Series, period: int) -> Profile:
    values = real_values(series)
    require(values, 2, "a seasonal plot")
    require(series.values, 2 * period, f"a seasonal plot with a season length of {period}")
    first, positions = _positions(series, period)
    lead = -first % period
    padding = (lead, -(lead + len(series)) % period)
    table = np.pad(values, padding, constant_values=np.nan).reshape(-1, period)
    starts = np.maximum(np.arange(len(table)) * period - lead, 0)
    yearly = (series.calendar.unit, period) in (("month", 12), ("quarter", 4))
    cycles = [str(series.times[i].year) if yearly else time_name(series, i) for i in starts]
    indices = np.roll(seasonal_indices(values, period), lead)
    high, low = int(indices.argmax()), int(indices.argmin())
    finding = (
        f"The cycle is highest at {positions[high]} and lowest at {positions[low]}, "
        f"on average {number(indices[high] - indices[low])} apart."
    )
    means = pd.DataFrame(table).mean().to_numpy()
    return Profile(table, cycles, positions, means, finding, _drift(table, positions))


def _positions(series: Series, period: int) -> tuple[int, list[str]]:
    """Where the first calendar cycle starts, and the name of each position in a cycle."""
    times = series.times[: period + 1]
    if isinstance(times, pd.DatetimeIndex):
        days = (times[-1] - times[0]) / pd.Timedelta(days=1)
        for length, (style, order) in _CLOCKS.items():
            if abs(days / length - 1) < 0.05:
                first = int(np.argmin(times[:-1].strftime(order)))
                names = _names(series.times[first : first + period], style, series.calendar.unit)
                if len(set(names)) == period:
                    return first, names
    return 0, [f"position {position}" for position in range(1, period + 1)]


def _names(cycle: pd.DatetimeIndex, style: str, unit: str) -> list[str]:
    if unit == "quarter":
        return [f"Q{quarter}" for quarter in cycle.quarter]
    if unit == "month":
        style = "%b"
    elif cycle.normalize().is_unique:
        style = style.removesuffix(" %H:%M")
    return list(cycle.strftime(style))


def _drift(table: Floats, positions: list[str]) -> str:
    half = len(table) // 2
    changes = (pd.DataFrame(table[-half:]).mean() - pd.DataFrame(table[:half]).mean()).dropna()
    if not changes.any():
        return "No position of the cycle differs between the earlier and later cycles."
    most = int(changes.abs().idxmax())
    return (
        f"From the earlier cycles to the later ones, {(changes > 0).sum():,} of {len(changes):,} "
        f"positions rose, and {positions[most]} moved most (by "
        f"{number(changes[most])})."
    )
