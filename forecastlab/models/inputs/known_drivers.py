"""Drivers whose future is known."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from forecastlab.errors import ForecastLabError
from forecastlab.public_holidays import HOLIDAY
from forecastlab.series import Floats, Series
from forecastlab.settings import suggest

ASSUMPTIONS = {
    "year_ago": "As a year ago",
    "usual": "Its usual value for the season",
    "forecast": "Forecast it",
    "last": "Its last value",
}


def known_beside_holidays(series: Series) -> dict[str, Floats]:
    """The known drivers and events, without the column that marks a country's holidays."""
    return {k: v for k, v in series.known.items() if not (series.holidays and k == HOLIDAY)}


def known_through(series: Series, name: str, count: int) -> Floats:
    """Return a known driver's first `count` values, with the latest value in place of a blank.

    A backtest's last origins look past the end of the data, but those steps are never scored. A
    real forecast has had its blanks filled by an assumption, or is refused.
    """
    column = series.known[name][:count]
    if np.isnan(column[len(series) :]).any():
        column = pd.Series(column).ffill().to_numpy()
    return np.pad(column, (0, count - len(column)), mode="edge")


def named_driver(name: str, known: Sequence[str], series: Series, asker: str) -> str:
    """The one of `known` that is meant, in whatever case it was typed."""
    alike = [each for each in known if each.casefold() == name.casefold()]
    if name in known or len(alike) == 1:
        return name if name in known else alike[0]
    if name.casefold() in map(str.casefold, series.drivers):
        raise ForecastLabError(
            f"{asker} names {name}, which is not known in advance, so no model looks at its "
            "future. Declare it as known in advance."
        )
    hint = (
        suggest(name, known) if known else "Declare a driver as known in advance, or add an event."
    )
    raise ForecastLabError(f"{asker} names '{name}', and there is no such driver or event. {hint}")
