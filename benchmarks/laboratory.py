"""A sweep against Keras, the study of 100 random walks, and 50 kills of a real server.

    python -m benchmarks.laboratory [grid] [walks] [kills] [--small]

`--small` checks that a case runs; its figures are not results. The kills need Chromium.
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
from forecastlab.api import subject
from forecastlab.runtime.store import local_store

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
        f"(target below 1); {ours:.1f} s ({cpu:.1f} s of CPU) against {theirs:.1f} s"
    )


def training_span() -> Any:
    return airline()[:TRAINING_POINTS]


def walks(small: bool) -> None:
    """Vaičiūnaitė's protocol: 3,000 points, two lags, one step ahead over the last fifth."""
    count, models = 2 if small else 100, ["mlp:lags=2", "rnn:lags=2", "svr:lags=2", "arima"]
    began = time.perf_counter()
    study = forecastlab.simulate("ar1:coefficient=1,length=3000", count, models=models, workers=2)
    print(f"walks: {count} in {time.perf_counter() - began:.0f} s on two workers (target 600)")
    print(study.summary.to_string(index=False, float_format="{:.4f}".format))


def kills(small: bool) -> None:
    """Of every five kills, three hit a worker and two the server, one of them aimed at a save."""
    from tests import browser

    experiment = forecastlab.Experiment.parse({"models": ["linear", "svr:members=10", "drift"]})
    local_store().save(replace(subject(experiment, AIRLINE), name="start", status="interrupted"))
    home, draw, hits = Path(os.environ["FORECASTLAB_HOME"]), random.Random(0), Counter[str]()
    journal = home / "history" / "history.sqlite-journal"
    with browser.chromium() as chromium:
        user = User(chromium.new_page())
        for aimed in itertools.islice(itertools.cycle((True, False)), 2 if small else 20):
            with browser.server(home) as server:
                user.arrive(server.url)
                user.finish(user.train())  # Starts the workers.
                seed, began = user.train(), time.perf_counter()
                user.finish(seed)
                duration = time.perf_counter() - began
                for _ in range(1 + aimed):
                    seed = user.train()
                    time.sleep(draw.uniform(0, duration / 2))
                    draw.choice(workers_of(server.pid)).kill()
                    hits["worker"] += 1
                    user.finish(seed)
                user.train()
                time.sleep(draw.uniform(0, duration / 2))
                give_up = time.monotonic() + aimed * 3 * duration
                while not journal.exists() and time.monotonic() < give_up:
                    time.sleep(0.0005)
                orphans = psutil.Process(server.pid).children(recursive=True)
                server.kill()
                server.wait()
                hits["server during a save" if journal.exists() else "server"] += 1
                for orphan in orphans:
                    with contextlib.suppress(psutil.Error):
                        orphan.kill()
            statuses = check_history(user.reported)
            print(f"kills: {dict(hits)}; {len(user.reported)} reported runs are whole; {statuses}")


class User:
    """Trains in a browser, with a new seed each time, and notes the runs shown as finished."""

    def __init__(self, page: Any):
        self.page, self.seeds, self.reported = page, itertools.count(1), set[int]()
        page.set_default_timeout(300_000)

    def arrive(self, url: str) -> None:
        self.page.goto(f"{url}/history")
        self.page.get_by_role("textbox", name="Search").fill("start")
        self.page.keyboard.press("Enter")
        self.page.get_by_role("heading", name="start").wait_for()
        self.page.get_by_role("button", name="Reopen").click()
        self.page.get_by_text("More test settings").click()

    def train(self) -> int:
        seed = next(self.seeds)
        self.page.get_by_role("spinbutton", name="Seed").fill(str(seed))
        self.page.keyboard.press("Enter")
        self.page.get_by_text("The last value").wait_for(state="hidden")
        self.page.get_by_role("button", name="Train 4 models").click()
        return seed

    def finish(self, seed: int) -> None:
        self.page.get_by_text("The last value").wait_for()
        self.reported.add(seed)


def workers_of(server: int) -> list[psutil.Process]:
    children = psutil.Process(server).children()
    return [child for child in children if "LokyProcess" in " ".join(child.cmdline())]


def check_history(reported: set[int]) -> dict[str, int]:
    store = local_store()
    records = [store.open(run) for run in store.runs().query("name != 'start'")["id"]]
    for record in records:
        assert record.status in ("finished", "interrupted"), record.status
        if record.status == "finished":
            assert record.results.metrics["rmse"].count() == 4, record.results.failures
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
