"""Memory and time of very long forecasts, up to the limit, each under a cap on both."""

import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.many_series import monthly
from forecastlab.runtime.job import MOST_STEPS

HORIZON, DAYS = 10_000, 200
MOST_BYTES, MOST_SECONDS = 4 * 2**30, 300
CASES = [
    (1, "out.csv"),
    (100, "out.csv"),
    (100, "out.xlsx", "--total"),
    (MOST_STEPS // HORIZON, "out.csv"),
    (MOST_STEPS // HORIZON + 1, "out.csv"),
]


def capped() -> None:
    resource.setrlimit(resource.RLIMIT_DATA, (MOST_BYTES, MOST_BYTES))
    resource.setrlimit(resource.RLIMIT_CPU, (MOST_SECONDS, MOST_SECONDS))


def measure(count: int, out: str, *flags: str) -> None:
    days = np.tile(pd.date_range("2020-01-01", periods=DAYS), count)
    asked = [sys.executable, "-m", "forecastlab", "forecast", "in.csv", "--out", out, *flags]
    asked += ["--horizon", str(HORIZON), "--model", "seasonal_naive", "--workers", "0"]
    with tempfile.TemporaryDirectory() as folder:
        monthly(count, DAYS).assign(ds=days).to_csv(Path(folder, "in.csv"), index=False)
        environment = os.environ | {"FORECASTLAB_HOME": str(Path(folder, "home"))}
        process = subprocess.Popen(
            asked, cwd=folder, env=environment, stderr=subprocess.DEVNULL, preexec_fn=capped
        )
        _, status, used = os.wait4(process.pid, 0)
        written = Path(folder, out)
        size = written.stat().st_size / 2**20 if written.exists() else 0
    print(
        f"{count} series to {' '.join([out, *flags])}: exit {os.waitstatus_to_exitcode(status)}, "
        f"{used.ru_utime + used.ru_stime:.0f} s, {used.ru_maxrss / 1024:,.0f} MB at the peak, "
        f"a file of {size:,.0f} MB",
        flush=True,
    )


if __name__ == "__main__":
    for case in CASES:
        measure(*case)
