"""A source as rows of series, time and values, before they meet a regular axis."""

import re
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from forecastlab.axis import Ticks
from forecastlab.errors import ForecastLabError
from forecastlab.reading.cells.number_formats import decimal_marks
from forecastlab.reading.cells.numbers import Style, parse_numbers
from forecastlab.reading.cells.timestamps import Stamps
from forecastlab.reading.columns.candidates import table_of
from forecastlab.reading.columns.roles import matching_rows
from forecastlab.reading.columns.shapes import carried_down, melted
from forecastlab.reading.core import words
from forecastlab.reading.core.dataset import Source
from forecastlab.reading.core.grid import Ints, Mask, mask, matches
from forecastlab.reading.core.notes import Notes, on_lines, quoted, were
from forecastlab.reading.core.options import DataOptions
from forecastlab.reading.files.containers import read_sheets
from forecastlab.reading.tables.row_shape import NO_NUMBERS
from forecastlab.reading.tables.table import Table
from forecastlab.reading.tables.year_headings import with_years_from_above
from forecastlab.reading.time.time_columns import find_timing, tell_timing
from forecastlab.reading.time.timing import Timing, read_times
from forecastlab.series import Floats
from forecastlab.wording import counted

_MOST_UNREAD = 0.15
_DOTTED = re.compile(r"\d\d?\.\d\d?\.\d\d")


@dataclass(frozen=True, eq=False)
class Records:
    """The rows that have a time."""

    table: Table
    timing: Timing
    stamps: Stamps
    across: bool
    """Whether the times came from the header."""
    style: Style

    @property
    def ticks(self) -> Ticks:
        return self.stamps.ticks

    def keep(self, rows: np.ndarray) -> Self:
        stamps = replace(self.stamps, ticks=self.ticks[rows], skipped=None)
        return replace(self, table=self.table.keep(rows), stamps=stamps)

    def numbered_within(self, groups: Ints) -> Self:
        counts = pd.Series(groups).groupby(groups).cumcount().to_numpy() + 1
        return replace(self, stamps=replace(self.stamps, ticks=counts))

    def numbers(self, place: int, notes: Notes) -> Floats:
        table = self.table
        return parse_numbers(table.cells(place), table.name(place), table.lines, self.style, notes)


def read_table(source: Source, options: DataOptions, notes: Notes) -> tuple[Table, tuple[str, ...]]:
    """The table, and the names of the sheets where there are any."""
    sheets = read_sheets(source.content, options, notes)
    return table_of(sheets, options, notes), tuple(filter(None, sheets))


def read_records(table: Table, options: DataOptions, notes: Notes) -> Records:
    long = melted(table, options, notes)
    if long is None:
        table = with_years_from_above(carried_down(table, notes), notes)
    table = matching_rows(table if long is None else long, options.where, notes)
    if long is None:
        timing = find_timing(table, options)
        tell_timing(table, timing, options, notes)
    else:
        table = _rows_named(table, options.value_names)
        time, value = table.names()[-2:]
        numbered = table.columns[-2].aliases == ("step",)
        timing = find_timing(table, options.replace(value=value, time=time if numbered else None))
    stamps = read_times(table, timing, options, notes)
    dotted = any(_DOTTED.match(cell) for p in timing.places for cell in table.sample(p)[:5])
    shown = _decimal_shown(table, timing)
    style = Style(options.decimal, shown, table.separator, options.missing, dotted)
    records = Records(table, timing, stamps, long is not None, style)
    if stamps.valid.all():
        return records
    _tell_timeless(records, notes)
    return records.keep(stamps.valid)


def _rows_named(table: Table, values: tuple[str, ...]) -> Table:
    """Where time runs across, what there is to forecast is named down the side."""
    if values in ((), (table.names()[-1],)):
        return table
    return table.keep(np.any([_rows_labelled(table, value) for value in values], axis=0))


def _rows_labelled(table: Table, value: str) -> Mask:
    labels = [table.cells(place) for place in table.places[:-2]]
    for cells in labels:
        if (rows := mask(pc.equal(cells, value))).any():
            return rows
    choices = labels[0].unique()[:1000].to_pylist() if labels else []
    raise ForecastLabError(f"No row or column is named {quoted(value)}.", "value", choices)


def _decimal_shown(table: Table, timing: Timing) -> str | None:
    """The decimal mark, if the cells that can have only one agree on it."""
    places = [p for p in table.places[:60] if p not in timing.places and table.kind(p) == "number"]
    marks = {decimal_marks(cell) for place in places for cell in table.sample(place)}
    certain = [each[0] for each in marks if len(each) == 1]
    return certain[0] if len(certain) == 1 else None


def _tell_timeless(records: Records, notes: Notes) -> None:
    """Rows without a time are left out. Those that hold a number may be lost data."""
    stamps, timing = records.stamps, records.timing
    lost = ~stamps.valid if stamps.skipped is None else ~stamps.valid & ~stamps.skipped
    table = records.table.keep(lost)
    if not len(table):
        return
    texts = pc.binary_join_element_wise(*map(table.cells, timing.places), " ")
    numeric, totals = np.zeros((2, len(table)), dtype=bool)
    for place in records.table.places[:60]:
        cells = table.cells(place)
        totals |= mask(
            pc.match_substring_regex(cells, f"^(?:{words.TOTALS.pattern})", ignore_case=True)
        )
        if place not in timing.places and records.table.kind(place) == "number":
            numeric |= matches(cells, r"^[^a-zA-Z]*[0-9]")
    unread = numeric & ~totals

    def example(rows: np.ndarray) -> str:
        text = texts[int(rows.argmax())].as_py().strip()
        return quoted(text) if text else "an empty cell"

    if not stamps.valid.any() or unread.sum() > max(_MOST_UNREAD * len(lost), 1):
        if not numeric.any():
            raise ForecastLabError(NO_NUMBERS)
        raise ForecastLabError(
            f"{counted(numeric.sum(), 'row')} of {len(lost):,} have no time that can be read in "
            f"{quoted(timing.name(records.table))}: line {table.lines[numeric.argmax()]} has "
            f"{example(numeric)}. Write times like 2024-01-31, or choose another time column.",
            "time",
            [*records.table.names(), "none"],
        )
    lines: Ints = table.lines
    if unread.any():
        notes.warn(
            f"{counted(unread.sum(), 'value')} with no time that can be read, such as "
            f"{example(unread)}, {were(unread.sum())} left out ({on_lines(lines[unread])}).",
            "time",
        )
    if not records.across and not unread.all():
        notes.add(
            f"{counted((~unread).sum(), 'row')} of totals or text left out "
            f"({on_lines(lines[~unread])})."
        )
    elif totals.any():
        notes.add(f"Totals were left out ({on_lines(lines[totals])}).")
