"""What is no series: a plain sheet of rows, and a column that says one thing of each series."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from forecastlab.reading.cells.numbers import Style, parse_numbers
from forecastlab.reading.columns.records import read_records, read_table
from forecastlab.reading.columns.roles import group_rows
from forecastlab.reading.core.dataset import Source
from forecastlab.reading.core.grid import Grid, matches
from forecastlab.reading.core.notes import Notes
from forecastlab.reading.core.options import DataOptions
from forecastlab.reading.core.words import folded
from forecastlab.reading.files.containers import read_sheets
from forecastlab.series import Floats, Series


@dataclass(frozen=True, eq=False)
class PlainSheet:
    """Its first filled row holds the headings."""

    grid: Grid

    @classmethod
    def read(cls, source: Source, favoured: str) -> "PlainSheet":
        """The `favoured` sheet of a workbook, or else its first."""
        sheets = read_sheets(source.content, DataOptions(), Notes())
        name = next((each for each in sheets if folded(each) == folded(favoured)), None)
        return cls(sheets[next(iter(sheets)) if name is None else name]())

    @cached_property
    def _filled(self) -> np.ndarray:
        filled_so_far = np.r_[0, np.cumsum(matches(self.grid.cells, r"[^\s\p{Z}]"))]
        return np.flatnonzero(np.diff(filled_so_far[self.grid.starts]))

    @property
    def headings(self) -> list[str]:
        return [cell for row in self._filled[:1] for cell in self.grid.row(row)]

    @property
    def lines(self) -> list[int]:
        return self.grid.lines[self._filled[1:]].tolist()

    def texts(self, place: int) -> list[str]:
        return self.grid.take(self._filled[1:], place).to_pylist()

    def numbers(self, place: int) -> Floats:
        """NaN where a cell holds none."""
        rows, style = self._filled[1:], Style(separator=self.grid.separator)
        cells, lines = self.grid.take(rows, place), self.grid.lines[rows]
        return parse_numbers(cells, self.headings[place], lines, style, Notes())


def latest_by_series(
    source: Source, options: DataOptions, column: str, every: Sequence[Series], option: str
) -> dict[str, float]:
    """By name, the latest number in each series' rows. A total has none, nor may some others."""
    notes = Notes()
    whole = read_table(source, options, notes)[0]
    records = read_records(whole, options, notes)
    table = whole if records.across else records.table
    place = table.find(column, option)
    values = parse_numbers(table.cells(place), column, table.lines, records.style, notes)
    ids = {at: table.look_up(name) for at, name in enumerate(every[0].place.columns)}
    known = {at: found for at, found in ids.items() if found is not None}
    groups, labels = group_rows(table, list(known.values()))
    order = np.arange(len(table)) if records.across else records.ticks.argsort(kind="stable")
    latest = pd.Series(values[order]).groupby(groups[order]).last()
    by_labels = dict(zip(labels.values(), latest, strict=True))
    found = {
        each.name: by_labels.get(tuple(each.place.labels[at] or "" for at in known), np.nan)
        for each in every
        if not each.place.members
    }
    return {name: value for name, value in found.items() if not np.isnan(value)}
