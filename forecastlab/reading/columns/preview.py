"""A file's columns and first rows, for a page to offer choices from."""

import contextlib

import pandas as pd

from forecastlab.errors import ForecastLabError
from forecastlab.reading.columns.candidates import grid_of, table_in, table_of
from forecastlab.reading.columns.shapes import melted
from forecastlab.reading.core.dataset import FilePreview, Source
from forecastlab.reading.core.grid import spread
from forecastlab.reading.core.notes import Notes
from forecastlab.reading.core.options import ALL_SHEETS, DataOptions
from forecastlab.reading.files.containers import read_sheets
from forecastlab.reading.tables.table import Table

_PREVIEW_ROWS, _PREVIEW_COLUMNS = 50, 60
_MOST_LABELS = 500


def preview_of(table: Table, as_saved: Table, sheets: tuple[str, ...]) -> FilePreview:
    rows = as_saved.rows[:_PREVIEW_ROWS]
    shown = {
        each.name: each.fetch(rows).to_pylist() for each in as_saved.columns[:_PREVIEW_COLUMNS]
    }
    lines = pd.Index(as_saved.lines[:_PREVIEW_ROWS], name="Line", copy=True)
    preview = pd.DataFrame(shown, index=lines)
    numbers = [place for place in table.places if table.kind(place) == "number"]
    return FilePreview(
        tuple(table.names()), tuple(table.names(numbers)), sheets, preview, _filters(as_saved)
    )


def _filters(table: Table) -> tuple[str, ...]:
    rows, found = table.rows[spread(len(table), 5000)], []
    for place in [p for p in table.places[:_PREVIEW_COLUMNS] if table.kind(p) == "text"][:10]:
        values = table.columns[place].fetch(rows).unique()
        if 1 < len(values) <= _MOST_LABELS:
            found += [f"{table.name(place)}={value}" for value in values.to_pylist()]
    return tuple(found)


def file_preview(source: Source, options: DataOptions) -> FilePreview:
    """As much as can be told of a file that may not be readable under these options."""
    found, notes = FilePreview(), Notes()
    with contextlib.suppress(ForecastLabError):
        every = read_sheets(source.content, options, notes)
        sheets, joining = tuple(filter(None, every)), options.sheet == ALL_SHEETS
        grid = grid_of(every, options.replace(sheet=None) if joining else options, notes)
        rows = [grid.row(row)[:_PREVIEW_COLUMNS] for row in range(min(len(grid), _PREVIEW_ROWS))]
        lines = pd.Index(grid.lines[: len(rows)], name="Line")
        cells = pd.DataFrame(rows, index=lines).fillna("").rename(columns=lambda i: str(i + 1))
        found = FilePreview(sheets=sheets, preview=cells)
        table = table_of(every, options, notes) if joining else table_in(grid, options, notes)
        found = preview_of(table, table, sheets)
        found = preview_of(melted(table, options, notes) or table, table, sheets)
    return found
