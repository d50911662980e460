"""A day of readings in each row, with no column names, as meters export them."""

import re
from itertools import takewhile

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from forecastlab.axis import DAY
from forecastlab.reading.cells.cell_types import kind_of
from forecastlab.reading.cells.timestamps import parse_stamps
from forecastlab.reading.core.grid import Grid, Ints, matches, spread
from forecastlab.reading.core.notes import Note, Notes, on_lines
from forecastlab.reading.core.options import DataOptions
from forecastlab.reading.tables.table import Column, Table
from forecastlab.wording import counted

_STEPS_IN_A_DAY = (24, 48, 96, 144, 288, 1440)
_LEADING = 5
_HAS_A_YEAR = r"^(19|20)[0-9]{6}$|^[0-9]{1,4}[-/.][0-9A-Za-z]{1,3}[-/.][0-9]{1,4}$"
_MOST_SECTIONS = 10_000


def days_across(grid: Grid, notes: Notes) -> Table | None:
    """The rows of days, under the times of day as their names. None for any other layout."""
    wide = np.flatnonzero(grid.widths > _STEPS_IN_A_DAY[0])
    layouts = [found for row in wide[spread(len(wide), 15)] if (found := _layout(grid.row(row)))]
    if len(layouts) < max(min(len(wide), 15) / 4, 2):
        return None
    date, steps = max(sorted(set(layouts)), key=layouts.count)
    dated = wide[matches(grid.take(wide, date), _HAS_A_YEAR)]
    counts = np.array([_readings(grid.row(row)[date + 1 :]) for row in dated])
    days = dated[(counts[:, 0] <= steps) & (steps <= counts[:, 1])]
    others = np.setdiff1d(np.arange(len(grid)), days)
    named = any(
        len([*filter(None, grid.row(row))]) >= steps for row in others[others < days[0]][-5:]
    )
    if named or not _are_days(grid, days, date):
        return None
    _tell(grid, days, np.setdiff1d(dated, days), steps, notes)

    def column(name: str, place: int) -> Column:
        return Column(name, lambda rows: grid.take(rows, place), (name,))

    varied = [place for place in range(date) if len(grid.take(days, place).unique()) > 1]
    labels = [column(f"Column {place + 1}", place) for place in varied] + _sections(
        grid, days, others
    )
    clocks = (divmod(step * 1440 // steps, 60) for step in range(steps))
    readings = [column(f"{h:02}:{m:02}", date + 1 + step) for step, (h, m) in enumerate(clocks)]
    return Table([*labels, column("date", date), *readings], days, grid.lines[days], grid.separator)


def _layout(row: list[str]) -> tuple[int, int] | None:
    """Where a whole day's date is, and how many readings follow it."""
    dates = [place for place, cell in enumerate(row[:_LEADING]) if re.search(_HAS_A_YEAR, cell)]
    count = _readings(row[dates[-1] + 1 :])[0] if dates else 0
    return (dates[-1], count) if count in _STEPS_IN_A_DAY else None


def _readings(cells: list[str]) -> tuple[int, int]:
    """How many readings the cells begin with: at least, and with the empty ones after them."""
    run = list(takewhile(lambda cell: kind_of(cell) in ("number", "empty"), cells))
    return max((place + 1 for place, cell in enumerate(run) if cell), default=0), len(run)


def _are_days(grid: Grid, rows: Ints, date: int) -> bool:
    some = rows[:500]
    stamps = parse_stamps(grid.take(some, date), some, DataOptions(), Notes(), ask=False)
    steps = np.diff(np.unique(stamps.ticks[stamps.valid]))
    return bool(stamps.valid.mean() > 0.9 and len(steps) and np.median(steps) == DAY)


def _sections(grid: Grid, days: Ints, others: Ints) -> list[Column]:
    """Rows like the one above the first day head each meter's days. What differs names them."""
    above = others[others < days[0]]
    kind = grid.row(above[-1])[:1] if len(above) else []
    if not any(kind):
        return []
    heads = others[np.asarray(pc.equal(grid.take(others, 0), kind[0]))]
    rows = [grid.row(row) for row in heads[:_MOST_SECTIONS]]
    varied = [p for p, cells in enumerate(zip(*rows, strict=False)) if len(set(cells)) > 1]
    # The fewest cells that tell them apart; a later one may be a serial number or a date.
    places: list[int] = []
    for place in varied[:3]:
        before, after = (
            {tuple(row[p] for p in each) for row in rows} for each in (places, [*places, place])
        )
        places += [place] if len(after) > len(before) else []
    if not places or len(heads) > _MOST_SECTIONS:
        return []
    names = pa.array([" ".join(row[place] for place in places) for row in rows], pa.string())
    return [Column("section", lambda at: names.take(np.searchsorted(heads, at) - 1), ("section",))]


def _tell(grid: Grid, days: Ints, unlike: Ints, steps: int, notes: Notes) -> None:
    told = (
        f"No row names the columns. Each row was read as a day of {steps} readings, the first "
        "from midnight."
    )
    notes.append(Note(told, "shape", answers=("grid", "columns")))
    used = np.flatnonzero(matches(grid.take(np.arange(len(grid)), 0), "."))
    if len(rest := np.setdiff1d(used, np.r_[days, unlike])):
        notes.add(
            f"{counted(len(rest), 'line')} of other kinds skipped ({on_lines(grid.lines[rest])})."
        )
    if len(unlike):
        notes.warn(
            f"{counted(len(unlike), 'day')} with another number of readings left out "
            f"({on_lines(grid.lines[unlike])})."
        )
