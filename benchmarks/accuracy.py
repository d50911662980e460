"""`auto` against statsforecast's models on the odd-numbered series of the competitions."""

import argparse
from collections.abc import Callable
from functools import partial

import joblib
import numpy as np
import pandas as pd

from benchmarks.competitions import GROUPS, OTHER_GROUPS, Case, cases, sample
from benchmarks.peers import standard_forecasts

LEVELS = (80, 95)
ACROSS = ("M3 monthly", "M4 hourly")


def ours(chosen: list[Case], workers: int, learn_from: list[Case] | None = None) -> list[dict]:
    """Through the product's own trials. Other series only teach the shared network."""
    from forecastlab.evaluation.backtest.global_training import train_globally
    from forecastlab.keywords import experiment_from
    from forecastlab.runtime.workers import Workers

    experiment, pools = experiment_from({"horizon": len(chosen[0].future)}), None
    with Workers.start(workers) as pool:
        if learn_from:
            everyone = experiment.trials([case.series for case in learn_from], "future")
            learnt = pool.submit(train_globally, everyone).result()
            if isinstance(learnt, str):
                raise SystemExit(f"No network was shared: {learnt}")
            pools = learnt[0]
        trials = experiment.trials([case.series for case in chosen], "future")
        outcomes = [ticket.result() for ticket in [pool.submit(t.run, pools) for t in trials]]
    rows = (outcome.rows("future").rename(columns={"forecast": "mean"}) for outcome in outcomes)
    return [{name.replace("_", "-"): table[name].to_numpy() for name in table} for table in rows]


def scores(case: Case, forecast: dict) -> dict[str, float]:
    row = {"MASE": case.mase(forecast["mean"])}
    for level in LEVELS:
        if f"lo-{level}" in forecast:
            band = forecast[f"lo-{level}"], forecast[f"hi-{level}"]
            row[f"covered {level}"] = 100 * case.covered(*band)
            row[f"Winkler {level}"] = case.winkler(*band, level)
    return row


def report(title: str, chosen: list[Case], forecasts: list[dict[str, dict]]) -> None:
    rows = [
        {"model": model, **scores(case, forecast)}
        for case, each in zip(chosen, forecasts, strict=True)
        for model, forecast in each.items()
    ]
    table = pd.DataFrame(rows).groupby("model", sort=False).mean()
    print(f"\n## {title}, {len(chosen)} series\n{table.round(4).to_string(na_rep='')}", flush=True)


def theirs(forecast: Callable, chosen: list[Case], workers: int) -> list[dict[str, dict]]:
    calls = (joblib.delayed(forecast)(c.series.values, c.season, len(c.future)) for c in chosen)
    return joblib.Parallel(workers)(calls)


def seasonal_naive(values: np.ndarray, season: int, horizon: int) -> dict[str, dict]:
    return {"seasonal naive": {"mean": np.resize(values[-season:], horizon)}}


def one_at_a_time(groups: dict[str, list[Case]], standard: Callable, workers: int) -> None:
    pooled = []
    for group, chosen in groups.items():
        found = zip(theirs(standard, chosen, workers), ours(chosen, workers), strict=True)
        both = [each | {"auto": auto} for each, auto in found]
        report(group, chosen, both)
        pooled += both
    report("All groups", [case for chosen in groups.values() for case in chosen], pooled)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=150, help="series per group")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--even", action="store_true", help="the series to develop on")
    parser.add_argument("--cache", help="a folder that keeps the peers' forecasts between runs")
    parser.add_argument("--others", action="store_true", help="M1 and Tourism yearly instead")
    parser.add_argument("--across", choices=ACROSS, help="only learning across this group")
    options = parser.parse_args()
    pick = partial(sample, odd=not options.even, count=options.count)
    standard = joblib.Memory(options.cache, verbose=0).cache(standard_forecasts)
    if not options.across:
        chosen = {
            group: pick(cases(group)) for group in (OTHER_GROUPS if options.others else GROUPS)
        }
        one_at_a_time(chosen, standard, options.workers)
    if not options.others:
        for group in [options.across] if options.across else ACROSS:
            every = cases(group)
            peers = seasonal_naive if group == "M4 hourly" else standard
            found = theirs(peers, pick(every), options.workers)
            across = ours(pick(every), options.workers, every)
            both = [each | {"auto": auto} for each, auto in zip(found, across, strict=True)]
            report(f"{group}, learning across series", pick(every), both)


if __name__ == "__main__":
    main()
