"""Values far from what their neighbours and season suggest."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from forecastlab.analysis.checks import require
from forecastlab.analysis.components import bridged, centred_average, repeated, swings_grow
from forecastlab.analysis.gaps import real_values
from forecastlab.analysis.seasons import main_season, seasons_of
from forecastlab.analysis.wording import time_name
from forecastlab.series import Floats, Positions, Series
from forecastlab.wording import counted, number

USUAL_THRESHOLD = 5.0
_NEIGHBOURHOOD = 13
# Nine in ten normal values lie within this many deviations of their mean.
_Z_90 = 1.6448536269514722


@dataclass(frozen=True)
class Outliers:
    """In time order. `scores` are signed distances from `expected`, in robust deviations."""

    positions: Positions
    expected: Floats
    scores: Floats
    finding: str

    def table(self, series: Series) -> pd.DataFrame:
        """The furthest first."""
        points = {"time": series.times[self.positions], "value": series.values[self.positions]}
        table = pd.DataFrame({**points, "expected": self.expected, "deviations": self.scores})
        return table.sort_values("deviations", key=abs, ascending=False, ignore_index=True)


def find_outliers(series: Series, threshold: float = USUAL_THRESHOLD) -> Outliers:
    """This looks both ways in time, so it describes a series and must not prepare one."""
    values = bridged(real_values(series), seasons_of(series))
    require(real_values(series), 8, "a search for outliers")
    logs = values.min() > 0 and swings_grow(values, main_season(series))
    level = np.log(values) if logs else values
    errors = _surprises(level, seasons_of(series))
    sizes = np.abs(errors[series.real])
    # A median of residuals from a median is often zero, so take the spread further out.
    spread = np.quantile(sizes, 0.9) / _Z_90
    if spread < 1e-9 * level.std():
        spread = max(np.sqrt(np.mean(sizes**2)), 1e-6 * level.std())
    positions = np.flatnonzero((np.abs(errors) > threshold * spread) & series.real)
    expected = (level - errors)[positions]
    expected, scores = np.exp(expected) if logs else expected, errors[positions] / spread
    if not len(positions):
        finding = f"No value lies over {threshold:g} standard deviations from what was expected."
    else:
        worst = int(np.abs(scores).argmax())
        which = "; the furthest is" if len(positions) > 1 else ":"
        finding = (
            f"Found "
            f"{counted(len(positions), 'outlier')}{which} "
            f"{number(values[positions[worst]])} ({time_name(series, positions[worst])}), "
            f"where about {number(expected[worst])} was expected."
        )
    return Outliers(positions, expected, scores, finding)


def _surprises(values: Floats, seasons: tuple[int, ...]) -> Floats:
    """Medians throughout, so that one spike does not make its neighbours look odd."""
    time = np.arange(len(values))
    for period in seasons:
        if 8 <= 4 * period <= len(values):
            detrended = pd.Series(values - centred_average(values, period))
            values = values - repeated(
                detrended.groupby(time % period).median().to_numpy(), len(time)
            )
    # Without its slope, a trend would stand out at both ends, where the window is one-sided.
    gap = min(_NEIGHBOURHOOD, len(values) // 2)
    level = pd.Series(values - time * np.median(values[gap:] - values[:-gap]) / gap)
    return (level - level.rolling(_NEIGHBOURHOOD, min_periods=1, center=True).median()).to_numpy()
