"""The time of five repeats of the default MLP, as a multiple of one run's."""

import argparse
import time
from pathlib import Path

import numpy as np
import pandas as pd

from forecastlab.keywords import experiment_from
from forecastlab.models import recent_fits
from forecastlab.reading import DataOptions, load, read_dataset
from forecastlab.series import Series

SAMPLES = Path(__file__).resolve().parent.parent / "sample_data"


def seconds(series: Series, repeats: int) -> float:
    recent_fits.forget()
    trial = experiment_from({"models": "mlp", "repeats": repeats}).trials([series], "backtest")[0]
    began = time.process_time()
    if not (outcome := trial.run()).ok:
        raise SystemExit(outcome.failure)
    return time.process_time() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    rounds, rows = parser.parse_args().rounds, []
    for path in sorted(SAMPLES.glob("*.csv")):
        series = read_dataset(load(str(path)), DataOptions()).series[0]
        seconds(series, 1)  # Imports and tracing are not timed.
        one, five = np.median([[seconds(series, n) for n in (1, 5)] for _ in range(rounds)], axis=0)
        rows.append((path.name, len(series), one, five, five / one))
    table = pd.DataFrame(rows, columns=["sample", "points", "one, s", "five, s", "ratio"])
    print(table.round(2).to_string(index=False))


if __name__ == "__main__":
    main()
