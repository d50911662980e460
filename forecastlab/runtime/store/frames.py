"""Many small tables in a few Parquet files: tables with the same columns share one."""

import io
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import pyarrow
import pyarrow.parquet

from forecastlab.evaluation.core.arrays import SPLIT, SPLITS, Arrays, Columns, Table, stacked

Slice = tuple[str, int, int]
"""A file's name, and a table's first row and row count in it."""
_ROWS_AT_ONCE = 100_000


class Packer:
    def __init__(self, prefix: str):
        self._prefix = prefix
        self._groups: dict[Any, tuple[str, list[Any]]] = {}
        self._rows: dict[str, int] = {}

    def add(self, table: Table) -> Slice:
        if isinstance(table, Arrays):
            types = {name: c.dtype for block in table.blocks for name, c in block.items()}
            layout: Any = (bool(table.splits), *types.items())
        else:
            layout = tuple(table.dtypes.items())
        fresh = f"{self._prefix}-{len(self._groups)}.parquet"
        name, tables = self._groups.setdefault(layout, (fresh, []))
        tables.append(table)
        first, count = self._rows.get(name, 0), len(table)
        self._rows[name] = first + count
        return name, first, count

    def files(self) -> dict[str, bytes]:
        return {
            name: _written(tables)
            if isinstance(tables[0], Arrays)
            else pd.concat(tables, ignore_index=True).to_parquet(index=False, compression="zstd")
            for name, tables in self._groups.values()
        }


def _written(tables: Sequence[Arrays]) -> bytes:
    """A part at a time, so that a large run is never in memory twice."""
    buffer, writer = io.BytesIO(), None
    at_once = max(_ROWS_AT_ONCE // max(1, *map(len, tables)), 1)
    for first in range(0, len(tables), at_once):
        part = tables[first : first + at_once]
        columns: dict[str, Any] = stacked([block for table in part for block in table.blocks])
        repeating = [name for name, column in columns.items() if column.dtype.kind != "f"]
        if part[0].splits:
            codes = np.concatenate([table.split_codes() for table in part])
            columns = {SPLIT: pyarrow.DictionaryArray.from_arrays(codes, SPLITS), **columns}
        # As nulls, the bands that a split does not have take no room and no time.
        rows = pyarrow.table({k: pyarrow.array(v, from_pandas=True) for k, v in columns.items()})
        writer = writer or pyarrow.parquet.ParquetWriter(
            buffer,
            rows.schema,
            compression="zstd",
            use_dictionary=[SPLIT, *repeating],
            write_statistics=False,
        )
        writer.write_table(rows)
    assert writer is not None
    writer.close()
    return buffer.getvalue()


class Unpacker:
    """Counts the cells before it reads them, since a small file can describe a vast table."""

    def __init__(self, files: Mapping[str, bytes], most_cells: int):
        self._files, self._most_cells = files, most_cells
        self._tables: dict[str, pd.DataFrame] = {}
        self._columns: dict[str, Columns | None] = {}
        self._cells_read = 0

    def get(self, place: Slice) -> pd.DataFrame:
        return self._whole(place).iloc[place[1] : sum(place[1:])].reset_index(drop=True)

    def held(self, place: Slice) -> Table:
        """As views of the file's arrays, where it holds only numbers and splits."""
        whole, (name, first, count) = self._whole(place), place
        if name not in self._columns:
            self._columns[name] = _plain(whole)
        if not count or (columns := self._columns[name]) is None:
            return self.get(place)
        own = {key: column[first : first + count] for key, column in columns.items()}
        if (codes := own.pop(SPLIT, None)) is None:
            return Arrays((own,))
        edges = [0, *np.flatnonzero(codes[1:] != codes[:-1]) + 1, count]
        splits = tuple(SPLITS[codes[start]] for start in edges[:-1])
        if len(set(splits)) < len(splits):
            return self.get(place)
        return Arrays(
            tuple({k: c[a:b] for k, c in own.items()} for a, b in pairwise(edges)), splits
        )

    def _whole(self, place: Slice) -> pd.DataFrame:
        name, first, count = place
        if name not in self._tables:
            file = pyarrow.parquet.ParquetFile(io.BytesIO(self._files[name]))
            self._cells_read += file.metadata.num_rows * file.metadata.num_columns
            if self._cells_read > self._most_cells:
                raise ValueError("its tables are too large to open here")
            self._tables[name] = file.read().to_pandas()
        if not 0 <= first <= first + count <= len(self._tables[name]):
            raise ValueError(f"{name} lacks some of its rows")
        return self._tables[name]


def _plain(table: pd.DataFrame) -> Columns | None:
    others = table.drop(columns=SPLIT, errors="ignore")
    if others.empty or not all(isinstance(t, np.dtype) and t.kind in "ifM" for t in others.dtypes):
        return None
    columns = {str(name): column.to_numpy() for name, column in others.items()}
    if SPLIT in table:
        columns[SPLIT] = (
            table[SPLIT].astype("category").cat.set_categories(SPLITS).cat.codes.to_numpy()
        )
    return None if SPLIT in table and columns[SPLIT].min() < 0 else columns
