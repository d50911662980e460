"""Which columns hold the time."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from forecastlab.axis import DAY
from forecastlab.errors import ForecastLabError
from forecastlab.reading.cells.date_formats import MONTH_AND_NUMBER, split_label
from forecastlab.reading.cells.timestamps import Stamps
from forecastlab.reading.core import words
from forecastlab.reading.core.grid import spread
from forecastlab.reading.core.notes import Note, Notes, listed, quoted
from forecastlab.reading.core.options import DataOptions
from forecastlab.reading.tables.table import Table
from forecastlab.reading.time.numeric_times import from_labels, numbers_in, numeric_form
from forecastlab.reading.time.time_parts import extended, role_of, unnamed_parts
from forecastlab.reading.time.timing import Timing, read_times

_YEAR_CLOCK_OR_LETTER = re.compile(r"[0-9]{4}|[0-9]:[0-9]|[^\W\d]")
_COLUMNS_SEEN, _MOST_WEIGHED = 200, 20
_COMPLETE = 0.99
_YEAR = re.compile(r"(1[7-9]|20)[0-9]{2}")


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
    reserved = {table.look_up(n) for n in (*options.value_names, *options.series) if n}
    places = [place for place in table.places[:_COLUMNS_SEEN] if place not in reserved]
    roles = {place: role_of(table, place) for place in places}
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
    parts = unnamed_parts(table, starts) | parts
    if "year" in parts and "date" in parts and _lacks_year(table, parts["date"], parts["year"]):
        return Timing({"year": parts["year"], "month": parts["date"]})
    starts = _beside_value(table, starts, options)
    timings = [extended(table, start, parts) for start in starts[:_MOST_WEIGHED]]
    timings = [timing for timing in timings if named in (None, *timing.places)]
    if len(timings) > 1:
        return _weighed(table, timings, options)
    if timings:
        return timings[0]
    for role in ("month", "clock"):
        if role in parts and table.kind(parts[role]) != "number":
            return extended(table, {role: parts[role]}, parts)
    places = [place for place in places if not _cycles(table, place)]
    for place in places:
        if table.kind(place) == "number" and numeric_form(table, place, trusted=False) == "count":
            return Timing({"date": place})
    for place in places:
        timely = words.names_time(table.name(place))
        if timely and table.kind(place) == "text" and from_labels(table, place):
            return Timing({"date": place})
    return None


def _lacks_year(table: Table, date: int, year: int) -> bool:
    """Beside a column of years, "20-Dec" is a day, unless its number is that year."""
    rows = table.rows[spread(len(table), 30)]
    labels = [split_label(cell.lower()) for cell in table.columns[date].fetch(rows).to_pylist()]
    years = numbers_in(table.columns[year].fetch(rows))
    named = [
        (label, y)
        for label, y in zip(labels, years, strict=True)
        if label and label.form == MONTH_AND_NUMBER
    ]
    return sum(label.second != y % 100 for label, y in named) > 0.7 * len(rows)


def _beside_value(
    table: Table, starts: list[dict[str, int]], options: DataOptions
) -> list[dict[str, int]]:
    """Tables set side by side each have a time column of the same name."""
    places = [place for start in starts for place in start.values()]
    names = {table.columns[place].aliases for place in places}
    if len(places) < 2 or len(names) > 1 or not names.pop() or places[1] == places[0] + 1:
        return starts
    values = [place for name in options.value_names if (place := table.look_up(name)) is not None]
    own = [max(before) for value in values if (before := [p for p in places if p < value])]
    needed = own or places[:2] * (options.shape == "columns")
    if not all(table.cells(needed[0]).equals(table.cells(place)) for place in needed[1:]):
        raise ForecastLabError(
            "The columns of numbers have different time columns. Choose one value at a time.",
            "value",
        )
    return [start for start in starts if own[0] in start.values()] if own else starts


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
        role = role_of(table, places[0])
        alone = role in ("month", "clock") and table.kind(places[0]) != "number"
        return Timing({str(role) if alone or role == "year" else "date": places[0]})
    roles: dict[str, int] = {}
    for place in places:
        role = role_of(table, place)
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


def _weighed(table: Table, timings: list[Timing], options: DataOptions) -> Timing:
    """The leftmost of the times that tell the most rows apart. A fitting name counts most."""
    some = table.keep(spread(len(table), 20_000))
    read = [read_times(some, timing, options, Notes(), ask=False) for timing in timings]
    named = [words.names_time(timing.name(table)) for timing in timings]
    counts = [len(np.unique(each.ticks[each.valid])) * each.valid.mean() for each in read]

    def narrowed(places: Sequence[int], keep: Callable[[int], object]) -> Sequence[int]:
        return [place for place in places if keep(place)] or places

    # Codes such as 1.2.3 and age groups such as 5-9 can pass for dates, and any count for years.
    left = narrowed(
        range(len(timings)),
        lambda p: (
            (named[p] and counts[p] > 2)
            or (read[p].valid.mean() > 0.9 and _has_year(table, timings[p]))
        ),
    )
    left = narrowed(left, lambda p: counts[p] > 2 and (named[p] or read[p].grain != "year"))
    most = max(counts[place] for place in left)
    left = narrowed(left, lambda p: counts[p] >= 0.6 * most)
    first = narrowed(left, lambda p: named[p] or read[p].valid.mean() >= _COMPLETE)[0]
    rivals = [timings[p].name(table) for p in left if _tells_otherwise(read[p], read[first])]
    return replace(timings[first], rivals=tuple(rivals))


def _tells_otherwise(one: Stamps, other: Stamps) -> bool:
    """A period's start and end are one time, and so are two spellings or zones of it."""
    both = one.valid & other.valid
    apart = np.abs(one.ticks[both] - other.ticks[both])
    if not (one.dated and other.dated and both.any()):
        return False
    ours, theirs = (np.unique(each.ticks[both], return_inverse=True)[1] for each in (one, other))
    same_order = np.array_equal(ours, theirs)
    return not same_order and bool((apart >= DAY).mean() > 0.1)


def _has_year(table: Table, timing: Timing) -> bool:
    cells = table.sample(timing.places[0])
    return all(_YEAR_CLOCK_OR_LETTER.search(cell) for cell in cells)


def tell_timing(table: Table, timing: Timing, options: DataOptions, notes: Notes) -> None:
    if timing.roles and (options.time is None or len(timing.roles) > 1 + options.time.count("+")):
        names = listed([quoted(name) for name in table.names(timing.places)], 6)
        told, answers = f"The time comes from {names}.", tuple[str, ...]()
        if timing.rivals and options.time is None:
            told += f" It could also be {' or '.join(map(quoted, timing.rivals[:4]))}."
            answers = (timing.name(table), *timing.rivals)
        notes.append(Note(told, "time", answers=answers))
    elif not timing.roles and not options.start:
        notes.add("There is no time column, so the rows were numbered.", "start")
