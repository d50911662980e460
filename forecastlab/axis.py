"""The calendar that a series' times follow."""

import numpy as np
import pandas as pd

from forecastlab.settings import Settings

_UNITS = {"min": "minute", "h": "hour", "D": "day", "B": "trading day", "MS": "month"}
_SEASONS = {"h": (24, 168), "30min": (48, 336), "5min": (288, 2016), "D": (7, 365), "B": (5,)}


class Calendar(Settings):
    """How one time follows another. Without a `freq`, points are numbered and not dated."""

    freq: str | None = None

    @property
    def dated(self) -> bool:
        return self.freq is not None

    @property
    def unit(self) -> str:
        """One step, as a singular noun that takes a plural s: "month", "half-hour"."""
        return _UNITS.get((self.freq or "").split("-")[0], "step")

    def describe(self) -> str:
        """The frequency in words: "monthly", "every 5 minutes"."""
        return f"every {self.unit}"

    def seasons(self) -> tuple[int, ...]:
        """The cycles that this calendar suggests, in steps, shortest first."""
        return {**_SEASONS, "MS": (12,), "QS": (4,)}.get((self.freq or "").split("-")[0], ())

    def after(self, times: pd.Index, count: int) -> pd.Index:
        """The `count` times that follow the last of `times`."""
        if self.freq is None:
            return pd.RangeIndex(times[-1] + 1, times[-1] + 1 + count)
        return pd.date_range(times[-1], periods=count + 1, freq=self.freq)[1:]


def iso(times: pd.Index) -> pd.Index:
    """ISO 8601 text: dates alone when every time is midnight."""
    if not isinstance(times, pd.DatetimeIndex):
        return times.astype(str)
    wall = times.tz_localize(None).to_numpy()
    whole_days = (wall == wall.astype("M8[D]")).all()
    return pd.Index(np.datetime_as_string(wall, unit="D" if whole_days else "s"))
