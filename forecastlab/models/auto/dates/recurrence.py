"""An effect that comes back on the same dates, and how clear it must be."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from forecastlab.models.inputs.timeline import Timeline
from forecastlab.series import Floats, Mask

MOST_OF_A_KIND = 12


@dataclass(frozen=True)
class Recurrence:
    """It adds `size` times its column to the values, or to their logs."""

    part: str
    name: str
    size: float
    column: Callable[[Timeline], Floats | Mask]


def t_value(size: ArrayLike, usual_variance: ArrayLike, own_variance: ArrayLike) -> Floats:
    """Judge a size by the larger of two variances, so that one freak occasion makes no rule."""
    return np.divide(size, np.sqrt(np.maximum(usual_variance, own_variance) + 1e-18), dtype=float)
