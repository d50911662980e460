"""Statements of account and pivot tables, in which an empty cell is a zero."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from forecastlab.quantities import names_sums
from forecastlab.reading.core import words
from forecastlab.reading.core.grid import Cells, Ints, mask
from forecastlab.reading.core.notes import Notes
from forecastlab.reading.tables.table import Column, Table
from forecastlab.wording import counted

_FEWEST_SUBTOTALS = 2
_MOST_ROWS = 20_000


def with_blanks_as_zeros(table: Table, periods: Sequence[int], notes: Notes) -> Table:
    """A heading's row stays empty, and so does a period that no row has reached yet."""
    sums = names_sums(table.caption)
    if len(table) > _MOST_ROWS or not (sums or _is_a_statement(table, periods)):
        return table
    filled = np.array([mask(pc.not_equal(table.cells(place), "")) for place in periods])
    zeros = ~filled & filled.any(axis=0) & filled.any(axis=1, keepdims=True)
    between = np.maximum.accumulate(filled) & np.maximum.accumulate(filled[::-1])[::-1]
    if not (zeros if sums else zeros & between).any():  # Other rows may start late or end early.
        return table
    kind = "a pivot table's sums" if sums else "a statement of accounts"
    notes.warn(f"{counted(zeros.sum(), 'empty cell')} read as zero, as in {kind}.", "fill")
    columns = list(table.columns)
    for place, own in zip(periods, zeros, strict=True):
        columns[place] = replace(
            columns[place], fetch=partial(_zeroed, columns[place], table.rows[own])
        )
    return table.with_columns(columns)


def _is_a_statement(table: Table, periods: Sequence[int]) -> bool:
    """It adds its periods up in a last column, or its rows in several subtotals."""
    if any(words.SUMS.match(table.name(place)) for place in table.places[max(periods) + 1 :]):
        return True
    labels = (cell for place in range(min(periods)) for cell in table.cells(place).unique())
    return sum(bool(words.SUMS.match(cell.as_py())) for cell in labels) >= _FEWEST_SUBTOTALS


def _zeroed(column: Column, zeros: Ints, rows: Ints) -> Cells:
    return pc.if_else(pa.array(np.isin(rows, zeros)), "0", column.fetch(rows))
