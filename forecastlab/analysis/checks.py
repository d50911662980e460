"""What an analysis needs of its values, and what it says when they fall short."""

import numpy as np

from forecastlab.analysis.gaps import without_gaps
from forecastlab.errors import ForecastLabError
from forecastlab.series import Floats, Series
from forecastlab.wording import capitalised

_MANY_MISSING = 0.2


def is_constant(values: Floats) -> bool:
    """True also when the only variation is rounding error."""
    low, high = values.min(), values.max()
    return bool(high - low <= 1e-12 * max(high, -low))


def require(values: Floats, least: int, what: str) -> None:
    """Refuse values too few or too flat for `what`, a singular noun such as "a periodogram"."""
    present = without_gaps(values)
    if len(present) < least:
        remedy = (
            "Use a longer series"
            if len(values) < least
            else "Choose a coarser frequency, with fewer gaps"
        )
        raise ForecastLabError(
            f"{capitalised(what)} needs at least {least} values, and has {len(present)}. {remedy}."
        )
    if is_constant(present):
        raise ForecastLabError(
            f"Every value is {present[0]:.6g}, and {what} needs values that vary. "
            "Check the value column and the steps."
        )


def standardised(values: Floats) -> Floats:
    centred = values - np.nanmean(values)
    centred = centred / np.nanmax(np.abs(centred))
    return centred / np.nanstd(centred)


def latest_note(used: int, available: int) -> str:
    """The words to end a finding with when it rests on part of a long series."""
    return f" (from the latest {used:,} values)" if used < available else ""


def gap_note(series: Series) -> str | None:
    """Say how many values are missing, if any are."""
    filled = len(series) - int(series.observed.sum())
    if not filled:
        return None
    share = filled / len(series)
    effect = (
        "so the findings rest on the others, and a weak pattern may go unseen"
        if share > _MANY_MISSING
        else "so the findings rest on the others"
    )
    were = "was" if filled == 1 else "were"
    return f"{filled:,} of {len(series):,} values ({share:.1%}) {were} missing, {effect}."
