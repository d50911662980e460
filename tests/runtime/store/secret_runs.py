"""Runs on data that is easy to search for, and kills at each point where one writes to disk.

`python -m tests.runtime.store.secret_runs FOLDER` makes the kills. Each victim is a fork, so that
the libraries load once.
"""

import itertools
import os
import signal
import sys
from pathlib import Path

import pandas as pd

from forecastlab.execution import execute
from forecastlab.keywords import experiment_from
from tests.examples import noise

SECRET = "Nightingale"
SERIES_COUNT = 4


def secret_file(folder, number):
    """Write a file whose name, series and values differ from those of every other number."""
    columns = {
        f"{SECRET} {number}-{column}": 100 + noise(36, SERIES_COUNT * number + column)
        for column in range(SERIES_COUNT)
    }
    path = folder / f"{SECRET} {number}.csv"
    pd.DataFrame(columns, pd.date_range("2020-01-01", periods=36, freq="MS")).to_csv(path)
    return path


def forecast_secrets(file, watch=None):
    experiment = experiment_from({"models": "drift", "shape": "columns"})
    return execute(experiment, file, ["future"], workers=0, watch=watch)


def die_at_change(number):
    """Have this process killed just before it renames or removes a file for this many times."""
    changes = itertools.count(1)

    def hook(event, arguments):
        if event in ("os.rename", "os.remove") and next(changes) == number:
            os.kill(os.getpid(), signal.SIGKILL)

    sys.addaudithook(hook)


def kill_at_every_change(folder):
    """Kill each run a little later than the one before, until one finishes."""
    forecast_secrets(secret_file(folder, 2))
    for number in itertools.count(3):
        file = secret_file(folder, number)
        if not (victim := os.fork()):
            exit_code = 1
            try:
                die_at_change(number - 2)
                forecast_secrets(file)
                exit_code = 0
            finally:
                os._exit(exit_code)
        exit_code = os.waitstatus_to_exitcode(os.waitpid(victim, 0)[1])
        if exit_code != -signal.SIGKILL:
            sys.exit(exit_code)


if __name__ == "__main__":
    kill_at_every_change(Path(sys.argv[1]))
