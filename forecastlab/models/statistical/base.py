"""What the statistical models share."""

from typing import ClassVar

from forecastlab.models.base import Details, Family, Model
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
    """Where estimation starts: a few parameters need no more than the latest `rows` points."""
    if len(history) > rows:
        details.notes.append(f"Estimated on the latest {rows:,} points.")
    return max(0, len(history) - rows)
