"""How often each judgement is given, and the error and coverage that follow it.

It hides the last horizon of real series, judges a model by its backtest on the rest, and scores the
forecast that it then makes. The thresholds were set on the half called "tuning". Then it judges
models on made-up series for which they are right by construction.
"""

import argparse
import warnings
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks import competitions, everyday
from forecastlab.evaluation.core.outcome import TrialKind
from forecastlab.keywords import experiment_from
from forecastlab.runtime.overview import Overview
from forecastlab.runtime.results import Results
from forecastlab.series import Floats, Series

MODELS = ("auto", "mean", "naive")
COLOURS = {"good": "green", "fair": "amber", "poor": "red"}
LENGTHS = (24, 36, 48, 60, 120, 300)


@dataclass(frozen=True)
class Case:
    source: str
    name: str
    history: Series
    future: Floats
    season: int

    @property
    def half(self) -> str:
        """All the origins of one series fall in the same half."""
        return "tuning" if zlib.crc32(self.name.encode()) % 2 else "held out"


def real_cases(full: bool) -> Iterator[Case]:
    per_group, short_monthly = (110, 400) if full else (30, 120)
    for folder in ("everyday", "everyday_2"):
        for each in everyday.cases(folder)[slice(None) if full else slice(3, None, 4)]:
            yield Case("everyday", each.task, each.history, each.future, each.season)
    rng, monthly = np.random.default_rng(0), []
    for group in competitions.GROUPS:
        every = competitions.cases(group)
        shuffled = [every[at] for at in rng.permutation(len(every))]
        for case in shuffled[:per_group]:
            yield Case("competitions", case.series.name, case.series, case.future, case.season)
        monthly += shuffled[per_group:] if "monthly" in group else []
    for at in rng.permutation(len(monthly))[:short_monthly]:
        series, months = monthly[at].series, int(rng.integers(36, 61))
        latest = series.span(max(len(series) - months, 0), len(series))
        yield Case("3 to 5 years", series.name, latest, monthly[at].future[:12], 12)


def run(series: list[Series], settings: dict[str, object], *kinds: TrialKind) -> Results:
    experiment = experiment_from(settings)
    trials = [trial for kind in kinds for trial in experiment.trials(series, kind)]
    return Results(experiment, tuple(series), tuple(trial.run() for trial in trials))


def tested_and_forecast(case: Case) -> Results:
    settings = {"models": MODELS, "horizon": len(case.future)}
    return run([case.history], settings, "backtest", "future")


def what_followed(case: Case, results: Results) -> Iterator[dict[str, object]]:
    """Yield each model's judgement, and the scores of its forecast."""
    name, seen = case.history.name, np.isfinite(case.future)
    season = case.season if results.yardstick_of(case.history).seasonal else 1
    baseline = np.resize(case.history.values[-season:], len(case.future))[seen]
    actual = case.future[seen]
    forecasts = {
        outcome.label: outcome.rows("future").tail(len(seen))[seen]
        for outcome in results.of_kind("future", name)
        if outcome.ok
    }
    errors = {label: np.abs(rows["forecast"] - actual).mean() for label, rows in forecasts.items()}
    errors.setdefault(results.yardstick(name), np.abs(baseline - actual).mean())
    for label, rows in forecasts.items():
        if trust := results.trust_in(name, label):
            yield {
                "source": case.source,
                "half": case.half,
                "model": label,
                "judgement": COLOURS[trust.judgement.grade],
                "relative": errors[label] / errors[results.yardstick(name)],
                "error": 100 * errors[label] / np.abs(actual).mean(),
                "held": 100 * np.mean((rows["lo_80"] <= actual) & (actual <= rows["hi_80"])),
                "advised": errors.get(trust.judgement.better_model, np.nan) / errors[label],
            }


def report(rows: pd.DataFrame) -> None:
    rows = rows.assign(judgement=pd.Categorical(rows["judgement"], [*COLOURS.values()]))
    auto = rows[rows["model"] == "auto"]
    for title, shown, split in (
        ("auto", auto, "source"),
        ("auto", auto, "half"),
        (", ".join(MODELS), rows, "source"),
        (", ".join(MODELS), rows, "half"),
    ):
        table = shown.groupby([split, "judgement"], observed=True).agg(
            cases=("held", "size"),
            error_over_baseline=("relative", "median"),
            error_percent=("error", "median"),
            band_80_held=("held", "mean"),
            model_named=("advised", "count"),
            its_error_over_own=("advised", "median"),
        )
        table.insert(
            1, "percent", 100 * table["cases"] / table.groupby(split)["cases"].transform("sum")
        )
        print(f"{title} (errors are medians)\n{table.round(2).to_string()}\n")


def seasonal_walk(shocks: Floats) -> Floats:
    years = np.resize(shocks, (len(shocks) // 12 + 1, 12)).cumsum(axis=0)
    return (years + 10 * np.sin(np.arange(12) * np.pi / 6)).ravel()[: len(shocks)]


PROCESSES: dict[str, Callable[[Floats], Floats]] = {
    "mean": lambda shocks: shocks,
    "naive": np.cumsum,
    "seasonal_naive": seasonal_walk,
    "ets": lambda shocks: 0.3 * np.cumsum(shocks) + 0.7 * shocks,
}
"""By model, what turns white noise into a series for which that model is right."""


def made_up(model: str, length: int, count: int) -> Results:
    rng = np.random.default_rng(length)
    series = [
        Series.of(1000 + 20 * PROCESSES[model](rng.normal(size=length)), "MS", name=f"s{number}")
        for number in range(count)
    ]
    return run(series, {"models": [model]}, "backtest", "future")


def alarms(results: Results, model: str) -> dict[str, float]:
    """Return the percentages that are amber, red, and flagged for their test among all of them."""
    trusts = [results.trust_in(each.name, model) for each in results.series]
    grades = np.array([trust.judgement.grade for trust in trusts if trust])
    flags = Overview(results, model).table["Flag"].str.contains("Worse|bias|Bands")
    shares = {"amber": grades == "fair", "red": grades == "poor", "flagged": flags}
    return {name: 100 * np.mean(each) for name, each in shares.items()}


def report_alarms(rows: dict[tuple[str, int], dict[str, float]]) -> None:
    table = pd.DataFrame(rows).T.stack().unstack(1)
    table["all"] = table.mean(axis=1)
    print(f"Right by construction (percent, by number of points)\n{table.round(1).to_string()}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--full", action="store_true", help="every origin, and more series")
    full = parser.parse_args().full
    warnings.simplefilter("ignore")
    counts = dict.fromkeys(PROCESSES, 300 if full else 60) | {"ets": 100 if full else 30}
    with threadpool_limits(1):
        cases = real_cases(full)
        report(pd.DataFrame(row for c in cases for row in what_followed(c, tested_and_forecast(c))))
        report_alarms(
            {(m, n): alarms(made_up(m, n, counts[m]), m) for m in PROCESSES for n in LENGTHS}
        )


if __name__ == "__main__":
    main()
