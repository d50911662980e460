"""What the network is shown at an origin: the latest values, drivers and related series."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from forecastlab.analysis.gaps import real_values
from forecastlab.models.inputs.known_drivers import known_through
from forecastlab.series import Floats, Positions, Series

MOST_DRIVERS = 16
"""Time and memory grow with every row of the context."""
_FEWEST_SHARED = 8


@dataclass(frozen=True, eq=False)
class Context:
    """Each row of `past` is as long as the target, and each of `known` a horizon longer."""

    target: Floats
    past: tuple[Floats, ...] = ()
    known: tuple[Floats, ...] = ()

    @property
    def layout(self) -> tuple[int, int]:
        return len(self.past), len(self.known)

    @property
    def size(self) -> int:
        return len(self.target) * (1 + sum(self.layout))

    @cached_property
    def digest(self) -> bytes:
        rows = np.concatenate([self.layout, self.target, *self.past, *self.known])
        return hashlib.sha256(rows.tobytes()).digest()


def contexts(
    series: Series,
    origins: Positions,
    horizon: int,
    length: int,
    drivers: Sequence[str],
    related: Sequence[Series],
) -> list[Context]:
    target, reach = real_values(series), len(series) + horizon
    past = [column for name, column in series.drivers.items() if name in drivers]
    past += [_aligned(other, series) for other in related]
    known = [known_through(series, name, reach) for name in series.known if name in drivers]
    found = []
    for stop in origins + 1:
        start = max(stop - length, 0)
        values = target[start:stop]
        found.append(
            Context(
                values if np.isfinite(values).any() else series.values[start:stop],
                tuple(row[start:stop] for row in past if _varies(row[start:stop])),
                tuple(row[start : stop + horizon] for row in known if _varies(row[start:stop])),
            )
        )
    return found


def _varies(row: Floats) -> bool:
    """The network scales each row by its spread, so a change in a constant would seem vast."""
    values = row[np.isfinite(row)]
    return bool(len(values) and np.ptp(values) > 0)


def _aligned(other: Series, series: Series) -> Floats:
    return pd.Series(real_values(other), other.times).reindex(series.times).to_numpy()


def most_alike(history: Series, others: Sequence[Series], count: int) -> list[Series]:
    """Those whose changes went most closely with the history's, over the history alone."""
    changes = pd.Series(real_values(history)).diff()
    likeness = [
        abs(changes.corr(pd.Series(_aligned(other, history)).diff(), min_periods=_FEWEST_SHARED))
        for other in others
    ]
    order = np.argsort(-np.nan_to_num(likeness), kind="stable")[:count]
    return [others[place] for place in order if likeness[place] > 0]
