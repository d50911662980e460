"""The direct regression's inputs, for any pair of an origin and a step ahead."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from forecastlab.models.inputs.cycles import cycle_medians
from forecastlab.series import Floats, Positions

_CYCLES = (1, 3, 6, 12)
"""The same point is summed up over each of these, and the regression weighs them."""
_USUAL = 6
"""The number of cycles whose median is the starting forecast, which all else corrects."""


def _trailing_mean(values: Floats, steps: int) -> Floats:
    return pd.Series(values).rolling(steps, min_periods=1).mean().to_numpy()


class DirectInputs:
    """Each is a difference, so that the forecast follows the series to any level.

    `known` holds drivers that reach to the last step that will be asked for.
    """

    def __init__(self, values: Floats, known: Sequence[Floats], seasons: Sequence[int]):
        self.seasons, self.known = seasons, known
        shortest, longest = seasons[0], seasons[-1]
        medians = {(s, k): cycle_medians(values, s, k) for s in seasons for k in _CYCLES}
        self.usual = medians[longest, _USUAL]
        self.profiles = [
            (s, each) for (s, k), each in medians.items() if (s, k) != (longest, _USUAL)
        ]
        self.levels = [values, *(_trailing_mean(values, k) for k in (*seasons, 4 * longest))]
        self.departures: list[Floats] = []
        """How far the latest values lay from what was usual for their time."""
        self.repeated_departures: list[Floats] = []
        """The same for this time of day, on the latest days."""
        for season in seasons:
            apart = values - np.r_[values[:season], medians[season, _USUAL]][: len(values)]
            self.departures += [_trailing_mean(apart, k) for k in sorted({1, 3, shortest})]
            self.departures.append(cycle_medians(apart, 1, max(shortest, 5)))
            if season > shortest:
                self.repeated_departures += [cycle_medians(apart, shortest, k) for k in (1, 3)]
        self.known_profiles = [
            [(s, cycle_medians(driver, s, k)) for s in seasons for k in (1, _USUAL)]
            for driver in known
        ]
        self.known_means = [_trailing_mean(driver, shortest) for driver in known]

    def at(self, origins: Positions, steps: Positions) -> tuple[Floats, Floats]:
        """The starting forecast, and a row of inputs for each pair."""
        same = {season: origins + 1 - season + (steps - 1) % season for season in self.seasons}
        usual, targets = self.usual[same[self.seasons[-1]]], origins + steps
        columns = [profile[same[season]] - usual for season, profile in self.profiles]
        columns += [level[origins] - usual for level in self.levels]
        columns += [each[origins] for each in self.departures]
        columns += [each[same[self.seasons[0]]] for each in self.repeated_departures]
        drivers = zip(self.known, self.known_profiles, self.known_means, strict=True)
        for driver, profiles, mean in drivers:
            columns += [driver[targets] - profile[same[season]] for season, profile in profiles]
            columns += [driver[targets] - driver[origins], mean[targets] - mean[origins]]
        return usual, np.column_stack(columns)

    def circumstances(self, origins: Positions, steps: Positions) -> Floats:
        """What only trees can use: the step, the point in each season, and the drivers' values."""
        targets = origins + steps
        known = [each[targets] for each in (*self.known, *self.known_means)]
        return np.column_stack([steps, *(targets % season for season in self.seasons), *known])
