"""Made-up sales whose noise-free future is known."""

from dataclasses import dataclass

import holidays
import numpy as np
import pandas as pd

from forecastlab.series import Series
from tests.examples import noise, outcome

WEEK = np.array([1.1, 0.8, 0.9, 1.0, 1.3, 1.2, 0.7])
MONTHS = np.array([0.7, 0.75, 0.9, 1.0, 1.2, 1.4, 1.3, 1.1, 0.95, 0.85, 0.9, 1.35])


@dataclass
class Shop:
    series: Series
    truth: np.ndarray

    def forecast(self, model="auto", **options):
        found = outcome(self.series, model, "future", horizon=len(self.truth), **options)
        self.rows, self.told, self.advice = (
            found.rows("future"),
            " ".join(found.notes),
            found.advice,
        )
        self.values = self.rows["forecast"].to_numpy()
        self.errors = np.abs(self.values - self.truth) / (self.truth.mean() or 1)
        self.width = (self.rows["hi_95"] - self.rows["lo_95"]).mean() / (self.truth.mean() or 1)
        return self


def shop(count, horizon, effect=lambda times: 1, freq="D", slip=None, start="2019-03-04", seed=0):
    """`effect` multiplies the truth; `slip` is a position and a factor for one past value."""
    times = pd.date_range(start, periods=count + horizon, freq=freq)
    usual = {"D": WEEK[times.dayofweek], "MS": MONTHS[times.month - 1]}.get(freq, 1)
    truth = 300 * np.ones(len(times)) * usual * np.asarray(effect(times))
    sold = truth[:count] * (1 + 0.04 * noise(count, seed))
    if slip:
        sold[slip[0]] *= slip[1]
    return Shop(Series.of(sold, freq, str(times[0])), truth[count:])


def step(times):
    return np.arange(len(times))


def summer(times):
    return 1 + 0.4 * np.cos(2 * np.pi * (times.dayofyear - 190) / 365.25)


def holiday(times, country, name):
    days = holidays.country_holidays(
        country, years=set(times.year), observed=False, language="en_US"
    )
    return np.array([name in days.get(day, "") for day in times])
