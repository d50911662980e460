"""How long `auto` takes: on one series, and on many."""

import os
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from itertools import cycle
from pathlib import Path

import pandas as pd
import psutil

from benchmarks.command import run_parts
from benchmarks.competitions import cases
from benchmarks.models import real
from forecastlab.dashboard import SAMPLES
from forecastlab.keywords import experiment_from
from forecastlab.runtime.job import load_network_libraries
from forecastlab.runtime.run import Run
from forecastlab.runtime.store.checkpoints import CheckpointFolders, RunCheckpoints
from forecastlab.runtime.workers import Workers
from forecastlab.series import Series


def seconds(workers: Workers, series: list[Series], **options) -> float:
    """From the start of a job to its table, with checkpoints as in any batch."""
    experiment, began = experiment_from(options), time.perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        trials = experiment.trials(series, "future")
        place = CheckpointFolders(Path(folder)).create("run")
        run = Run(experiment, trials, workers, checkpoints=RunCheckpoints(place, lambda size: True))
        run.job.wait()
    if run.results.forecast["series"].nunique() < len(series):
        raise SystemExit(str(run.results.failures))
    return time.perf_counter() - began


def megabytes(report: Callable) -> float:
    return psutil.Process(os.getpid()).memory_info().rss / 2**20


def yearly(count: int) -> list[Series]:
    every = zip(range(count), cycle(cases("M3 yearly")[::6][:100]), strict=False)
    return [replace(case.series, name=str(number)) for number, case in every]


def one_series() -> None:
    """With a warm worker, intervals included."""
    passengers = pd.read_csv(SAMPLES[0].path).iloc[:, -1]
    with Workers.start(1) as workers:
        seconds(workers, yearly(1), models=["auto", "boosting"])
        for name, series in {
            "airline": Series.of(passengers, "MS"),
            "Victoria": real("Victoria"),
        }.items():
            print(f"{name}: {seconds(workers, [series]):.1f} s", flush=True)


def many_series() -> None:
    """A hundred yearly M3 series, then ten copies of them, one series at a time."""
    took, options = {}, {"models": "auto", "horizon": 6}
    for count, sizes in ((1, [100]), (2, [100, 1000])):
        with Workers.start(count) as workers:
            seconds(workers, yearly(10), **options)
            for size in sizes:
                took[count, size] = seconds(workers, yearly(size), **options)
                memory = max(t.result() for t in [workers.submit(megabytes) for _ in range(8)])
                print(f"{count} workers, {size} series: {took[count, size]:.1f} s, {memory:.0f} MB")
    print(f"Ten times the series take {took[2, 1000] / took[2, 100]:.1f} times as long.")
    print(f"Two workers are {took[1, 100] / took[2, 100]:.2f} times as fast as one.")


def cancel() -> None:
    """From Cancel until the worker takes its next task."""
    experiment = experiment_from({"models": "lstm:epochs=10000,patience=0,members=50"})
    with Workers.start(1) as workers:
        run = Run(experiment, experiment.trials([real("EUR-USD")], "backtest"), workers)
        while not run.job.progress()[0].curves:
            time.sleep(0.1)
        began = time.perf_counter()
        run.job.cancel()
        workers.submit(load_network_libraries).result()
        print(f"{time.perf_counter() - began:.2f} s")


if __name__ == "__main__":
    run_parts(__doc__, one_series, many_series, cancel)
