"""Base, bottom-up and MinT forecasts of Australian tourism's last eight quarters, by level."""

import sys

import numpy as np
import pandas as pd

from benchmarks.data import public_data
from forecastlab.execution import load_record
from forecastlab.keywords import experiment_from
from forecastlab.runtime.cache import Cache
from forecastlab.runtime.run import Run
from forecastlab.runtime.workers import Workers

OPTIONS = {"series": ["State", "Region", "Purpose"], "total": True, "horizon": 8, "scheme": "fixed"}


def by_level(model: str, workers: Workers) -> pd.DataFrame:
    cache, rows = Cache(), []
    for method in ("bottom_up", "mint"):
        experiment = experiment_from({**OPTIONS, "models": model, "reconcile": method})
        series = load_record(experiment, public_data("series/australia_tourism.csv")).series
        run = Run(experiment, experiment.trials(series, "backtest", [model]), workers, cache=cache)
        run.job.wait()
        for each, outcome in zip(series, run.results.outcomes, strict=True):
            test, place = outcome.rows("test"), each.place
            kept = [c for c, label in zip(place.columns, place.labels, strict=True) if label]
            row = {"level": " × ".join(kept) or "Total"}
            for name, column in {"base": "unreconciled", method: "forecast"}.items():
                row[name] = np.sqrt(np.mean((test["actual"] - test[column]) ** 2))
            for level in (80, 95):
                held = test["actual"].between(test[f"lo_{level}"], test[f"hi_{level}"])
                row[f"{method} {level}%"] = 100 * held.mean()
            rows.append(row)
    return pd.DataFrame(rows).groupby("level", sort=False).mean()


def main() -> None:
    with Workers.start() as workers:
        for model in sys.argv[1:] or ["auto", "ets"]:
            table = by_level(model, workers)
            print(f"{model}: mean RMSE, and how often the bands held\n{table.round(1).to_string()}")
            ratios = table[["bottom_up", "mint"]].div(table["base"], axis=0).mean()
            print(f"Over the base's, on average over the levels: {ratios.round(3).to_dict()}")


if __name__ == "__main__":
    main()
