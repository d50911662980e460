"""How often the verdict calls a tie a win, and how often it finds a true one."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.signal import lfilter

from forecastlab.keywords import experiment_from
from forecastlab.runtime.results import Results
from forecastlab.series import Series

SERIES = 1000
BURN_IN = 300


def autoregressive(coefficient: float, count: int, rng: np.random.Generator) -> np.ndarray:
    return lfilter([1], [1, -coefficient], rng.normal(size=count + BURN_IN))[BURN_IN:]


def slow_tie(count: int, rng: np.random.Generator) -> np.ndarray:
    """AR(0.97) of variance V, plus noise of 0.94 V: the mean and naive both err by 1.94 V."""
    noise = rng.normal(scale=np.sqrt(0.94 / (1 - 0.97**2)), size=count)
    return autoregressive(0.97, count, rng) + noise


CASES: dict[str, tuple[Callable, list[str]]] = {
    "AR(0.97) plus noise, a tie": (slow_tie, ["mean"]),
    "Random walk": (partial(autoregressive, 1.0), ["drift", "ses", "linear"]),
    "AR(0.5), a true lead of 13%": (partial(autoregressive, 0.5), ["linear"]),
}


def wins(values: np.ndarray, models: list[str]) -> bool:
    experiment, series = experiment_from({"models": models, "horizon": 1}), Series.of(values)
    outcomes = tuple(trial.run() for trial in experiment.trials([series], "backtest"))
    return bool(Results(experiment, (series,), outcomes).verdict().beat_baseline)


if __name__ == "__main__":
    for name, (draw, models) in CASES.items():
        for origins in (100, 400):
            rng = np.random.default_rng(origins)
            share = np.mean([wins(draw(5 * origins, rng), models) for _ in range(SERIES)])
            print(f"{name}, {origins} origins: {share:.1%} wins", flush=True)
