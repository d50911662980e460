"""Kolarik and Rudorfer's airline network, chosen by test error as they did, and by validation."""

import argparse
from itertools import product

import numpy as np
import pandas as pd

from benchmarks.papers import PAPERS, markdown, spread
from forecastlab.experiment import Experiment
from forecastlab.reading import load, read_dataset

GRID = {
    "lags": (10, 30, 50, 70),
    "hidden": (5, 15, 30, 45, 60),
    "rate": (0.1, 0.3, 0.5),
    "momentum": (0.5, 0.9),
}
"""The paper shows its grid only in figures. This one holds its choice: 70, 45, 0.1 and 0.9."""


def errors(rows: pd.DataFrame) -> dict[str, float]:
    protocols = {
        "one origin": rows[rows["origin"] == rows["origin"].min()],
        "one step at a time": rows[rows["step"] == 1],
    }
    return {
        name: float(np.sqrt(((own["actual"] - own["forecast"]) ** 2).mean()))
        for name, own in protocols.items()
    }


def searched(seed: int) -> pd.DataFrame:
    """Each network's validation and test RMSE, under both protocols."""
    paper = Experiment.load(PAPERS / "kolarik-airline.toml")
    series = read_dataset(load(str(paper.file)), paper.data).series
    network = paper.lineup()["paper MLP on log differences"]
    plan, rows = paper.evaluation.replace(scheme="rolling"), []
    for values in product(*GRID.values()):
        model = network.replace(**dict(zip(GRID, values, strict=True)))
        experiment = paper.replace(models=[model], evaluation=plan, seed=seed)
        outcome = experiment.trials(series, "backtest")[0].run()
        if outcome.ok:
            validation, test = (errors(outcome.rows(split)) for split in ("validation", "test"))
            name = "{}-{}-1, {}, {}".format(*values)
            rows += [(seed, name, each, validation[each], test[each]) for each in test]
    return pd.DataFrame(rows, columns=["seed", "network", "protocol", "validation", "test"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    every = pd.concat(map(searched, range(parser.parse_args().seeds)), ignore_index=True)
    searches = every.groupby(["protocol", "seed"])
    table = {"the median network": searches["test"].median().groupby("protocol").agg(spread)}
    for split in ("test", "validation"):
        chosen = every.loc[searches[split].idxmin()]
        table[f"chosen by {split} error"] = chosen.groupby("protocol")["test"].agg(spread)
        print(f"Chosen by {split} error:\n{chosen.round(2).to_string(index=False)}\n")
    print(f"{len(every) // 2} networks were trained.\n")
    print(markdown(pd.DataFrame(table).T.rename_axis("test RMSE")))


if __name__ == "__main__":
    main()
