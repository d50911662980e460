"""Months or quarters listed under their year in one column, as pivot tables write them."""

import re
from dataclasses import replace
from functools import partial

import numpy as np
import pyarrow as pa

from forecastlab.reading.core import words
from forecastlab.reading.core.grid import Cells, Ints, coded
from forecastlab.reading.core.notes import Notes, on_lines, quoted
from forecastlab.reading.tables.table import Column, Table, distinct_names
from forecastlab.wording import counted

_YEAR = re.compile(r"\b(1[89]|2[01])[0-9]{2}\b")


def with_years_from_above(table: Table, notes: Notes) -> Table:
    """The table with a column of years, and only the rows of its months, or else its quarters."""
    place = next((p for p in table.places[:3] if _is_mostly_parts(table.sample(p))), None)
    if place is None or "year" in map(words.part_named, table.names()[:place]):
        return table
    codes, texts = coded(table.cells(place))
    parts = [_YEAR.sub("", text).strip(" -/,") for text in texts]
    grains = np.array([_grain(part) for part in parts])[codes]
    years = np.array([int(m[0]) if (m := _YEAR.search(text)) else 0 for text in texts])[codes]
    alone = (years > 0) & np.array([not part for part in parts])[codes]
    years[(grains == 0) & ~alone] = 0
    headings = years[years > 0]
    # A year with a figure may also close its months, as their total.
    if not len(headings) or (not years[0] and _hold_more(table.keep(alone), place)):
        return table
    kept = ~alone & np.isin(grains, (0, grains.max()))
    # The first heading may have been taken for a title, or the rows may begin in mid-year.
    earlier = headings[0] + (1 if headings[-1] < headings[0] else -1)
    complete = (years > 0).all() and kept.all()
    years = np.r_[earlier, headings][np.cumsum(years > 0)]
    column = table.columns[place]
    told = f"Rows of {quoted(column.name)} without a year were given the one written above them."
    if not kept.all():
        told += f" {counted((~kept).sum(), 'row')} of headings or totals left out"
        told += f" ({on_lines(table.lines[~kept])})."
    if not complete:
        notes.add(told)

    def fetch(cells: Cells, rows: Ints) -> Cells:
        return cells.take(np.searchsorted(table.rows, rows))

    columns = list(table.columns)
    name = distinct_names([*table.names(), "Year"])[-1]
    columns[place : place + 1] = [
        Column(name, partial(fetch, pa.array(years).cast(pa.string())), (name,)),
        replace(column, fetch=partial(fetch, pa.array(parts, pa.string()).take(codes))),
    ]
    return table.with_columns(columns).keep(kept)


def _grain(text: str) -> int:
    """2 for a month and 1 for a quarter, where the text is nothing else."""
    bare = words.folded(text).rstrip(".")
    return 2 if bare in words.MONTHS else int(bool(words.quarter_named(bare)))


def _is_mostly_parts(sample: list[str]) -> bool:
    return sum(_grain(cell) > 0 for cell in sample) > 0.6 * len(sample)


def _hold_more(table: Table, place: int) -> bool:
    return any(table.sample(other) for other in table.places[place + 1 :][:5])
