"""Two ready-made lessons. The second holds the only leaky computation in ForecastLab."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from forecastlab.errors import ForecastLabError
from forecastlab.experiment import Experiment
from forecastlab.series import Series
from forecastlab.studies.processes import Ar1
from forecastlab.studies.simulation import Simulation, simulating
from forecastlab.studies.study import Plan

PLAIN, CENTRED = "plainly scaled", "centred"
LEAKY, HONEST = "Smoothed before the split (leaky)", "Smoothed from the past only (honest)"
WALKS = 20
_NETWORK = {"name": "mlp", "activation": "tanh", "lags": 4, "members": 2, "epochs": 80}
_NOISE = Ar1(coefficient=0, length=1000)


def random_walk_lesson(walks: int = WALKS, seed: int = 0) -> Plan[Simulation]:
    """The same network twice: scaled once on the training range, and centred on each window."""
    models = [
        {**_NETWORK, "label": label, "centre": centre}
        for label, centre in ((PLAIN, "none"), (CENTRED, "level"))
    ]
    experiment = Experiment.parse({"models": models, "seed": seed, "evaluation": {"test": "40%"}})
    return simulating(Ar1(coefficient=1, length=300), experiment, walks)


@dataclass(frozen=True, eq=False)
class SmoothingLesson:
    forecasts: pd.DataFrame
    """Columns: method, time, actual, forecast."""
    explained: dict[str, float]
    """R² of each method, against the values that it takes for the truth."""


def smoothing_lesson(window: int = 5, seed: int = 0) -> SmoothingLesson:
    """One linear model on pure noise, smoothed in the wrong way and in the right way."""
    noise = _NOISE.realisation(seed)
    # LEAKY ON PURPOSE: a centred average puts later values into each input, and the forecast is
    # then scored against the smoothed values.
    leaked = pd.Series(noise.raw).rolling(window, center=True, min_periods=1).mean().to_numpy()
    tables = {
        LEAKY: _one_step(noise.with_values(leaked), []),
        HONEST: _one_step(noise, [f"smooth:window={window}"]),
    }
    explained = {
        method: float(1 - np.mean((t["actual"] - t["forecast"]) ** 2) / np.var(t["actual"]))
        for method, t in tables.items()
    }
    forecasts = pd.concat(tables, names=["method"]).reset_index("method").reset_index(drop=True)
    return SmoothingLesson(forecasts, explained)


def _one_step(series: Series, steps: list[str]) -> pd.DataFrame:
    settings = {"models": ["linear:centre=none"], "steps": steps, "evaluation": {"horizon": 1}}
    outcome = Experiment.parse(settings).trials([series], "backtest")[0].run()
    if not outcome.ok:
        raise ForecastLabError(outcome.failure)
    rows = outcome.rows("test")
    return rows.assign(time=series.times[rows["origin"] + 1])[["time", "actual", "forecast"]]
