"""A sweep against Keras, the study of 100 random walks, and 50 kills of a real server.

    python -m benchmarks.laboratory [grid] [walks] [kills] [--small]

`--small` checks that a case runs; its figures are not results.
"""

import argparse
import contextlib
import importlib
import itertools
import os
import random
import tempfile
import time
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

import psutil

import forecastlab
from benchmarks.networks import SAMPLES, Case, airline, timed, timed_peers
from benchmarks.visitor import Visitor
from forecastlab.execution import load_record
from forecastlab.runtime.store import local_store
from tests import browser

AIRLINE = SAMPLES / "airline.csv"
TRAINING_POINTS = 115


def grid(small: bool) -> None:
    """The whole of `tune`, on one core, against two fits of the grid's middle network."""
    epochs = 10 if small else 200
    model = f"mlp:members=5,epochs={epochs},patience=0,batch=32,activation=tanh,rate=0.001"
    ranges = {"lags": [3, 6, 12, 18, 24], "hidden": [5, 10, 20, 30, 40]}
    importlib.import_module("forecastlab.models.neural.trainer")
    cpu = time.process_time()
    ours, tuning = timed(lambda: forecastlab.tune(AIRLINE, model, ranges, workers=0))
    cpu = time.process_time() - cpu
    assert tuning.trials["validation_error"].count() == 25
    peer = Case("mlp", training_span, 12, 20, epochs)
    theirs, _ = timed_peers(peer, 2)
    print(
        f"grid: 25 ensembles of five take {ours / theirs:.2f} of the time of two Keras fits "
        f"{ours:.1f} s ({cpu:.1f} s of CPU) against {theirs:.1f} s"
    )


def training_span() -> Any:
    return airline()[:TRAINING_POINTS]


def walks(small: bool) -> None:
    """Vaičiūnaitė's protocol: 3,000 points, two lags, one step ahead over the last fifth."""
    count, models = 2 if small else 100, ["mlp:lags=2", "rnn:lags=2", "svr:lags=2", "arima"]
    began = time.perf_counter()
    study = forecastlab.simulate("ar1:coefficient=1,length=3000", count, models=models, workers=2)
    print(f"walks: {count} in {time.perf_counter() - began:.0f} s on two workers")
    print(study.summary.to_string(index=False, float_format="{:.4f}".format))


def kills(small: bool) -> None:
    """Half the kills hit a worker and half the server, every other one of those during a save."""
    settings = {"models": ["markov", "drift"], "evaluation": {"refit": 1}}
    start = load_record(forecastlab.Experiment.parse(settings), AIRLINE)
    local_store().save(replace(start, name="start", status="interrupted"))
    home, draw, hits = Path(os.environ["FORECASTLAB_HOME"]), random.Random(0), Counter[str]()
    journal, visitor = home / "history" / "history.sqlite-journal", Visitor()
    os.environ["LOKY_MAX_CPU_COUNT"] = "1"  # One worker, so that a kill hits the one at work.
    for aimed in itertools.islice(itertools.cycle((True, False)), 2 if small else 25):
        with browser.server(home) as server:
            visitor.arrive(server.url, "start")
            visitor.finish(visitor.train())  # Starts the worker.
            seed, began = visitor.train(), time.perf_counter()
            visitor.finish(seed)
            duration = time.perf_counter() - began

            seed = visitor.train()
            time.sleep(draw.uniform(0, duration / 2))
            for worker in workers_of(server.pid):
                worker.kill()
                hits["worker"] += 1
            visitor.finish(seed)

            visitor.train()
            time.sleep(draw.uniform(0, duration / 2))
            give_up = time.monotonic() + aimed * 3 * duration
            while not journal.exists() and time.monotonic() < give_up:
                time.sleep(0.001)
            orphans = psutil.Process(server.pid).children(recursive=True)
            server.kill()
            server.wait()
            hits["server during a save" if journal.exists() else "server"] += 1
            for orphan in orphans:
                with contextlib.suppress(psutil.Error):
                    orphan.kill()
            visitor.leave()
        statuses = check_history(visitor.reported)
        print(f"kills: {dict(hits)}; {len(visitor.reported)} reported runs are whole; {statuses}")
    del os.environ["LOKY_MAX_CPU_COUNT"]


def workers_of(server: int) -> list[psutil.Process]:
    children = psutil.Process(server).children()
    return [child for child in children if "LokyProcess" in " ".join(child.cmdline())]


def check_history(reported: set[int]) -> dict[str, int]:
    store = local_store()
    records = [store.open(run) for run in store.runs().query("name != 'start'")["id"]]
    for record in records:
        assert record.status in ("finished", "interrupted"), record.status
        if record.status == "finished":
            assert record.results.metrics["rmse"].count() == 3, record.results.failures
    assert reported <= {each.experiment.seed for each in records if each.status == "finished"}
    return dict(Counter(record.status for record in records))


def main() -> None:
    cases = {"grid": grid, "walks": walks, "kills": kills}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", help=f"any of: {', '.join(cases)}")
    parser.add_argument("--small", action="store_true", help="only check that the cases run")
    arguments = parser.parse_args()
    if set(arguments.cases) - set(cases):
        parser.error(f"no such case: choose from {', '.join(cases)}")
    for name in arguments.cases or cases:
        with tempfile.TemporaryDirectory() as folder:
            os.environ["FORECASTLAB_HOME"] = str(Path(folder, "home"))
            cases[name](arguments.small)


if __name__ == "__main__":
    main()
