"""A group of regression columns that belong together."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from forecastlab.series import Floats, Positions


@dataclass(frozen=True)
class Term:
    """Step `t` has the columns `table[rows[t]]`, so a repeating term is stored once."""

    names: Sequence[str]
    table: Floats
    rows: Positions
    standout_after: int | None = None
    """How often a column must be seen before it may stand out from its group; None for never."""
    optional: bool = False
    """A refinement, which is left out unless the data ask for it."""
    shows: str = ""
    """What it means that such a term was kept, as the user is told."""

    def columns(self, count: int | None = None) -> Floats:
        return self.table[self.rows[:count]]

    def effect(self, weights: Mapping[str, float]) -> Floats:
        """Per step. Weights go by name, since a later year may bring a new holiday."""
        return (self.table @ np.array([weights.get(name, 0.0) for name in self.names]))[self.rows]


def waves(phase: Floats, harmonics: range) -> tuple[list[str], Floats]:
    """Sines and cosines of a cycle that `phase` runs through from 0 to 1."""
    angles = 2 * np.pi * np.outer(phase, harmonics)
    names = [f"{shape} {k}" for shape in ("sine", "cosine") for k in harmonics]
    return names, np.hstack([np.sin(angles), np.cos(angles)])


def categories(names: Sequence[str], rows: Positions, standout_after: int | None = None) -> Term:
    return Term(names, np.eye(len(names)), rows, standout_after)
