"""Whether chances and peaks hold as promised: against closed forms, and on real series."""

import os
import sys
from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.stats import multivariate_normal, norm

import forecastlab
from benchmarks.data import public_data

STEPS, LENGTH, SEEDS = 14, 2000, range(100, 120)
HOURLY_ORIGINS, DAILY_ORIGINS = 80, 160
THRESHOLDS = np.linspace(0.05, 0.95, 10)
"""As quantiles of the peaks of the latest twelve horizons: values that someone might ask about."""
FIFTHS = np.linspace(0, 1, 6)


def closed_forms() -> None:
    steps = np.arange(1, STEPS + 1)
    covariances = {"white noise": np.eye(STEPS), "random walk": np.minimum.outer(steps, steps)}
    for (process, covariance), model in zip(covariances.items(), ("mean", "naive"), strict=True):
        gaps: dict[str, list[float]] = {"any": [], "each": [], "total": []}
        spreads = np.sqrt(np.diag(covariance))
        joint = multivariate_normal(cov=covariance, seed=0)
        ever = {z: 1 - joint.cdf([z * spreads[-1]] * STEPS) for z in (0.5, 1, 1.5, 2, 2.5)}
        for seed in SEEDS:
            noise = np.random.default_rng(seed).normal(size=LENGTH)
            values = 1000 + (noise.cumsum() if process == "random walk" else noise)
            centre = values[-1] if process == "random walk" else 1000
            result = forecastlab.forecast(values, STEPS, models=model)
            for z in ever:
                limit = z * spreads[-1]
                exact = {
                    "any": ever[z],
                    "each": norm.sf(limit / spreads),
                    "total": norm.sf(z),
                }
                total = STEPS * centre + z * np.sqrt(covariance.sum())
                for of, true in exact.items():
                    above = total if of == "total" else centre + limit
                    gaps[of].extend(result.chance(above=above, of=of)["chance"] - true)
        for of, gap in gaps.items():
            off = 100 * np.abs(gap)
            bias = 100 * np.mean(gap)
            print(f"{process}, {of}: off by {off.mean():.1f}, at most {off.max():.1f}; {bias:+.1f}")


def real_series() -> Iterator[tuple[str, pd.DataFrame, int]]:
    """Each with its horizon. A table has time, value and the drivers."""
    victoria = pd.read_csv(public_data("series/vic_electricity.csv"))
    victoria.index = pd.to_datetime(victoria["Time"]).dt.tz_localize(None) + pd.Timedelta(hours=10)
    victoria = victoria[["Demand", "Temperature"]].set_axis(["value", "temperature"], axis=1)
    yield "Victoria, hourly", victoria.resample("h").mean(), 168
    yield "Victoria, daily", victoria.resample("D").mean().iloc[1:-1], 14
    weather = ["temp", "hum", "weathersit"]
    hours = pd.read_csv(public_data("series/bike_hour.csv"), parse_dates=["dteday"])
    hours.index = hours["dteday"] + pd.to_timedelta(hours["hr"], unit="h")
    yield "Bikes, hourly", hours[["cnt", *weather]].rename(columns={"cnt": "value"}), 48
    days = pd.read_csv(public_data("series/bike_day.csv"), index_col="dteday", parse_dates=True)
    yield "Bikes, daily", days[["cnt", *weather]].rename(columns={"cnt": "value"}), 14


def cases(table: pd.DataFrame, horizon: int, drivers: list[str]) -> Iterator[dict[str, float]]:
    """From origins spread over the last two thirds of the series."""
    values = table["value"].to_numpy()
    origins = HOURLY_ORIGINS if table.index.hour.any() else DAILY_ORIGINS
    for cut in np.linspace(len(table) // 3, len(table) - horizon, origins).astype(int):
        seen = table.iloc[: cut + horizon][["value", *drivers]].rename_axis("time").reset_index()
        seen.loc[cut:, "value"] = np.nan
        result = forecastlab.forecast(
            seen, horizon, value="value", known_driver=drivers, assume="last"
        )
        peak = result.peak().iloc[0]
        highest = table["value"][table.index[cut] : result.forecast["time"].max()].max()
        recent = values[cut - 12 * horizon : cut].reshape(12, horizon).max(axis=1)
        for threshold in np.quantile(recent, THRESHOLDS):
            yield {
                "promised": result.chance(above=threshold)["chance"][0],
                "observed": highest > threshold,
                "held": peak["lo_80"] <= highest <= peak["hi_80"],
            }


def reliability(found: pd.DataFrame) -> str:
    fifths = found.groupby(pd.cut(found["promised"], FIFTHS, include_lowest=True), observed=False)
    cells = [
        f"{100 * rows['promised'].mean():.0f}, {100 * rows['observed'].mean():.0f} ({len(rows)})"
        for _, rows in fifths
    ]
    return f"{' | '.join(cells)} | {found['held'].mean():.0%}"


def main() -> None:
    os.environ["FORECASTLAB_HISTORY"] = "off"
    closed_forms()
    print("In each fifth: promised, observed (cases). Last, how often the peak's 80% band held.")
    every = []
    for name, table, horizon in real_series():
        for weather in ([], list(table.columns[1:])):
            every.append(pd.DataFrame(cases(table, horizon, weather)))
            print(f"{name}{', with weather' * bool(weather)} | {reliability(every[-1])}")
            sys.stdout.flush()
    print(f"All | {reliability(pd.concat(every))}")


if __name__ == "__main__":
    main()
