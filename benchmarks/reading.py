"""Time and memory of the reader on a clean file, against `pandas.read_csv` with date parsing.

python -m benchmarks.reading [--rows 100000 300000 1000000]
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from forecastlab.reading import DataOptions, load, read_dataset

MOST_RATIO = 3.0
MOST_GROWTH = 1.5
"""How much more a row may cost in the largest file than in the smallest."""
_REPEATS = 3


def _with_pandas(path: Path) -> int:
    return len(pd.read_csv(path, parse_dates=["time"]))


def _with_forecastlab(path: Path) -> int:
    return len(read_dataset(load(path), DataOptions()).series[0])


READERS = {"pandas": _with_pandas, "forecastlab": _with_forecastlab}


def _write(path: Path, rows: int) -> None:
    values = (1000 + np.random.default_rng(0).normal(size=rows).cumsum()).round(2)
    times = pd.date_range("2015-01-01", periods=rows, freq="min")
    pd.DataFrame({"time": times, "value": values}).to_csv(path, index=False)


def _peak_megabytes() -> float:
    status = Path("/proc/self/status")
    if status.exists():  # Linux's own counter starts from the parent's peak.
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) / 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024**2


def _measure(reader: str, path: Path) -> None:
    """Runs in a process of its own, so that the peak of memory is this reader's."""
    READERS[reader](path.with_name("warm.csv"))
    before, seconds = _peak_megabytes(), []
    for repeat in range(_REPEATS):
        started = time.perf_counter()
        rows = READERS[reader](path)
        seconds.append(time.perf_counter() - started)
        if not repeat:
            megabytes = _peak_megabytes() - before
    print(json.dumps({"rows": rows, "seconds": min(seconds), "megabytes": megabytes}))


def _measured(reader: str, path: Path) -> dict[str, float]:
    call = [sys.executable, "-m", "benchmarks.reading", "--measure", reader, str(path)]
    return dict(json.loads(subprocess.run(call, capture_output=True, check=True).stdout))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, nargs="+", default=[100_000, 300_000, 1_000_000])
    parser.add_argument("--measure", nargs=2, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.measure:
        _measure(args.measure[0], Path(args.measure[1]))
        return 0
    print("| rows | pandas | ForecastLab | ratio | pandas memory | ForecastLab memory |")
    print("|---|---|---|---|---|---|")
    results = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "clean.csv"
        _write(path.with_name("warm.csv"), 1000)
        for rows in sorted(args.rows):
            _write(path, rows)
            peer, own = (_measured(reader, path) for reader in READERS)
            assert peer["rows"] == own["rows"] == rows
            ratio = own["seconds"] / peer["seconds"]
            results.append(own)
            print(
                f"| {rows:,} | {peer['seconds']:.2f} s | {own['seconds']:.2f} s | {ratio:.2f} "
                f"| {peer['megabytes']:.0f} MB | {own['megabytes']:.0f} MB |"
            )
    small, large = results[0], results[-1]
    growth = [
        large[key] / large["rows"] / (small[key] / small["rows"])
        for key in ("seconds", "megabytes")
    ]
    print(f"A row in the largest file costs {growth[0]:.2f} times the time of one in the smallest,")
    print(f"and {growth[1]:.2f} times the memory.")
    return int(ratio > MOST_RATIO or max(growth) > MOST_GROWTH)


if __name__ == "__main__":
    sys.exit(main())
