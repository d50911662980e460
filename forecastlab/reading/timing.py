"""Which columns hold the time, and each row's time from them."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from forecastlab.axis import DAY, HOUR, MINUTE, SECOND
from forecastlab.errors import ForecastLabError
from forecastlab.reading import words
from forecastlab.reading.days import NEVER, full_years
from forecastlab.reading.grid import Cells, coded, mask, spread
from forecastlab.reading.kinds import kind_of
from forecastlab.reading.notes import Notes, listed, quoted
from forecastlab.reading.numeric_times import from_numbers, numbers_in, numeric_form
from forecastlab.reading.options import DataOptions
from forecastlab.reading.stamps import Stamps, parse_clocks, parse_stamps
from forecastlab.reading.table import Table

_RANGES = {
    "quarter": (1, 4), "month": (1, 13), "week": (0, 53), "day": (1, 366), "hour": (0, 2400),
    "minute": (0, 59), "second": (0, 60),
}  # fmt: skip
_COLUMNS_SEEN = 200


@dataclass(frozen=True)
class Timing:
    """The columns that make up the time, by the role that each plays, coarsest first."""

    roles: dict[str, int]

    @property
    def places(self) -> list[int]:
        return list(self.roles.values())

    def name(self, table: Table) -> str:
        return "+".join(table.names(self.places)) or "none"


def _role(table: Table, place: int) -> str | None:
    """The part of a time that a column could be, by its cells and its name."""
    sample, name = table.sample(place), table.name(place)
    if not sample:
        return None

    def mostly(test: object) -> bool:
        return sum(bool(test(words.folded(c))) for c in sample) > 0.7 * len(sample)  # type: ignore[operator]

    kind, named = table.kind(place), words.part_named(name)
    timely = words.names_time(name) or named == "hour"
    if kind == "clock" or mostly(re.compile(r"1899-12-3\d[ t]\d").match):
        return "clock"
    if timely and mostly(re.compile(r"[012]?\d\.[0-5]\d(\.[0-5]\d)?").fullmatch) and place:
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
        if words.folded(name) in ("time", "period", "min") and 0 <= low <= high <= 2400:
            return "minute" if words.folded(name) == "min" else "slot"
    return None


def find_timing(table: Table, options: DataOptions, notes: Notes) -> Timing:
    if options.time is not None:
        return _given(table, options.time)
    reserved = {table.look_up(n) for n in (options.value or "", *options.series) if n}
    places = [place for place in table.places[:_COLUMNS_SEEN] if place not in reserved]
    roles = {place: _role(table, place) for place in places}
    parts = {role: place for place, role in reversed(roles.items()) if role}
    starts = [{"date": place} for place in places if roles[place] == "date"]
    for place in places:
        if table.kind(place) == "number" and roles[place] in (None, "year", "slot"):
            form = numeric_form(table, place, trusted=False)
            if form == "year" or (roles[place] == "year" and not starts):
                starts.append({"year": place})
            elif form not in (None, "count"):
                starts.append({"date": place})
    if not any(column.aliases for column in table.columns):
        parts |= _unnamed_parts(table, starts)
    timings = [_extended(table, start, parts) for start in starts[:8]]
    if len(timings) > 1:
        timings = _finest(table, timings, options, notes)
    if timings:
        return timings[0]
    for role in ("month", "clock"):
        if role in parts and table.kind(parts[role]) != "number":
            return _extended(table, {role: parts[role]}, parts)
    for place in places:
        if table.kind(place) == "number" and numeric_form(table, place, trusted=False) == "count":
            return Timing({"date": place})
    _refuse_unread(table, places)
    return Timing({})


def _refuse_unread(table: Table, places: list[int]) -> None:
    """Numbering the rows would hide a time column that could not be read."""
    for place in places:
        sample = table.sample(place)
        digits = sum(any(map(str.isdigit, cell)) for cell in sample) > len(sample) / 2
        if digits and table.kind(place) == "text" and words.names_time(table.name(place)):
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
        start = {str(role) if alone or role == "year" else "date": places[0]}
        found = {p: _role(table, p) for p in table.places[:_COLUMNS_SEEN] if p != places[0]}
        # A date given alone still takes its clock, where that is in a column of its own.
        clocks = {r: p for p, r in reversed(found.items()) if r in ("clock", "hour", "minute")}
        return _extended(table, start, clocks)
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

    def add(*wanted: str) -> str | None:
        role = next((role for role in wanted if role in parts), None)
        # Numbers named like a part of time may be anything; they count only if times repeat.
        if role and (role == "clock" or _repeats(table, list(roles.values()))):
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


def _finest(
    table: Table, timings: list[Timing], options: DataOptions, notes: Notes
) -> list[Timing]:
    """The leftmost of the times that tell the most rows apart."""
    some = table.keep(np.arange(min(len(table), 20_000)))
    counts = []
    for timing in timings:
        stamps = read_times(some, timing, options, Notes(), ask=False)
        counts.append(len(np.unique(stamps.ticks[stamps.valid])) * stamps.valid.mean())
    return [timing for timing, n in zip(timings, counts, strict=True) if n >= 0.6 * max(counts)]


def read_times(
    table: Table, timing: Timing, options: DataOptions, notes: Notes, ask: bool = True
) -> Stamps:
    roles = timing.roles
    if not roles:
        return Stamps(np.arange(1, len(table) + 1), dated=False)
    if {"date", "year", "month"} & set(roles):
        stamps = _days(table, roles, options, notes, ask)
    else:
        clocks = parse_clocks(table.cells(roles["clock"]))
        turns = np.cumsum(np.diff(np.where(clocks == NEVER, 0, clocks), prepend=0) < -DAY / 2)
        notes.warn("The times have no date, so one was made up.", "start")
        stamps = Stamps(np.datetime64("2001-01-01", "us").astype(int) + turns * DAY)
    for role in ("clock", "hour", "slot", "minute", "second"):
        if role in roles and stamps.dated:
            stamps = stamps.later(_clock_part(table, role, roles[role], notes))
    return stamps


def _days(
    table: Table, roles: dict[str, int], options: DataOptions, notes: Notes, ask: bool
) -> Stamps:
    parts = [role for role in ("quarter", "month", "week", "day") if role in roles]
    base = roles.get("date", roles.get("year"))
    if base is not None and not parts and table.kind(base) == "number":
        form = numeric_form(table, base, trusted=True)
        stamps = from_numbers(table, base, form, notes)
        if stamps is not None:
            return stamps
    pieces = [] if base is None else [table.cells(base)]
    if "year" in roles and parts:
        pieces = [_years(pieces[0], notes)]
    elif base is not None and table.kind(base) == "number":
        # 1871.1 is October in a column that also has 1871.01.
        pieces = [pc.replace_substring_regex(pieces[0], r"^([0-9]{4})\.1$", r"\1.10")]
        pieces = [pc.replace_substring_regex(pieces[0], r"^([0-9]{4,})\.0+$", r"\1")]
    for role in parts:
        mark = {"quarter": "q", "week": "w"}.get(role, "")
        width = 3 if role == "day" and "year" in roles and len(parts) == 1 else 1
        places, texts = coded(table.cells(roles[role]))
        tidy = [_part_text(text, mark, width) for text in texts]
        pieces.append(pa.array(tidy, pa.string()).take(places))
    cells = pieces[0] if len(pieces) == 1 else pc.binary_join_element_wise(*pieces, " ")
    if ("year" in roles and len(parts) > 1) or (parts == ["month"] and "year" in roles):
        options = options.replace(date_order=None)
    return parse_stamps(cells, table.lines, options, notes, ask)


def _part_text(text: str, mark: str, width: int) -> str:
    digits = re.fullmatch(r"\D*([0-9]{1,3})(\.0+|\D*)", text)
    if digits is None:
        return text or "?:"
    return mark + str(int(digits[1])).zfill(width)


def _years(cells: Cells, notes: Notes) -> Cells:
    """A year that is written only on its first row stands for the rows below it."""
    blank = mask(pc.equal(cells, ""))
    if blank.any() and not blank[0]:
        cells = cells.take(np.maximum.accumulate(np.where(blank, 0, np.arange(len(cells)))))
        notes.add("An empty year was taken to repeat the one above it.")
    years = numbers_in(cells)
    known = (years >= 0) & (years < 3000)
    if known.any() and years[known].max() < 100:
        years[known] = full_years(years[known].astype(int))
        first, last = int(years[known].min()), int(years[known].max())
        notes.add(f"The years have no century, and were taken as {first} to {last}.", "start")
    texts = pa.array(np.where(known, years, 0).astype(int)).cast(pa.string())
    return pc.if_else(pa.array(known), pc.utf8_lpad(texts, 4, "0"), cells)


def _clock_part(table: Table, role: str, place: int, notes: Notes) -> np.ndarray:
    cells = table.cells(place)
    if role == "clock" or kind_of((table.sample(place) or [""])[0]) == "clock":
        return parse_clocks(cells)
    numbers = numbers_in(cells)
    known = (numbers >= 0) & (numbers <= 2400)
    numbers = np.where(known, numbers, 0)
    size = {"minute": MINUTE, "second": SECOND}.get(role, HOUR)
    name, high = quoted(table.name(place)), numbers.max()
    if size == HOUR and high > 100:
        numbers = numbers // 100 + numbers % 100 / 60
    elif size == HOUR and known.any() and numbers[known].min() >= 1 and high >= 24:
        size = HOUR if high <= 25 else HOUR // 2 if high <= 50 else HOUR // 4
        numbers = numbers - 1
        notes.add(
            f"{name} counts periods of {size // MINUTE} minutes from 1, so 1 starts at midnight.",
            "time",
        )
    return np.where(known, np.round(numbers * size).astype(np.int64), NEVER)


def tell_timing(table: Table, timing: Timing, options: DataOptions, notes: Notes) -> None:
    if options.time is None and timing.roles:
        names = listed([quoted(name) for name in table.names(timing.places)], 6)
        notes.add(f"The time comes from {names}.", "time")
    elif not timing.roles and not options.start:
        notes.add("There is no time column, so the rows were numbered.", "start")
