"""What `auto` makes of random walks and white noise, in which there is nothing to find."""

import argparse
import re

import joblib
import numpy as np
import pandas as pd

from forecastlab.keywords import experiment_from
from forecastlab.series import Series

SHAPES = {"D": (800, 28), "W": (150, 13), "MS": (72, 12), "h": (1000, 48)}
"""For each step, the length and the horizon."""
CLAIMS = (
    "the time of",
    "the day of",
    "Easter",
    "the mix of",
    "and public holidays",
    "for public",
    "change of level",
)


def useless(count: int, seed: int) -> dict[str, np.ndarray]:
    """Drivers that have nothing to do with the series: a price, the weather and an offer."""
    rng = np.random.default_rng([seed, 1])
    return {
        "driver 1": 10 + np.cumsum(rng.normal(size=count)) / 20,
        "driver 2": rng.normal(size=count),
        "driver 3": 1.0 * np.repeat(rng.random(count) < 0.15, 3)[:count],
    }


def one(kind: str, freq: str, seed: int, drivers: bool) -> dict[str, object]:
    count, horizon = SHAPES[freq]
    noise = np.random.default_rng(seed).normal(size=count + horizon)
    values = 200 + (np.cumsum(noise) if kind == "walk" else 10 * noise)
    past, future = values[:count], values[count:]
    series = Series.of(
        past, freq, "2018-01-01", known=useless(count + horizon, seed) if drivers else {}
    )
    experiment = experiment_from({"horizon": horizon, "holidays": "US"})
    outcome = experiment.trials([series], "future")[0].run()
    right = past[-1] if kind == "walk" else past.mean()
    # That a driver's effect "differs by the time of day" is part of the claim for the driver.
    claims = " ".join(note for note in outcome.notes if note.startswith("It allows for"))
    claimed = re.sub(r"\(which .*?\)", "", claims)
    return {
        "kind": kind,
        "step": freq,
        "error": np.abs(outcome.rows("future")["forecast"] - future).mean(),
        "right": np.abs(right - future).mean(),
        "false claims, %": 100 * any(claim in claimed for claim in CLAIMS),
        "false drivers, %": 100 * claims.count("driver") / 3,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=100, help="series of each kind and step")
    parser.add_argument("--seed", type=int, default=1000)
    parser.add_argument("--drivers", action="store_true", help="offer three useless ones")
    options = parser.parse_args()
    seeds = range(options.seed, options.seed + options.count)
    calls = [(kind, freq, seed) for kind in ("walk", "noise") for freq in SHAPES for seed in seeds]
    rows = joblib.Parallel(2)(joblib.delayed(one)(*call, options.drivers) for call in calls)
    table = pd.DataFrame(rows).groupby(["kind", "step"], sort=False).mean()
    table["error ratio"] = table.pop("error") / table.pop("right")
    print(table.round(3).to_string())


if __name__ == "__main__":
    main()
