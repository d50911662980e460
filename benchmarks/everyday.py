"""`auto` against statsforecast and Prophet on real daily, weekly, monthly and hourly series."""

import argparse
import logging
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks import sources
from benchmarks.data import public_data
from forecastlab.keywords import experiment_from
from forecastlab.models import recent_fits
from forecastlab.models.pretrained.download import fetch_missing
from forecastlab.models.pretrained.weights import DEFAULT_SOURCE, locate
from forecastlab.reading import DataOptions, load, read_dataset
from forecastlab.series import Series

LEVELS = (80, 95)
PERIODS = {
    "daily": (7, 365),
    "weekly": (52,),
    "monthly": (12,),
    "hourly": (24, 168),
    "quarterly": (4,),
}
Forecaster = Callable[[Series, str, int], dict[str, np.ndarray]]


@dataclass(frozen=True)
class Case:
    task: str
    kind: str
    season: int
    history: Series
    future: np.ndarray


def cases(folder: str) -> list[Case]:
    found = []
    for row in pd.read_csv(public_data(f"{folder}/tasks.csv")).itertuples():
        source = load(public_data(f"{folder}/{row.task}.csv"))
        series = read_dataset(source, DataOptions()).series[0]
        for rows in map(int, row.train_rows.split("+")):
            future = series.raw[rows : rows + row.horizon]
            found.append(Case(row.task, row.kind, row.season, series.head(rows), future))
    return found


def unseen_cases() -> list[Case]:
    kinds = {"hour": "hourly", "week": "weekly", "month": "monthly", "quarter": "quarterly"}
    return [
        Case(c.task, kinds.get(c.history.calendar.unit, "daily"), c.season, c.history, c.future)
        for c in sources.unseen()
    ]


def ours(model: str, history: Series, kind: str, horizon: int) -> dict[str, np.ndarray]:
    recent_fits.forget()  # No model is spared a fit by the one before.
    experiment = experiment_from({"horizon": horizon, "models": model})
    outcome = experiment.trials([history], "future")[0].run()
    if not outcome.ok:
        raise SystemExit(f"{model} failed: {outcome.failure}")
    return {name: column.to_numpy() for name, column in outcome.rows("future").items()}


def _interpolated(history: Series) -> np.ndarray:
    return pd.Series(history.raw).interpolate().to_numpy()


def statsforecast(history: Series, kind: str, horizon: int) -> dict[str, np.ndarray]:
    """MSTL where a season above 24 has been seen twice, and otherwise AutoETS."""
    from statsforecast.models import MSTL, AutoETS

    periods = [period for period in PERIODS[kind] if len(history) > 2 * period] or [1]
    model = MSTL(periods) if periods[-1] > 24 else AutoETS(periods[-1])
    found = model.forecast(_interpolated(history), horizon, level=list(LEVELS))
    return {name.replace("-", "_").replace("mean", "forecast"): v for name, v in found.items()}


def prophet(history: Series, kind: str, horizon: int) -> dict[str, np.ndarray]:
    from prophet import Prophet

    logging.getLogger("cmdstanpy").disabled = logging.getLogger("prophet").disabled = True
    model = Prophet().fit(pd.DataFrame({"ds": history.times, "y": history.raw}))
    ahead = pd.DataFrame({"ds": history.calendar.after(history.times, horizon)})
    found, draws = {"forecast": model.predict(ahead)["yhat"]}, model.predictive_samples(ahead)
    for level in LEVELS:
        edges = np.percentile(draws["yhat"], [50 - level / 2, 50 + level / 2], axis=1)
        found[f"lo_{level}"], found[f"hi_{level}"] = edges
    return {name: np.asarray(column) for name, column in found.items()}


@cache
def _pipeline():
    from chronos import Chronos2Pipeline

    return Chronos2Pipeline.from_pretrained(locate(DEFAULT_SOURCE).folder)


def chronos(history: Series, kind: str, horizon: int) -> dict[str, np.ndarray]:
    """The makers' package by itself, on the latest 2,048 points."""
    shares = [0.025, 0.1, 0.5, 0.9, 0.975]
    found, _ = _pipeline().predict_quantiles([history.raw[-2048:].copy()], horizon, shares)
    names = ("lo_95", "lo_80", "forecast", "hi_80", "hi_95")
    return dict(zip(names, found[0][0].numpy().T, strict=True))


def scored(case: Case, forecaster: Forecaster) -> dict[str, object]:
    began = time.process_time()
    found = forecaster(case.history, case.kind, len(case.future))
    seconds, seen = time.process_time() - began, np.isfinite(case.future)
    naive = np.resize(_interpolated(case.history)[-case.season :], len(case.future))
    row = {
        "task": case.task,
        "kind": case.kind,
        "long": case.kind == "daily" and len(case.history) > 2 * PERIODS["daily"][-1],
        "seconds": seconds,
        "error": np.abs(found.get("median", found["forecast"]) - case.future)[seen].sum(),
        "forecast's error": np.abs(found["forecast"] - case.future)[seen].sum(),
        "naive": np.abs(naive - case.future)[seen].sum(),
    }
    for level in LEVELS:
        held = (found[f"lo_{level}"] <= case.future) & (case.future <= found[f"hi_{level}"])
        row[f"{level}% band"] = 100 * held[seen].mean()
    return row


def report(rows: pd.DataFrame) -> None:
    tasks = rows.groupby(["model", "kind", "task"], sort=False).sum()
    tasks["score"] = tasks["error"] / tasks["naive"]
    print(tasks[["score", "seconds"]].unstack("model").sort_index().round(3).to_string(), "\n")
    logs, models = np.log(tasks["score"]), rows.groupby("model", sort=False)
    table = np.exp(logs.groupby(["model", "kind"]).mean().unstack())
    table.insert(0, "all", np.exp(logs.groupby("model").mean()))
    by_forecast = np.log(tasks["forecast's error"] / tasks["naive"]).groupby("model").mean()
    table.insert(1, "by the forecast", np.exp(by_forecast))
    table = table.join(models[[f"{level}% band" for level in LEVELS]].mean())
    usual = tasks["seconds"].groupby(["model", "kind"]).transform("median")
    table["slowest / median"] = (tasks["seconds"] / usual).groupby("model").max()
    table["CPU seconds"] = models["seconds"].sum()
    if "statsforecast" in table.index:
        long = rows[rows["long"]].groupby("model")["seconds"].sum()
        table["CPU ratio"] = table["CPU seconds"] / table.loc["statsforecast", "CPU seconds"]
        table["on long daily"] = long / long["statsforecast"]
    # Prophet fits in a process of its own, whose time this one does not see.
    table.loc[table.index == "Prophet", "slowest / median":] = np.nan
    print(table.round(3).to_string(na_rep=""))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", default="everyday", help="inside FORECASTLAB_DATA")
    parser.add_argument("--unseen", action="store_true", help="the sources that shaped nothing")
    parser.add_argument("--model", action="append", help="auto and pfn if left out")
    parser.add_argument("--alone", action="store_true", help="leave out the peers")
    parser.add_argument("--pretrained", action="store_true", help="add it, and Chronos-2 as a peer")
    parser.add_argument("--chronos", action="store_true", help="add only Chronos-2, as a peer")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    usual = (
        ("auto", "pretrained", "auto:pretrained=true") if options.pretrained else ("auto", "pfn")
    )
    models: dict[str, Forecaster] = {name: partial(ours, name) for name in options.model or usual}
    if options.chronos or any("pretrained" in name for name in models):
        fetch_missing([DEFAULT_SOURCE])
        models["Chronos-2"] = chronos
    if not options.alone:
        models |= {"statsforecast": statsforecast, "Prophet": prophet}
    suite = unseen_cases() if options.unseen else cases(options.folder)
    for forecaster in models.values():
        scored(suite[0], forecaster)  # Imports are not timed.
    with threadpool_limits(1):
        rows = [{"model": name, **scored(c, f)} for c in suite for name, f in models.items()]
    report(pd.DataFrame(rows))


if __name__ == "__main__":
    main()
