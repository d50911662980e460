"""What a column's name says of it, such as whether it holds amounts that add up, or levels."""

import re

import numpy as np
from numpy.typing import NDArray

_STEADY_STEP = 0.03
_LEVEL_WORDS = re.compile(
    r"%|°|\b(per ?cent(age)?|pct|rate|ratio|share|index|price|close|open|temp(erature)?|level|"
    r"mean|avg|average|median|balance|stock|inventory|population|headcount|employ(ed|ees|ment)|"
    r"unemploy(ed|ment)|subscribers|members|weight|speed|pressure|humidity|concentration|ppm|"
    r"occupancy|utili[sz]ation|rating|score|[kmg]w|load|"
    r"per (?!hour|day|week|month|quarter|year)\w+)\b"
)
_COUNT_WORDS = re.compile(
    r"\b(balance|stock|inventory|population|headcount|employ(ed|ees|ment)|unemployed|subscribers|"
    r"members|[kmg]w|load)\b"
)
"""Levels that add up across places, though not over time."""
_AMOUNT_WORDS = re.compile(
    r"\b(sales|sold|revenue|turnover|orders|units|quantity|qty|visit(s|ors)|passengers|calls|"
    r"rentals|bookings|tickets|births|deaths|rain(fall)?|production|profit|costs?|spend|[kmg]wh)\b"
)
_RUNNING_WORDS = re.compile(r"\b(cum(ulative|ulated)?|running|to date|[ymq]td|reading|odometer)\b")
_WEATHER_WORDS = re.compile(
    r"°|\b(a?temp(eratur[ae]?)?|t(max|min|avg)|weather\w*|rain(fall)?|precip(itation)?|snow(fall)?|"
    r"wind ?(speed)?|hum(idity)?|cloud\w*|sunshine|irradiance|dew ?point|[hc]dd|degree days?)\b"
)
_NO_SHARE_WORDS = re.compile(r"%|°|\b(per ?cent(age)?|pct|temp(erature)?)\b")
"""A temperature's zero is arbitrary, and a percentage of a percentage misleads."""
_PERIOD_EDGE = re.compile(
    r"(?P<end>\b(week)?end(ing|ed|date)?\b|\bw/e\b)|start|begin|commenc|\bw/c\b", re.IGNORECASE
)


def _words(name: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z][a-z])|_", " ", name).lower()


def names_a_level(name: str) -> bool:
    return bool(_LEVEL_WORDS.search(_words(name)))


def names_an_amount(name: str) -> bool:
    return bool(_AMOUNT_WORDS.search(_words(name)))


def names_a_running_total(name: str) -> bool:
    return bool(_RUNNING_WORDS.search(_words(name)))


def names_the_weather(name: str) -> bool:
    return bool(_WEATHER_WORDS.search(_words(name)))


def names_an_end(time_name: str) -> bool | None:
    """Whether a time column dates each period by its last day; None if its name does not say."""
    named = _PERIOD_EDGE.search(time_name.replace("_", " "))
    return bool(named["end"]) if named else None


def names_a_rate(name: str) -> bool:
    """Such as a price or a percentage, of which no sum means anything."""
    return names_a_level(_COUNT_WORDS.sub("", _words(name)))


def allows_shares(name: str) -> bool:
    return not _NO_SHARE_WORDS.search(_words(name))


def names_only_an_amount(name: str) -> bool:
    return names_an_amount(name) and not names_a_level(name)


def named_as_a_level(column: str, series: str) -> bool:
    """A file's own word for its values comes first: "Index cards" may be one of its products."""
    return names_a_level(f"{column} {series}") and not names_only_an_amount(column)


def is_steady(values: NDArray[np.floating]) -> bool:
    """Whether the steps are small beside the values, as a level's are."""
    return bool(np.abs(np.diff(values)).mean() < _STEADY_STEP * np.abs(values).mean())
