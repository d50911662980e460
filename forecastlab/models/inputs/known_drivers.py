"""Drivers whose future is known."""

import numpy as np

from forecastlab.series import Floats, Series


def known_through(series: Series, name: str, count: int) -> Floats:
    """A known driver's first `count` values.

    A backtest's last origins look past the end of the data; those steps are never scored, so the
    last value stands in. A real forecast is checked with `missing_future` instead.
    """
    column = series.known[name][:count]
    return np.pad(column, (0, count - len(column)), mode="edge")


def missing_future(series: Series, horizon: int) -> list[str]:
    return [name for name, column in series.known.items() if len(column) < len(series) + horizon]
