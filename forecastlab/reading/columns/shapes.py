"""Tables whose header holds times, turned into tables with one value a row."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from forecastlab.errors import ForecastLabError
from forecastlab.reading.cells.cell_types import kind_of
from forecastlab.reading.columns.accounts import with_blanks_as_zeros
from forecastlab.reading.core import limits, words
from forecastlab.reading.core.grid import Cells, Ints, mask
from forecastlab.reading.core.notes import Notes, listed, quoted
from forecastlab.reading.core.options import DataOptions
from forecastlab.reading.tables.headers import counts_up, period_label, period_places
from forecastlab.reading.tables.table import Column, Table, distinct_names
from forecastlab.reading.time.numeric_times import numeric_form
from forecastlab.reading.time.time_parts import role_of
from forecastlab.wording import counted

VALUE = "value"
_FEWEST_STEPS = 8


def unpacked(table: Table, notes: Notes) -> Table:
    """Split a first column that packs several with commas, as in "unit,geo" over "EUR,DE"."""
    first = table.columns[0]
    names = first.name.partition("\\")[0].split(",")
    if len(names) < 2 or len(table.columns) < 2 or table.kind(0) != "text":
        return table
    if not mask(pc.equal(pc.count_substring(table.cells(0), ","), len(names) - 1)).all():
        return table

    def part(place: int, rows: Ints) -> Cells:
        return pc.list_element(pc.split_pattern(first.fetch(rows), ","), place)

    notes.add(f"{quoted(first.name)} was split at its commas into {len(names)} columns.")
    columns = [Column(n.strip(), partial(part, place), (n,)) for place, n in enumerate(names)]
    return table.with_columns([*columns, *table.columns[1:]])


def carried_down(table: Table, notes: Notes) -> Table:
    """A leading label or date written once, as in merged cells, holds for the rows below."""
    columns = list(table.columns)
    for place, column in enumerate(columns[: min(3, len(columns) - 1)]):
        opening = column.fetch(table.rows[:400]).to_pylist()
        if table.kind(place) not in ("text", "date") or not opening[0]:
            break
        if opening.count("") < 0.6 * len(opening) or len(opening) < 6:
            break
        filled = table.rows[mask(pc.not_equal(table.cells(place), ""))]
        columns[place] = replace(column, fetch=partial(_from_above, column, filled))
        notes.add(f"An empty cell in {quoted(column.name)} was taken to repeat the one above it.")
    return table if columns == list(table.columns) else table.with_columns(columns)


def _from_above(column: Column, filled: Ints, rows: Ints) -> Cells:
    return column.fetch(filled[np.searchsorted(filled, rows, "right") - 1])


def melted(table: Table, options: DataOptions, notes: Notes) -> Table | None:
    """None if the table already has its times in a column."""
    if options.shape in ("long", "columns"):
        return None
    found = _parts_across(table) if options.shape != "rows" else None
    found = found or _periods_across(table, options.shape == "rows")
    if found is None:
        if options.shape:
            raise ForecastLabError(
                "The header has no months, quarters, hours or other periods, so the table "
                f"cannot be read as '{options.shape}'.",
                "shape",
                ("long", "columns"),
            )
        return None
    role, labels = found
    # Naming one of these columns as the value means that the user wants it alone.
    if options.shape is None and any(table.look_up(n) in labels for n in options.value_names):
        return None
    if options.shape is None and role == "step" and table.look_up(options.time or "") is not None:
        return None
    limits.check_points(len(table) * len(labels), "a point for each cell")
    kept = [p for p in table.places if p not in labels and _describes_rows(table, p, labels, role)]
    if unused := [p for p in table.places if p not in labels and p not in kept and table.sample(p)]:
        names = listed([quoted(name) for name in table.names(unused)])
        notes.add(f"{counted(len(unused), 'other column')} not used: {names}.", "shape")
    first, last = (quoted(table.name(place)) for place in (min(labels), max(labels)))
    notes.add(f"Time runs across the columns, from {first} to {last}.", "shape")
    if role == "time" and options.fill in (None, "zero"):
        table = with_blanks_as_zeros(table, list(labels), notes)
    return _melt(table, kept, role, labels)


def _describes_rows(table: Table, place: int, labels: dict[int, str], role: str) -> bool:
    if table.kind(place) == "number":
        dated = role not in ("time", "step") and numeric_form(table, place, place == 0)
        return place < min(labels) and bool(dated or all(map(str.isdigit, table.sample(place))))
    return table.kind(place) != "empty" and (place < min(labels) or place > max(labels))


def _parts_across(table: Table) -> tuple[str, dict[int, str]] | None:
    """Months or quarters beside a year, days beside a month, or times of day beside a date."""
    names = [words.folded(name).rstrip(".") for name in table.names()]
    months = {p: str(words.MONTHS[n]) for p, n in enumerate(names) if n in words.MONTHS}
    if len(set(months.values())) == len(months) > 3:
        return "month", {place: names[place] for place in months}
    initials = "".join(name[0] if re.fullmatch(r"\w( \(\d\))?", name) else " " for name in names)
    if (january := initials.find("jfmamjjasond")) > 0:
        return "month", {january + month: str(month + 1) for month in range(12)}
    quarters = {
        p: str(q)
        for p, n in enumerate(names)
        if (q := words.quarter_named(n) or words.ROMAN.get(n))
    }
    if sorted(quarters.values()) == list("1234") and _has_year(table):
        return "quarter", quarters
    clocks = {p: name for p, name in enumerate(names) if kind_of(name) == "clock"}
    if len(clocks) > 3:
        return "clock", clocks
    numbered = {p: m[1] for p, n in enumerate(names) if (m := re.fullmatch(r"\D{0,6}(\d\d?)", n))}
    if len(numbered) < 4 or not counts_up([names[place] for place in numbered]):
        return None
    prefix, count = words.tokens(names[min(numbered)]), len(numbered)
    dated = any(table.kind(place) == "date" for place in range(min(numbered)))
    hourly = prefix in ([], ["h"], ["he"], ["hh"], ["hr"], ["hour"])
    if dated and hourly and count in (24, 25, 48, 50, 96):
        return "hour", numbered
    if count == 31 and prefix in ([], ["d"], ["day"]) and (dated or _has_year(table)):
        return "day", numbered
    if count == 12 and prefix in ([], ["m"], ["month"]) and _has_year(table):
        return "month", numbered
    return None


def _has_year(table: Table) -> bool:
    places = [place for place in table.places[:4] if table.kind(place) == "number"]
    return any(numeric_form(table, place, trusted=False) == "year" for place in places)


def _periods_across(table: Table, insist: bool) -> tuple[str, dict[int, str]] | None:
    names = table.names()
    if places := period_places([each.name if each.aliases else "" for each in table.columns]):
        return "time", {place: period_label(names[place]) for place in places}
    if years := _years_named(table):
        return "time", years
    seen = table.places[: _FEWEST_STEPS * 2]
    if not insist and any(table.kind(place) == "date" for place in seen):
        return None
    first = next((p for p in seen if table.kind(p) == "number"), None)
    if first is None:
        return None
    unnamed = not any(column.aliases for column in table.columns)
    if unnamed and len(names) == 13 and _has_year(table) and not insist:
        return "month", {place: str(place) for place in range(1, 13)}
    while first < len(names) - 2 and not counts_up(names[first : first + 2]) and not insist:
        first += 1
    steps = names[first:]
    labelled = any(table.kind(place) == "text" for place in range(first)[:_FEWEST_STEPS])
    if not insist:
        long_rows = len(steps) > len(table) or (labelled and not unnamed)
        fewest = 3 if len(table) == 1 else _FEWEST_STEPS
        if len(steps) < fewest or not counts_up(steps) or not long_rows:
            return None
        if any(
            numeric_form(table, p, False) for p in range(first)[:4] if table.kind(p) == "number"
        ):
            return None
    return "step", {first + step: str(step + 1) for step in range(len(steps))}


def _years_named(table: Table) -> dict[int, str]:
    """Headers such as "Sales 2019" and "Sales 2020", beside a column of months or quarters."""
    found = {p: re.fullmatch(r"(\D*)((?:19|20)\d\d)(\D*)", n) for p, n in enumerate(table.names())}
    named = {place: match for place, match in found.items() if match}
    alike = len(named) > 1 and len({(match[1], match[3]) for match in named.values()}) == 1
    if not alike or not any(
        role_of(table, p) in ("month", "quarter") for p in range(min(named))[:3]
    ):
        return {}
    return {place: match[2] for place, match in named.items()}


def _melt(table: Table, kept: Sequence[int], role: str, labels: dict[int, str]) -> Table:
    """Row `r` of the result is cell `r % width` of the table's row `r // width`."""
    height, width = len(table), len(labels)
    stacked = pa.concat_arrays([table.cells(place) for place in labels])
    texts = pa.array(list(labels.values()))

    def repeated(column: Column, rows: Ints) -> Cells:
        return column.fetch(table.rows[rows // width])

    columns = [table.columns[place] for place in kept]
    if not kept and role in ("time", "step") and height > 1:
        numbers = pa.array([f"Line {line}" for line in table.lines])
        own = [Column("row", lambda rows: numbers.take(rows // width), ("row",))]
    else:
        own = [Column(each.name, partial(repeated, each), each.aliases) for each in columns]
    *_, time_name, value_name = distinct_names([*(each.name for each in own), role, VALUE])
    added = [
        Column(time_name, lambda rows: texts.take(rows % width), (role,)),
        Column(value_name, lambda rows: stacked.take(rows % width * height + rows // width)),
    ]
    rows = np.arange(height * width)
    return Table(
        [*own, *added], rows, np.repeat(table.lines, width), table.separator, table.caption
    )
