"""What a model learnt across series, and from which moment each lesson may be used."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from forecastlab.evaluation.core.plan import Split
from forecastlab.series import Positions, Series


def clock(series: Series) -> Positions:
    """Times that compare across series; undated series are aligned at their ends."""
    if series.calendar.dated:
        return pd.DatetimeIndex(series.times).as_unit("s").asi8
    return np.arange(-len(series), 0)


@dataclass(frozen=True)
class GlobalFits:
    """Each learner saw no value of any series that is later than its moment."""

    validation: Any = None
    validation_moment: int | None = None
    fits: tuple[tuple[int, Any], ...] = ()
    """The final fit, then any refits, each after its moment."""

    def at(self, series: Series, origin: int) -> Any:
        """The latest learner that a forecast from this origin may use."""
        if not self.fits:
            return None
        now = clock(series)[origin]
        return next(learnt for moment, learnt in reversed(self.fits) if moment <= now)

    def unseen(self, series: Series, split: Split) -> Split:
        """The split, less any start of its validation span that the learner was trained on."""
        if self.validation_moment is None:
            return split
        later = np.flatnonzero(series.observed & (clock(series) >= self.validation_moment))
        return replace(split, validation=max(split.validation, int(later[0]) + 1))
