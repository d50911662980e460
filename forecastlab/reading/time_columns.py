"""Which columns hold the time."""

import re
from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from forecastlab.axis import DAY
from forecastlab.errors import ForecastLabError
from forecastlab.reading import words
from forecastlab.reading.grid import spread
from forecastlab.reading.notes import Notes, listed, quoted
from forecastlab.reading.numeric_times import from_labels, numbers_in, numeric_form
from forecastlab.reading.options import DataOptions
from forecastlab.reading.table import Table
from forecastlab.reading.timing import Timing, read_times

_RANGES = {
    "quarter": (1, 4), "month": (1, 13), "week": (0, 53), "day": (1, 366), "hour": (0, 2400),
    "minute": (0, 59), "second": (0, 60),
}  # fmt: skip
_COLUMNS_SEEN = 200
_DOTTED = re.compile(r"([01]?\d|2[0-4])\.[0-5]\d(\.[0-5]\d)?")
_YEAR = re.compile(r"(1[7-9]|20)[0-9]{2}")


def _role(table: Table, place: int) -> str | None:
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
    if kind == "date":
        return "date"
    if kind == "text":
        if mostly(lambda c: c.rstrip(".") in words.MONTHS or re.fullmatch(r"m[01]\d", c)):
            return "month"
        if mostly(
            re.compile(r"(q|t|qtr ?|quarter )0?[1-4]|[1-4]q|(1st|2nd|3rd|4th) q\w*").fullmatch
        ):
            return "quarter"
        if named == "quarter" and mostly(words.ROMAN.get):
            return "quarter"
        return "week" if mostly(re.compile(r"(k?w|week) ?\d\d?").fullmatch) else None
    numbers = numbers_in(pa.array(sample))
    numbers = numbers[~np.isnan(numbers)]
    if len(numbers) and not (numbers % 1).any():
        low, high = numbers.min(), numbers.max()
        if named == "year" and 0 <= low <= high < 3000 and (high >= 1000 or high < 100):
            return "year"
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


def find_timing(table: Table, options: DataOptions) -> Timing:
    if options.time is not None:
        given = _given(table, options.time)
        if len(given.roles) != 1 or (options.duplicates and "date" in given.roles):
            return given
        # One part of a time, named alone, still takes its other parts.
        rest = _guessed(table, options, given.places[0])
        return rest if rest and given.places[0] in rest.places else given
    found = _guessed(table, options)
    if found is None:
        _refuse_unread(table)
    return found or Timing({})


def _guessed(table: Table, options: DataOptions, named: int | None = None) -> Timing | None:
    reserved = {table.look_up(n) for n in (options.value or "", *options.series) if n}
    places = [place for place in table.places[:_COLUMNS_SEEN] if place not in reserved]
    roles = {place: _role(table, place) for place in places}
    parts = {role: place for place, role in reversed(roles.items()) if role}
    starts = [{"date": place} for place in places if roles[place] == "date"]
    numbers = [place for place in table.places[:_COLUMNS_SEEN] if table.kind(place) == "number"]
    dated = any(len(set(table.sample(start["date"]))) > 2 for start in starts)
    for place in places:
        # Beside real dates, numbers are a time only by name; and one column must hold the values.
        doubtful = (dated or len(numbers) < 2) and not words.names_only_time(table.name(place))
        if place in numbers and roles[place] in (None, "year", "slot") and not doubtful:
            form = numeric_form(table, place, trusted=False)
            beside = {roles.get(place - 1), roles.get(place + 1)} & {"month", "quarter", "week"}
            if beside and all(_YEAR.fullmatch(cell) for cell in table.sample(place)):
                form = "year" if len(set(table.sample(place))) <= len(table) / 2 else form
            if form == "year" or (roles[place] == "year" and not starts):
                starts.append({"year": place})
            elif form not in (None, "count"):
                starts.append({"date": place})
    if not any(column.aliases for column in table.columns):
        parts |= _unnamed_parts(table, starts)
    timings = [_extended(table, start, parts) for start in starts[:8]]
    timings = [timing for timing in timings if named in (None, *timing.places)]
    if len(timings) > 1:
        timings = _finest(table, timings, options)
    if timings:
        return timings[0]
    for role in ("month", "clock"):
        if role in parts and table.kind(parts[role]) != "number":
            return _extended(table, {role: parts[role]}, parts)
    places = [place for place in places if not _cycles(table, place)]
    for place in places:
        if table.kind(place) == "number" and numeric_form(table, place, trusted=False) == "count":
            return Timing({"date": place})
    for place in places:
        timely = words.names_time(table.name(place))
        if timely and table.kind(place) == "text" and from_labels(table, place):
            return Timing({"date": place})
    return None


def _cycles(table: Table, place: int) -> bool:
    """Quarters or months that go round and round without a year say no more than the row does."""
    cells = table.columns[place].fetch(table.rows[:200]).to_pylist()
    size = len(set(cells))
    alone = len(table.columns) == 2 and size in (4, 12) and len(cells) > size
    return alone and cells[size:] == cells[:-size]


def _refuse_unread(table: Table) -> None:
    """Numbering the rows would hide a time column that could not be read."""
    for place in table.places[:_COLUMNS_SEEN]:
        sample = table.sample(place)
        digits = sum(any(map(str.isdigit, cell)) for cell in sample) > len(sample) / 2
        if digits and table.kind(place) == "text" and words.names_time(table.name(place)):
            if _cycles(table, place):
                continue
            raise ForecastLabError(
                f"{quoted(table.name(place))} does not hold times that can be read: it has "
                f"{quoted(sample[0])}. Write them like 2024-01-31, or set the time to 'none' to "
                "number the rows.",
                "time",
                ["none", *table.names()],
            )


def _given(table: Table, text: str) -> Timing:
    if table.look_up(text) is None and text.strip().lower() in ("none", ""):
        return Timing({})
    names = [text] if table.look_up(text) is not None else text.split("+")
    places = [table.find(name.strip(), "time") for name in names]
    if len(places) == 1:
        role = _role(table, places[0])
        alone = role in ("month", "clock") and table.kind(places[0]) != "number"
        return Timing({str(role) if alone or role == "year" else "date": places[0]})
    roles: dict[str, int] = {}
    for place in places:
        role = _role(table, place)
        if role in (None, "slot") or role in roles:
            if not roles:
                role = "year" if numeric_form(table, place, trusted=True) == "year" else "date"
            else:
                order = ("month", "day") * ("year" in roles) + ("hour", "minute", "second")
                role = next((part for part in order if part not in roles), "second")
        roles[str(role)] = place
    if not {"date", "year", "month"} & set(roles):
        raise ForecastLabError(f"{quoted(text)} has no date or year in it.", "time", table.names())
    return Timing(roles)


def _unnamed_parts(table: Table, starts: list[dict[str, int]]) -> dict[str, int]:
    """Without a header, a repeating year is followed by its month, day and hour."""
    parts: dict[str, int] = {}
    if starts and "year" in starts[0]:
        place = starts[0]["year"]
        for part, low, high in (("month", 1, 12), ("day", 1, 31), ("hour", 0, 24)):
            place += 1
            if place + 1 >= len(table.columns):
                break
            numbers = numbers_in(pa.array(table.sample(place), pa.string()))
            if not (len(numbers) and np.isin(numbers, np.arange(low, high + 1)).all()):
                break
            parts[part] = place
    return parts


def _extended(table: Table, start: dict[str, int], parts: dict[str, int]) -> Timing:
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

        if grain == "year" and "month" in parts:
            roles = start = {"year": start["date"]}  # A fiscal year, such as 2023-24.

    def add(*wanted: str) -> str | None:
        role = next((role for role in wanted if role in parts), None)
        # Numbers named like a part of time may be anything; they count only if times repeat.
        sure = role in ("month", "quarter", "week", "clock") and len(table) <= 12
        if role and (sure or _repeats(table, list(roles.values()))):
            roles[role] = parts[role]
            return role
        return None

    if grain == "year" and "year" in start:
        weekly = "week" in parts and not {"month", "day"} <= set(parts)
        grain = add(*["week"] * weekly, "month", "day", "quarter") or grain
    if grain == "month":
        grain = add("day") or grain
    if grain == "day" and add("clock", "hour", "slot") == "hour" and add("minute"):
        add("second")
    return Timing(roles)


def _repeats(table: Table, places: list[int]) -> bool:
    joined = pc.binary_join_element_wise(*[table.cells(place) for place in places], "|")
    return bool(len(joined.unique()) < 0.9 * len(table))


def _finest(table: Table, timings: list[Timing], options: DataOptions) -> list[Timing]:
    """The times that tell the most rows apart, leftmost first. A fitting name counts most."""
    some = table.keep(spread(len(table), 20_000))
    found = []
    for timing in timings:
        stamps = read_times(some, timing, options, Notes(), ask=False)
        count = len(np.unique(stamps.ticks[stamps.valid])) * stamps.valid.mean()
        found.append((timing, count, stamps.valid.mean() > 0.9))
    named = [each for each in found if each[1] > 2 and words.names_time(each[0].name(table))]
    # Codes such as 1.2.3 and age groups such as 5-9 can pass for dates.
    plain = [each for each in found if each[2] and _has_year(table, each[0])]
    found = [each for each in found if each in named or each in plain] or found
    return [timing for timing, count, _ in found if count >= 0.6 * max(each[1] for each in found)]


def _has_year(table: Table, timing: Timing) -> bool:
    cells = table.sample(timing.places[0])
    return all(re.search(r"[0-9]{4}|[0-9]:[0-9]|[^\W\d]", cell) for cell in cells)


def tell_timing(table: Table, timing: Timing, options: DataOptions, notes: Notes) -> None:
    if timing.roles and (options.time is None or len(timing.roles) > 1 + options.time.count("+")):
        names = listed([quoted(name) for name in table.names(timing.places)], 6)
        notes.add(f"The time comes from {names}.", "time")
    elif not timing.roles and not options.start:
        notes.add("There is no time column, so the rows were numbered.", "start")
