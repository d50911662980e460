"""What a column's name and values say of it, such as whether it holds amounts or levels."""

import re
from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Quantity = Literal["amount", "level"]
"""An amount, such as sales, adds up over time. A level, such as a price, does not."""

_DAY = 86_400_000_000
_STEADY_STEP = 0.03
_STRONG_MEMORY = 0.8
_LATEST_VALUES = 2000
_RISES_OF_A_READING, _RISES_OF_DAILY_AMOUNTS, _RISES_OF_AMOUNTS = 8, 28, 60
"""How many steps without a fall show a running total. Sales may well grow for some years."""
_LEVEL_WORDS = re.compile(
    r"%|°|\b(per ?cent(age)?|pct|rate|ratio|share|index|price|close|open|temp(erature)?|level|"
    r"mean|avg|average|median|balance|stock|inventory|population|headcount|employ(ed|ees|ment)|"
    r"unemploy(ed|ment)|subscribers|members|weight|speed|pressure|humidity|concentration|ppm|"
    r"occupancy|utili[sz]ation|rating|score|rank|[kmg]w|load|unit cost|profit margin|"
    r"t(max|min|avg)|"
    r"per (?!hour|day|week|month|quarter|year)\w+)\b"
)
_COUNT_WORDS = re.compile(
    r"\b(balance|stock|inventory|population|headcount|employ(ed|ees|ment)|unemployed|subscribers|"
    r"members|[kmg]w|load)\b"
)
"""Levels that add up across places, though not over time."""
_AMOUNT_WORDS = re.compile(
    r"\b(sales|sold|revenue|turnover|orders|units|quantity|qty|visit(s|ors)|passengers|calls|"
    r"rentals|bookings|tickets|births|deaths|rain(fall)?|production|profit|costs?|spen[dt]|"
    r"[kmg]wh|amount|^count$|cnt|income|expenses?|consumption|clicks|impressions|views|sessions|"
    r"downloads|guests|meals|shipments|duration|umsatz|absatz|menge|anzahl|betrag|ventas|"
    r"importe|ventes|montant|vendite|omzet)\b"
)
_JOINER = r" (of|von|de|di|van|-) \S"
_SUMS = re.compile(rf"(sum|counta?|summe|anzahl|somme|nombre|suma|cuenta|soma|somma|som){_JOINER}")
_OTHER_SUMMARIES = re.compile(rf"(average|max|min|mittelwert|moyenne|promedio|m[eé]dia){_JOINER}")
_PLAIN_NAME = re.compile(r"(obs )?values?( \(\d+\))?|y|target|wert|valor|valeur|valore|waarde")
_SET_RATE_WORDS = re.compile(r"\b(rate|price|tariff|fee|fare|wage|rent|zins\w*|preis)\b")
_PLAN_WORDS = re.compile(r"\b(budget\w*|plan(ned)?|target|goal|forecast|soll|(last|prior) year)\b")
_CHANGE_WORDS = re.compile(r"\b(changed?|effective|valid from|since|decision|gültig ab)\b")
_RUNNING_WORDS = re.compile(r"\b(cum(ulative|ulated)?|running|to date|[ymq]td|reading|odometer)\b")
_SIGNED_WORDS = re.compile(
    r"\b(profits?|balances?|margins?|earnings|ebit(da)?|p ?[&n] ?l|surplus|deficit|cash ?flows?|"
    r"(net|operating) (income|result|cash|change|flow)|growth|inflation|anomaly|temp(erature)?)\b"
)
_WEATHER_WORDS = re.compile(
    r"°|\b(a?temp(eratur[ae]?)?|t(max|min|avg)|weather\w*|rain(fall)?|precip(itation)?|snow(fall)?|"
    r"wind ?(speed)?|hum(idity)?|cloud\w*|sunshine|irradiance|dew ?point|[hc]dd|degree days?)\b"
)
_NO_SHARE_WORDS = re.compile(r"%|°|\b(per ?cent(age)?|pct|temp(erature)?)\b")
"""A temperature's zero is arbitrary, and a percentage of a percentage misleads."""
_PERIOD_EDGE = re.compile(
    r"(?P<end>\b(week)?end(ing|ed|date)?\b|\bw/e\b)|start|begin|commenc|\bw/c\b", re.IGNORECASE
)


@lru_cache(maxsize=64)
def _words(name: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z][a-z])|_", " ", name).lower()


def names_a_level(name: str) -> bool:
    return bool(_LEVEL_WORDS.search(_words(name)))


def names_an_amount(name: str) -> bool:
    return bool(_AMOUNT_WORDS.search(_words(name)))


def names_a_running_total(name: str) -> bool:
    return bool(_RUNNING_WORDS.search(_words(name)))


def names_a_signed_quantity(name: str) -> bool:
    return bool(_SIGNED_WORDS.search(_words(name)))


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


def names_a_set_rate(name: str) -> bool:
    """Tell whether a name is that of a figure which someone sets, such as a tariff."""
    return bool(_SET_RATE_WORDS.search(_words(name)))


def names_a_plan(name: str) -> bool:
    """Tell whether a name is that of figures which run ahead of the actual ones."""
    return bool(_PLAN_WORDS.search(_words(name)))


def names_a_change(time_name: str) -> bool:
    return bool(_CHANGE_WORDS.search(_words(time_name)))


def names_a_summary(name: str) -> bool:
    """Tell whether a name is a pivot table's for its values, such as "Max of Sales"."""
    return bool(_SUMS.match(name.lower()) or _OTHER_SUMMARIES.match(name.lower()))


def names_sums(name: str) -> bool:
    """Tell whether a pivot table has added up amounts, as under "Sum of Sales"."""
    return bool(_SUMS.match(name.lower())) and not names_a_level(name)


def is_a_plain_name(name: str) -> bool:
    """Tell whether a name, such as "value", says only that this is the column to forecast."""
    return bool(_PLAIN_NAME.fullmatch(_words(name)))


def quantity_named(column: str, series: str = "") -> Quantity | None:
    """Return what the names say, if anything.

    The series' name counts only under a heading such as "value": "Index cards" may be a product.
    """
    name = series if is_a_plain_name(column) else column
    if names_a_level(name) or _OTHER_SUMMARIES.match(name.lower()):
        return "level"
    return "amount" if names_an_amount(name) or names_sums(name) else None


def is_cumulative(name: str, values: NDArray[np.floating], step: int | None) -> bool:
    """Tell whether values are a meter's readings or a running total. `step` is in microseconds."""
    changes = np.diff(values)
    if names_a_level(name) or np.count_nonzero(changes > 0) <= len(changes) / 2:
        return False
    if names_a_running_total(name):
        return bool(np.mean(changes >= 0) > 0.9)
    enough = _RISES_OF_A_READING
    if names_an_amount(name) or not step or step > _DAY:
        enough = _RISES_OF_DAILY_AMOUNTS if step and step <= _DAY else _RISES_OF_AMOUNTS
    return len(changes) >= enough and bool(changes.min() >= 0)


def guess_quantity(
    name: str, values: NDArray[np.floating], step: int | None
) -> tuple[Quantity, bool]:
    """Return what evenly spaced values are, and whether that is certain.

    `step` is the time between them in microseconds, or None where they have no dates.
    """
    if named := quantity_named(name):
        return named, True
    values = values[~np.isnan(values)][-_LATEST_VALUES:]
    if step is None or len(values) < 2 or values.min() < 0:
        return "level", True
    ranks = values.argsort(kind="stable").argsort() - (len(values) - 1) / 2
    drifts = bool(ranks[1:] @ ranks[:-1] > _STRONG_MEMORY * (ranks @ ranks) and np.ptp(values))
    if np.abs(np.diff(values)).mean() < _STEADY_STEP * values.mean():
        return "level", drifts
    # From hour to hour a temperature or a river drifts, and from day to day unless it is counted.
    measured = step < _DAY or (step == _DAY and (values % 1).any())
    return "level" if drifts and measured else "amount", False
