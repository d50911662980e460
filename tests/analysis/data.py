"""Series that the tests of analyses and steps share."""

import numpy as np
import pandas as pd

from forecastlab.series import Series
from tests.support import SAMPLES, public_data


def airline():
    return Series.of(pd.read_csv(SAMPLES / "airline.csv")["Passengers"], "MS", "1949-01-01")


def public(name, freq):
    return Series.of(pd.read_csv(public_data(f"series/{name}.csv")).iloc[:, 1], freq)


def noise(count, seed=0):
    return np.random.default_rng(seed).normal(size=count)


def wave(count, period):
    return np.sin(2 * np.pi * np.arange(count) / period)


AWKWARD = {
    "one value": Series.of([3.0], "MS"),
    "very short": Series.of([3.0, 1.0, 4.0], "MS"),
    "short": Series.of(noise(13) + 5, "QS"),
    "constant": Series.of(np.full(60, 0.1), "MS"),
    "all zero": Series.of(np.zeros(60), "D"),
    "line": Series.of(np.arange(60.0)),
    "exact season": Series.of(np.tile([1.0, 5, 2, 8], 15), "QS"),
    "one spike": Series.of(np.r_[np.zeros(59), 9.0], "MS"),
    "step": Series.of(np.repeat([1.0, 2.0], 30), "MS"),
    "gappy": Series.of(np.where(np.arange(61) % 3, np.nan, noise(61) + 5), "MS"),
    "two observed": Series.of(np.r_[1.0, np.full(58, np.nan), 2.0], "D"),
    "huge": Series.of(1e100 * (noise(60) + 5), "MS"),
    "tiny": Series.of(1e-100 * (noise(60) + 5), "MS"),
}
