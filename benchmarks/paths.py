"""The spread of a total over the paths, against its closed form."""

import os

import numpy as np
import pandas as pd

import forecastlab

HORIZON = 16
LENGTHS = (100, 300, 1000, 3000)
SEEDS = range(100, 130)
TRUE_SPREAD = {
    "white noise": np.sqrt(HORIZON),
    "random walk": np.sqrt(np.sum(np.arange(1, HORIZON + 1) ** 2)),
}
RIGHT_MODEL = {"white noise": "mean", "random walk": "naive"}


def spread_ratio(process: str, model: str, length: int, seed: int) -> float:
    noise = np.random.default_rng(seed).normal(size=length)
    values = 1000 + (noise.cumsum() if process == "random walk" else noise)
    table = pd.DataFrame({"time": pd.date_range("2010-01-01", periods=length), "value": values})
    paths = forecastlab.forecast(table, HORIZON, models=model).paths(4000)
    return paths.groupby("path")["value"].sum().std() / TRUE_SPREAD[process]


def main() -> None:
    os.environ["FORECASTLAB_HISTORY"] = "off"
    for length in LENGTHS:
        for process, right_model in RIGHT_MODEL.items():
            for model in (right_model, "auto"):
                ratios = np.array([spread_ratio(process, model, length, seed) for seed in SEEDS])
                close = np.mean(np.abs(ratios - 1) <= 0.15)
                print(f"{length}, {process}, {model}: {np.median(ratios):.2f}; {close:.0%}")


if __name__ == "__main__":
    main()
