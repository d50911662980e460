"""Run the published studies in papers/, and print our results beside theirs.

    python -m benchmarks.papers [STUDY ...] [--seeds N] [--realisations N]

A STUDY is the start of a file's name, such as `kolarik` or `petnehazi-bike-recursive`.
"""

import argparse
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from forecastlab.evaluation.scoring.bagging import OUT_OF_BAG, TEST
from forecastlab.experiment import Experiment
from forecastlab.models.learners.networks import Network
from forecastlab.models.learners.regression import Boosting
from forecastlab.reading import load, read_dataset
from forecastlab.runtime.results import Results
from forecastlab.series import Series
from forecastlab.studies.processes import Ar1

PAPERS = Path(__file__).resolve().parent.parent / "papers"

_KOLARIK = ("paper MLP", "paper MLP on log differences")
PUBLISHED_RMSE = {
    "kolarik-airline": {"ARIMA on logs": 18.72, _KOLARIK[0]: 20.97, _KOLARIK[1]: 13.27},
    "kolarik-ibm": {"ARIMA": 11.35, _KOLARIK[0]: 7.97, _KOLARIK[1]: 7.70},
    "petnehazi-bike": {"LSTM": 45.74, "GRU": 48.13},
    "petnehazi-bike-recursive": {"LSTM": 90.64, "GRU": 93.86},
    "vaiciunaite-random-walk": {
        "plain MLP": 2.2573, "plain RNN": 4.1990, "SVR": 1.0123, "ARIMA": 1.0040,
    },
    "vaiciunaite-near-unit-root": {
        "plain MLP": 1.0664, "plain RNN": 1.0159, "SVR": 1.0181, "ARIMA": 1.0041,
    },
}  # fmt: skip
# The measure, and by horizon the network's error against the baseline's, in percent.
PEEDOSK = {
    "peedosk-eur-usd": ("rmse", {1: -14.00, 3: -1.74, 5: -0.92, 10: -2.92, 15: -3.57}),
    "peedosk-index": ("rmse", {1: -1.76, 3: -1.37, 5: -0.12, 10: 1.30, 15: 1.46}),
    "peedosk-river": ("mae", {1: -0.08, 3: -1.07, 7: -1.74, 14: -5.42}),
    "peedosk-prices": ("mae", {1: -4.15, 3: -3.63, 7: -8.64, 14: 5.20}),
    "peedosk-orders": ("rmse", {1: 1.52, 3: 7.76, 6: 18.41, 12: 9.35}),
}
STRATEGIES = ("iterative", "direct", "a network per step")
OTHER_COEFFICIENTS = {
    0.95: {"plain MLP": 1.0079, "plain RNN": 1.0058, "SVR": 1.0076, "ARIMA": 1.0041},
    0.97: {"plain MLP": 1.0150, "plain RNN": 1.0068, "SVR": 1.0096, "ARIMA": 1.0042},
    1.01: {},
    1.02: {},
}


@dataclass(frozen=True)
class Study:
    name: str
    experiment: Experiment
    seeds: int
    realisations: int

    def series(self) -> Series:
        return read_dataset(load(str(self.experiment.file)), self.experiment.data).series[0]

    def runs(self, series: Series, **evaluation: object) -> Iterator[Results]:
        """A backtest for each seed. Models that draw no random numbers run once."""
        plan = self.experiment.evaluation.replace(**evaluation)
        done: dict = {}
        for seed in range(self.seeds):
            experiment = self.experiment.replace(seed=seed, evaluation=plan)
            for trial in experiment.trials([series], "backtest"):
                if trial.label not in done or isinstance(trial.model, Network | Boosting):
                    done[trial.label] = outcome = trial.run()
                    if not outcome.ok:
                        print(f"{trial.label} failed with seed {seed}: {outcome.failure}")
            yield Results(experiment, (series,), tuple(done.values()))

    def published(self, models: pd.Index) -> list[str]:
        return [str(PUBLISHED_RMSE[self.name].get(model, "")) for model in models]


def spread(values: pd.Series, style: str = ".2f") -> str:
    """The mean over seeds, with the lowest and the highest."""
    mean, low, high = (format(x, style) for x in (values.mean(), values.min(), values.max()))
    return mean if low == high else f"{mean} ({low} to {high})"


def by_model(runs: Iterator[Results]) -> pd.api.typing.DataFrameGroupBy:
    return pd.concat(run.metrics for run in runs).groupby("model", sort=False)


def kolarik(study: Study) -> Iterator[pd.DataFrame]:
    series = study.series()
    protocols = {"one origin": {}, "one step at a time": {"scheme": "rolling", "horizon": 1}}
    table = pd.DataFrame(
        {
            f"RMSE, {name}": by_model(study.runs(series, **plan))["rmse"].agg(spread)
            for name, plan in protocols.items()
        }
    )
    yield table.assign(published=study.published(table.index))


def direction_between_forecasts(rows: pd.DataFrame) -> float:
    """Petneházi's accuracy: does the forecast rise when the actual value does?"""
    rises = rows.dropna(subset="actual")[["actual", "forecast"]].diff().dropna() > 0
    return float((rises["actual"] == rises["forecast"]).mean())


def petnehazi(study: Study) -> Iterator[pd.DataFrame]:
    tables = []
    for run in study.runs(study.series()):
        called = {m: direction_between_forecasts(rows) for m, rows in run.backtest.groupby("model")}
        table = run.metrics.assign(called=run.metrics["model"].map(called)).set_index("model")
        for outcome in run.outcomes:
            for row in outcome.tables.get("bagging", pd.DataFrame()).itertuples():
                table.loc[outcome.label, f"{row.span} {row.forecast}"] = row.rmse
        tables.append(table)
    models = pd.concat(tables).groupby("model", sort=False)
    columns = {
        "RMSE": ("rmse", ".2f"),
        "single networks": (f"{TEST} single", ".2f"),
        "MAE": ("mae", ".1f"),
        "direction": ("called", ".2f"),
    }
    if study.experiment.evaluation.horizon == 1:
        columns |= {
            "out of bag": (f"{OUT_OF_BAG} bagged", ".2f"),
            "out of bag, single": (f"{OUT_OF_BAG} single", ".2f"),
            "90% coverage": ("picp_90", ".3f"),
            "90% width": ("mpiw_90", ".1f"),
        }
    table = pd.DataFrame({k: models[c].agg(spread, style) for k, (c, style) in columns.items()})
    yield table.replace("nan", "").assign(**{"published RMSE": study.published(table.index)})


def realised(study: Study, coefficient: float, count: int) -> pd.DataFrame:
    """Each model's scores on each realisation, and whether its test span left the known range."""
    process, tables = Ar1(coefficient=coefficient, length=3000), []
    for number in range(1, count + 1):
        print(f"Realisation {number} of {count}", end="\r", file=sys.stderr)
        series = process.realisation(study.experiment.seed, number)
        seen, tested = np.split(series.raw, [2400])
        strays = bool(tested.min() < seen.min() or tested.max() > seen.max())
        tables.append(next(study.runs(series)).metrics.assign(strays=strays))
    return pd.concat(tables)


def vaiciunaite(study: Study) -> Iterator[pd.DataFrame]:
    walks = "random-walk" in study.name
    errors = realised(study, 1 if walks else 0.99, study.realisations)
    table = errors.groupby("model", sort=False)["rmse"].agg(["mean", "min", "max"])
    for strays, rows in errors.groupby("strays"):
        name = f"{'leaves' if strays else 'stays in'} the range ({len(rows) // len(table)})"
        table[name] = rows.groupby("model")["rmse"].mean()
    yield table.map("{:.4f}".format).assign(published=study.published(table.index))
    if not walks:
        yield other_coefficients(study)


def other_coefficients(study: Study) -> pd.DataFrame:
    """The same models. Explosive errors are vast, so they are given against naive's."""
    columns = {}
    for coefficient, published in OTHER_COEFFICIENTS.items():
        count = max(study.realisations // (5 if published else 20), 1)
        errors = realised(study, coefficient, count).groupby("model", sort=False)
        if published:
            columns[f"{coefficient}: RMSE"] = errors["rmse"].agg(spread, ".3f")
            columns[f"{coefficient}: published"] = pd.Series(published).map(str)
        else:
            columns[f"{coefficient}: RMSE / naive's"] = errors["relative_rmse"].agg(spread, ".3g")
    return pd.DataFrame(columns).reindex(list(errors.groups)).fillna("").rename_axis("model")


def up_to(run: Results, metric: str, horizons: list[int]) -> pd.DataFrame:
    """Each model's error per step, averaged over the steps up to each horizon."""
    steps = run.metrics_by_step.pivot(index="model", columns="step", values=metric)
    means = pd.DataFrame({h: steps.loc[:, :h].mean(axis=1) for h in horizons})
    return means.reindex(run.metrics["model"])


def ostashchuk(study: Study) -> Iterator[pd.DataFrame]:
    series, horizons = study.series(), [5, 10, 15]
    full, half = (
        pd.concat(up_to(run, "mse_percent", horizons) for run in study.runs(series, window=window))
        for window in (None, round(0.35 * len(series)))
    )
    table = full.groupby("model", sort=False).agg(spread).add_prefix("MSE %, steps 1 to ")
    gain = 100 * (1 - full[15].groupby("model").mean() / half[15].groupby("model").mean())
    yield table.assign(**{"gain from all the data": gain.map("{:+.1f}%".format)})


def peedosk(study: Study) -> Iterator[pd.DataFrame]:
    metric, published = PEEDOSK[study.name]
    series, lineup = study.series(), study.experiment.lineup(with_naive=True)
    baseline = "ARIMA" if "ARIMA" in lineup else "naive"

    def errors(horizon: int, *labels: str) -> tuple[pd.DataFrame, float]:
        """The networks' by seed, and the baseline's."""
        models = [lineup[label].replace(label=label) for label in (*labels, baseline)]
        own = replace(study, experiment=study.experiment.replace(models=models))
        runs = [up_to(run, metric, [horizon])[horizon] for run in own.runs(series, horizon=horizon)]
        return pd.DataFrame(runs)[list(labels)], runs[0][baseline]

    rows = {}
    for horizon, theirs in published.items():
        ours, base = errors(horizon, f"up to {horizon}")
        rows[horizon] = {
            f"{baseline} {metric.upper()}": f"{base:.5g}",
            f"network {metric.upper()}": f"{ours.iloc[:, 0].mean():.5g}",
            "change, %": spread(100 * (ours.iloc[:, 0] / base - 1), "+.1f"),
            "published, %": f"{theirs:+.1f}",
        }
    yield pd.DataFrame(rows).T.rename_axis("horizon")
    ours, base = errors(max(published), *STRATEGIES)
    changes = (100 * (ours / base - 1)).apply(spread, style="+.1f")
    yield changes.to_frame(max(published)).T.rename_axis("horizon")


# Each paper's tables, and how many seeds it gets unless told.
RUNNERS: dict[str, tuple[Callable[[Study], Iterator[pd.DataFrame]], int]] = {
    "kolarik": (kolarik, 20),
    "ostashchuk": (ostashchuk, 2),
    "peedosk": (peedosk, 2),
    "petnehazi": (petnehazi, 2),
    "vaiciunaite": (vaiciunaite, 1),
}


def markdown(table: pd.DataFrame) -> str:
    flat = table.reset_index()
    rows = [flat.columns, ["---"] * flat.shape[1], *flat.to_numpy()]
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in rows)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", metavar="STUDY")
    parser.add_argument("--seeds", type=int)
    parser.add_argument("--realisations", type=int, default=100)
    asked = parser.parse_args(arguments)
    names, chosen = sorted(path.stem for path in PAPERS.glob("*.toml")), []
    for start in asked.studies:
        found = [start] if start in names else [name for name in names if name.startswith(start)]
        if not found:
            parser.error(f"no study starts with '{start}'. Choose from: {', '.join(names)}")
        chosen += found
    for name in chosen or names:
        experiment = Experiment.load(PAPERS / f"{name}.toml")
        print(f"\n### {name}\n", flush=True)
        if not Path(str(experiment.file)).exists():
            print(f"Skipped: {experiment.file} is missing. See docs/data.md.")
            continue
        for model in experiment.models:
            model.load_libraries()
        runner, seeds = RUNNERS[name.partition("-")[0]]
        study = Study(name, experiment, asked.seeds or seeds, asked.realisations)
        began = time.process_time()
        for table in runner(study):
            print(markdown(table), end="\n\n", flush=True)
        print(f"Seeds: {study.seeds}. CPU: {time.process_time() - began:.0f} s.", flush=True)


if __name__ == "__main__":
    main()
