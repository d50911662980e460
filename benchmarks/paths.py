"""Totals, chances and stock on made-up processes, against their true futures."""

from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from forecastlab.evaluation.planning.stock import stock_of
from forecastlab.keywords import experiment_from
from forecastlab.runtime.results import Results
from forecastlab.series import Series

HORIZON, FUTURES = 28, 4000
LENGTHS, MODELS = (120, 1000), ("auto", "ets", "mean")
Shape = int | tuple[int, int]
Draw = Callable[[np.random.Generator, Shape], np.ndarray]


def falls(rng: np.random.Generator, shape: Shape) -> np.ndarray:
    kept = np.where(rng.random(shape) < 0.15, rng.uniform(0.2, 0.7, shape), 1)
    return rng.normal(5000, 250, shape) * kept


def lumps(chance: float) -> Draw:
    return lambda rng, shape: (rng.random(shape) < chance) * rng.integers(80, 121, shape)


PROCESSES: dict[str, Draw] = {
    "noise": lambda rng, shape: rng.normal(1000, 50, shape),
    "lognormal": lambda rng, shape: 1000 * rng.lognormal(0, 0.8, shape),
    "falls": falls,
    "rare": lambda rng, shape: rng.poisson(0.05, shape),
    "counts": lambda rng, shape: rng.poisson(4, shape),
    "lumps": lumps(0.1),
    "rare lumps": lumps(0.01),
    "walk": lambda rng, shape: rng.normal(0, 10, shape),
}
"""Each day's value, or for the walk its change."""


def against_truth(process: str, length: int, model: str, seed: int) -> dict[str, float]:
    """Score one forecast by thousands of true futures. Every figure is in percent."""
    rng, draw = np.random.default_rng([seed, length]), PROCESSES[process]
    past, futures = draw(rng, length), draw(rng, (FUTURES, HORIZON))
    if process == "walk":
        past = 2000 + past.cumsum()
        futures = past[-1] + futures.cumsum(axis=1)
    series = Series.of(past, "D", quantity="amount")
    experiment = experiment_from({"models": [model], "horizon": HORIZON})
    outcome = experiment.trials([series], "future")[0].run()
    results, totals = Results(experiment, (series,), (outcome,)), futures.sum(axis=1)
    total, high = results.totals().iloc[0], np.quantile(totals, 0.75, method="lower")
    chance = results.chance(above=high, of="total")["chance"][0]
    figures = {
        "bias": total["total"] / totals.mean() - 1,
        "range held": np.mean((total["lo_80"] <= totals) & (totals <= total["hi_80"])),
        "chance gap": chance - np.mean(totals > high),
        "stock sufficed": np.mean(totals <= stock_of(outcome, HORIZON, 95, 0).stock),
    }
    return {name: 100 * float(figure) for name, figure in figures.items()}


def over_seeds(process: str, length: int, model: str, seeds: Iterable[int]) -> pd.Series:
    return pd.DataFrame([against_truth(process, length, model, seed) for seed in seeds]).mean()


def main() -> None:
    for process in PROCESSES:
        for length in LENGTHS:
            cells = (over_seeds(process, length, model, range(100, 140)) for model in MODELS)
            shown = ("{:+.0f}, {:.0f}, {:+.0f}, {:.0f}".format(*cell) for cell in cells)
            print(f"| {process} | {length:,} | {' | '.join(shown)} |", flush=True)


if __name__ == "__main__":
    main()
