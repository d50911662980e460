"""A 95% stock on real demand, beside the textbook's z × σ × √lead at the same achieved service."""

import argparse
import os

import numpy as np
import pandas as pd
from scipy.stats import norm

from benchmarks.demand import forecasts_of, tasks

SERVICE = 95


def cases(task: pd.Series, model: str) -> pd.DataFrame:
    """For each series and origin, with the horizon as the lead time, and with half of it.

    σ is the RMSE of the same model's forecasts one step ahead in validation.
    """
    rows = []
    for result, actual in forecasts_of(task, model):
        checked = {each.series: each.rows("validation").query("step == 1") for each in result.made}
        sigma = {
            k: np.sqrt(((t["actual"] - t["forecast"]) ** 2).mean()) for k, t in checked.items()
        }
        whole = {each.series: each.whole for each in result.made}
        for name, lead in {"horizon": task["horizon"], "half": task["horizon"] // 2}.items():
            needed = actual.groupby("series").head(lead).groupby("series")["value"].sum()
            stock = result.stock(lead, SERVICE).set_index("series")
            spread = pd.Series(sigma) * np.sqrt(lead)
            rows.append(
                stock.assign(needed=needed, spread=spread, whole=pd.Series(whole), lead=name)
            )
    return pd.concat(rows).dropna(subset="needed")


def textbook(rows: pd.DataFrame, z: float) -> pd.Series:
    level = rows["demand"] + z * rows["spread"]
    return np.ceil(level).where(rows["whole"], level)


def z_for(tasks: list[pd.DataFrame]) -> float:
    """With hindsight, the least that suffices as often as our stock did, over all these tasks."""
    ours = np.mean([(rows["needed"] <= rows["stock"]).mean() for rows in tasks])
    low, high = -10.0, 100.0
    for _ in range(40):
        z = (low + high) / 2
        theirs = np.mean([(rows["needed"] <= textbook(rows, z)).mean() for rows in tasks])
        low, high = (low, z) if theirs >= ours - 1e-12 else (z, high)
    return high


def scores(rows: pd.DataFrame, shared_z: float) -> dict[str, float]:
    usual, own_z = textbook(rows, norm.ppf(SERVICE / 100)), z_for([rows])
    return {
        "cases": len(rows),
        "sufficed": 100 * (rows["needed"] <= rows["stock"]).mean(),
        "textbook sufficed": 100 * (rows["needed"] <= usual).mean(),
        "stock / textbook, one z": rows["stock"].mean() / textbook(rows, shared_z).mean(),
        "own z": own_z,
        "stock / textbook, own z": rows["stock"].mean() / textbook(rows, own_z).mean(),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--model", default="auto")
    model = parser.parse_args().model
    os.environ["FORECASTLAB_HISTORY"] = "off"
    found = {task["task"]: cases(task, model) for task in tasks()}
    for lead in ("horizon", "half"):
        own = {name: rows[rows["lead"] == lead] for name, rows in found.items()}
        z = z_for([*own.values()])
        report = pd.DataFrame({name: scores(rows, z) for name, rows in own.items()}).T
        report.loc["mean"] = report.mean()
        print(f"Lead time: {lead}. One z for all the tasks: {z:.2f}")
        print(report.round(2).to_string())


if __name__ == "__main__":
    main()
