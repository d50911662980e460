"""Writes town_demand.csv: a made-up town's hourly electricity use, from effects stated here."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

HOURS = pd.date_range("2025-01-06", "2025-08-10 23:00", freq="h")
LAST_READING = "2025-08-03 23:00"
"""The last week holds only the weather forecast."""

USUAL_MW, WEEKEND = 100, 0.88
MILD = 17
HEATING, COOLING = 1.2, 2.6
"""MW for each degree below or above mild."""
FAULT, FAULT_LEAVES = slice("2025-03-18 06:00", "2025-03-19 17:00"), 0.55
NOISE_MW = 2.5


def swings(rng: np.random.Generator, memory: float) -> np.ndarray:
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], rng.normal(size=len(HOURS)))


def town_demand() -> pd.DataFrame:
    rng, hour = np.random.default_rng(0), HOURS.hour.to_numpy()
    season = 15 - 10 * np.cos(2 * np.pi * (HOURS.dayofyear.to_numpy() - 20) / 365)
    temperature = season + 4 * np.cos(2 * np.pi * (hour - 15) / 24) + 3.5 * swings(rng, 0.985)
    morning, evening = (np.exp(-(((hour - peak) / 3) ** 2)) for peak in (9, 18))
    habit = (0.8 + 0.25 * morning + 0.35 * evening) * np.where(HOURS.dayofweek > 4, WEEKEND, 1)
    weather = np.maximum(HEATING * (MILD - temperature), COOLING * (temperature - MILD))
    demand = pd.Series(USUAL_MW * habit + weather + NOISE_MW * swings(rng, 0.9), HOURS)
    demand[FAULT] *= FAULT_LEAVES
    columns = {
        "Time": HOURS.strftime("%Y-%m-%d %H:%M"),
        "Demand (MW)": demand.where(HOURS <= LAST_READING).round(1),
        "Temperature": temperature.round(1),
        "Wind": np.abs(12 + 6 * swings(rng, 0.95)).round().astype(int),  # It has no effect.
    }
    return pd.DataFrame(columns)


if __name__ == "__main__":
    town_demand().to_csv(Path(__file__).with_name("town_demand.csv"), index=False)
