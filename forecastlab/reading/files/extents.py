"""Which rows and columns of a sheet are loaded, so that a far-off cell cannot fill memory."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from forecastlab.reading.core import limits
from forecastlab.reading.core.grid import Ints

FAR_ROWS, FAR_COLUMNS = 1000, 20
"""Cells with more empty rows or columns than this between them are no parts of one table."""
_CELLS_WORTH_SAVING = 1_000_000


@dataclass(frozen=True)
class SheetExtent:
    """The numbers of the rows and the columns to load, counted from 1 as the sheet shows them.

    The workbook library loads a sheet as a full rectangle. Where that would be mostly empty, the
    wide gaps are left out, and the cells must be renumbered before the library sees them.
    """

    rows: Sequence[int]
    columns: Sequence[int]
    closes_gaps: bool = False

    @classmethod
    def covering(cls, used_rows: set[int], used_columns: set[int]) -> Self:
        """Return an extent that holds these rows and columns, or refuse one that is too large."""
        rows, columns = (np.sort(np.fromiter(used, int)) for used in (used_rows, used_columns))
        row_runs, column_runs = _runs(rows, FAR_ROWS), _runs(columns, FAR_COLUMNS)
        height, width = sum(map(len, row_runs)), sum(map(len, column_runs))
        limits.check_table(height, width, height * width)
        if not height * width:
            return cls((), ())
        rectangle = int(np.ptp(rows) + 1) * int(np.ptp(columns) + 1)
        if rectangle - height * width < _CELLS_WORTH_SAVING:
            return cls(range(1, rows[-1] + 1), range(1, columns[-1] + 1))
        return cls(_joined(row_runs), _joined(column_runs), closes_gaps=True)

    def new_row(self, row: int) -> int:
        """Return the number that a row has once the gaps are closed."""
        return bisect_left(self.rows, row) + 1

    def new_column(self, column: int) -> int:
        """Return the number that a column has once the gaps are closed."""
        return bisect_left(self.columns, column) + 1


def _runs(used: Ints, widest_gap: int) -> list[range]:
    """Cover the sorted numbers with ranges, in which a wide gap is down to one empty place."""
    if not len(used):
        return []
    before_gaps = np.flatnonzero(np.diff(used) > widest_gap + 1)
    firsts = [used[0], *(used[before_gaps + 1] - 1)]
    lasts = [*used[before_gaps], used[-1]]
    return [range(first, last + 1) for first, last in zip(firsts, lasts, strict=True)]


def _joined(runs: Iterable[range]) -> list[int]:
    return [number for run in runs for number in run]


def column_letters(number: int) -> str:
    """Return a column's letters: A for 1, and AA for 27."""
    letters = ""
    while number:
        number, place = divmod(number - 1, 26)
        letters = chr(ord("A") + place) + letters
    return letters


def column_number(letters: str) -> int:
    """Return a column's number: 1 for A, and 27 for AA."""
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number
