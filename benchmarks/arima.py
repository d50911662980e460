"""The order search against `pmdarima.auto_arima` with its defaults, on monthly M3 series."""

import argparse
import time
import warnings

import numpy as np
import pandas as pd
import pmdarima

from benchmarks.competitions import Case, cases
from forecastlab.keywords import experiment_from
from forecastlab.models.base import Task
from forecastlab.models.registry import parse_model
from forecastlab.models.statistical.arima.model import Arima
from forecastlab.series import Series

HORIZON = 18


def theirs(series: Series) -> tuple[np.ndarray, str]:
    fitted = pmdarima.auto_arima(series.values, m=12)
    return fitted.predict(HORIZON), str(fitted).strip()


def arima(series: Series) -> tuple[np.ndarray, str]:
    fitted = Arima().fit(series, Task(HORIZON))
    return fitted.forecast(series, np.array([len(series) - 1]), HORIZON)[0], fitted.details.summary


def auto(series: Series) -> tuple[np.ndarray, str]:
    trial = experiment_from({"horizon": HORIZON}).trials([series], "future")[0]
    return trial.run().rows("future")["forecast"].to_numpy(), "auto"


SEARCHES = {"pmdarima": theirs, "arima": arima, "auto": auto}


def measure(case: Case) -> pd.Series:
    row: dict[tuple[str, str], object] = {}
    for name, search in SEARCHES.items():
        began = time.process_time()
        forecast, row["model", name] = search(case.series)
        row["seconds", name], row["MASE", name] = time.process_time() - began, case.mase(forecast)
    return pd.Series(row, name=case.series.name)


def report(table: pd.DataFrame) -> None:
    seconds, errors = table["seconds"].sum(), table["MASE"]
    gaps = errors.sub(errors["pmdarima"], axis=0)
    summary = {
        "CPU s": seconds,
        "times faster": seconds["pmdarima"] / seconds,
        "MASE": errors.mean(),
        "gap": gaps.mean(),
        "its standard error": gaps.sem(),
        "series won": (gaps < 0).sum(),
    }
    print(pd.DataFrame(summary).round(4).to_string())
    widest = gaps["arima"].abs().nlargest(5).index
    print("\nThe series with the widest gaps:")
    print(table.loc[widest, ["MASE", "model"]].drop(columns="auto", level=1).round(2).to_string())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=30, help="how many series")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    parse_model("arima").load_libraries()
    every = cases("M3 monthly")
    chosen = every[:: max(len(every) // options.count, 1)][: options.count]
    report(pd.DataFrame([measure(case) for case in chosen]))


if __name__ == "__main__":
    main()
