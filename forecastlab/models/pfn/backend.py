"""The few array operations that NumPy, which runs the network, and JAX, which trains it, do apart.

Every array has its features on the first axis and time on the last. NumPy may have an axis of
series between them. JAX sees one series, and maps the whole pass over a batch.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

Array = Any
"""An array of NumPy's or of JAX's."""
_BLOCK = 384
"""A layer's values for this many columns stay in the processor's cache."""


class Cadence(NamedTuple):
    """How a series is sampled. A season that it lacks is 0, as are an undated series' hours."""

    short_season: int
    long_season: int
    hours_in_a_step: float


class Backend:
    """NumPy's operations. The trainer overrides them, since each of its series has its own lags."""

    xp: Any = np

    def lagged(self, values: Array, lag: int) -> Array:
        """Return the values as they were `lag` steps earlier, and zero before the series began."""
        return self.add_lagged(np.zeros_like(values), values, 1, lag)

    def add_lagged(self, total: Array, values: Array, weight: Array, lag: int) -> Array:
        """Add the weighted values of `lag` steps earlier to `total`, which may be overwritten.

        A lag of 0 stands for a season that the series lacks, and adds nothing.
        """
        if 0 < lag < total.shape[-1]:
            total[..., lag:] += weight * values[..., :-lag]
        return total

    def by_columns(self, function: Callable[[Array], Array], values: Array) -> Array:
        """Apply a function of `[features, columns]` to all times and series, a block at a time."""
        columns = values.reshape(len(values), -1)
        starts = range(0, columns.shape[1], _BLOCK)
        blocks = [function(columns[:, start : start + _BLOCK]) for start in starts]
        joined = np.concatenate(blocks, axis=1) if len(blocks) > 1 else blocks[0]
        return joined.reshape(-1, *values.shape[1:])


NUMPY = Backend()
