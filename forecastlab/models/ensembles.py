"""One forecast from many."""

from typing import Literal

import numpy as np

from forecastlab.series import Floats

Average = Literal["median", "mean", "mode"]
_MEAN_SHIFTS = 25


def average(members: Floats, how: Average) -> Floats:
    """Combine along the first axis."""
    if how == "mean" or len(members) == 1:
        return members.mean(axis=0)
    return np.median(members, axis=0) if how == "median" else _density_mode(members)


def _density_mode(members: Floats) -> Floats:
    """The peak of a Gaussian kernel density (Silverman's width), by mean shift."""
    width = np.maximum((4 / (3 * len(members))) ** 0.2 * members.std(axis=0, ddof=1), 1e-300)

    def weights(at: Floats) -> Floats:
        return np.exp(-0.5 * ((members - at) / width) ** 2)

    densest = np.argmax([weights(member).sum(axis=0) for member in members], axis=0)
    peak = np.take_along_axis(members, densest[None], axis=0)[0]
    for _ in range(_MEAN_SHIFTS):
        pull = weights(peak)
        peak = peak + (pull * (members - peak)).sum(axis=0) / pull.sum(axis=0)
    return peak
