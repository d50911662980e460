"""Many small tables in a few Parquet files: tables with the same columns share one."""

import io
from collections.abc import Mapping
from typing import Any

import pandas as pd
import pyarrow.parquet

Place = tuple[str, int, int]
"""A file's name, and a table's first row and row count in it."""


class Packer:
    def __init__(self, prefix: str):
        self._prefix = prefix
        self._groups: dict[Any, tuple[str, list[pd.DataFrame]]] = {}
        self._rows: dict[str, int] = {}

    def add(self, table: pd.DataFrame) -> Place:
        fresh = f"{self._prefix}-{len(self._groups)}.parquet"
        name, tables = self._groups.setdefault(tuple(table.dtypes.items()), (fresh, []))
        tables.append(table)
        first = self._rows.get(name, 0)
        self._rows[name] = first + len(table)
        return name, first, len(table)

    def files(self) -> dict[str, bytes]:
        return {
            name: pd.concat(tables, ignore_index=True).to_parquet(index=False, compression="zstd")
            for name, tables in self._groups.values()
        }


class Unpacker:
    """Counts the cells before it reads them, since a small file can describe a vast table."""

    def __init__(self, files: Mapping[str, bytes], most_cells: int):
        self._files, self._most_cells = files, most_cells
        self._tables: dict[str, pd.DataFrame] = {}
        self._cells_read = 0

    def get(self, place: Place) -> pd.DataFrame:
        name, first, count = place
        if name not in self._tables:
            file = pyarrow.parquet.ParquetFile(io.BytesIO(self._files[name]))
            self._cells_read += file.metadata.num_rows * file.metadata.num_columns
            if self._cells_read > self._most_cells:
                raise ValueError("its tables are too large to open here")
            self._tables[name] = file.read().to_pandas()
        if not 0 <= first <= first + count <= len(self._tables[name]):
            raise ValueError(f"{name} lacks some of its rows")
        return self._tables[name].iloc[first : first + count].reset_index(drop=True)
