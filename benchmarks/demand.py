"""Whole distributions on real demand: counts, promotions, prices and weather."""

import argparse
import os
from collections.abc import Iterator

import numpy as np
import pandas as pd
from sklearn.metrics import mean_pinball_loss

import forecastlab
from benchmarks.data import public_data

SHARES = (0.05, 0.1, 0.2, 0.3, 0.4, 0.6, 0.7, 0.8, 0.9, 0.95)
SERVICE = 0.95


def tasks() -> list[pd.Series]:
    listed = pd.read_csv(public_data("demand/tasks.csv"), keep_default_na=False)
    return [task for _, task in listed.iterrows()]


def forecasts_of(task: pd.Series, model: str) -> Iterator[tuple[forecastlab.Result, pd.DataFrame]]:
    """From each origin: the forecast, and what then happened."""
    file = public_data(f"demand/{task['task']}.csv")
    table = pd.read_csv(file, parse_dates=["time"], dtype={"series": str})
    drivers = task["known_drivers"].split("+") if task["known_drivers"] else []
    columns = {"time": "time", "value": "value", "series": "series", "known_driver": drivers}
    for held_out in map(int, task["held_out"].split("+")):
        step = held_out - table.groupby("series").cumcount(ascending=False)
        given = table.assign(value=table["value"].mask(step > 0))
        given = given[step <= (task["horizon"] if drivers else 0)]
        made = forecastlab.forecast(
            given, task["horizon"], models=model, quantiles=SHARES, **columns
        )
        yield made, table.loc[step.between(1, task["horizon"]), ["series", "time", "value"]]


def beside_actuals(result: forecastlab.Result, actual: pd.DataFrame) -> list[pd.DataFrame]:
    """The steps, and the totals."""
    sums = actual.groupby("series", as_index=False)["value"].sum()
    return [actual.merge(result.forecast), sums.merge(result.totals())]


def scores(steps: pd.DataFrame, totals: pd.DataFrame) -> dict[str, float]:
    def loss(rows: pd.DataFrame, share: float) -> float:
        pinball = mean_pinball_loss(rows["value"], rows[f"q_{share:g}"], alpha=share)
        return 2 * pinball * len(rows) / steps["value"].abs().sum()

    return {
        "quantile loss": np.mean([loss(steps, share) for share in SHARES]),
        "bias": steps["forecast"].sum() / steps["value"].sum() - 1,
        "80% band held": steps["value"].between(steps["lo_80"], steps["hi_80"]).mean(),
        "total's 95% quantile held": (totals["value"] <= totals[f"q_{SERVICE:g}"]).mean(),
        "its loss": loss(totals, SERVICE),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--model", default="auto")
    model, found = parser.parse_args().model, {}
    os.environ["FORECASTLAB_HISTORY"] = "off"
    for task in tasks():
        made = [beside_actuals(*each) for each in forecasts_of(task, model)]
        found[task["task"]] = scores(*map(pd.concat, zip(*made, strict=True)))
    report = pd.DataFrame(found).T
    report.loc["mean"] = report.mean()
    print(report.round(4).to_string())


if __name__ == "__main__":
    main()
