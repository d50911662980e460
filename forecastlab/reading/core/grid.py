"""A file's cells as text, before anything is known about them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from forecastlab.reading.core import limits

Cells = Any
"""An Arrow array of strings. An empty cell is "", never null."""
Ints = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Grid:
    """Rows of any length, stored end to end. The last of `cells` is a spare empty one."""

    cells: Cells
    starts: Ints
    """Where each row begins in `cells`, and where the last one ends."""
    lines: Ints
    separator: str | None = None
    """None in a workbook, JSON or Parquet, whose numbers have decimal points."""
    text: Sequence[str] = ()
    """The first rows as they were written, where spaces lay the columns out."""

    @classmethod
    def of(cls, rows: Iterable[tuple[int, Sequence[str]]], separator: str | None = None) -> Self:
        """From each row's line number and cells."""
        cells: list[str] = []
        chunks, starts, lines = [], [0], []
        for line, row in rows:
            cells += row
            starts.append(starts[-1] + len(row))
            lines.append(line)
            if len(cells) > 100_000:
                limits.check_table(len(lines), len(row), starts[-1])
                chunks.append(pa.array(cells, pa.string()))
                cells = []
        joined = pa.concat_arrays([*chunks, pa.array([*cells, ""], pa.string())])
        return cls(joined, np.array(starts), np.array(lines, dtype=int), separator)

    def __post_init__(self) -> None:
        limits.check_table(len(self), int(self.widths.max(initial=0)), len(self.cells))

    def __len__(self) -> int:
        return len(self.lines)

    @cached_property
    def widths(self) -> Ints:
        return np.diff(self.starts)

    def take(self, rows: Ints, columns: Ints | int) -> Cells:
        """One cell for each pair of row and column, trimmed."""
        places = np.where(columns < self.widths[rows], self.starts[rows] + columns, self.starts[-1])
        return pc.utf8_trim_whitespace(self.cells.take(places))

    def part(self, start: int, stop: int) -> Self:
        """These rows alone, under the same line numbers."""
        if not start and stop >= len(self):
            return self
        starts = self.starts[start : stop + 1]
        cells = pa.concat_arrays([self.cells[int(starts[0]) : int(starts[-1])], pa.array([""])])
        lines, text = self.lines[start:stop], self.text[start:stop]
        return replace(self, cells=cells, starts=starts - starts[0], lines=lines, text=text)

    def row(self, row: int) -> list[str]:
        cells = self.cells[int(self.starts[row]) : int(self.starts[row + 1])]
        return [cell.strip() for cell in cells.to_pylist()]


def mask(flags: Any) -> Mask:
    return np.asarray(pc.fill_null(flags, False).to_numpy(zero_copy_only=False), dtype=bool)


def matches(cells: Cells, pattern: str) -> Mask:
    return mask(pc.match_substring_regex(cells, pattern))


def coded(cells: Cells) -> tuple[Ints, list[str]]:
    """Each cell's place among the distinct texts, and those texts in order of appearance."""
    encoded = pc.dictionary_encode(cells)
    return encoded.indices.to_numpy().astype(int), encoded.dictionary.to_pylist()


def spread(count: int, most: int) -> Ints:
    """Up to `most` positions from all over a range, in order, and in step with no cycle."""
    if count <= most:
        return np.arange(count)
    return np.unique((np.arange(most) * 0.6180339887 % 1 * count).astype(int))
