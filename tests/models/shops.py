"""Made-up sales whose noise-free future is known."""

from dataclasses import dataclass, replace

import holidays
import numpy as np
import pandas as pd

from forecastlab.keywords import experiment_from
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


@dataclass(frozen=True)
class KnownEffects:
    """Three years of a shop whose weekdays, holidays and price act as stated here."""

    seed: int = 0
    multiply: bool = True
    days, horizon, level = 1096, 28, 300
    shares = (("Saturdays", 0.2), ("Sundays", -0.3), ("Fridays", 0.3))
    holidays = (("Thanksgiving Day", -0.6), ("Labor Day", 0.4))
    per_price = -25

    def truth(self, price):
        times = pd.date_range("2021-01-04", periods=len(price))
        parts = [WEEK[times.dayofweek] - 1, self.per_price * (price - 5) / self.level]
        parts += [share * holiday(times, "US", name) for name, share in self.holidays]
        together = np.prod(1 + np.array(parts), axis=0) if self.multiply else 1 + sum(parts)
        return self.level * together

    def series(self):
        count, rng = self.days + self.horizon, np.random.default_rng(self.seed)
        price = np.repeat(rng.choice([3.0, 4, 5, 6, 7], count // 5 + 1), 5)[:count]
        price[self.days :] = 6
        truth = self.truth(price)
        sold = truth + 0.05 * (truth if self.multiply else self.level) * rng.normal(size=count)
        return Series.of(sold[: self.days], "D", "2021-01-04", known={"price": price})

    def measured(self, model):
        """For each effect: the truth, the estimate and the edges of its 95% range."""
        series = self.series()
        options = {"horizon": self.horizon, "holidays": "US", "scenario": "Sale:price*0.8"}
        trial = experiment_from({"models": [model], **options}).trials([series], "future")[0]
        found = replace(trial, explained=True).run()
        effects = found.tables["effects"]
        effects = effects.set_index(effects["effect"].str.partition(":")[0])
        truths = {name: self.level * share for name, share in (*self.shares, *self.holidays)}
        truths["A rise of 1 in price"] = self.per_price
        if self.multiply:  # A holiday's share is of the weekday that it falls on.
            truths["Labor Day"] *= WEEK[0]
            truths["Thanksgiving Day"] *= WEEK[3]
        rows = {k: (v, *effects.loc[k, ["change", "lo_95", "hi_95"]]) for k, v in truths.items()}
        price = series.known["price"]
        cheaper = np.r_[price[: self.days], 0.8 * price[self.days :]]
        moved = found.tables["scenarios"]["forecast"].sum() - found.rows("future")["forecast"].sum()
        rows["scenario"] = ((self.truth(cheaper) - self.truth(price)).sum(), moved, np.nan, np.nan)
        return pd.DataFrame(rows, index=["truth", "estimate", "low", "high"]).T
