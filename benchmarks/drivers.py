"""The ranking of drivers: what it finds, how often it is fooled, and what it costs."""

import os
import time
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import forecastlab
from benchmarks.data import public_data
from forecastlab.evaluation.core.plan import Evaluation
from forecastlab.evaluation.exploring.ranking import Ranking, rank_drivers
from forecastlab.evaluation.exploring.unusual import find_unusual
from forecastlab.models import recent_fits
from forecastlab.models.inputs.events import Inputs
from forecastlab.reading import Candidate, DataOptions, load, read_dataset, unused_columns
from forecastlab.series import Series

SERIES_A_CELL = 100
SIZES = {"120 months": ("MS", 120, 12), "730 days": ("D", 730, 7), "2,000 hours": ("h", 2000, 24)}


def swings(rng: np.random.Generator, count: int, memory: float) -> np.ndarray:
    """A random walk if the memory is 1, and otherwise of size 1."""
    return lfilter([np.sqrt(1 - memory**2) or 1], [1, -memory], rng.normal(size=count))


def ranked(values: np.ndarray, frequency: str, **columns: np.ndarray) -> Ranking:
    candidates = [Candidate(name, {name: column}) for name, column in columns.items()]
    return rank_drivers(Series.of(values, frequency), candidates, Evaluation(), Inputs())


def simulated(frequency: str, count: int, season: int, seed: int) -> dict[str, bool]:
    rng, steps = np.random.default_rng(seed), np.arange(count)
    cycle = np.sin(2 * np.pi * steps / season)
    plain = 200 + 10 * cycle + 20 * steps / count + 3 * swings(rng, count, 0.5)
    walk = 500 + 10 * cycle + 2 * swings(rng, count, 1)
    weather, lag = swings(rng, count, 0.7) + 0.5 * cycle, int(rng.integers(1, 9))
    bent = ranked(plain + 5 * weather**2, frequency, weather=weather)
    leading = swings(rng, count + lag, 0.7)
    delayed = ranked(plain + 6 * leading[:count], frequency, leading=leading[lag:])
    useless = {
        "noise": swings(rng, count, 0),
        "random walk": swings(rng, count, 1),
        "same trend and season": cycle + steps / count + 0.3 * swings(rng, count, 0.7),
        "rare flag": 1.0 * (rng.random(count) < 0.05),
    }
    unusual = find_unusual(Series.of(plain, frequency), Inputs())
    return {
        "U found": bool(bent.offers) and bent.offers[0].response.shape == "valley",
        "delay found": bool(delayed.offers) and delayed.offers[0].lag == lag,
        **{
            f"{name} offered, for {kind}": bool(ranked(values, frequency, useless=column).offers)
            for kind, values in {"a steady series": plain, "a random walk": walk}.items()
            for name, column in useless.items()
        },
        "an unusual stretch claimed": bool(unusual.stretches),
    }


def real_series_and_walks() -> float:
    """How often an unrelated random walk is offered to the everyday series."""
    rng, offered = np.random.default_rng(0), []
    for task in pd.read_csv(public_data("everyday_2/tasks.csv")).iloc[:, 0].unique():
        series = read_dataset(load(public_data(f"everyday_2/{task}.csv")), DataOptions()).series[0]
        for _ in range(10):
            walk = Candidate("walk", {"walk": swings(rng, len(series), 1)})
            offered.append(bool(rank_drivers(series, [walk], Evaluation(), Inputs()).offers))
    return float(np.mean(offered))


def victoria() -> None:
    source = load(public_data("series/vic_electricity.csv"))
    for frequency in (None, "hour", "day"):
        options = DataOptions(time="Time", value="Demand", frequency=frequency)
        series = read_dataset(source, options).series[0]
        columns = unused_columns(source, options, None, series)
        found = rank_drivers(series, columns, Evaluation(), Inputs()).ranked
        told = ", ".join(f"{r.name} {r.gain:.1%} ({r.response.shape})" for r in found)
        print(f"Victoria, {series.calendar.describe()}: {told}")


def cpu_seconds(work: Callable[[], object]) -> float:
    seconds = []
    for _ in range(3):
        recent_fits.forget()
        began = time.process_time()
        work()
        seconds.append(time.process_time() - began)
    return min(seconds)


def cost() -> None:
    hours = pd.read_csv(public_data("series/vic_electricity.csv"))[::2].tail(10_000)
    values, weather = hours["Demand"].to_numpy(), hours["Temperature"].to_numpy()
    auto = cpu_seconds(lambda: forecastlab.forecast(hours[["Time", "Demand"]]))
    rng = np.random.default_rng(0)
    for useful in (2, 20):
        columns = {f"x{k}": swings(rng, 10_000, 0.9) + weather * (k < useful) for k in range(20)}
        ours = cpu_seconds(partial(ranked, values, "h", **columns))
        print(f"20 columns, {useful} of them useful: {ours / auto:.2f} times auto's {auto:.1f} s")


def main() -> None:
    os.environ["FORECASTLAB_HISTORY"] = "off"
    shares = {
        name: pd.DataFrame(simulated(*size, seed) for seed in range(SERIES_A_CELL)).mean()
        for name, size in SIZES.items()
    }
    print(pd.DataFrame(shares).to_string(float_format="{:.0%}".format))
    print(f"A random walk offered to a real series: {real_series_and_walks():.1%}")
    victoria()
    cost()


if __name__ == "__main__":
    main()
