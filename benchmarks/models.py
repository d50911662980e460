"""Models on simulated and real series: error, interval coverage and cost."""

import time

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from benchmarks.command import run_parts
from benchmarks.data import public_data
from forecastlab.evaluation.core.outcome import Outcome
from forecastlab.keywords import experiment_from
from forecastlab.reading import DataOptions, load, read_dataset
from forecastlab.series import Series

REAL = {
    "Victoria": ("vic_electricity.csv", {"time": "Time", "value": "Demand"}, 48),
    "Saugeen": ("saugeen_daily.csv", {}, 7),
    "EUR-USD": ("eur_usd_daily.csv", {}, 10),
    "Bike": ("bike_hour.csv", {"time": "dteday+hr", "value": "cnt"}, 24),
}


def real(name: str) -> Series:
    file, options, _ = REAL[name]
    return read_dataset(load(public_data(f"series/{file}")), DataOptions.parse(options)).series[0]


def backtest(series: Series, model: str, **options) -> Outcome:
    trial = experiment_from({"models": [model], **options}).trials([series], "backtest")[0]
    outcome = trial.run()
    if not outcome.ok:
        raise SystemExit(f"{model} failed: {outcome.failure}")
    return outcome


def scored(outcome: Outcome) -> pd.DataFrame:
    return outcome.rows("test").dropna(subset="actual")


def rmse(outcome: Outcome) -> float:
    return float(np.sqrt(scored(outcome).eval("(actual - forecast) ** 2").mean()))


def walks() -> None:
    """Twenty series of 3,000 points with noise 1; two lags, one step, the last 20%."""
    for coefficient in (1.0, -0.5):
        shocks = np.random.default_rng(0).normal(size=(20, 3000))
        every = [Series.of(values) for values in lfilter([1], [1, -coefficient], shocks)]
        naive = np.mean([rmse(backtest(series, "naive", horizon=1)) for series in every])
        for model in ("mlp", "rnn", "lstm", "svr"):
            error = np.mean([rmse(backtest(s, f"{model}:lags=2", horizon=1)) for s in every])
            print(f"AR({coefficient:g}) {model}: RMSE {error:.4f}, {error / naive:.4f} of naive's")


def coverage() -> None:
    """Default intervals from a rolling origin over the last 20%."""
    print("series, model, horizon: 80% at the first and last step, then 95%")
    for name, (_, _, horizon) in REAL.items():
        series = real(name)
        for model in ("ets", "linear", "mlp"):
            rows = scored(backtest(series, model, horizon=horizon))
            held = [
                100 * rows[rows["step"] == step].eval(f"lo_{level} <= actual <= hi_{level}").mean()
                for level in (80, 95)
                for step in (1, horizon)
            ]
            print(f"{name}, {model}, {horizon}:", *(f"{share:.1f}" for share in held), flush=True)


def origins() -> None:
    """The Saugeen river at horizon 7: fit and forecast, from one origin and from 1,000."""
    series = real("Saugeen")
    for model in ("arima", "ets", "mlp"):
        backtest(series.head(800), model, horizon=7)  # Imports and tracing count for neither.
        seconds = []
        for scheme in ("fixed", "rolling"):
            began = time.process_time()
            outcome = backtest(series, model, horizon=7, test=1000, scheme=scheme)
            seconds.append(time.process_time() - began)
        count = outcome.rows("test")["origin"].nunique()
        print(f"{model}: {count} origins cost {seconds[1] / seconds[0]:.2f} of one", seconds)


if __name__ == "__main__":
    run_parts(__doc__, walks, coverage, origins)
