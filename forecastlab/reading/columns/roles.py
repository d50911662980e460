"""Which columns tell series apart, and which holds the value."""

import re
from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from forecastlab.axis import Ticks
from forecastlab.errors import ForecastLabError, OpenChoice
from forecastlab.quantities import quantity_named
from forecastlab.reading.cells.cell_types import kind_of
from forecastlab.reading.cells.number_formats import are_durations
from forecastlab.reading.core import limits, words
from forecastlab.reading.core.grid import Ints, coded, matches
from forecastlab.reading.core.notes import Note, Notes, listed, quoted
from forecastlab.reading.core.options import DataOptions
from forecastlab.reading.tables.headers import counts_up
from forecastlab.reading.tables.row_shape import NO_NUMBERS
from forecastlab.reading.tables.table import Table, distinct_names
from forecastlab.reading.time.numeric_times import numeric_form
from forecastlab.wording import counted

_MOST_IDS = 6
_COLUMNS_TRIED = 40
_FEW_REPEATS = 0.02
_MOST_CHOICES = 1000
_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u200e\u200f\u2060\ufeff"))


def matching_rows(table: Table, where: Sequence[str], notes: Notes) -> Table:
    """Values for one column are alternatives; every column named must match."""
    wanted: dict[int, list[str]] = {}
    for condition in where:
        splits = [
            (condition[: m.start()], condition[m.end() :]) for m in re.finditer("=", condition)
        ]
        if not splits:
            raise ForecastLabError(f"Write {quoted(condition)} as COLUMN=VALUE.", "where")
        name, value = next((s for s in splits if table.look_up(s[0]) is not None), splits[0])
        wanted.setdefault(table.find(name, "where"), []).append(value.strip())
    total = len(table)
    for place, values in wanted.items():
        codes, texts = coded(table.cells(place))
        kept: list[int] = []
        for value in values:
            found = [i for i, text in enumerate(texts) if text.split() == value.split()] or [
                i for i, text in enumerate(texts) if words.folded(text) == words.folded(value)
            ]
            if not found:
                raise ForecastLabError(
                    f"No row has {quoted(value)} in {quoted(table.name(place))}.",
                    "where",
                    [f"{table.name(place)}={text}" for text in texts[:_MOST_CHOICES]],
                )
            kept += found
        table = table.keep(np.isin(codes, kept))
    if wanted:
        notes.add(f"{len(table):,} of {counted(total, 'row')} match the filter.", "where")
    return table


def _joined(first: Ints, second: Ints) -> Ints:
    """Codes for the pairs of two sets of codes."""
    return np.asarray(pd.factorize(first * (int(second.max()) + 1) + second)[0])


def _is_id_name(name: str) -> bool:
    found = words.tokens(name)
    return bool(found) and found[-1] in words.ID_NAMES


def find_ids(
    table: Table,
    ticks: Ticks,
    taken: Collection[int],
    options: DataOptions,
    across: bool,
    notes: Notes,
    register: int | None = None,
) -> list[int]:
    """The fewest columns that leave each series with one row for each time.

    A meter's `register` is among them however the times fall.
    """
    if options.series:
        if [name.lower() for name in options.series] == ["none"] and table.look_up("none") is None:
            return []
        return [table.find(name, "series") for name in options.series]
    if register is not None and not options.duplicates:
        own = _joined(np.asarray(pd.factorize(ticks)[0]), coded(table.cells(register))[0])
        others = find_ids(table, own.astype(np.int64), {*taken, register}, options, across, Notes())
        ids = sorted([register, *others])
        names = listed([quoted(name) for name in table.names(ids)])
        notes.add(f"{len(group_rows(table, ids)[1]):,} series are told apart by {names}.", "series")
        return ids
    if (np.diff(ticks) > 0).all():
        return []
    times = np.asarray(pd.factorize(ticks, sort=True)[0])
    rows, count = len(times), int(times.max()) + 1
    if rows - count <= _FEW_REPEATS * rows and not across:
        return []
    candidates = _id_candidates(table, taken, across)
    value = table.look_up(next(iter(options.value_names), ""))
    if value is not None and not across:
        # An order's further lines leave out its total, and its status too.
        empty = ~matches(table.cells(value), ".")
        alike = [
            p for p in candidates if empty.any() and (matches(table.cells(p), ".") ^ empty).all()
        ]
        orders = alike or (empty.any() and words.names_sales(table.name(value), table.names()))
        if orders and len(np.unique(times[~empty])) == (~empty).sum():
            return []
        candidates = {place: codes for place, codes in candidates.items() if place not in alike}
    ids = []
    groups, distinct = np.zeros(rows, dtype=int), count
    while distinct < rows and len(ids) < _MOST_IDS:
        best = None
        for place, codes in candidates.items():
            split = _joined(groups, codes)
            gained, series = int(_joined(split, times).max()) + 1, int(split.max()) + 1
            loose = table.kind(place) != "number" or _is_id_name(table.name(place))
            # Order numbers also make rows unique, but leave each "series" a point or two.
            dense = (
                not across
                and gained >= min(3, count) * series
                and gained >= _room(split, times) * (0.4 if loose else 0.9)
            )
            if (dense or across) and gained > distinct * (1.0 if across else 1.02):
                score = (gained, table.kind(place) == "text", -series)
                if best is None or score > best[0]:
                    best = (score, place, split)
        if best is None:
            break
        ids.append(best[1])
        groups, distinct = best[2], best[0][0]
    few_repeats = rows - distinct <= _FEW_REPEATS * rows and distinct >= 0.8 * _room(groups, times)
    if not ids or not (distinct == rows or few_repeats or across):
        return []
    names = listed([quoted(name) for name in table.names(sorted(ids))])
    if options.duplicates and distinct == rows and not across:
        notes.add(
            f"Rows that differ in {names} were merged, not kept as separate series.", "series"
        )
        return []
    notes.add(f"{int(groups.max()) + 1:,} series are told apart by {names}.", "series")
    return sorted(ids)


def _room(groups: Ints, times: Ints) -> int:
    """How many points the groups would have if each had every time in its own span."""
    spans = pd.Series(times).groupby(groups, sort=False).agg(["min", "max"])
    return int((spans["max"] - spans["min"] + 1).sum())


def _id_candidates(table: Table, taken: Collection[int], across: bool) -> dict[int, Ints]:
    free = [place for place in table.places[:_COLUMNS_TRIED] if place not in taken]
    numbers = [place for place in free if table.kind(place) == "number"]
    found = {}
    for place in free:
        if place in numbers and not across:
            whole = all(cell.isdigit() for cell in table.sample(place))
            # The last column of numbers may be all that there is to forecast.
            spare = place != numbers[-1] or any(table.kind(p) == "number" for p in taken)
            if not (whole and spare):
                continue
        if 1 < len(table.cells(place).unique()) <= len(table) / 2:
            found[place] = _labels(table, place)[0]
    return found


def _labels(table: Table, place: int) -> tuple[Ints, list[str]]:
    """Code a column's labels. Those that differ only in their spaces look alike, and are one."""
    codes, texts = coded(table.cells(place))
    plain = [" ".join(text.translate(_INVISIBLE).split()) for text in texts]
    merged_codes, labels = pd.factorize(np.array(plain, dtype=object))
    return (codes, texts) if len(labels) == len(texts) else (merged_codes[codes], list(labels))


def group_rows(table: Table, ids: Sequence[int]) -> tuple[Ints, dict[str, tuple[str, ...]]]:
    """Each row's series; and by name, in order of appearance, each series' labels."""
    groups = np.zeros(len(table), dtype=int)
    columns = [_labels(table, place) for place in ids]
    for codes, _ in columns:
        groups = _joined(groups, codes)
    limits.check_series(int(groups.max()) + 1)
    firsts = np.unique(groups, return_index=True)[1]
    labels = [tuple(texts[codes[row]] or "(blank)" for codes, texts in columns) for row in firsts]
    return groups, dict(zip(distinct_names([*map(" / ".join, labels)]), labels, strict=True))


def tell_look_alikes(names: Sequence[str], notes: Notes) -> None:
    seen: dict[str, str] = {}
    for name in names:
        first = seen.setdefault(words.folded(name).strip("."), name)
        if first != name:
            notes.warn(
                f"{quoted(first)} and {quoted(name)} were kept as separate series. If they are "
                "one, spell them alike in the file."
            )
            return


def number_columns(table: Table, taken: Collection[int]) -> list[int]:
    return [p for p in table.places if p not in taken and table.kind(p) == "number"]


def _is_bookkeeping(table: Table, place: int, others: Sequence[int]) -> bool:
    """A row counter, a code, a part of the date, or a flag beside the column that it qualifies."""
    name, sample = table.name(place), table.sample(place)
    if (len(set(sample)) == 1 and len(sample) > 2) or _is_id_name(name) or words.part_named(name):
        return True
    if words.names_time(name) and numeric_form(table, place, False) not in (
        None,
        "count",
        "elapsed",
    ):
        return True
    if not all(cell.isdigit() for cell in sample):
        return False
    if _gives_lengths(name, sample):
        return True
    if len(set(sample)) < 5 and any(name.startswith(f"{n} ") for n in table.names(others[:50])):
        return True
    counter = place == 0 or bool(words.COUNTER_NAMES.intersection(words.tokens(name)))
    opening = table.columns[place].fetch(table.rows[:50]).to_pylist()
    unnamed = not table.columns[place].aliases or name.startswith("Unnamed:")
    return counter and (counts_up(opening) or (unnamed and place == 0 and len(others) > 1))


def _gives_lengths(name: str, cells: Sequence[str]) -> bool:
    """The weeks or the days in each period."""
    unit = set(words.tokens(name)) - words.PART_FILLERS - {"in", "period", "month"}
    usual = range(4, 7) if unit == {"weeks"} else range(28, 43) if unit == {"days"} else ()
    return set(cells) <= set(map(str, usual))


def lone_durations(table: Table) -> str | None:
    """Return the column of hours and minutes in a table that has a row a date and no numbers."""
    kinds = [table.kind(place) for place in table.places[:_COLUMNS_TRIED]]
    if "number" in kinds or (kinds.count("date"), kinds.count("clock")) != (1, 1):
        return None
    dates, place = table.cells(kinds.index("date")), kinds.index("clock")
    one_a_date = len(dates.unique()) == len(dates)
    return table.name(place) if one_a_date and are_durations(table.sample(place)) else None


def likely_values(table: Table, taken: Collection[int]) -> list[int]:
    """Return the columns of numbers that are no counters, codes or flags."""
    numbers = number_columns(table, taken)
    return [place for place in numbers if not _is_bookkeeping(table, place, numbers)]


def find_values(
    table: Table, taken: Collection[int], options: DataOptions, notes: Notes
) -> list[int]:
    if options.value:
        return list(dict.fromkeys(_named_value(table, n, taken) for n in options.value_names))
    numbers = number_columns(table, taken)
    if not numbers:
        raise ForecastLabError(NO_NUMBERS)
    every = options.shape == "columns"
    likely = likely_values(table, taken) or numbers
    if every:
        return sorted({*likely, *(p for p in numbers if len(set(table.sample(p))) == 1)})
    usual = ([p for p in likely if _bare(table.name(p)) in names] for names in words.VALUE_NAMES)
    named = next(filter(None, usual), [])
    if len(named) == 1 and len(likely) > 1:
        if doubted := _beside_a_price(table, named[0], likely, notes):
            return doubted
        likely = named
    if len(likely) > 1:
        raise OpenChoice(
            f"The file has {len(likely):,} columns of numbers. Which one should be forecast?",
            "value",
            table.names(likely),
        )
    if len(numbers) > 1:
        notes.add(
            f"Of {len(numbers):,} columns of numbers, {quoted(table.name(likely[0]))} was taken "
            f"as the value.",
            "value",
        )
    return likely


def _named_value(table: Table, name: str, taken: Collection[int]) -> int:
    place = table.find(name, "value")
    some = "number" in map(kind_of, table.sample(place)) or are_durations(table.sample(place))
    if table.kind(place) in ("date", "clock", "text") and not some:
        raise ForecastLabError(
            f"{quoted(table.name(place))} holds text such as {quoted(table.sample(place)[0])}, "
            "not numbers. Choose a column of numbers.",
            "value",
            table.names(number_columns(table, taken)),
        )
    return place


def _beside_a_price(table: Table, place: int, likely: Sequence[int], notes: Notes) -> list[int]:
    """A price is the subject of a market's quotes. Anywhere else, it may well be a driver."""
    others = [other for other in likely if other != place]
    quotes = any(words.MARKET_NAMES.intersection(words.tokens(n)) for n in table.names(others))
    if _bare(table.name(place)) not in words.PRICE_NAMES or quotes:
        return []
    amounts = [other for other in others if quantity_named(table.name(other)) == "amount"]
    chosen = amounts[0] if amounts else place
    answers = table.names([chosen, *(other for other in likely if other != chosen)])
    told = f"{quoted(answers[0])} was taken as the value to forecast"
    told += f", and not {listed([*map(quoted, answers[1:])])}."
    notes.append(Note(told, "value", warning=True, answers=tuple(answers)))
    return [chosen]


def _bare(name: str) -> str:
    return words.folded(re.sub(r"\s*[(\[].*", "", name)).replace("_", " ")


def rows_of(groups: Ints, ticks: Ticks) -> list[Ints]:
    """Each series' rows in order of time; rows that share a time keep the file's order."""
    if not groups.any() and (np.diff(ticks) >= 0).all():
        return [np.arange(len(ticks))]
    order = np.lexsort((ticks, groups))
    return np.split(order, np.cumsum(np.bincount(groups))[:-1])
