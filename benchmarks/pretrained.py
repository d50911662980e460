"""The pretrained model's time and peak memory, beside the makers' package doing the same."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

from benchmarks.data import public_data
from forecastlab.models.pretrained.download import fetch_missing
from forecastlab.models.pretrained.weights import DEFAULT_SOURCE, locate

POINTS, HORIZON = 3000, 14
PACKAGE = """
import sys, pandas, torch
from chronos import Chronos2Pipeline
torch.set_num_threads(1)
values = pandas.read_csv(sys.argv[1]).iloc[:, -1].to_numpy(float)
stops = range(len(values), 0, -26)[: int(sys.argv[3])]
contexts = [values[:stop][-2048:].copy() for stop in stops]
Chronos2Pipeline.from_pretrained(sys.argv[2]).predict_quantiles(contexts, int(sys.argv[4]))
"""


def measured(*arguments: object) -> tuple[float, float]:
    """Seconds and peak megabytes of a new process, imports included."""
    began = time.perf_counter()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    environment = {**os.environ, "FORECASTLAB_HISTORY": "off"}
    process = subprocess.Popen([sys.executable, *map(str, arguments)], env=environment, **quiet)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"It failed: {arguments}")
    return time.perf_counter() - began, usage.ru_maxrss / 1024


def main() -> None:
    fetch_missing([DEFAULT_SOURCE])
    weights, rows = locate(DEFAULT_SOURCE).folder, {}
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "daily.csv")
        pd.read_csv(public_data("everyday/us_births.csv")).tail(POINTS).to_csv(file, index=False)
        for command, origins, more in (("forecast", 1, []), ("compare", 24, ["--out", folder])):
            peer = measured("-c", PACKAGE, file, weights, origins, HORIZON)
            rows[command, "the package"] = (*peer, 1, 1)
            for model in ("pretrained", "pretrained --holidays US", "auto:pretrained=true"):
                flags = ["--horizon", HORIZON, "--model", *model.split(), *more]
                own = measured("-m", "forecastlab", command, file, *flags)
                rows[command, model] = (*own, own[0] / peer[0], own[1] / peer[1])
    columns = ["seconds", "peak MB", "time ratio", "memory ratio"]
    print(pd.DataFrame(rows, index=columns).T.round(2).to_string())


if __name__ == "__main__":
    main()
