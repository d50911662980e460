"""What the statistical models share."""

from typing import ClassVar

import numpy as np

from forecastlab.errors import ForecastLabError
from forecastlab.models.base import Details, Family, Model
from forecastlab.models.fitted import too_short
from forecastlab.series import Series

LONGEST_SEASON = 24
"""Beyond this, one state per point of the season is too many to estimate."""
_MOST_ROWS = 3000
NO_ERRORS_FOR_RATES = (
    "Smoothing rates get no standard errors: they often lie at a limit, where those are not valid."
)


class Statistical(Model):
    family: ClassVar[Family] = "Statistical"
    libraries = ("statsforecast",)


def estimation_start(history: Series, details: Details, rows: int = _MOST_ROWS) -> int:
    """Where estimation starts: a few parameters need no more than the latest `rows` values."""
    real = np.flatnonzero(history.real)
    if len(real) <= rows:
        return 0
    details.notes.append(f"Estimated on the latest {rows:,} points.")
    return int(real[-rows])


def require_values(
    history: Series, needed: int, what: str, remedy: str = "Use a simpler model"
) -> None:
    """Refuse a history with too few values for `what`. A gap does not count as one."""
    if len(history) < needed:
        raise too_short(what, needed, history, remedy)
    if (count := int(history.real.sum())) < needed:
        raise ForecastLabError(
            f"The series has too many gaps for {what}: it needs {needed:,} values to train on and "
            f"has {count:,}. {remedy}, or choose a coarser frequency."
        )
