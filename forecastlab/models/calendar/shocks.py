"""Outliers and breaks in the level, found by the mark that each leaves on the surprises."""

import numpy as np

from forecastlab.models.calendar.level import MovingLevel
from forecastlab.series import Floats, Mask, Series

WILD = 6.0
"""In standard deviations. Real errors have heavy tails, so it takes this many to make a shock."""
_SLIP, _FEWEST_BESIDE_A_SLIP = 5.0, 7
"""A digit too many gives ten times the value, which is still five times a usual peak."""
_NORMAL_UPPER_QUARTILE_OF_SIZE = 1.15
"""Three in four standard normal values lie within this."""
_LASTING = 1.6
"""Over eight times as long, a break's size stays within this factor; a swing's does not."""


def robust_size(errors: Floats) -> float:
    """A standard deviation that a few wild values do not move."""
    return float(np.quantile(np.abs(errors), 0.75)) / _NORMAL_UPPER_QUARTILE_OF_SIZE + 1e-12


def find_slip(history: Series, in_fit: Mask) -> int | None:
    """One value so far above all others that it would pass for a season or a break.

    The last value has a rule of its own, and a driver at an extreme may explain any peak.
    """
    sizes = np.where(in_fit, np.abs(history.values), 0)
    at = int(sizes.argmax())
    others = np.delete(sizes, at)
    if at == len(history) - 1 or np.count_nonzero(others) < _FEWEST_BESIDE_A_SLIP:
        return None
    columns = [
        each[: len(history)] for each in (*history.known.values(), *history.drivers.values())
    ]
    explained = any(c[at] in (c.min(), c.max()) and c[at] != np.median(c) for c in columns)
    return at if sizes[at] > _SLIP * others.max() and not explained else None


def t_values(errors: Floats, in_fit: Mask, level: MovingLevel) -> tuple[Floats, Floats, Floats]:
    """At each step: the t-value of a lone outlier, its size, and the t-value of a break."""
    surprises = level.whitened(errors) * in_fit
    sigma, count = robust_size(surprises[in_fit]), len(errors)
    matched = level.whitened(surprises[::-1])[::-1]
    spike, step = (
        np.cumsum(level.whitened(shape) ** 2)[::-1]
        for shape in (np.eye(1, count)[0], np.ones(count))
    )
    shifts = np.cumsum(matched[::-1])[::-1] / (sigma * np.sqrt(step))
    return matched / (sigma * np.sqrt(spike)), matched / spike, shifts


def find_break(errors: Floats, in_fit: Mask, level: MovingLevel, patience: int) -> int | None:
    """The first step of the clearest lasting shift in the level, if there is one."""
    spikes, _, shifts = t_values(errors, in_fit, level)
    rival = np.maximum(np.abs(spikes), np.abs(np.roll(spikes, 1)))
    clear = in_fit & (np.abs(shifts) > np.maximum(WILD, rival))
    clear[:patience] = clear[len(errors) - patience + 1 :] = False
    # A few candidates get past a spike or two. Each must also show over a far longer stretch.
    for at in sorted(np.flatnonzero(clear), key=lambda at: -abs(shifts[at]))[:5]:
        near, far = (
            np.median(errors[at : at + span]) - np.median(errors[max(at - span, 0) : at])
            for span in (patience, 8 * patience)
        )
        if near * shifts[at] > 0 and 1 / _LASTING < far / near < _LASTING:
            return int(at)
    return None


def find_outliers(errors: Floats, in_fit: Mask, level: MovingLevel) -> Floats:
    """How far each lone outlier lies from where it was expected; 0 for any other value."""
    spikes, sizes, shifts = t_values(errors, in_fit, level)
    height = np.pad(np.abs(spikes), 1)
    summit = height[1:-1] >= np.maximum(height[2:], height[:-2])
    lone = np.abs(spikes) >= 0.999 * np.maximum(np.abs(shifts), np.abs(np.r_[shifts[1:], 0]))
    if level.season > 1:  # What happens again a season later is a new habit.
        earlier, later = (
            np.pad(spikes, level.season)[at:][: len(spikes)] for at in (0, 2 * level.season)
        )
        lone &= np.maximum(earlier * spikes, later * spikes) < spikes**2 / 2
    return np.where(in_fit & summit & lone & (np.abs(spikes) > WILD), sizes, 0.0)
