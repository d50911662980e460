"""A change and its span as a user types them, for scenarios and for overrides."""

import re
from typing import Literal

import numpy as np
import pandas as pd

from forecastlab.axis import ticks_of
from forecastlab.models.inputs.timeline import period_edges
from forecastlab.series import Mask, Series

How = Literal["shift", "scale", "set"]
LARGEST = 1e15
CHANGE = r"(?P<sign>[-+*=])\s*(?P<amount>[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?)\s*(?P<percent>%)?"
DATE = re.compile(r"\d{4}(-\d\d(-\d\d([ T]\d\d:\d\d(:\d\d(\.\d{1,6})?)?)?)?)?")
POINT = re.compile(r"-?\d{1,15}")
_SIGNS = {"shift": "+", "scale": "*", "set": "="}


def change_from(match: re.Match[str]) -> tuple[How, float] | None:
    """From a match of `CHANGE`. None for a percentage that is no rise and no fall."""
    amount = float(match["amount"]) * (-1 if match["sign"] == "-" else 1)
    if match["percent"]:
        return ("scale", round(1 + amount / 100, 12)) if match["sign"] in "+-" else None
    return "scale" if match["sign"] == "*" else "set" if match["sign"] == "=" else "shift", amount


def change_text(how: How, amount: float) -> str:
    sign = "" if how == "shift" and amount < 0 else _SIGNS[how]
    return sign + repr(amount + 0.0).removesuffix(".0")


def span_text(start: str, end: str) -> str:
    return start if start == end else f"{start}..{end}"


def are_points(*times: str) -> bool:
    return all(POINT.fullmatch(text) for text in times if text)


def moments(start: str, end: str) -> tuple[int, int] | None:
    """In ticks; None if they cannot be read. A year, a month or a day at the end counts whole."""
    if not all(DATE.fullmatch(text) for text in (start, end) if text):
        return None
    try:
        edges = [np.datetime64(start or "0001"), np.datetime64(end or "9999") + 1]
    except ValueError:
        return None
    first, stop = np.array(edges, dtype="M8[us]").view("i8").tolist()
    return (first, stop) if first < stop else None


def steps_touched(series: Series, horizon: int, start: str, end: str) -> Mask | None:
    """The steps ahead whose period touches a span; None if it is not in the series' terms."""
    count = len(series)
    if not series.calendar.dated:
        if not are_points(start, end):
            return None
        points = pd.Series(series.times_through(count + horizon)[count:])
        return points.between(float(start or "-inf"), float(end or "inf")).to_numpy()
    if (span := moments(start, end)) is None:
        return None
    edges = ticks_of(period_edges(series, count + horizon))[count:]
    return (edges[1:] > span[0]) & (edges[:-1] < span[1])
