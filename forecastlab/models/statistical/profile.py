"""The median of the same point in the latest few cycles."""

from typing import ClassVar

import numpy as np
import pandas as pd

from forecastlab.models.base import Details, Family, Fitted, Model, Task
from forecastlab.models.description import Description
from forecastlab.models.fitted import last_cycle
from forecastlab.models.inputs.cycles import cycle_medians, repeated_seasons
from forecastlab.series import Floats, Positions, Series
from forecastlab.settings import setting
from forecastlab.wording import counted


class Profile(Model):
    name = "profile"
    title = "Recent profile"
    advice = "The usual shape of the latest few weeks or years. It follows a change of habit."
    family: ClassVar[Family] = "Statistical"

    cycles: int = setting(
        3, "How many of the latest cycles, such as weeks or years, count. Raise it for a steadier "
        "shape. With too many, it is slow to follow a change.",
        low=1, high=52,
    )  # fmt: skip

    def _fit(self, history: Series, task: Task) -> Fitted:
        return _FittedProfile(repeated_seasons(history)[-1], self.cycles)


class _FittedProfile(Fitted):
    def __init__(self, season: int, cycles: int):
        self.season, self.cycles, self.first_origin = season, cycles, season - 1
        latest = counted(cycles, "value" if season == 1 else "cycle")
        length = f" of {season}" * (season > 1)
        self.details = Details(f"Median of the latest {latest}{length}", median=True)

    def describe(self, history: Series) -> Description:
        legend = f"for k from 1 to {self.cycles}"
        return Description([f"ŷ_{{t}} = the median of y_{{t−{self.season}k}}, {legend}"])

    def forecast(self, series: Series, origins: Positions, horizon: int) -> Floats:
        medians = cycle_medians(series.values, self.season, self.cycles)
        if not series.real.all():
            points = np.arange(len(series)) % self.season
            real = pd.Series(series.values)[series.real].groupby(points[series.real])
            latest = real.rolling(self.cycles, min_periods=1).median().droplevel(0)
            latest = latest.reindex(range(len(series))).groupby(points).ffill()
            medians = np.where(latest.isna(), medians, latest)
        return medians[last_cycle(origins, horizon, self.season)]
