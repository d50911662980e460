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


def trimmed_mean(members: Floats, weights: Floats, cut: float) -> Floats:
    """The weighted mean, without the weight of `cut` average members at either extreme."""
    kept = trimmed_weights(members, weights, cut)
    return (np.where(kept > 0, members, 0) * kept).sum(axis=0)


def trimmed_weights(members: Floats, weights: Floats, cut: float) -> Floats:
    """Each member's share in that mean, at each step. A weight may vary by step too."""
    weights = np.broadcast_to(weights.T, members.T.shape).T
    if not cut:
        return weights / weights.sum(axis=0)
    order = np.argsort(members, axis=0)
    shares = np.take_along_axis(weights / weights.mean(axis=0), order, axis=0)
    upto = np.cumsum(shares, axis=0)
    kept = np.minimum(upto, len(members) - cut) - np.maximum(upto - shares, cut)
    by_member = np.take_along_axis(kept.clip(0), np.argsort(order, axis=0), axis=0)
    return by_member / (len(members) - 2 * cut)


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
