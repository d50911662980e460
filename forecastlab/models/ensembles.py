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


def trimmed_mean(members: Floats, weights: Floats, cut: int) -> Floats:
    """The weighted mean, without the weight of `cut` average members at either extreme."""
    if not cut:
        return np.average(members, axis=0, weights=weights)
    order = np.argsort(members, axis=0)
    shares = (weights / weights.mean())[order]
    upto = np.cumsum(shares, axis=0)
    kept = np.minimum(upto, len(members) - cut) - np.maximum(upto - shares, cut)
    middle = np.where(kept > 0, np.take_along_axis(members, order, axis=0) * kept, 0)
    return middle.sum(axis=0) / (len(members) - 2 * cut)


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
