"""What an analysis needs of its values, and what it says when they fall short."""

import numpy as np

from forecastlab.errors import ForecastLabError
from forecastlab.series import Floats, Series
from forecastlab.wording import capitalised

_MOSTLY_FILLED = 0.2


def is_constant(values: Floats) -> bool:
    """True also when the only variation is rounding error."""
    return bool(np.ptp(values) <= 1e-12 * np.abs(values).max())


def require(values: Floats, least: int, what: str) -> None:
    """Refuse values too few or too flat for `what`, a singular noun such as "a periodogram"."""
    if len(values) < least:
        raise ForecastLabError(
            f"{capitalised(what)} needs at least {least} values, and has "
            f"{len(values)}. Use a longer series."
        )
    if is_constant(values):
        raise ForecastLabError(
            f"Every value is {values[0]:.6g}, and {what} needs values that vary. "
            "Check the value column and the steps."
        )


def standardised(values: Floats) -> Floats:
    centred = values - values.mean()
    centred = centred / np.abs(centred).max()
    return centred / centred.std()


def latest_note(used: int, available: int) -> str:
    """The words to end a finding with when it rests on part of a long series."""
    return f" (from the latest {used:,} values)" if used < available else ""


def gap_note(series: Series) -> str | None:
    """A caution for analyses that run on filled values, if there are any."""
    filled = len(series) - int(series.observed.sum())
    if not filled:
        return None
    share = filled / len(series)
    effect = (
        "and filling so many can distort this result; consider a coarser frequency"
        if share > _MOSTLY_FILLED
        else "so the gaps were filled for this analysis"
    )
    were = "was" if filled == 1 else "were"
    return f"{filled:,} of {len(series):,} values ({share:.1%}) {were} missing, {effect}."
