"""Time split over columns: which part a column could be, and which parts belong together."""

import re
from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from forecastlab.axis import DAY
from forecastlab.reading.core import words
from forecastlab.reading.core.grid import spread
from forecastlab.reading.core.notes import Notes
from forecastlab.reading.core.options import DataOptions
from forecastlab.reading.tables.table import Table
from forecastlab.reading.time.numeric_times import numbers_in
from forecastlab.reading.time.timing import HOUR_LABEL, Timing, period_numbers, read_times

_MONTH_CODE = r"m[01]\d"
_RANGES = {
    "quarter": (1, 4), "month": (1, 13), "week": (0, 53), "day": (1, 366), "hour": (0, 2400),
    "minute": (0, 59), "second": (0, 60),
}  # fmt: skip
_PERIOD_LABEL = re.compile(r"p(eriod)? ?[01]?\d")
_DOTTED = re.compile(r"([01]?\d|2[0-4])\.[0-5]\d(\.[0-5]\d)?")


def role_of(table: Table, place: int) -> str | None:
    """The part of a time that a column could be, by its cells and its name."""
    sample, name = table.sample(place), table.name(place)
    if not sample:
        return None

    def mostly(test: Callable[[str], object]) -> bool:
        return sum(bool(test(words.folded(c))) for c in sample) > 0.7 * len(sample)

    kind, named = table.kind(place), words.part_named(name)
    timely = words.names_time(name) or named == "hour"
    if kind == "clock" or mostly(re.compile(r"1899-12-3\d[ t]\d").match):
        return "clock"
    if timely and place and len(words.tokens(name)) == 1 and all(map(_DOTTED.fullmatch, sample)):
        return "clock"
    hourly = named == "hour" or words.folded(name) in ("time", "hours")
    if hourly and kind != "number" and mostly(_labels_hour):
        return "hour"
    if kind == "date":
        return "date"
    if words.tokens(name)[-1:] == ["period"] and mostly(_PERIOD_LABEL.fullmatch):
        return "period"
    if kind == "text":
        if mostly(lambda c: c.rstrip(".") in words.MONTHS or re.fullmatch(_MONTH_CODE, c)):
            return "month"
        if mostly(words.quarter_named) or (named == "quarter" and mostly(words.ROMAN.get)):
            return "quarter"
        if mostly(re.compile(r"[ap]\.?m\.?").fullmatch):
            return "half"
        return "week" if mostly(re.compile(r"(k?w|week) ?\d\d?").fullmatch) else None
    numbers = numbers_in(pa.array(sample))
    numbers = numbers[~np.isnan(numbers)]
    if hourly and place and numbers.any() and 0 <= numbers.min() <= numbers.max() < 1:
        return (
            "fraction" if np.allclose(numbers * 1440, np.round(numbers * 1440), atol=0.01) else None
        )
    if len(numbers) and not (numbers % 1).any():
        low, high = numbers.min(), numbers.max()
        if named == "year" and 0 <= low <= high < 3000 and (high >= 1000 or high < 100):
            return "year"
        after_hour = place > 0 and words.part_named(table.name(place - 1)) == "hour"
        if words.folded(name) == "mm" and after_hour and 0 <= low <= high < 60:
            return "minute"
        if named in _RANGES and _RANGES[named][0] <= low <= high <= _RANGES[named][1]:
            return named
        if words.folded(name) == "min" and 0 <= low <= high < 60:
            return "minute"
        found = words.tokens(name)
        if (found == ["time"] and 0 <= low <= high <= 240_000 and (numbers % 100 < 60).all()) or (
            found[-1:] in (["period"], ["interval"]) and 0 <= low <= high <= 100
        ):
            return "slot"
    return None


def _labels_hour(text: str) -> bool:
    """True of "HE7" and "06-07", but not of the month "06-15"."""
    found = HOUR_LABEL.fullmatch(text)
    return found is not None and (not found[2] or (int(found[2]) - int(found[1])) % 24 == 1)


def unnamed_parts(table: Table, starts: list[dict[str, int]]) -> dict[str, int]:
    """Where they have no names, a repeating year is followed by its month, day and hour."""
    parts: dict[str, int] = {}
    if starts and "year" in starts[0] and not table.columns[starts[0]["year"]].aliases:
        place = starts[0]["year"]
        for part, low, high in (("month", 1, 12), ("day", 1, 31), ("hour", 0, 24)):
            place += 1
            if place + 1 >= len(table.columns) or table.columns[place].aliases:
                break
            numbers = numbers_in(pa.array(table.sample(place), pa.string()))
            if not (len(numbers) and np.isin(numbers, np.arange(low, high + 1)).all()):
                break
            parts[part] = place
    return parts


def extended(table: Table, start: dict[str, int], parts: dict[str, int]) -> Timing:
    """Add the finer parts that other columns give."""
    roles = dict(start)
    parts = {role: place for role, place in parts.items() if place not in start.values()}
    grain = "month" if "month" in start else "clock" if "clock" in start else "year"
    if "date" in start:
        some = table.keep(spread(len(table), 200))
        stamps = read_times(some, Timing(start), DataOptions(), Notes(), ask=False)
        grain = stamps.grain if stamps.dated else "clock"
        if grain == "clock" and not (stamps.ticks[stamps.valid] % DAY).any() and stamps.dated:
            grain = "day"

        if grain == "year" and parts.keys() & {"month", "week"}:
            roles = start = {"year": start["date"]}  # A fiscal year, such as 2023-24.

    def add(*wanted: str) -> str | None:
        role = next((role for role in wanted if role in parts), None)
        # Numbers named like a part of time may be anything; they count only if times repeat.
        unmistakable = role in ("month", "quarter", "week", "clock") and len(table) <= 12
        if role and (unmistakable or _repeats(table, list(roles.values()))):
            roles[role] = parts[role]
            return role
        return None

    if grain == "year" and "year" in start:
        place = parts.get("period", parts.get("slot"))
        if place is not None and (period := _period_of_year(table, place)):
            parts = {period: place} | parts
        weekly = "week" in parts and not {"month", "day"} <= set(parts)
        grain = add(*["week"] * weekly, "month", "day", "quarter", "four weeks") or grain
    if grain == "month":
        grain = add("day") or grain
    if grain == "day" and (finer := add("clock", "hour", "slot", "fraction")):
        if finer == "hour" and add("minute"):
            add("second")
        add("half")
    return Timing(roles)


def _period_of_year(table: Table, place: int) -> str | None:
    """What a year's numbered periods are, by how many there are."""
    numbers = np.unique(period_numbers(table.cells(place).unique()))
    kinds = {4: "quarter", 12: "month", 13: "four weeks", 52: "week", 53: "week"}
    return kinds.get(len(numbers)) if (numbers == np.arange(len(numbers)) + 1).all() else None


def _repeats(table: Table, places: list[int]) -> bool:
    joined = pc.binary_join_element_wise(*[table.cells(place) for place in places], "|")
    return bool(len(joined.unique()) < 0.9 * len(table))
